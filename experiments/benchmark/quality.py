"""Cost against time on the 7-bank and 100-bank markets, for the search and two baselines."""

import math
import time
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.watcher import Watcher
from experiments.benchmark.common import (
    PAPER_STEPS,
    Options,
    best_known,
    cell_text,
    market_named,
    measured,
    table,
)
from experiments.benchmark.milp import solve_milp
from experiments.benchmark.paper import anneal

Trace = list[tuple[float, float]]

LABELS = {
    "paper": "paper's annealer",
    "milp": "MILP in HiGHS",
    "full": "the default search",
}
_LISTED = 5e-5  # the best known costs have four decimals


class _Tracer(Watcher):
    def __init__(self) -> None:
        self.began = time.perf_counter()
        self.trace: Trace = []

    def progress(self, share: float, cost: float | None) -> None:
        self.trace.append((time.perf_counter() - self.began, cost or math.inf))


def searched(market: Market, cell: Cell) -> tuple[Trace, float]:
    """The trace of one default search, starts and bound included, and its gap."""
    tracer = _Tracer()
    ((_, (result,)),) = Job.of([cell]).solve({0: market}, tracer)
    tracer.progress(1, result.cost)
    return tracer.trace, result.gap


def _baseline(method: str, name: str, cell: Cell, seconds: float) -> Trace:
    market = market_named(name)
    if method == "paper":
        return anneal(market, cell, PAPER_STEPS if market.size > 7 else PAPER_STEPS // 10)
    began = time.perf_counter()
    cost = solve_milp(market, cell, seconds)
    return [(time.perf_counter() - began, cost)]


def _reached(trace: Trace, cost: float) -> float:
    return next((seconds for seconds, best in trace if best <= cost + 1e-9), math.inf)


def _measure(banks: int, markets: int | None) -> tuple[pd.DataFrame, list[dict[str, Trace]]]:
    problems = best_known(banks)
    problems = problems[problems["market"].isin(problems["market"].unique()[:markets])]
    first = problems["market"].iloc[0]
    searched(market_named(first), Cell())  # compile
    # HiGHS gets the time of a whole search, also where ours stops early at a proved optimum.
    allowed = searched(market_named(first), Cell())[0][-1][0]
    rows, all_traces = [], []
    for problem in problems.itertuples():
        full, gap = searched(market_named(problem.market), problem.cell)
        seconds = max(allowed, full[-1][0])
        traces = {
            m: _baseline(m, problem.market, problem.cell, seconds) for m in LABELS if m != "full"
        }
        traces["full"] = full
        row: dict[str, Any] = {"market": problem.market, "cell": cell_text(problem.cell)}
        row |= {"best_known": problem.best_known, "paper_sa": problem.paper_sa, "gap": gap}
        for method, trace in traces.items():
            row[f"{method}_seconds"], row[method] = trace[-1]
            row[f"{method}_reached"] = _reached(trace, traces["paper"][-1][1])
        rows.append(row)
        all_traces.append(traces)
    return pd.DataFrame(rows), all_traces


def _peak_megabytes(method: str, seconds: float) -> float:
    module, call = {
        "paper": ("paper import anneal", f"anneal(market, Cell(), {PAPER_STEPS // 10})"),
        "milp": ("milp import solve_milp", f"solve_milp(market, Cell(), {seconds})"),
    }.get(method, ("quality import searched", "searched(market, Cell())"))
    code = (
        f"from experiments.benchmark.{module}; from experiments.benchmark.common import *;"
        f"market = market_named('fine100_0'); {call}"
    )
    return measured(["-c", code])[1]


def _plot(results: pd.DataFrame, traces: list[dict[str, Trace]], path: Path) -> None:
    figure = Figure(figsize=(7, 4), layout="constrained")
    axes = figure.subplots()
    for method, label in LABELS.items():
        times = np.geomspace(1e-3, results[f"{method}_seconds"].max(), 300)
        curves = []
        for by_method, known in zip(traces, results["best_known"], strict=True):
            seconds, costs = np.array([(0, math.inf), *by_method[method]]).T
            curves.append(costs[np.searchsorted(seconds, times, side="right") - 1] / known)
        median = np.sort(curves, axis=0)[len(curves) // 2]
        axes.plot(times, median, label=label, marker="o", markevery=[-1])
    axes.axhline(1, color="grey", linewidth=0.8)
    axes.set(xscale="log", xlabel="seconds, compilation aside", ylabel="cost / best known (median)")
    axes.set_title(f"{len(results)} problems of 100 banks")
    axes.set_ylim(0.98, 1.3)
    axes.legend()
    figure.savefig(path, dpi=120)


def run(options: Options) -> None:
    out, markets = options.out, options.markets
    tiny, _ = _measure(7, markets)
    optimal = [
        [LABELS[m], f"{(tiny[m] <= tiny['best_known'] + _LISTED).sum()} of {len(tiny)}"]
        for m in LABELS
    ]
    table("7 banks", ["method", "proved optima found"], optimal)

    results, traces = _measure(100, markets)
    results.to_csv(out / "quality.csv", index=False, float_format="%.7g")
    _plot(results, traces, out / "cost_against_time.png")
    rows = []
    for method, label in LABELS.items():
        found = results[np.isfinite(results[method])]
        ratio = found[method] / found["best_known"]
        to_paper = (results[f"{method}_reached"] / results["paper_seconds"]).median()
        rows.append(
            [
                label if len(found) == len(results) else f"{label} ({len(found)} solved)",
                f"{ratio.mean():.4f}",
                f"{ratio.max():.4f}",
                (found[method] < found["best_known"] - _LISTED).sum(),
                f"{(found[method] / found['paper_sa']).mean():.4f}",
                (found[method] > found["paper_sa"] + _LISTED).sum(),
                f"{results[f'{method}_seconds'].median():.2f}",
                f"{to_paper:.4f}" if np.isfinite(to_paper) else "never",
                f"{_peak_megabytes(method, results['full_seconds'].median()):.0f}",
            ]
        )
    header = ["method", "mean / best known", "worst", "below best known", "mean / paper_sa"]
    header += [
        "above paper_sa",
        "median seconds",
        "time to the annealer's cost / its time",
        "peak MB",
    ]
    table(f"100 banks, {len(results)} problems", header, rows)

    by_cell = [
        [
            cell,
            *(f"{(group[m] / group['best_known']).mean():.4f}" for m in ("paper", "full")),
            f"{group['gap'].mean():.2%}",
            (group["gap"] == 0).sum(),
        ]
        for cell, group in results.groupby("cell", sort=False)
    ]
    header = [
        "(α, γ_A, γ_L)",
        "annealer",
        "full",
        "full: mean gap to bound",
        "proved optimal",
    ]
    table("Cost over best known, by cell", header, by_cell)
