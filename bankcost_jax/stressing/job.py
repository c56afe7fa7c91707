"""One scenario over all the problems of a run, or over a single one."""

import math
from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, replace
from typing import Any

import pandas as pd

from bankcost_jax.analysis.contagion import EISENBERG_NOE
from bankcost_jax.model.errors import InputError, nearest
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results import stress as form
from bankcost_jax.results.frames import save_frames
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import Stress
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.store.folder import read_info, stamped
from bankcost_jax.store.kinds import STRESS
from bankcost_jax.store.layout import CELL_KEYS, EDGES, Layout
from bankcost_jax.store.lock import locked
from bankcost_jax.stressing.problem import Problem
from bankcost_jax.stressing.scenario import Scenario
from bankcost_jax.stressing.tables import stress_problem

Case = tuple[dict[str, Any], Problem | str]
"""A problem's keys, and the problem or the reason why it has no network."""


def stress_one(problem: Problem, scenario: Scenario, progress: bool) -> Stress:
    _check_names(scenario, problem.names)
    about: dict[str, Any] = {"keys": [], "run": None, "quantiles": problem.quantiles}
    return _stress([({}, problem)], 1, scenario, progress, about)


def stress_run(run: Run, scenario: Scenario, save: bool, progress: bool) -> Stress:
    if not run.complete:
        raise InputError(
            f"The run in {run.path} was interrupted. The command that began it finishes it."
        )
    if scenario.bank:
        _check_names(scenario, run.margins["bank"].unique().tolist())
    folder, layout = run.path / form.FOLDER / scenario.name, Layout.of(run.info)
    if (
        save
        and (folder / form.INFO).exists()
        and not form.belongs(read_info(folder, STRESS), run.info)
    ):
        raise InputError(f"{folder} belongs to another run. Nothing was changed. Remove it first.")
    keys = [key for key in layout.keys(EDGES) if key != "sample"]
    problems = run.summary.drop_duplicates(keys or ["method"]).to_dict("records")

    def cases() -> Iterator[Case]:
        results = run.results()  # in the summary's order, and only one in memory at a time
        for row in problems:
            problem = row["status"] if math.isnan(row["cost"]) else Problem.of_result(next(results))
            yield {key: row[key] for key in keys}, problem

    about = {"keys": keys, "run": form.run_identity(run.info), "quantiles": layout.quantiles}
    found = _stress(cases(), len(problems), scenario, progress, about)
    if not save:
        return found
    with locked(folder, wait=60):  # another command with this scenario writes the same tables
        info = save_frames(folder, STRESS, found.info, found.tables)
    return replace(found, info=info, path=folder)


def _check_names(scenario: Scenario, names: Sequence[str]) -> None:
    banks = [name for name in names if name != EXTERNAL]
    for name in scenario.bank:
        if name == EXTERNAL:
            raise InputError(f"{EXTERNAL} stands for all parties outside, and cannot fail.")
        if name not in banks:
            hint = f" The nearest name is {nearest(name, banks)!r}." if banks else ""
            raise InputError(f"There is no bank {name!r}.{hint}")


def _stress(
    cases: Iterable[Case], count: int, scenario: Scenario, progress: bool, about: dict[str, Any]
) -> Stress:
    watcher = ProgressWatcher(progress, many=False)
    parts: dict[str, list[pd.DataFrame]] = {form.BANKS: [], form.FAILURES: [], form.HITS: []}
    rows: list[dict[str, Any]] = []
    adjustments: dict[Adjustment, None] = {}  # the cells of a grid repeat them

    def report(share: float) -> None:
        if watcher.interrupted:
            raise KeyboardInterrupt  # part of a ranking would mislead, so nothing is kept
        watcher.progress((len(rows) + share) / (count * len(scenario.models)), None)

    with watcher.watching():
        for key, problem in cases:
            status = problem if isinstance(problem, str) else problem.refusal(scenario)
            if isinstance(problem, str) or status:
                blank = {"status": status, "worst_bank": "", "range_of": ""}
                rows += (key | blank | {"model": model} for model in scenario.models)
                continue
            adjustments |= dict.fromkeys(problem.adjustments())
            for model in scenario.models:
                found = stress_problem(problem, scenario, model, report)
                for name, table in found.tables.items():
                    parts[name].append(table.assign(**key, model=model))
                rows.append(key | found.summary | {"model": model, "listed": found.listed})
    if not parts[form.BANKS]:
        cause = rows[0]["status"].rstrip(".")
        advice = (
            " A stress test needs an equity column in the table that is solved, or equity= in "
            "Python."
        )
        raise InputError(f"There is nothing to stress: {cause}.{advice * ('equity' in cause)}")
    info = {
        "scenario": scenario.name,
        "settings": asdict(scenario),
        **about,
        "adjustments": [asdict(adjustment) for adjustment in adjustments],
        "notes": [asdict(note) for note in _notes(rows, scenario)],
    }
    tables = {name: pd.concat(own, ignore_index=True) for name, own in parts.items()}
    return Stress.of(tables | {form.SUMMARY: pd.DataFrame(rows)}, stamped(info))


def _notes(rows: Sequence[dict[str, Any]], scenario: Scenario) -> Iterator[Adjustment]:
    idle = [model for model in ("threshold", EISENBERG_NOE) if model in scenario.models]
    if scenario.loss is not None and not scenario.bank and idle:
        message = f"A common loss fails no bank by itself, so {' and '.join(idle)} add nothing."
        yield Adjustment("no-failure", message)
    for row in rows:
        cell = ", ".join(f"{key} {row[key]:g}" for key in CELL_KEYS if key in row)
        place = f" at {cell}" if cell else ""
        if row.get("listed"):
            message = (
                f"{row['model']}{place} fails so many banks that {form.FAILURES} lists only the "
                f"{row['listed']:,} most frequent of each shock. --bank lists all of one shock."
            )
            yield Adjustment("failures-cut", message, row.get("period"))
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
