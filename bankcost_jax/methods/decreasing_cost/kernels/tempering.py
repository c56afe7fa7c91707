"""Parallel tempering for any move kernel: one round, and the host's block of many rounds.

A *ladder* is several replicas of one problem, each on its own *rung*, which has a temperature. In
a *round* every replica takes some Metropolis steps, and then neighbours may swap rungs.
"""

from typing import NamedTuple

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import (
    Data,
    Kernel,
    Problem,
    SweepKernel,
)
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


class Tally(NamedTuple):
    """Counts for each rung, from the coldest up. Each is an int32[replicas]."""

    accepted: Data
    """Moves that the rung's replica accepted."""
    offered: Data
    """Swaps with the next hotter rung that were proposed."""
    swapped: Data
    """Those of them that took place."""


class Report(NamedTuple):
    best: Data
    best_cost: Data
    probed: Data  # float32[probes], or None
    tally: Tally


def _partners(parity: Array, rungs: Array) -> Array:
    """Rungs pair off from 0 or from 1. One that is left over at an end is its own partner."""
    return jnp.clip(rungs + 1 - 2 * ((rungs + parity) & 1), 0, rungs.shape[0] - 1)


def _on_rungs(asked: Array, rungs: Array, values: Array) -> Array:
    """The value of the replica on each rung that is `asked` for."""
    return jnp.where(rungs[None] == asked[:, None], values[None], 0).sum(axis=1, dtype=values.dtype)


def exchange(key: Array, parity: Array, rungs: Array, costs: Array, temperatures: Array) -> Array:
    """Each replica's rung after neighbours have had their chance to swap, by Metropolis' rule."""
    partner = _partners(parity, rungs)
    beta_gap = 1 / pick(temperatures, rungs) - 1 / pick(temperatures, partner)
    # Both of a pair make the same draw, and so reach the same decision.
    unit = uniform(fold(key, jnp.minimum(rungs, partner)), 1)
    rise = beta_gap * (_on_rungs(partner, rungs, costs) - costs)
    return jnp.where(rise <= metropolis_threshold(unit, jnp.float32(1)), partner, rungs)


def one_round(
    kernel: Kernel | SweepKernel,
    steps: int,
    looped: bool,
    problem: Problem,
    key: Array,
    parity: Array,
    temperatures: Array,
    ladder: Ladder,
) -> tuple[Ladder, Array, Tally]:
    """The ladder after a round, each replica's cost, and what was accepted on the way."""
    numbers = jnp.arange(ladder.rungs.shape[0], dtype=jnp.int32)
    keys, heat = fold(key, numbers + 1), pick(temperatures, ladder.rungs)
    (tables, costs), accepted = sweep(kernel, steps, looped, keys, problem, ladder.tables, heat)
    cheapest = jnp.argmin(costs)
    # A tie replaces the best, so that ladders which began alike end with different networks.
    better = costs[cheapest] <= ladder.best_cost
    rungs = exchange(fold(key, jnp.int32(0)), parity, ladder.rungs, costs, temperatures)
    tally = Tally(
        accepted=_on_rungs(numbers, ladder.rungs, accepted),
        offered=(_partners(parity, numbers) > numbers).astype(jnp.int32),
        swapped=_on_rungs(numbers, ladder.rungs, (rungs > ladder.rungs).astype(jnp.int32)),
    )
    best = jnp.where(better, pick(tables, cheapest), ladder.best)
    best_cost = jnp.where(better, costs[cheapest], ladder.best_cost)
    return Ladder(tables, rungs, best, best_cost), costs, tally


def _take_in_migrant(task: Task, ladder: Ladder) -> Ladder:
    """A migrant that is cheaper than all the ladder has seen becomes its coldest replica.

    The others each move up a rung, and the hottest is dropped.
    """
    better = task.migrant_cost < ladder.best_cost - jnp.abs(ladder.best_cost) * np.float32(1e-5)
    hottest = ladder.rungs == len(ladder.rungs) - 1
    return Ladder(
        tables=jnp.where((better & hottest)[:, None, None], task.migrant[None], ladder.tables),
        rungs=jnp.where(better, jnp.where(hottest, 0, ladder.rungs + 1), ladder.rungs),
        best=jnp.where(better, task.migrant, ladder.best),
        best_cost=jnp.where(better, task.migrant_cost, ladder.best_cost),
    )


def _check(task: Task, ladder: Ladder) -> None:
    import chex  # here, since a command that finds its compiled code never traces a block

    replicas = ladder.rungs.shape[0]
    chex.assert_shape(ladder.tables, (replicas, *ladder.best.shape))
    chex.assert_shape(task.temperatures, (replicas,))
    chex.assert_trees_all_equal_shapes_and_dtypes(task.migrant, ladder.best)
    chex.assert_type([ladder.tables, ladder.rungs, task.key], [int, np.int32, np.uint32])
    chex.assert_type([task.temperatures, task.migrant_cost, ladder.best_cost], np.float32)


def run_block(
    kernel: Kernel | SweepKernel,
    steps: int,
    rounds: int | None,
    problem: Problem,
    task: Task,
    ladder: Ladder,
) -> tuple[Ladder, Report]:
    """Advance a ladder by some rounds of `steps` steps.

    With a number of `rounds`, no loop depends on the data, which suits an accelerator. With None,
    the ladder does its task's own rounds, which suits a CPU. The results are the same.
    """
    _check(task, ladder)

    def turn(count: Array, carry: tuple[Ladder, Tally]) -> tuple[Ladder, Tally]:
        own = fold(task.key, count), count.astype(jnp.int32) & 1, task.temperatures
        ladder, _, tally = one_round(kernel, steps, rounds is None, problem, *own, carry[0])
        return ladder, jax.tree.map(jnp.add, carry[1], tally)

    start = _take_in_migrant(task, ladder), Tally(*[jnp.zeros_like(ladder.rungs)] * 3)
    last = task.rounds if rounds is None else np.int32(rounds)
    ladder, tally = lax.fori_loop(np.int32(0), last, turn, start)

    def probe(cell: Array) -> Array:
        return kernel.price(problem._replace(weight=cell[0], gamma=cell[1]), ladder.best)

    probed = None if task.probes is None else jax.vmap(probe)(task.probes)
    return ladder, Report(ladder.best, ladder.best_cost, probed, tally)
