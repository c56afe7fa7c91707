"""Parallel tempering for any move kernel, over a batch of problems and independent ladders."""

from functools import partial
from typing import NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import Data, Kernel, Problem
from bankcost_jax.methods.decreasing_cost.kernels.sweeps import sweep
from bankcost_jax.runtime.primitives import fold, pick, slack, uniform


class Ladder(NamedTuple):
    """Replicas of one problem, one at each temperature, and the best state they have seen."""

    tables: Data  # int[replicas, rows, columns]
    rungs: Data  # int32[replicas]: each replica's temperature, 0 being the coldest
    best: Data  # int[rows, columns]
    best_cost: Data  # float32


class Task(NamedTuple):
    """What a ladder is to do for one block."""

    key: Data  # uint32
    problem: Problem
    temperatures: Data  # float32[replicas], ascending
    rounds: Data  # int32


def exchange(key: Array, parity: Array, rungs: Array, costs: Array, temperatures: Array) -> Array:
    """Let replicas on neighbouring rungs trade temperatures: the even pairs, or the odd ones."""
    partner = jnp.clip(rungs + 1 - 2 * ((rungs + parity) & 1), 0, rungs.shape[0] - 1)
    partner_cost = jnp.where(rungs[None] == partner[:, None], costs[None], 0).sum(axis=1)
    coldness = 1 / pick(temperatures, rungs) - 1 / pick(temperatures, partner)
    # Both of a pair make the same draw, and so reach the same decision.
    unit = uniform(fold(key, jnp.minimum(rungs, partner)), 1)
    accept = coldness * (partner_cost - costs) <= slack(unit, jnp.float32(1))
    return jnp.where(accept, partner, rungs)


def _temper(kernel: Kernel, steps: int, rounds: int | None, task: Task, ladder: Ladder) -> Ladder:
    looped = rounds is None
    replicas = jnp.arange(ladder.rungs.shape[0], dtype=jnp.int32)

    def one_round(count: Array, ladder: Ladder) -> Ladder:
        key = fold(task.key, count)
        heat = pick(task.temperatures, ladder.rungs)
        keys = fold(key, replicas + 1)
        tables, costs = sweep(kernel, steps, looped, keys, task.problem, ladder.tables, heat)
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
    return lax.fori_loop(np.int32(0), last, one_round, ladder)


def run_block(
    kernel: Kernel, steps: int, rounds: int | None, tasks: Task, ladders: Ladder
) -> Ladder:
    """Advance every ladder by some rounds: `steps` steps of each replica, then an exchange.

    With a number of `rounds`, all ladders are vectorised too and no loop depends on the data,
    which suits an accelerator. With None, each ladder does its task's own rounds, one ladder
    after another so that it stays in the cache, which suits a CPU. The results are the same.
    """
    chex.assert_rank(ladders.tables, 4)
    chex.assert_equal_shape([ladders.rungs, tasks.temperatures])
    temper = partial(_temper, kernel, steps, rounds)
    if rounds is None:
        return lax.map(lambda pair: temper(*pair), (tasks, ladders))
    return jax.vmap(temper)(tasks, ladders)
