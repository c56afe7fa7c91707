"""Stress the networks of a run, of one result, or of an edge list."""

import math
import os
from collections.abc import Iterable, Iterator, Mapping, Sequence
from dataclasses import asdict
from decimal import Decimal
from numbers import Real
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import EISENBERG_NOE, Floats
from bankcost_jax.api.measure import bank_names, network_of
from bankcost_jax.api.warning import warn
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results import stress as form
from bankcost_jax.results.frames import save_frames
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.results.stress import Stress
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.store.folder import read_info, stamped
from bankcost_jax.store.kinds import STRESS
from bankcost_jax.store.layout import CELL_KEYS, EDGES, Layout
from bankcost_jax.store.lock import locked
from bankcost_jax.stressing.scenario import Scenario
from bankcost_jax.stressing.tables import Problem, stress_problem

Case = tuple[dict[str, Any], Problem | str]
"""A problem's keys, and the problem or the reason why it has no network."""


def stress(
    source: Any,
    *,
    loss: float | None = None,
    lgd: float = Scenario.lgd,
    weights: str = Scenario.weights,
    models: str | Sequence[str] | None = None,
    max_rounds: int = Scenario.max_rounds,
    equity: Any = None,
    save: bool = False,
    progress: bool = False,
) -> Stress:
    """Shock every network, and measure the losses that spread through it.

    Args:
        source: A `Run` or its folder, a `Result` (with all its samples), or one network's edges
            as for `metrics`.
        loss: The share of equity that all banks lose at once. By default each fails in turn.
        lgd: Loss given default: the share of a loan that is at risk. Eisenberg-Noe ignores it.
        weights: A bank counts in the system's loss by its `equity`, by its interbank `assets`,
            or as `equal` to the others.
        models: Any of `threshold`, `debtrank`, `linear-debtrank` and `eisenberg-noe`.
        max_rounds: Rounds of contagion after which a model counts as not converged.
        equity: For edges only: a dictionary or a Series by bank name.
        save: Write the result into the run folder, as the command does.
        progress: Show a progress bar on standard error.
    """
    scenario = Scenario(loss, lgd, weights, models, max_rounds)
    if isinstance(source, str | os.PathLike):
        source = load_run(source)
    if equity is not None and isinstance(source, Run | Result):
        raise InputError("equity is for edges only. A run or a result has that of its input.")
    if isinstance(source, Run):
        found = stress_run(source, scenario, save, progress)
    elif save:
        raise InputError("save=True needs a run folder to write into.")
    else:
        problem = _of_result(source) if isinstance(source, Result) else _of_edges(source, equity)
        found = _stress([({}, problem)], 1, [], scenario, progress, None)
    trouble = [] if found.ok else ["Not all is well: see the status column of the summary."]
    warn([*trouble, *found.adjustments], stacklevel=3)
    return found


def stress_run(run: Run, scenario: Scenario, save: bool, progress: bool) -> Stress:
    if not run.complete:
        raise InputError(
            f"The run in {run.path} was interrupted. The command that began it finishes it."
        )
    folder, identity = run.path / form.FOLDER / scenario.name, form.run_identity(run.info)
    if (
        save
        and (folder / form.INFO).exists()
        and not form.belongs(read_info(folder, STRESS), run.info)
    ):
        raise InputError(f"{folder} belongs to another run. Nothing was changed. Remove it first.")
    keys = [key for key in Layout.of(run.info).keys(EDGES) if key != "sample"]
    problems = run.summary.drop_duplicates(keys or ["method"]).to_dict("records")

    def cases() -> Iterator[Case]:
        results = run.results()  # in the summary's order, and only one in memory at a time
        for row in problems:
            solved = not math.isnan(row["cost"])
            yield {k: row[k] for k in keys}, _of_result(next(results)) if solved else row["status"]

    found = _stress(cases(), len(problems), keys, scenario, progress, identity)
    if not save:
        return found
    tables = {form.BANKS: found.banks, form.SUMMARY: found.summary}
    with locked(folder, wait=60):  # another command with this scenario writes the same tables
        info = save_frames(folder, STRESS, found.info, tables)
    return Stress(found.banks, found.summary, info, Path(folder))


def _of_result(result: Result) -> Problem:
    market = result.market
    equity = _floats(market.names, market.equity or [None] * market.size) / float(market.unit)
    assets = market.assets.astype(np.float64)
    return Problem(market.names, result.found.networks, assets, equity, market.period)


def _of_edges(edges: Any, equity: Any) -> Problem:
    if not isinstance(equity, Mapping | pd.Series):
        raise InputError(
            "Give a run, its folder or a result, or else edges with equity as a dictionary or a "
            "Series by bank name."
        )
    given = list(equity.items())
    names, network = network_of(edges, bank_names([name for name, _ in given]))
    figures = [figure for _, figure in given] + [None] * (len(names) - len(given))
    assets = network.margins()[0].astype(np.float64)
    return Problem(names, [network], assets, _floats(names, figures))


def _floats(names: Sequence[str], equity: Sequence[Any]) -> Floats:
    figures = [math.nan if figure is None or figure is pd.NA else figure for figure in equity]
    for name, figure in zip(names, figures, strict=True):
        if isinstance(figure, bool) or not isinstance(figure, Real | Decimal) or math.isinf(figure):
            raise InputError(f"The equity of bank {name!r} is {figure!r}, not a finite number.")
    return np.array(figures, dtype=np.float64)


def _stress(
    cases: Iterable[Case],
    count: int,
    keys: list[str],
    scenario: Scenario,
    progress: bool,
    identity: dict[str, Any] | None,
) -> Stress:
    watcher = ProgressWatcher(progress, many=False)
    tables: list[pd.DataFrame] = []
    rows: list[dict[str, Any]] = []
    adjustments: dict[Adjustment, None] = {}  # the cells of a grid repeat them

    def report(share: float) -> None:
        if watcher.interrupted:
            raise KeyboardInterrupt  # part of a ranking would mislead, so nothing is kept
        watcher.progress((len(rows) + share) / (count * len(scenario.models)), None)

    with watcher.watching():
        for key, problem in cases:
            if isinstance(problem, str) or problem.refusal:
                status = problem if isinstance(problem, str) else problem.refusal
                blank = {"status": status, "worst_bank": ""}
                rows += (key | blank | {"model": model} for model in scenario.models)
                continue
            adjustments |= dict.fromkeys(problem.adjustments())
            for model in scenario.models:
                table, row = stress_problem(problem, scenario, model, report)
                tables.append(table.assign(**key))
                rows.append(key | row)
    if not tables:
        raise InputError(
            f"There is nothing to stress: {rows[0]['status'].rstrip('.')}. A stress test needs an "
            "equity column in the table that is solved, or equity= in Python."
        )
    counts = dict.fromkeys(("networks", "shocks", "unconverged"), float)
    summary = pd.DataFrame(rows, columns=[*keys, *form.SUMMARY_FIELDS]).astype(counts)
    info = {
        "scenario": scenario.name,
        "settings": asdict(scenario),
        "keys": keys,
        "run": identity,
        "adjustments": [asdict(adjustment) for adjustment in adjustments],
        "notes": [asdict(note) for note in _notes(rows, scenario)],
    }
    banks = pd.concat(tables, ignore_index=True)[[*keys, *form.BANK_FIELDS]]
    return Stress(banks, summary, stamped(info))


def _notes(rows: Sequence[dict[str, Any]], scenario: Scenario) -> Iterator[Adjustment]:
    idle = [model for model in ("threshold", EISENBERG_NOE) if model in scenario.models]
    if scenario.loss is not None and idle:
        message = f"A common loss fails no bank by itself, so {' and '.join(idle)} add nothing."
        yield Adjustment("no-failure", message)
    for row in rows:
        cell = ", ".join(f"{key} {row[key]:g}" for key in CELL_KEYS if key in row)
        place = f" at {cell}" if cell else ""
        if row.get("unconverged"):
            message = (
                f"{row['model']}{place} had not converged after {scenario.max_rounds:,} rounds in "
                f"{row['unconverged']:,} of {row['networks'] * row['shocks']:,} cases, so its "
                "losses are lower bounds. Raise --max-rounds."
            )
            yield Adjustment("not-converged", message, row.get("period"))
        elif row["status"] != OK and row["model"] == scenario.models[0]:
            message = f"Not stressed{place}: {row['status'].rstrip('.')}."
            yield Adjustment("not-stressed", message, row.get("period"))
