"""Moves a second of the search's kernels on all devices, against the annealer on one thread."""

import time

import numpy as np

from bankcost_jax.model.cell import Cell
from bankcost_jax.runtime.context import local_executor
from bankcost_jax.runtime.lanes import never
from experiments.benchmark.common import Options, market_named, table
from experiments.benchmark.paper import anneal
from experiments.programs import first_block

_REPEATS = 7
_STEPS = 10**6
_CPU_LADDERS, _WIDE_LADDERS = 8, 4096


def kernel_rate(name: str, search: str) -> tuple[int, float, float]:
    """Chains, moves a second, and their ratio to the annealer's.

    Blocks are whole, with exchanges and transfers to and from the host. They take turns with the
    annealer, so that a machine whose speed drifts treats both alike.
    """
    executor = local_executor()
    block = first_block(market_named(name), [Cell()], executor.cpu, search=search)
    fixed, task, state = block.lane
    ladders = _CPU_LADDERS if executor.cpu else _WIDE_LADDERS
    lanes = executor.open(block.program, [fixed] * ladders, [state] * ladders)
    chains, steps = ladders * len(state.rungs), block.program.static[1]
    rates, ratios, market = [], [], market_named("fine100_0")
    for repeat in range(1 + _REPEATS):  # the first compiles
        tasks = {n: task._replace(key=np.uint32(repeat * ladders + n)) for n in range(ladders)}
        began = time.perf_counter()
        lanes.run(tasks, never)
        rates.append(chains * int(task.rounds) * steps / (time.perf_counter() - began))
        ratios.append(rates[-1] * anneal(market, Cell(), _STEPS)[-1][0] / _STEPS)
    return chains, float(np.median(rates[1:])), float(np.median(ratios[1:]))


def run(options: Options) -> None:
    rows = []
    kernels = [("orderings", "pnwcr", 100), *(("pivots", "full", n) for n in (100, 1000, 5000))]
    for label, search, banks in kernels:
        chains, rate, ratio = kernel_rate(f"fine{banks}_0", search)
        rows.append([label, banks, chains, f"{rate / 1e6:.2f}", f"{ratio:.2f}"])
    table("Moves a second", ["kernel", "banks", "chains", "millions", "× the annealer"], rows)
