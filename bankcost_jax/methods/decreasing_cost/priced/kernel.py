"""Metropolis steps over ejection chains. Every state keeps the totals and every pair's range."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from bankcost_jax.methods.decreasing_cost.kernels.interface import State, SweepKernel
from bankcost_jax.methods.decreasing_cost.priced.reroute import EXPANSIONS, Cycle, cheap_cycle
from bankcost_jax.methods.decreasing_cost.priced.state import Margins, PricedProblem, Slots, price
from bankcost_jax.methods.decreasing_cost.priced.vectors import least, put
from bankcost_jax.runtime.primitives import fold, metropolis_threshold, pick, uniform


def _with_amount(problem: PricedProblem, slots: Slots, pair: Array, change: Array) -> Slots:
    """Add `change` to the amount of a pair, which is given as its lender and its borrower."""
    same = (slots.ends[0] == pair[0]) & (slots.ends[1] == pair[1])
    # The pair's own slot if it has one, and else the first that is free.
    turn = jnp.where(slots.amount == 0, 1, jnp.where(same, 0, 2)).astype(jnp.int32)
    slot = least(turn << 24 | jnp.arange(len(turn), dtype=jnp.int32)) & 0xFFFFFF
    old, room = pick(slots.amount, slot), pick(problem.room, 0, *pair)
    new = old + change
    gained = (jnp.sign(new) - jnp.sign(old)) * (~room & 1)
    ends, degree, spare = slots.ends, slots.degree, slots.spare
    for side, (own, other) in zip(map(jnp.int32, range(2)), (pair, pair[::-1]), strict=True):
        ends = put(ends, own, side, slot)
        degree = put(degree, pick(slots.degree, side, own) + gained, side, own)
        spare = put(spare, room - 2 * new | (new > 0), side, own, other)
    return Slots(ends, put(slots.amount, new, slot), degree, spare)


class _CycleCursor(NamedTuple):
    """An accepted cycle on its way into the slots: the lender's chain, and then the borrower's."""

    slots: Slots
    side: Array
    slot: Array
    takes: Array  # bool: the amount is next taken off `slot`; else put on the pair that ejected it
    going: Array  # bool


def _pushed(
    looped: bool, problem: PricedProblem, slots: Slots, cycle: Cycle, accept: Array
) -> Slots:
    """Push the amount round a cycle, if that is accepted."""
    sides = jnp.arange(2, dtype=jnp.int32)

    def turn(cursor: _CycleCursor) -> _CycleCursor:
        _, side, slot, takes, going = cursor
        before = cycle.before(side, slot)
        pair = pick(slots.ends, sides, jnp.where((sides == side) & ~takes, before, slot))
        change = jnp.where(going, jnp.where(takes, -cycle.amount, cycle.amount), 0)
        turns = ~takes & (side == 0) & (before == cycle.first)
        return _CycleCursor(
            slots=_with_amount(problem, cursor.slots, pair, change),
            side=side + turns,
            slot=jnp.where(takes, slot, jnp.where(turns, cycle.meeting, before)),
            takes=~takes & ~turns,
            going=going & ~(takes & (slot == cycle.first)),
        )

    start = _CycleCursor(slots, jnp.int32(0), cycle.meeting, jnp.bool_(True), accept)
    if looped:
        return lax.while_loop(lambda cursor: cursor.going, turn, start).slots
    return lax.fori_loop(
        np.int32(0), np.int32(2 * EXPANSIONS), lambda _, cursor: turn(cursor), start
    ).slots


def _steps(
    steps: int, looped: bool, problem: PricedProblem, key: Array, slots: Slots, temperature: Array
) -> tuple[Slots, Array]:
    """Of one replica. Also returns how many were accepted."""

    def step(count: Array, carry: tuple[Slots, Margins, Array]) -> tuple[Slots, Margins, Array]:
        slots, margins, accepted = carry
        own = fold(key, count)
        cycle = cheap_cycle(own, problem, slots, margins, temperature)
        threshold = metropolis_threshold(uniform(own, 4), temperature)
        accept = (margins.free >= EXPANSIONS) & (cycle.rise <= threshold)
        slots = _pushed(looped, problem, slots, cycle, accept)
        anew = partial(Margins.of, problem, slots.ends, slots.amount, slots.degree)
        return (
            slots,
            lax.cond(accept, anew, lambda: margins) if looped else anew(),
            accepted + accept,
        )

    start = slots, Margins.of(problem, slots.ends, slots.amount, slots.degree), jnp.int32(0)
    slots, _, accepted = lax.fori_loop(np.int32(0), np.int32(steps), step, start)
    return slots, accepted


def sweep(
    steps: int,
    looped: bool,
    keys: Array,
    problem: PricedProblem,
    tables: Array,
    temperatures: Array,
) -> tuple[State, Array]:
    """On a CPU, vectors run over the slots, and replicas take turns so that each stays in cache."""
    # The problem is no argument, since XLA aborts on a small call with one that is not used.
    run = jax.jit(partial(_steps, steps, looped, problem))

    def one(key: Array, table: Array, temperature: Array) -> tuple[State, Array]:
        slots, accepted = run(key, Slots.of(problem, table), temperature)
        if looped:  # `kernels.sweeps` says what this attribute does
            accepted = set_xla_metadata(accepted, xla_cpu_small_call="true", inlineable="false")
        table = slots.table()
        return State(table, price(problem, table)), accepted

    if looped:
        return lax.map(lambda own: one(*own), (keys, tables, temperatures))
    return jax.vmap(one)(keys, tables, temperatures)


EJECTION_CHAINS = SweepKernel(price, sweep)
