"""The searches: markets × cells into run folders, and their means over markets."""

import shutil
import sys
import time
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax import Run, generate, grid
from experiments.study import store
from experiments.study.degrees import bank_measures
from experiments.study.settings import CELL, GAMMAS, OTHER_DISTRIBUTIONS, REGIMES, SEARCHES, Study

METRICS = [
    "cost",
    "gap",
    "proved",
    "links",
    "density",
    "herfindahl_out",
    "herfindahl_in",
    "lending_depth",
    "borrowing_depth",
    "symmetry",
    "size_rank_correlation",
    "core_size",
    "core_error",
]
FIGURE_3_RUN = "figure3_networks"

# These runs have few cells, and so can afford more on each than the main grid.
_ROBUSTNESS_EFFORT = 2
_FIGURE_3_EFFORT = 10
_POOL_BANKS = 1000


@dataclass(frozen=True)
class Sweep:
    about: dict[str, Any]
    """The markets, the search, and the CPU time that it took."""
    rows: pd.DataFrame
    """One for each market and cell."""


def main_grid(study: Study) -> Sweep:
    return _paper_grid(study, "grid", study.markets, "full")


def both_searches(study: Study) -> dict[str, Sweep]:
    """On the first markets of the main grid. `excess` is the cost over the cheaper, in percent."""
    runs = {name: _paper_grid(study, "searches", study.side_markets, name) for name in SEARCHES}
    cheaper = pd.concat([run.rows["cost"] for run in runs.values()], axis=1).min(axis=1)
    return {
        name: Sweep(run.about, run.rows.assign(excess=100 * (run.rows["cost"] / cheaper - 1)))
        for name, run in runs.items()
    }


def robustness(study: Study, search: str) -> list[Sweep]:
    """The cells in which lenders pay, for each size and each other distribution."""
    kinds = [("lognormal", banks) for banks in study.sizes]
    kinds += [(distribution, study.banks) for distribution in OTHER_DISTRIBUTIONS]
    effort = _ROBUSTNESS_EFFORT * study.effort_of(search)
    sweeps = []
    for distribution, banks in kinds:
        source, origin = _pool(study) if distribution == "bootstrap" else (None, "")
        table = generate(
            banks,
            distribution=distribution,
            periods=study.side_markets,
            seed=study.seed,
            source=source,
        )
        about = {"distribution": distribution, "source": origin, "banks": banks}
        options = {"alpha": 1, "gamma_a": GAMMAS, "gamma_l": 1, "search": search, "effort": effort}
        sweeps.append(_sweep(study, "robustness", table, about, options))
    return sweeps


def figure_3_networks(study: Study) -> None:
    """Keep the first market's networks with the results, since the figure is drawn from them."""
    table = generate(study.banks, seed=study.seed)
    axes = zip(CELL, zip(*REGIMES.values(), strict=True), strict=True)
    options: dict[str, Any] = {name: sorted(set(values)) for name, values in axes}
    options |= {"effort": _FIGURE_3_EFFORT * study.effort, "seed": study.seed}
    run = _finish(store.place(study, "networks", table, options), table, options)
    kept = study.results / FIGURE_3_RUN
    kept.mkdir(parents=True, exist_ok=True)
    for name in ("run.json", "summary.csv", "edges.csv", "margins.csv"):
        shutil.copyfile(run.path / name, kept / name)


def save_means(study: Study, name: str, sweeps: list[Sweep]) -> None:
    """Write each cell's mean and standard error over markets, and how each run was made."""
    frames = []
    for sweep in sweeps:
        metrics = [metric for metric in (*METRICS, "excess") if metric in sweep.rows]
        cells = sweep.rows.groupby(CELL)[metrics]
        means = cells.mean().join(cells.sem().round(10).add_suffix("_se"))
        keys = {key: sweep.about[key] for key in ("search", "distribution", "banks", "markets")}
        frames.append(means.assign(**keys).set_index(list(keys), append=True).reset_index())
    store.save(study, name, pd.concat(frames))
    store.save(study, f"{name}_runs", pd.DataFrame([sweep.about for sweep in sweeps]))


def _pool(study: Study) -> tuple[Any, str]:
    if study.bootstrap_from is not None:
        return study.bootstrap_from, study.bootstrap_from.name
    pool = generate(_POOL_BANKS, seed=study.seed + 1)
    return pool, f"a generated log-normal market of {_POOL_BANKS:,} banks"


def _paper_grid(study: Study, part: str, markets: int, search: str) -> Sweep:
    table = generate(study.banks, periods=markets, seed=study.seed)
    about = {"distribution": "lognormal", "source": "", "banks": study.banks}
    options = {"paper": True, "search": search, "effort": study.effort_of(search)}
    return _sweep(study, part, table, about, options)


def _sweep(
    study: Study, part: str, table: pd.DataFrame, about: dict[str, Any], options: dict[str, Any]
) -> Sweep:
    options = options | {"seed": study.seed}
    name = f"{part}-{about['distribution']}-{about['banks']}-{options['search']}"
    folder = store.place(study, name, table, options)

    def compute() -> pd.DataFrame:
        print(f"  {name}", file=sys.stderr)
        return _rows(_finish(folder, table, options), with_banks="paper" in options)

    rows = store.cached(folder / "markets.csv", compute)
    made = {
        "markets": rows["market"].nunique(),
        "cells": rows.groupby(CELL).ngroups,
        "effort": options["effort"],
        "seed": study.seed,
        "cpu_seconds": round(_seconds(folder), 1),
        "gap_percent": 100 * rows["gap"].mean(),
        "proved_percent": 100 * rows["proved"].mean(),
    }
    return Sweep({"search": options["search"], **about, **made}, rows)


def _finish(folder: Path, table: pd.DataFrame, options: dict[str, Any]) -> Run:
    """Begin or resume a run. Its CPU time adds up over all sittings."""
    start = time.process_time()
    run = grid(table, out=folder / "run", progress=True, **options)
    spent = _seconds(folder) + time.process_time() - start
    store.write_text(folder / "cpu_seconds", f"{spent}\n")
    if not run.complete:
        raise KeyboardInterrupt
    if not run.ok:
        raise RuntimeError(f"Not every problem in {run.path} is solved: see its summary.csv.")
    return run


def _seconds(folder: Path) -> float:
    path = folder / "cpu_seconds"
    return float(path.read_text(encoding="utf-8")) if path.exists() else 0.0


def _rows(run: Run, with_banks: bool) -> pd.DataFrame:
    summary = run.summary
    rows = summary.assign(
        market=summary["period"].astype(int), proved=(summary["stopped"] == "optimal").astype(int)
    )[["market", *CELL, *METRICS]]
    if not with_banks:
        return rows
    measured = []
    for result in run.results():
        cell = {key: float(getattr(result.cell, key)) for key in CELL}
        if cell["alpha"] == 1 or tuple(cell.values()) in REGIMES.values():
            measured.append({"market": int(result.period), **cell, **bank_measures(result.edges)})
    return rows.merge(pd.DataFrame(measured), how="left", on=["market", *CELL])
