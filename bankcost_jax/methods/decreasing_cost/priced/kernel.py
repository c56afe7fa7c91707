"""Metropolis steps over ejection chains. Every state keeps the totals and every pair's range."""

from functools import partial

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from bankcost_jax.methods.decreasing_cost.kernels.interface import State, SweepKernel
from bankcost_jax.methods.decreasing_cost.priced.reroute import EXPANSIONS, cheap_cycle
from bankcost_jax.methods.decreasing_cost.priced.state import Margins, PricedProblem, Slots, price
from bankcost_jax.methods.decreasing_cost.priced.store import store_at_once, store_in_turn
from bankcost_jax.runtime.primitives import fold, metropolis_threshold, uniform


def _steps(
    steps: int, looped: bool, problem: PricedProblem, key: Array, slots: Slots, temperature: Array
) -> tuple[Slots, Array]:
    """Of one replica. Also returns how many were accepted."""
    store = store_in_turn if looped else store_at_once

    def step(count: Array, carry: tuple[Slots, Margins, Array]) -> tuple[Slots, Margins, Array]:
        slots, margins, accepted = carry
        own = fold(key, count)
        changes, rise = cheap_cycle(own, problem, slots, margins, temperature)
        threshold = metropolis_threshold(uniform(own, 4), temperature)
        accept = (margins.free >= EXPANSIONS) & (rise <= threshold)
        made = changes._replace(amounts=jnp.where(accept, changes.amounts, 0))
        slots = store(problem, slots, made)
        anew = partial(Margins.of, problem, slots.ends, slots.amount, slots.degree)
        after = lax.cond(accept, anew, lambda: margins) if looped else anew()
        return slots, after, accepted + accept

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
