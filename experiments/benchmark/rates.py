"""Moves a second of both kernels on all devices, against the paper's annealer on one thread."""

import time
from dataclasses import replace

import numpy as np
from bankcost_jax.runtime.executor import Executor

from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from experiments.benchmark.common import market_named, table
from experiments.benchmark.paper import anneal

_REPLICAS = 32
_MOVES = {"pnwcr": 2**20, "full": 2**23}
_REPEATS = 7
_STEPS = 10**6


def kernel_rate(name: str, search: str, chains: int) -> tuple[float, float]:
    """Moves a second, and their ratio to the annealer's.

    Blocks are whole, with exchanges and transfers to and from the host. They take turns with the
    annealer, so that a machine whose speed drifts treats both alike.
    """
    executor = Executor()
    state = MarketSearch(market_named(name), [Cell()], Settings(search=search), executor.cpu)
    rounds = max(_MOVES[search] // (chains * state.plan.steps), 1)
    state.plan = replace(state.plan, ladders=chains // _REPLICAS, replicas=_REPLICAS, rounds=rounds)
    state.start(lambda: False, lambda: None)
    rates, ratios, market = [], [], market_named("fine100_0")
    for _ in range(1 + _REPEATS):  # the first compiles
        work = state.work(0)
        began = time.perf_counter()
        ladders = list(executor.run(state.shape, work, lambda: False))
        rates.append(chains * rounds * state.plan.steps / (time.perf_counter() - began))
        ratios.append(rates[-1] * anneal(market, Cell(), _STEPS)[-1][0] / _STEPS)
        state.advance(ladders)
    return float(np.median(rates[1:])), float(np.median(ratios[1:]))


def run() -> None:
    rows = []
    runs = [("pNWCR scan", "pnwcr", 100, chains) for chains in (64, 256, 1024, 4096)]
    runs += [("pivots", "full", banks, 64) for banks in (100, 1000, 5000)]
    if not Executor().cpu:
        runs += [("pNWCR scan", "pnwcr", 100, 2**16), ("pivots", "full", 100, 2**16)]
    for label, search, banks, chains in runs:
        rate, ratio = kernel_rate(f"fine{banks}_0", search, chains)
        rows.append([label, banks, chains, f"{rate / 1e6:.2f}", f"{ratio:.2f}"])
    table("Moves a second", ["kernel", "banks", "chains", "millions", "× the annealer"], rows)
