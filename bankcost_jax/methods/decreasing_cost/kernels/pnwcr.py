"""The permuted North-West-Corner Rule as a scan, and Metropolis moves over its orderings.

A table has two rows, the lenders' ordering and the borrowers', and a scratch row. Each lists
(amount, label) pairs, and ends in padding whose amounts are zero. Equal labels mean a self-loan.
Under side information a label is the node's number, and a `SidedProblem` prices each pair.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import (
    Data,
    Kernel,
    Move,
    Problem,
    State,
    links_price,
)
from bankcost_jax.runtime.primitives import below, metropolis_threshold, of_side, pick, uniform

_SHIFTS, _REVERSALS = 0.6, 0.15  # of moves; the rest are swaps

LASTING, NEW, CLOSED = range(3)

Source = Callable[[Array], Array]
"""Where in the table each position of an ordering finds its bank."""


class SidedProblem(NamedTuple):
    """A `Problem`, and what is known besides. Nodes go by their rank, which is half their label."""

    count: Data
    weight: Data
    gamma: Data
    persistence: Data  # float32
    pairs: Data  # int8[lenders, borrowers]: LASTING, NEW or CLOSED
    known: Data  # int32[nodes a side, 2]: each node's known links


class Shuffle(NamedTuple):
    """A change to positions `low` to `high` of one side's ordering.

    Those between the ends take their bank from `offset` + `direction` × position. The two ends
    name their own sources. That covers a swap, a reversal, and a shift of one bank either way.
    """

    low: Array
    high: Array
    to_low: Array
    to_high: Array
    offset: Array
    direction: Array

    def source(self, position: Array) -> Array:
        between = (position > self.low) & (position < self.high)
        source = jnp.where(between, self.offset + self.direction * position, position)
        source = jnp.where(position == self.low, self.to_low, source)
        return jnp.where(position == self.high, self.to_high, source)


class _Corner(NamedTuple):
    """The rule's place in the tableau. No matrix and no array of degrees is needed."""

    row: Array  # lenders taken so far; all other steps took a borrower
    gap: Array  # what those lenders have, less what those borrowers need
    bank: Array  # the bank that is still open
    marginal: Array  # the cost of its last link
    cost: Array


def _unmoved(position: Array) -> Array:
    return position


def _surcharge(problem: Problem, length: int, lender: Array, borrower: Array) -> Array:
    """What a link between these labels costs on top."""
    if not isinstance(problem, SidedProblem):
        # Dearer than any network, so that every ordering without a self-loan comes first.
        return jnp.where(lender == borrower, np.float32(2 * length), np.float32(0))
    kind = pick(problem.pairs, lender >> 1, borrower >> 1)
    barred = 2 * length * (1 + problem.persistence)
    return jnp.where(kind == CLOSED, barred, jnp.where(kind == NEW, problem.persistence, 0))


def in_turn(problem: Problem, table: Array, source: Source = _unmoved) -> Array:
    """Price an ordering in a fixed 2N steps, each of which takes one bank from one side."""
    length = table.shape[1] // 2
    pairs = table.reshape(-1, 2)
    sided = isinstance(problem, SidedProblem)
    opening: Array | None = None
    if isinstance(problem, SidedProblem):
        opening = (problem.weight[None] * problem.gamma[None] ** problem.known).ravel()

    def first_link(bank: Array, borrower: Data) -> Array:
        return of_side(problem.weight, borrower) if opening is None else pick(opening, bank)

    def take(corner: _Corner, step: Array) -> tuple[_Corner, None]:
        lender_open = corner.gap > 0
        position = source(jnp.where(lender_open, length + step - corner.row, corner.row))
        amount, bank = pick(pairs, position, 0), pick(pairs, position, 1).astype(jnp.int32)
        gap = corner.gap + jnp.where(lender_open, -amount, amount)
        linked = corner.gap != 0
        # A marginal of −1 marks a lender that has no link yet. Its first is not counted.
        first = corner.marginal < 0
        gamma = of_side(problem.gamma, ~lender_open)
        marginal = jnp.where(first, first_link(corner.bank, np.False_), corner.marginal * gamma)
        ends = corner.bank, bank
        if sided:
            ends = jnp.where(lender_open, *ends), jnp.where(lender_open, *ends[::-1])
        price = jnp.where(first, 0, marginal) + _surcharge(problem, length, *ends)
        outlasts = (gap > 0) != lender_open
        fresh = jnp.where(linked, first_link(bank, lender_open), -1)
        return _Corner(
            row=jnp.minimum(corner.row + ~lender_open, length - 1),
            gap=gap,
            bank=jnp.where(outlasts, bank, corner.bank),
            marginal=jnp.where(outlasts, fresh, marginal),
            cost=corner.cost + jnp.where(linked, price, 0),
        ), None

    nothing = np.float32(0)
    start = _Corner(jnp.int32(0), jnp.zeros((), table.dtype), jnp.int32(0), *jnp.full(2, nothing))
    steps = jnp.arange(2 * length - 2, dtype=jnp.int32)
    return lax.scan(take, start, steps, unroll=4)[0].cost


def at_once(problem: Problem, table: Array, source: Source = _unmoved) -> Array:
    """The same price in log N stages, since an accelerator launches kernels for each in turn.

    Both sides lie along one line. A link ends wherever a node does, and its other end is the
    node of the other side that covers that point.
    """
    length = table.shape[1] // 2
    pairs = table.reshape(-1, 2)
    place = np.arange(2 * length, dtype=np.int32)
    borrows, position = place >= length, source(jnp.asarray(place))
    amount, label = pick(pairs, position, 0), pick(pairs, position, 1).astype(jnp.int32)
    end = jnp.cumsum(amount.reshape(2, -1), axis=1, dtype=table.dtype).ravel()

    # Bisection. The other side's last place ends at the total, so it is never passed.
    far = np.where(borrows, 0, length).astype(np.int32)
    passed = jnp.zeros_like(position)
    for bit in reversed(range((length - 1).bit_length())):
        probe = jnp.minimum(passed + (1 << bit), length)
        passed = jnp.where(pick(end, far + probe - 1) < end, probe, passed)
    tied, partner = pick(end, far + passed) == end, pick(label, far + passed)
    finished = (passed + tied).reshape(2, -1)
    links = passed + 1 - jnp.pad(finished[:, :-1], ((0, 0), (1, 0))).ravel()

    real = amount > 0
    ends = jnp.where(borrows, partner, label), jnp.where(borrows, label, partner)
    extra = jnp.where(real & ~(tied & borrows), _surcharge(problem, length, *ends), 0).sum()
    known = pick(problem.known.ravel(), label) if isinstance(problem, SidedProblem) else 0
    links = jnp.where(real, links + known, 0).reshape(2, -1).T
    if isinstance(problem, SidedProblem):
        extra -= links_price(problem, problem.known + 1)
    return links_price(problem, links) + extra


def _propose(
    price: Callable[..., Array], key: Array, problem: Problem, state: State, temperature: Array
) -> Move:
    """Every move is as likely as its inverse, so a chain samples the Boltzmann distribution."""
    length = state.table.shape[1] // 2
    side = (uniform(key, 1) < 0.5).astype(jnp.int32)
    count = pick(problem.count, side)
    one = below(uniform(key, 2), count)
    # Near positions disturb few links, and far ones make the large changes: mix all distances.
    reach = jnp.exp(uniform(key, 3) * jnp.log(count.astype(jnp.float32)))
    other = (one + reach.astype(jnp.int32)) % count
    low, high = jnp.minimum(one, other) + side * length, jnp.maximum(one, other) + side * length

    kind = uniform(key, 4)
    shift, reverse = kind < _SHIFTS, kind > 1 - _REVERSALS
    forward = kind < _SHIFTS / 2
    back = shift & ~forward
    shuffle = Shuffle(
        low=low,
        high=high,
        to_low=jnp.where(forward, low + 1, high),
        to_high=jnp.where(back, high - 1, low),
        offset=jnp.where(reverse, low + high, forward.astype(jnp.int32) - back.astype(jnp.int32)),
        direction=1 - 2 * reverse.astype(jnp.int32),
    )
    cost = price(problem, state.table, shuffle.source)
    accept = (low < high) & (
        cost - state.cost <= metropolis_threshold(uniform(key, 5), temperature)
    )
    return Move(accept.astype(jnp.int32), side, jnp.where(accept, cost, state.cost), shuffle)


def visit(shuffle: Shuffle, done: Array, side: Array, row: Array) -> tuple[Shuffle, Array, Array]:
    length = row.shape[0] // 2
    column = jnp.arange(2 * length, dtype=jnp.int32)
    source = shuffle.source((column >> 1) + side * length) - side * length
    return shuffle, pick(row, 2 * source + (column & 1)), side


def propose_in_turn(key: Array, problem: Problem, state: State, temperature: Array) -> Move:
    return _propose(in_turn, key, problem, state, temperature)


def propose_at_once(key: Array, problem: Problem, state: State, temperature: Array) -> Move:
    return _propose(at_once, key, problem, state, temperature)


ORDERINGS = Kernel(
    in_turn, propose_in_turn, visit, most_rows=1, wide=Kernel(at_once, propose_at_once, visit, 1)
)
