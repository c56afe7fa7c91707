"""Find a cheap other way for the amount on one link: an ejection chain, grown from both ends.

Take an amount off a link. Its lender can put the amount on any of its pairs. That *ejects* as much
from another link of that borrower, whose lender must place it in turn, and so on. Likewise the
link's borrower can raise the amount from any lender, which ejects it from another link of that
lender. Where both chains eject from the same link they close a cycle, and every total is met again.

Each side's search is best-first, over slots. A slot's *label* is the rise in cost of the cheapest
chain so far that ends by ejecting from it. An *expansion* takes the slot with the least label, and
prices all chains that are one ejection longer in one pass over the slots. The sides take turns. No
cycle passes a node twice, so its price is exact.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.priced.state import Margins, PricedProblem, Slots
from bankcost_jax.methods.decreasing_cost.priced.store import Changes
from bankcost_jax.methods.decreasing_cost.priced.vectors import (
    gather,
    noise,
    place_of_least,
    put,
    tag_of,
    tagged,
)
from bankcost_jax.runtime.primitives import fusion_barrier, pick, uniform

EXPANSIONS = 12
"""Of both sides together. A cycle takes from at most so many links, and adds to as many pairs."""

_PARTIAL = 0.35  # of moves, those that only fill a pair of one end, if one has little room
_NOISE = 0.5  # times the temperature, at least about half of this
_EXPANSION_TAG = (1 << (EXPANSIONS - 1).bit_length()) - 1
# A tag would turn infinity into NaN. Sums of a few of these stay finite, and far above any price.
_NEVER = np.float32(1e36)


class _Frontier(NamedTuple):
    """Row 0 is the search from the lender, and row 1 that from the borrower."""

    labels: Array  # float32[2, slots]
    ejecting: Array  # float32[2, slots]: the rise from that; `_NEVER` at nodes passed already
    blur: Array  # float32[2, slots]: noise on the labels; `_NEVER` if the slot may not be expanded
    expanded: Array  # int32[EXPANSIONS + 1]
    placing: Array  # float32[nodes]: the label at hand plus the rise from each pair; tag 1 if new


def _amount(
    key: Array, problem: PricedProblem, slots: Slots, first: Array, temperature: Array
) -> Array:
    """All that the link holds, or what fills a cheap pair of one of its ends."""
    held, side = pick(slots.amount, first), (uniform(key, 1) < 0.5).astype(jnp.int32)
    row = fusion_barrier(side), fusion_barrier(pick(slots.ends, side, first))
    spare, fixed = pick(slots.spare, *row), pick(problem.fixed, *row)
    tight = (spare > 1) & (spare >> 1 < held)
    dearness = jnp.where(spare & 1 == 1, 0, fixed) + 4 * temperature * noise(~key, len(spare))
    filled = place_of_least(jnp.where(tight, dearness, _NEVER))
    partial = pick(tight, filled) & (uniform(key, 3) < _PARTIAL)
    return fusion_barrier(jnp.where(partial, pick(spare, filled) >> 1, held))


def _changes(slots: Slots, found: _Frontier, meeting: Array, amount: Array) -> Changes:
    """Read both chains backward from where they meet. Each expansion on them makes two changes."""
    numbers = np.arange(EXPANSIONS, dtype=np.int32)
    side, expanded = numbers & 1, found.expanded[:EXPANSIONS]
    # No pair leads to expansions 0 and 1, which are the first slot. They stand for the meeting.
    ejected = jnp.where(numbers < 2, meeting, expanded)
    labels = pick(found.labels.reshape(-1), side * len(slots.amount) + ejected)
    before = jnp.minimum(tag_of(labels, _EXPANSION_TAG), EXPANSIONS - 1)
    on_cycle, passed = jnp.asarray(numbers < 2), before[:2]
    for _ in range(EXPANSIONS // 2 - 1):
        on_cycle |= (numbers == passed[0]) | (numbers == passed[1])
        passed = pick(before, passed)

    placer = pick(expanded, before)
    taken = jnp.where(numbers == 0, expanded, ejected)
    rows = [jnp.concatenate([jnp.where(side == end, placer, ejected), taken]) for end in range(2)]
    pairs = jnp.stack([pick(slots.ends[end], rows[end]) for end in range(2)])
    amounts = jnp.where(on_cycle, amount, 0)
    return Changes(pairs, jnp.concatenate([amounts, -amounts]))


def cheap_cycle(
    key: Array, problem: PricedProblem, slots: Slots, margins: Margins, temperature: Array
) -> tuple[Changes, Array]:
    """A cycle through a random link, and its rise in cost, which is huge if none was found.

    Noise in step with the temperature varies the choice.
    """
    key = fusion_barrier(key)
    blur = noise(key, len(slots.amount))
    first = place_of_least(jnp.where(slots.amount > 0, blur, _NEVER))
    # Mostly a little noise, and now and then enough to try cycles that are far from the cheapest.
    blur *= fusion_barrier(temperature * _NOISE / (uniform(key, 2) + 0.1))
    amount = _amount(key, problem, slots, first, temperature)

    units = amount.astype(jnp.float32)
    goes = (slots.amount == amount) & margins.counted
    ejecting = -units * margins.rate - jnp.where(goes, margins.saving, 0)
    ejecting = jnp.where(slots.amount >= amount, ejecting, _NEVER)
    # A node that loses one link and gains another pays for its last link again, not for its next.
    regain = jnp.where(goes[None], margins.regain, 0)

    def choose(frontier: _Frontier, number: Array, slot: Array, label: Array) -> _Frontier:
        """Make `slot` that of an expansion, and price the pairs of its node."""
        side, slot = fusion_barrier(number & 1), fusion_barrier(slot)
        node, far = (fusion_barrier(pick(slots.ends, end, slot)) for end in (side, 1 - side))
        at_node = fusion_barrier(pick(margins.next_link, side, node) + pick(regain, side, slot))
        spare = pick(slots.spare, side, node)
        new = ~spare.astype(jnp.int32) & 1
        link = pick(problem.fixed, side, node) + at_node + pick(margins.next_link, 1 - side)
        rise = units * pick(problem.rate, side, node) + jnp.where(new == 1, link, 0)
        rise = jnp.where(spare >> 1 >= amount, fusion_barrier(label) + rise, _NEVER)

        # The far node's other links stay open to this side: their chains do not pass this slot.
        own = jnp.arange(2, dtype=jnp.int32)[:, None] == side
        at_near = (pick(slots.ends, side) == node)[None]
        at_far = (pick(slots.ends, 1 - side) == far)[None]
        return frontier._replace(
            ejecting=jnp.where(own & (at_near | at_far), _NEVER, frontier.ejecting),
            blur=jnp.where(at_near | (at_far & ~own), _NEVER, frontier.blur),
            expanded=put(frontier.expanded, slot, number),
            placing=tagged(rise, new, 1),
        )

    def expand(frontier: _Frontier, number: Array) -> tuple[_Frontier, None]:
        """Finish one side's expansion and begin the other's. So `placing` is worked out once."""
        side = fusion_barrier(number & 1)
        placed = gather(frontier.placing, pick(slots.ends, 1 - side))
        placed += jnp.where(tag_of(placed, 1) == 1, pick(regain, 1 - side), 0)
        longer = tagged(placed + pick(frontier.ejecting, side), number, _EXPANSION_TAG)
        labels = put(frontier.labels, jnp.minimum(longer, pick(frontier.labels, side)), side)

        waiting, blur = pick(labels, 1 - side), pick(frontier.blur, 1 - side)
        slot = jnp.where(number == 0, first, place_of_least(waiting + blur))
        label = jnp.where(pick(blur, slot) < _NEVER, pick(waiting, slot), _NEVER)
        label = jnp.where(number == 0, taken, label)
        return choose(frontier._replace(labels=labels), number + 1, slot, label), None

    taken = fusion_barrier(pick(ejecting, first))
    start = _Frontier(
        labels=jnp.full(slots.ends.shape, _NEVER),
        ejecting=jnp.broadcast_to(ejecting, slots.ends.shape),
        blur=jnp.broadcast_to(blur, slots.ends.shape),
        expanded=jnp.full(EXPANSIONS + 1, first),
        placing=jnp.zeros(slots.degree.shape[1], jnp.float32),
    )
    start = choose(start, jnp.int32(0), first, taken)
    found, _ = lax.scan(expand, start, jnp.arange(EXPANSIONS, dtype=jnp.int32))
    # Both labels count the ejection from the first slot, and that from their own.
    rises = found.labels[0] + found.labels[1] - ejecting - taken
    meeting = place_of_least(rises + blur)
    return _changes(slots, found, meeting, amount), pick(rises, meeting)
