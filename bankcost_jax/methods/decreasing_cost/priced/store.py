"""Write an accepted cycle into a replica's slots: in turn on a CPU, or at once on an accelerator.

Both give the same slots. A pair without a slot takes the first that is free.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.priced.state import PricedProblem, Slots
from bankcost_jax.methods.decreasing_cost.priced.vectors import least, put
from bankcost_jax.runtime.primitives import pick


class Changes(NamedTuple):
    """At most 32. Those that add come first, and no pair is changed twice."""

    pairs: Array  # int32[2, changes]: lenders and borrowers
    amounts: Array  # int[changes]: 0 for no change


def _effects(problem: PricedProblem, pairs: Array, old: Array, new: Array) -> tuple[Array, Array]:
    """The links that both ends of a pair gain, and its new entry in `Slots.spare`."""
    room = pick(problem.room, 0, *pairs)
    gained = (jnp.sign(new) - jnp.sign(old)) * (~room & 1)
    return gained.astype(jnp.int32), room - 2 * new | (new > 0)


def store_in_turn(problem: PricedProblem, slots: Slots, changes: Changes) -> Slots:
    """In a loop that spends nothing on a refused cycle."""

    def store_next(carry: tuple[Slots, Array]) -> tuple[Slots, Array]:
        slots, waiting = carry
        number = lax.population_count(~waiting & waiting - 1)
        pair = pick(changes.pairs.T, number)
        same = (slots.ends[0] == pair[0]) & (slots.ends[1] == pair[1])
        turn = jnp.where(slots.amount == 0, 1, jnp.where(same, 0, 2)).astype(jnp.int32)
        slot = least(turn << 24 | jnp.arange(len(turn), dtype=jnp.int32)) & 0xFFFFFF
        old = pick(slots.amount, slot)
        new = old + pick(changes.amounts, number)
        gained, entry = _effects(problem, pair, old, new)
        ends, _, degree, spare = slots
        for side, (own, other) in zip(map(jnp.int32, range(2)), (pair, pair[::-1]), strict=True):
            ends = put(ends, own, side, slot)
            degree = put(degree, pick(slots.degree, side, own) + gained, side, own)
            spare = put(spare, entry, side, own, other)
        return Slots(ends, put(slots.amount, new, slot), degree, spare), waiting & waiting - 1

    bits = 1 << np.arange(len(changes.amounts), dtype=np.int32)
    waiting = jnp.where(changes.amounts != 0, bits, 0).sum(dtype=jnp.int32)
    return lax.while_loop(lambda carry: carry[1] != 0, store_next, (slots, waiting))[0]


def store_at_once(problem: PricedProblem, slots: Slots, changes: Changes) -> Slots:
    """As a few scatters of fixed shape."""
    pairs, amounts = changes
    free, (count, nodes) = slots.amount == 0, (len(slots.amount), slots.degree.shape[1])
    own = (slots.ends[:, None] == pairs[:, :, None]).all(axis=0) & ~free[None]
    needs = (amounts > 0) & ~own.any(axis=1)
    turns = [jnp.cumsum(flags, dtype=jnp.int32) for flags in (needs, free)]
    taken = jnp.where(needs[:, None], free[None] & (turns[0][:, None] == turns[1][None]), own)
    slot = jnp.where(taken, jnp.arange(count, dtype=jnp.int32)[None], 0).max(axis=1)
    old = pick(slots.amount, slot)
    gained, entry = _effects(problem, pairs, old, old + amounts)

    # What is no change is sent past the end of each array, and dropped.
    slot, pairs = jnp.where(amounts != 0, slot, count), jnp.where(amounts[None] != 0, pairs, nodes)
    sides = jnp.arange(2, dtype=jnp.int32)[:, None]
    return Slots(
        ends=slots.ends.at[sides, slot[None]].set(pairs, mode="drop"),
        amount=slots.amount.at[slot].add(amounts, mode="drop"),
        degree=slots.degree.at[sides, pairs].add(gained[None], mode="drop"),
        spare=slots.spare.at[sides, pairs, pairs[::-1]].set(entry[None], mode="drop"),
    )
