"""`--search pnwcr` against the paper's annealer, which walks the same orderings.

The search gets its default effort, and the annealer's time as its `--time-limit`.
"""

import time

import pandas as pd

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.watcher import Watcher
from experiments.benchmark.common import (
    PAPER_STEPS,
    Options,
    cell_text,
    hundred_banks,
    market_named,
    table,
)
from experiments.benchmark.paper import anneal

_TIMED_SHARE = 20  # the annealer's steps all take as long, so a few of them give its time


def _cost(market: Market, cell: Cell, seconds: float | None) -> float:
    job = Job.of([cell], search="pnwcr", time_limit=seconds)
    ((_, (result,)),) = job.solve({0: market}, Watcher())
    return result.cost


def run(options: Options) -> None:
    _cost(market_named("fine100_0"), Cell(), None)  # compile
    rows = []
    for problem in hundred_banks(options).itertuples():
        market = market_named(problem.market)
        allowed = _TIMED_SHARE * anneal(market, problem.cell, PAPER_STEPS // _TIMED_SHARE)[-1][0]
        began = time.perf_counter()
        cost = _cost(market, problem.cell, allowed) / problem.paper_sa
        used = (time.perf_counter() - began) / allowed
        rows.append((problem.market, cell_text(problem.cell), cost, used))
    results = pd.DataFrame(rows, columns=["market", "cell", "cost", "time"])
    results.to_csv(options.out / "pnwcr.csv", index=False, float_format="%.5f")

    def row(label: str, some: pd.DataFrame) -> list[str]:
        costs = some["cost"].mean(), some["cost"].max()
        return [label, *(f"{cost:.4f}" for cost in costs), f"{some['time'].mean():.2f}"]

    table(
        f"--search pnwcr in the annealer's time, {len(results)} problems of 100 banks",
        ["(α, γ_A, γ_L)", "mean cost / paper_sa", "worst", "mean time / the annealer's"],
        [*(row(*group) for group in results.groupby("cell", sort=False)), row("all", results)],
    )
