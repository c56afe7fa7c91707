"""Three ways to price an ordering. They agree, and differ only in what suits a device.

`by_scan` follows the corner rule for its 2N steps. `rise_by_stretch` takes the same steps, but only
over the places that a move changes. `by_bisection` finds all links at once, in log N stages.

A price leaves out each bank's first link, which every network has.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.corner_rule import Corner
from bankcost_jax.methods.decreasing_cost.kernels.interface import (
    Data,
    Problem,
    geometric_series,
    links_price,
    log_gamma,
)
from bankcost_jax.methods.decreasing_cost.kernels.ordering_table import (
    Places,
    Shuffle,
    ShuffledPlaces,
    shuffled_words,
)
from bankcost_jax.runtime.primitives import fusion_barrier, of_side, pick


class PairProblem(NamedTuple):
    """A `Problem` with a price on each pair. A label is 2 × a bank's row, or 2 × its column + 1.

    In a plain `Problem`, only equal labels have a price: they mean a self-loan.
    """

    count: Data
    weight: Data
    gamma: Data
    fixed: Data  # float32[places, places]: a link's price; on a closed pair, more than any network
    rate: Data  # float32[places, places]: the price of each unit on it; or None
    known: Data  # int32[places, 2]: the known links of each lender and each borrower


OrderingProblem = Problem | PairProblem


def self_loan_price(length: int) -> np.float32:
    """More than any network with so many places a side, so that chains get rid of them first."""
    return np.float32(2 * length)


def _pair_price(
    problem: OrderingProblem, length: int, one: Array, other: Array, turned: Array, amount: Array
) -> Array:
    """Of a link from the label `one` to `other`, or the other way round if `turned`."""
    if not isinstance(problem, PairProblem):
        return jnp.where(one == other, self_loan_price(length), np.float32(0))
    pair = jnp.where(turned, other, one) >> 1, jnp.where(turned, one, other) >> 1
    if problem.rate is None:
        return pick(problem.fixed, *pair)
    return pick(problem.fixed, *pair) + pick(problem.rate, *pair) * amount.astype(jnp.float32)


def _known_discount(problem: OrderingProblem) -> Callable[[Array], Array | float]:
    """label → the factor by which a bank's known links make its others cheaper."""
    if not isinstance(problem, PairProblem):
        return lambda _: 1.0
    return partial(pick, (problem.gamma[None] ** problem.known).ravel())


def _next_link_prices(problem: OrderingProblem, length: int) -> Array:
    """At `length` + k, the price of a lender's next link after k. At `length` − k, a borrower's."""
    run = jnp.arange(-length, length + 1)
    rate, weight = (of_side(pair, run < 0) for pair in (log_gamma(problem), problem.weight))
    return jnp.where(run == 0, 0, weight * jnp.exp(rate * jnp.abs(run).astype(jnp.float32)))


class _Bill(NamedTuple):
    """The corner rule on its way, with what its links have cost."""

    corner: Corner
    point: Array  # on the line
    run: Array  # the links so far of the bank that outlasted the last: negative for the column's
    cost: Array


def _biller(problem: OrderingProblem, length: int) -> Callable[..., _Bill]:
    """One step of the rule. It is symmetric, so the rows may be the borrowers, if `turned`."""
    prices, discount = _next_link_prices(problem, length), _known_discount(problem)

    def add_link(
        rows: Places | ShuffledPlaces, columns: Places, turned: Array, bill: _Bill
    ) -> _Bill:
        row, column = bill.corner
        row_end, column_end = rows.start(row + 1), columns.start(column + 1)
        run = (row_end > column_end) * (jnp.maximum(bill.run, 0) + 1)
        run = fusion_barrier(run + (row_end < column_end) * (jnp.minimum(bill.run, 0) - 1))
        point, one, other = jnp.minimum(row_end, column_end), rows.label(row), columns.label(column)
        # The bank that outlasts this link pays for its next one.
        price = pick(prices, (length + jnp.where(turned, -run, run)).astype(jnp.uint32))
        price *= discount(jnp.where(run > 0, one, other))
        price += _pair_price(problem, length, one, other, turned, point - bill.point)
        return _Bill(bill.corner.moved(run), point, run, bill.cost + price)

    return add_link


def by_scan(problem: OrderingProblem, table: Array, shuffle: Shuffle | None = None) -> Array:
    """The price of a table, or of the table after a change, in a scan of 2N steps."""
    length, words = table.shape[1] // 2, table.ravel()
    places = Places(shuffled_words(words, shuffle, 2 * length) if shuffle else words)
    add_link, total = _biller(problem, length), places.start(problem.count[0])

    def step(bill: _Bill, _: None) -> tuple[_Bill, None]:
        following = add_link(places, places, np.False_, bill)
        going = (bill.corner.row < problem.count[0]) & (total > 0)
        return following._replace(cost=jnp.where(going, following.cost, bill.cost)), None

    corner = Corner(jnp.int32(0), jnp.int32(length))
    start = _Bill(corner, jnp.zeros_like(total), jnp.int32(0), jnp.float32(0))
    return lax.scan(step, start, length=2 * length - 2)[0].cost


def _covering(places: Places, first: Array, length: int, point: Array, unroll: bool) -> Array:
    """The place whose bank covers a point of the line, in the row that begins at `first`."""
    stages = (length - 1).bit_length()

    def halve(stage: Array, found: Array) -> Array:
        probe = jnp.minimum(found + (np.int32(1 << stages - 1) >> stage), first + length - 1)
        return jnp.where(places.start(probe) <= point, probe, found)

    found = jnp.broadcast_to(first, point.shape).astype(jnp.int32)
    return lax.fori_loop(np.int32(0), np.int32(stages), halve, found, unroll=unroll)


def rise_by_stretch(
    problem: OrderingProblem, tables: Array, sides: Array, shuffles: Shuffle
) -> Array:
    """What a change adds to each chain's price. The loops depend on the data, so it suits a CPU.

    A change leaves the line as it was outside the stretch that its banks cover. So the rule runs
    over that stretch alone, for the old order and the new, with the changed side as its rows. Only
    the first and the last of the columns can have links outside, which make the others cheaper.
    """
    length, old, turned = tables.shape[2] // 2, Places(tables.ravel()), sides == 1
    first = jnp.arange(len(tables), dtype=jnp.int32) * (tables[0].size // 2)
    shuffles = shuffles.further(first)
    own, far = (first + sides * length)[None], (first + (1 - sides) * length)[None]

    # Each array with two rows holds the stretch's left end, and then its right end.
    right = np.array([[0], [1]], dtype=np.int32)
    rows = jnp.stack([shuffles.low, shuffles.high])
    ends = old.start(rows + right) - right
    columns = _covering(old, far, length, ends, unroll=False)
    reach = old.start(columns + right) - right
    before, after = jnp.abs(_covering(old, own, length, reach, unroll=False) - rows)

    starts = _Bill(Corner(rows[0], columns[0]), ends[0], -before, jnp.zeros(len(tables), "float32"))
    # Within one column, the order of the rows changes no link.
    last_rows = jnp.where(columns[0] < columns[1], rows[1], -1)
    add_link = _biller(problem, length)

    def both_bills(chain: tuple[_Bill, Array, Array, tuple]) -> list[tuple[Array, Array]]:
        start, last_row, turned, change = chain
        steps = (
            partial(add_link, order, old, turned) for order in (old, ShuffledPlaces(old, *change))
        )
        bills = (lax.while_loop(lambda bill: bill.corner.row <= last_row, s, start) for s in steps)
        return [(bill.cost, bill.run) for bill in bills]

    def with_links_beyond(cost: Array, run: Array) -> Array:
        """The last column has paid for one link after the stretch, and may have more."""
        rate, weight = (of_side(pair, ~turned) for pair in (log_gamma(problem), problem.weight))
        first = weight * jnp.exp(rate * (1 - run).astype(jnp.float32))
        more = geometric_series(rate, jnp.maximum(after - 1, 0).astype(jnp.float32))
        return cost + first * more * _known_discount(problem)(old.label(columns[1]))

    changes = ShuffledPlaces.of(old, shuffles)[1:]  # all but the tables, which the chains share
    was, will_be = lax.map(both_bills, (starts, last_rows, turned, changes))
    return with_links_beyond(*will_be) - with_links_beyond(*was)


def by_bisection(problem: OrderingProblem, table: Array, shuffle: Shuffle | None = None) -> Array:
    """As `by_scan`, for an accelerator, which would launch kernels for each step of a scan.

    A link begins wherever a bank does. Its partner is the bank that covers that point on the other
    side, and a bank has a link to each from its own partner to that of the next bank.
    """
    length = table.shape[1] // 2
    words, place = table.ravel(), jnp.arange(2 * length, dtype=jnp.int32)
    places = Places(shuffled_words(words, shuffle, 2 * length) if shuffle else words)
    start, label = places.start(place), places.label(place)

    borrows, spare = place >= length, place % length >= of_side(problem.count, place >= length)
    far = jnp.where(borrows, 0, length).astype(jnp.int32)
    # At the end of the line, the first spare place stands for all of them.
    last = far + of_side(problem.count, ~borrows)
    partner = jnp.minimum(_covering(places, far, length, start, unroll=True), last)
    tied = places.start(partner) == start
    links = jnp.roll(partner + ~tied, -1) - partner
    end = jnp.roll(start, -1)
    real = ~spare & (end > start)

    amount = jnp.minimum(end, places.start(jnp.minimum(partner + 1, last))) - start
    prices = _pair_price(problem, length, label, places.label(partner), borrows, amount)
    # Where two banks begin together, the link is counted for the lender.
    extra = jnp.where(real & ~(tied & borrows), prices, 0).sum()
    if isinstance(problem, PairProblem):
        links += pick(problem.known.ravel(), label)
        extra -= links_price(problem, problem.known + 1)
    return links_price(problem, jnp.where(real, links, 0).reshape(2, -1).T) + extra
