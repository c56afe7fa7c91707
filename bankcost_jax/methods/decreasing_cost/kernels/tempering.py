"""Parallel tempering for any move kernel, one block of one ladder at a time."""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import Data, Kernel, Problem
from bankcost_jax.methods.decreasing_cost.kernels.sweeps import sweep
from bankcost_jax.runtime.primitives import fold, metropolis_threshold, pick, uniform


class Ladder(NamedTuple):
    """Replicas of one problem, one at each temperature, and the best state they have seen."""

    tables: Data  # int[replicas, rows, columns]
    rungs: Data  # int32[replicas]: each replica's temperature, 0 being the coldest
    best: Data  # int[rows, columns]
    best_cost: Data  # float32


class Task(NamedTuple):
    """What a ladder is to do for one block."""

    key: Data  # uint32
    temperatures: Data  # float32[replicas], ascending
    rounds: Data  # int32
    migrant: Data  # int[rows, columns]: the best state of the cell, wherever it was found
    migrant_cost: Data  # float32; infinite if the ladder is not to take it in
    probes: Data = None  # float32[probes, 2, 2]: weights and γ at which to price the best state


class Report(NamedTuple):
    best: Data
    best_cost: Data
    probed: Data  # float32[probes], or None


def exchange(key: Array, parity: Array, rungs: Array, costs: Array, temperatures: Array) -> Array:
    """Let replicas on neighbouring rungs trade temperatures: the even pairs, or the odd ones."""
    partner = jnp.clip(rungs + 1 - 2 * ((rungs + parity) & 1), 0, rungs.shape[0] - 1)
    partner_cost = jnp.where(rungs[None] == partner[:, None], costs[None], 0).sum(axis=1)
    coldness = 1 / pick(temperatures, rungs) - 1 / pick(temperatures, partner)
    # Both of a pair make the same draw, and so reach the same decision.
    unit = uniform(fold(key, jnp.minimum(rungs, partner)), 1)
    accept = coldness * (partner_cost - costs) <= metropolis_threshold(unit, jnp.float32(1))
    return jnp.where(accept, partner, rungs)


def _welcome(task: Task, ladder: Ladder) -> Ladder:
    """A migrant that is cheaper than all the ladder has seen becomes its coldest replica."""
    better = task.migrant_cost < ladder.best_cost * np.float32(1 - 1e-5)
    hottest = ladder.rungs == len(ladder.rungs) - 1
    return Ladder(
        tables=jnp.where((better & hottest)[:, None, None], task.migrant[None], ladder.tables),
        rungs=jnp.where(better, jnp.where(hottest, 0, ladder.rungs + 1), ladder.rungs),
        best=jnp.where(better, task.migrant, ladder.best),
        best_cost=jnp.where(better, task.migrant_cost, ladder.best_cost),
    )


def run_block(
    kernel: Kernel, steps: int, rounds: int | None, problem: Problem, task: Task, ladder: Ladder
) -> tuple[Ladder, Report]:
    """Advance a ladder by some rounds: `steps` steps of each replica, then an exchange.

    With a number of `rounds`, no loop depends on the data, which suits an accelerator. With None,
    the ladder does its task's own rounds, which suits a CPU. The results are the same.
    """
    looped = rounds is None
    replicas = jnp.arange(ladder.rungs.shape[0], dtype=jnp.int32)

    def one_round(count: Array, ladder: Ladder) -> Ladder:
        key = fold(task.key, count)
        heat = pick(task.temperatures, ladder.rungs)
        keys = fold(key, replicas + 1)
        tables, costs = sweep(kernel, steps, looped, keys, problem, ladder.tables, heat)
        cheapest = jnp.argmin(costs)
        # A tie replaces the best, so that ladders which began alike end with different networks.
        better = costs[cheapest] <= ladder.best_cost
        parity = count.astype(jnp.int32) & 1
        return Ladder(
            tables=tables,
            rungs=exchange(fold(key, jnp.int32(0)), parity, ladder.rungs, costs, task.temperatures),
            best=jnp.where(better, pick(tables, cheapest), ladder.best),
            best_cost=jnp.where(better, costs[cheapest], ladder.best_cost),
        )

    last = task.rounds if rounds is None else np.int32(rounds)
    ladder = lax.fori_loop(np.int32(0), last, one_round, _welcome(task, ladder))

    def probe(cell: Array) -> Array:
        return kernel.price(problem._replace(weight=cell[0], gamma=cell[1]), ladder.best)

    probed = None if task.probes is None else jax.vmap(probe)(task.probes)
    return ladder, Report(ladder.best, ladder.best_cost, probed)
