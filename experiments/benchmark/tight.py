"""`--bound tight` on the 100-bank markets, in single cells and in the paper's grid.

`--only` is matched against labels such as `fine100_0 (0.5, 0.7, 0.7)` and `grid`.
"""

import re
import sys
import tempfile
import time
from collections.abc import Iterator, Sequence
from dataclasses import asdict
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax import load_run
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.results.result import Result
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.watcher import Watcher
from experiments.benchmark.common import (
    MARKETS,
    PAPER_STEPS,
    Options,
    best_known,
    cell_text,
    market_named,
    measured,
    table,
)
from experiments.benchmark.paper import anneal
from experiments.benchmark.records import keep_cheaper

_GRID_MARKET, _SHORT_GRID = "fine100_0", slice(80, 84)


def solved(name: str, cells: Sequence[Cell], **settings: Any) -> tuple[list[Result], float]:
    """A result for each cell, and the seconds that they took."""
    market, began = market_named(name), time.perf_counter()
    ((_, results),) = Job.of(cells, **settings).solve({0: market}, Watcher())
    return results, time.perf_counter() - began


def _cost_at_effort_10(checkout: Path, name: str, cell: Cell) -> float:
    flags = [f"--{key.replace('_', '-')}={value}" for key, value in asdict(cell).items()]
    with tempfile.TemporaryDirectory() as scratch:
        command = ["solve", MARKETS / f"{name}.csv", *flags, "--effort=10", f"--out={scratch}/run"]
        measured(["-m", "bankcost_jax", *command], root=checkout.resolve())
        return load_run(f"{scratch}/run").result().cost


def single_cells(options: Options) -> Iterator[dict[str, Any]]:
    """A row for each problem. Its network goes into the folder `networks`."""
    problems = best_known(100)
    problems = problems[problems["market"].isin(problems["market"].unique()[: options.markets])]
    for name, cell in zip(problems["market"], problems["cell"], strict=True):
        if not re.search(options.only, label := f"{name} {cell_text(cell)}"):
            continue
        (result,), seconds = solved(name, [cell], bound="tight")
        keep_cheaper(options.out / f"networks/{name}.csv", result.market, {cell: result.network})
        print(f"{label}: gap {result.gap:.2%}", file=sys.stderr)
        row = {"market": name, **asdict(cell), "cost": result.cost}
        row |= {"quick": quick_bounds(result.market, [cell]).item()}
        row |= {"tight": result.found.lower_bound, "gap": result.gap, "seconds": seconds}
        if options.against and cell.alpha == 0.5:
            row["against"] = _cost_at_effort_10(options.against, name, cell)
        yield row


def cell_table(rows: pd.DataFrame, annealer: float) -> None:
    def line(label: str, own: pd.DataFrame) -> list[object]:
        against = (own["cost"] / own.get("against", float("nan"))).mean()
        return [
            label,
            f"{own['cost'].mean():.2f}",
            f"{(own['cost'] / own['quick'] - 1).mean():.2%}",
            f"{own['gap'].mean():.2%}",
            f"{own['gap'].max():.2%}",
            f"{(own['gap'] == 0).sum()} of {len(own)}",
            f"{own['seconds'].mean() / annealer:.1f} ({own['seconds'].max() / annealer:.1f})",
            "" if pd.isna(against) else f"{against:.4f}",
        ]

    by_cell = rows.groupby(["alpha", "gamma_a", "gamma_l"], sort=False)
    lines = [line(cell_text(Cell(*cell)), own) for cell, own in by_cell]
    lines += [line(f"all with α = {alpha:g}", own) for alpha, own in rows.groupby("alpha")]
    header = ["(α, γ_A, γ_L)", "mean cost", "gap to the quick bound", "gap", "worst gap", "proved"]
    header += [f"× an annealer run of {annealer:.1f} s (worst)", "cost / `--against` at effort 10"]
    table("`--bound tight`, one cell at a time", header, lines)


def grid_table(cells: Sequence[Cell], annealer: float) -> None:
    results, seconds = solved(_GRID_MARKET, cells, bound="tight")
    rows = pd.DataFrame({"alpha": result.cell.alpha, "gap": result.gap} for result in results)
    lines = [
        [f"{alpha:g}", len(gaps), f"{gaps.mean():.2%}", f"{gaps.max():.2%}", (gaps <= 0.01).sum()]
        for alpha, gaps in rows.groupby("alpha")["gap"]
    ]
    took = f"{seconds:.0f} s, {seconds / annealer / len(cells):.2f} annealer runs a cell"
    header = ["α", "cells", "mean gap", "worst gap", "within 1%"]
    table(f"`grid --bound tight` on {_GRID_MARKET}: {took}", header, lines)


def run(options: Options) -> None:
    annealer = anneal(market_named(_GRID_MARKET), Cell(), PAPER_STEPS)[-1][0]
    solved(_GRID_MARKET, [Cell()])  # compile
    if len(rows := pd.DataFrame(single_cells(options))):
        rows.to_csv(options.out / "tight.csv", index=False, float_format="%.7g")
        cell_table(rows, annealer)
    if re.search(options.only, "grid"):
        grid_table(paper_cells()[_SHORT_GRID if options.markets else slice(None)], annealer)
