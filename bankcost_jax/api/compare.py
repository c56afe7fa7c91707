"""Score every method against a true network: `compare` and `similarity`."""

from collections.abc import Iterable, Sequence
from contextlib import ExitStack
from dataclasses import asdict, replace
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.analysis import similarity as scoring
from bankcost_jax.api.measure import network_of
from bankcost_jax.api.solve import Folder
from bankcost_jax.api.warning import warn
from bankcost_jax.comparing.folder import claimed
from bankcost_jax.comparing.scores import (
    Row,
    scored_rows,
    totals_of,
    true_network,
    truth_row,
    unscored_row,
)
from bankcost_jax.comparing.settings import CELLS, EFFORT, SAMPLES
from bankcost_jax.methods.registry import METHODS, method_named
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.balance import Rules
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import EdgeTable, ReadOptions, read_edges
from bankcost_jax.results.comparison import (
    RULE,
    TABLE,
    TEXTS,
    TRUTH,
    Comparison,
    load_comparison,
    score_columns,
)
from bankcost_jax.results.frames import save_frames
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.store.folder import COMPLETE, stamped
from bankcost_jax.store.kinds import COMPARISON


def similarity(
    true_edges: Any, edges: Any, *, banks: Iterable[Any] | None = None
) -> dict[str, int | float | None]:
    """`hamming`, `jaccard`, `accuracy`, `cosine` and `jensen_shannon` of two networks.

    Each network is given as for `metrics`, and banks are matched by name. `banks` lists any that
    have no link in either, which raises the accuracy. A score that is undefined is None.
    """
    names, truth = network_of(true_edges, banks)
    names, other = network_of(edges, names)
    return scoring.similarity(replace(truth, size=len(names)), other)


def compare(
    truth: Any,
    *,
    out: Folder | None = None,
    methods: str | Sequence[str] | None = None,
    paper: bool = False,
    alpha: float | Sequence[float] | None = None,
    gamma_a: float | Sequence[float] | None = None,
    gamma_l: float | Sequence[float] | None = None,
    seed: int = Settings.seed,
    effort: float = EFFORT,
    samples: int = SAMPLES,
    density: float | None = None,
    read: ReadOptions | None = None,
    progress: bool = False,
) -> Comparison:
    """Reconstruct a known network from its totals alone, and score each method against it.

    Ctrl-C returns what was scored by then.

    Args:
        truth: A path or a DataFrame: an edge list or a matrix, with or without periods.
        out: A folder for `scores.csv` and `compare.json`.
        methods: The methods to score. The default is all.
        paper, alpha, gamma_a, gamma_l: The cells, as for `grid`. The default is a spread of six.
        seed, effort: As for `solve`.
        samples: Networks for each method and cell.
        density: The target density of `fitness`.
        read: What settles an ambiguous file.
        progress: Show a progress bar on standard error.
    """
    cells = chosen_cells(paper, alpha, gamma_a, gamma_l)
    jobs = jobs_for(methods, cells, Settings(seed, effort, samples=samples, density=density))
    table = read_edges(truth, read or ReadOptions())
    found = compare_table(table, jobs, None if out is None else Path(out), progress)
    trouble = [] if found.ok else ["Not all is scored: see the status column of the scores."]
    warn([*trouble, *(a for a in found.adjustments if a not in table.notes)], stacklevel=3)
    return found


def chosen_cells(paper: bool, *lists: Any) -> tuple[Cell, ...]:
    given = paper or any(values is not None for values in lists)
    return grid_cells(paper, *lists) if given else CELLS


def jobs_for(methods: Any, cells: tuple[Cell, ...], settings: Settings) -> list[Job]:
    """A job for each method, in the order of `METHODS`."""
    names = METHODS if methods is None else methods
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    chosen = {method_named(name, "methods") for name in names}
    if not chosen:
        raise InputError("The list of methods is empty.")
    if settings.density is not None and not any("density" in one.options for one in chosen):
        raise InputError("density applies to none of the methods.")
    return [
        Job(
            cells if method.uses_cells else (Cell(),),
            Rules(),
            settings if "samples" in method.options else replace(settings, samples=1),
            method,
        )
        for method in METHODS.values()
        if method in chosen
    ]


def compare_table(
    table: EdgeTable, jobs: Sequence[Job], out: Path | None, progress: bool
) -> Comparison:
    periods = [totals_of(edges) for edges in table.periods]
    prepared = jobs[0].markets(periods)
    adjustments = list(table.notes)
    for totals, market in zip(periods, prepared, strict=True):
        adjustments += (market if isinstance(market, Market) else totals).adjustments
    info: dict[str, Any] = {
        "command": "compare",
        "input": {"name": table.name, "digest": table.digest},
        "settings": _settings(jobs),
        "periods": [totals.period for totals in periods],
        "adjustments": [asdict(adjustment) for adjustment in adjustments],
    }
    watcher = _Stages(progress, jobs)
    with ExitStack() as stack:
        if out is not None and stack.enter_context(claimed(out, info)):
            watcher.say(f"{out} already holds this comparison, complete.")
            return load_comparison(out)
        with watcher.watching():
            scores, notes = _score(table, prepared, jobs, watcher)
        info["state"] = INTERRUPTED if watcher.interrupted else COMPLETE
        info["notes"] = [asdict(note) for note in notes]
        best = Comparison(scores, info).best_cell
        info |= {"best_cell": best and asdict(best), "rule": RULE}
        if out is not None:
            info = save_frames(out, COMPARISON, info, {TABLE: scores})
    return Comparison(scores, stamped(info), out)


def _settings(jobs: Sequence[Job]) -> dict[str, Any]:
    first = jobs[0].record()
    return {
        "methods": [job.method.name for job in jobs],
        "cells": next((job.record()["cells"] for job in jobs if job.method.uses_cells), []),
        **{name: first[name] for name in ("seed", "effort", "tolerance", "density")},
        "samples": max(job.settings.samples for job in jobs),
    }


class _Stages(ProgressWatcher):
    """One bar for all methods, of which the search takes the longest by far."""

    def __init__(self, shown: bool, jobs: Sequence[Job]) -> None:
        super().__init__(shown, many=True)
        self._parts = {job.method.name: 30 if job.method.uses_jax else 1 for job in jobs}
        self._before = self._part = 0.0

    def begin(self, method: str) -> None:
        self._before += self._part
        self._part = self._parts[method] / sum(self._parts.values())

    def progress(self, share: float, cost: float | None) -> None:
        super().progress(self._before + share * self._part, cost)


def _score(
    table: EdgeTable, prepared: Sequence[Any], jobs: Sequence[Job], watcher: _Stages
) -> tuple[pd.DataFrame, list[Adjustment]]:
    markets = {key: market for key, market in enumerate(prepared) if isinstance(market, Market)}
    truths = {key: true_network(table.periods[key], market.size) for key, market in markets.items()}
    rows: dict[tuple[int, str], list[Row]] = {}
    for key, market in enumerate(prepared):
        empty = {"method": TRUTH, "kind": TRUTH, "status": str(market)}
        rows[key, TRUTH] = [truth_row(truths[key]) if key in truths else empty]
    notes: list[Adjustment] = []
    # The quick methods go first, so that an interrupted comparison has their scores.
    for job in sorted(jobs, key=lambda job: job.method.uses_jax):
        method, taken = job.method.name, {}
        cells = job.cells if job.method.uses_cells else (None,)
        for key, market in markets.items():
            if (refusal := _refusal(job, market)) is None:
                taken[key] = market
            rows[key, method] = [unscored_row(method, c, refusal or "not started") for c in cells]
        if watcher.interrupted:
            continue
        watcher.begin(method)
        for key, results in job.solve(taken, watcher):
            notes += (replace(n, message=f"{method}: {n.message}") for n in results[0].notes)
            rows[key, method] = [
                row
                for cell, one in zip(cells, results, strict=True)
                for row in scored_rows(truths[key], one.found.networks, method, cell, one.status)
            ]
    records = [
        {"period": edges.period, **row}
        for key, edges in enumerate(table.periods)
        for method in (TRUTH, *METHODS)
        for row in rows.get((key, method), ())
    ]
    columns = score_columns(table.periods[0].period is not None)
    numbers = {name: float for name in columns if name not in TEXTS}
    return pd.DataFrame(records, columns=columns).astype(numbers), notes


def _refusal(job: Job, market: Market) -> str | None:
    try:
        job.method.check(market, job.settings)
    except InputError as error:
        return str(error)
    return None
