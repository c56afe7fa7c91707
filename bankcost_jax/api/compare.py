"""Score every method against a true network: `compare` and `similarity`."""

import json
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
from bankcost_jax.methods.rivals import methods as baselines
from bankcost_jax.methods.settings import SearchSettings
from bankcost_jax.model.balance import Rules
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError, check_choice, check_number
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import EdgeTable, ReadOptions, read_edges
from bankcost_jax.results import saved
from bankcost_jax.results.comparison import (
    INFO,
    RULE,
    TABLE,
    TRUTH,
    Comparison,
    load_comparison,
    score_columns,
)
from bankcost_jax.runner.job import DECREASING_COST, METHODS, Job
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.store import layout
from bankcost_jax.version import __version__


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
    seed: int = SearchSettings.seed,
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
    jobs = jobs_for(methods, cells, SearchSettings(seed, effort, samples=samples), density)
    table = read_edges(truth, read or ReadOptions())
    found = compare_table(table, jobs, None if out is None else Path(out), progress)
    trouble = [] if found.ok else ["Not all is scored: see the status column of the scores."]
    warn([*trouble, *(a for a in found.adjustments if a not in table.notes)], stacklevel=3)
    return found


def chosen_cells(paper: bool, *lists: Any) -> tuple[Cell, ...]:
    given = paper or any(values is not None for values in lists)
    return grid_cells(paper, *lists) if given else CELLS


def jobs_for(
    methods: Any, cells: tuple[Cell, ...], search: SearchSettings, density: float | None
) -> list[Job]:
    """A job for each method, in the order of `METHODS`."""
    names = METHODS if methods is None else methods
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    for name in names:
        check_choice("methods", name, METHODS)
    if not names:
        raise InputError("The list of methods is empty.")
    if density is not None:
        check_number("density", density, 0, 1)
        if "fitness" not in names:
            raise InputError("density applies only to fitness, which is not among the methods.")
    return [
        Job(
            cells if name == DECREASING_COST else (Cell(),),
            Rules(),
            replace(search, samples=1) if name == "max-entropy" else search,
            name,
            density if name == "fitness" else None,
        )
        for name in METHODS
        if name in names
    ]


def compare_table(
    table: EdgeTable, jobs: Sequence[Job], out: Path | None, progress: bool
) -> Comparison:
    periods = [totals_of(edges) for edges in table.periods]
    # The search's job checks the sizes, and refuses no market for reasons of its own.
    prepared = replace(jobs[0], method=DECREASING_COST, density=None).prepare(periods)
    adjustments = list(table.notes)
    for totals, market in zip(periods, prepared, strict=True):
        adjustments += (market if isinstance(market, Market) else totals).adjustments
    info = {
        "format_version": layout.FORMAT_VERSION,
        "package_version": __version__,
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
        info["state"] = INTERRUPTED if watcher.interrupted else layout.COMPLETE
        info["notes"] = [asdict(note) for note in notes]
        best = Comparison(scores, info).best_cell
        info |= {"best_cell": best and asdict(best), "rule": RULE}
        if out is not None:
            saved.save(out / INFO, info, {TABLE: scores})
    return Comparison(scores, json.loads(json.dumps(info)), out)


def _settings(jobs: Sequence[Job]) -> dict[str, Any]:
    first = jobs[0].settings()
    return {
        "methods": [job.method for job in jobs],
        "cells": first["cells"] if jobs[0].method == DECREASING_COST else [],
        **{name: first[name] for name in ("seed", "effort", "tolerance")},
        "samples": max(job.search.samples for job in jobs),
        "density": next((job.density for job in jobs if job.method == "fitness"), None),
    }


class _Stages(ProgressWatcher):
    """One bar for all methods, of which the search takes the longest by far."""

    def __init__(self, shown: bool, jobs: Sequence[Job]) -> None:
        super().__init__(shown, many=True)
        self._parts = {job.method: 30 if job.method == DECREASING_COST else 1 for job in jobs}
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
    for job in sorted(jobs, key=lambda job: job.method == DECREASING_COST):
        method, taken = job.method, {}
        cells = job.cells if method == DECREASING_COST else (None,)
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
    texts = ("period", "method", "kind", "status")
    numbers = {name: float for name in columns if name not in texts}
    return pd.DataFrame(records, columns=columns).astype(numbers), notes


def _refusal(job: Job, market: Market) -> str | None:
    if job.method != DECREASING_COST:
        try:
            baselines.check(job.method, market, samples=job.search.samples, density=job.density)
        except InputError as error:
            return str(error)
    return None
