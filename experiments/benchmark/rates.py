"""Moves a second of both kernels on all devices, against the paper's annealer on one thread."""

import time
from dataclasses import replace

import numpy as np

from bankcost_jax.model.cell import Cell
from bankcost_jax.search.executor import Executor
from bankcost_jax.search.market_search import MarketSearch
from bankcost_jax.search.settings import SearchSettings
from experiments.benchmark.common import market_named, table
from experiments.benchmark.paper import anneal

_REPLICAS = 32
_MOVES = {"pnwcr": 2**20, "full": 2**23}
_REPEATS = 3


def kernel_rate(name: str, search: str, chains: int) -> float:
    """Whole blocks as the search runs them, with exchanges and transfers to and from the host."""
    executor = Executor()
    state = MarketSearch(market_named(name), [Cell()], SearchSettings(search=search), executor.cpu)
    rounds = max(_MOVES[search] // (chains * state.plan.steps), 1)
    state.plan = replace(state.plan, ladders=chains // _REPLICAS, replicas=_REPLICAS, rounds=rounds)
    state.start(lambda: False, lambda: None)
    seconds = []
    for _ in range(1 + _REPEATS):  # the first compiles
        work = state.work(0)
        began = time.perf_counter()
        ladders = list(executor.run(state.shape, work, lambda: False))
        seconds.append(time.perf_counter() - began)
        state.advance(ladders)
    return chains * rounds * state.plan.steps / float(np.median(seconds[1:]))


def run() -> None:
    steps, market = 2_000_000, market_named("fine100_0")
    baseline = steps / np.median([anneal(market, Cell(), steps)[-1][0] for _ in range(_REPEATS)])
    rows = [["paper's annealer, one thread", 100, 1, f"{baseline / 1e6:.2f}", "1.00"]]
    runs = [("pNWCR scan", "pnwcr", 100, chains) for chains in (64, 256, 1024, 4096)]
    runs += [("pivots", "full", banks, 64) for banks in (100, 1000, 5000)]
    if not Executor().cpu:
        runs += [("pNWCR scan", "pnwcr", 100, 2**16), ("pivots", "full", 100, 2**16)]
    for label, search, banks, chains in runs:
        rate = kernel_rate(f"fine{banks}_0", search, chains)
        rows.append([label, banks, chains, f"{rate / 1e6:.2f}", f"{rate / baseline:.2f}"])
    table("Moves a second", ["kernel", "banks", "chains", "millions", "× the annealer"], rows)
