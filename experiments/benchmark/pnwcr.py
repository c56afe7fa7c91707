"""`--search pnwcr` against the paper's annealer, which walks the same orderings.

The search gets its default effort, and is read at the moment when the annealer would end.
"""

import statistics

import pandas as pd

from bankcost_jax.model.cell import Cell
from experiments.benchmark.common import (
    PAPER_STEPS,
    Options,
    best_known,
    cell_text,
    market_named,
    table,
)
from experiments.benchmark.paper import anneal
from experiments.benchmark.quality import searched

_TIMED_SHARE = 10  # the annealer's steps all take as long, so a tenth of them gives its time


def run(options: Options) -> None:
    problems = best_known(100)
    kind = problems["market"].str.rpartition("_")[2].astype(int)
    problems = problems[kind < (options.markets or len(problems))]
    rows = []
    searched(market_named("fine100_0"), Cell(), "pnwcr")  # compile
    for problem in problems.itertuples():
        market = market_named(problem.market)
        allowed = _TIMED_SHARE * anneal(market, problem.cell, PAPER_STEPS // _TIMED_SHARE)[-1][0]
        trace, _ = searched(market, problem.cell, "pnwcr")
        then = min(cost for seconds, cost in trace if seconds <= allowed)
        ratios = then / problem.paper_sa, trace[-1][1] / problem.paper_sa, trace[-1][0] / allowed
        rows.append((problem.market, cell_text(problem.cell), *ratios))
    results = pd.DataFrame(rows, columns=["market", "cell", "then", "end", "time"])
    results.to_csv(options.out / "pnwcr.csv", index=False, float_format="%.5f")

    def row(label: str, some: pd.DataFrame) -> list[str]:
        ratios = some["then"].mean(), some["then"].max(), some["end"].mean()
        return [label, *(f"{one:.4f}" for one in ratios), f"{statistics.median(some['time']):.2f}"]

    header = ["(α, γ_A, γ_L)", "cost / paper_sa in its time", "worst", "at the search's end"]
    table(
        f"--search pnwcr, {len(results)} problems of 100 banks",
        [*header, "search's time / annealer's"],
        [*(row(*group) for group in results.groupby("cell", sort=False)), row("all", results)],
    )
