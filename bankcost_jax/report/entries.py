"""The runs of a page that shows several, each with the same stress scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Any

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.report.contents import featured
from bankcost_jax.report.same_market import shared_periods
from bankcost_jax.report.stress_cells import view_of
from bankcost_jax.report.stress_sections import MOST_SCENARIOS
from bankcost_jax.results.display import visible
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import load_stress
from bankcost_jax.results.stress_view import StressView
from bankcost_jax.store.layout import CELL_KEYS
from bankcost_jax.stressing.job import stress_one
from bankcost_jax.stressing.problem import Problem
from bankcost_jax.stressing.scenario import Scenario

MOST_RUNS = 8


@dataclass(frozen=True)
class Entry:
    label: str
    run: Run
    result: Result
    views: dict[str, StressView]
    """By scenario."""
    refusals: list[str]
    """Why it lacks some scenario."""


def entries_of(runs: Sequence[Run], given: dict[str, Any], progress: bool) -> list[Entry]:
    """A scenario that is saved with any run is worked out for the others, and not saved.

    If none has one, each bank fails in turn.
    """
    if len(runs) > MOST_RUNS:
        raise InputError(f"A report holds up to {MOST_RUNS} runs, and these are {len(runs):,}.")
    periods = shared_periods(runs)
    if given["period"] not in (None, *periods):
        known = some_of([period for period in periods if period], 13) or "none"
        raise InputError(f"The runs do not share period {given['period']}. They share: {known}.")
    given = given | {"period": given["period"] or periods[-1]}
    saved = [{stress.scenario: stress for stress in load_stress(run.path)} for run in runs]
    wanted = {name: one.info["settings"] for own in saved for name, one in own.items()}
    scenarios = [Scenario(**settings) for settings in wanted.values()] or [Scenario()]
    scenarios.sort(key=lambda scenario: (scenario.loss or 0, not scenario.in_turn))

    entries, has_grid = [], any(run.info["command"] == "grid" for run in runs)
    for label, run, own in zip(_labels(runs), runs, saved, strict=True):
        # A cell chooses within the grids, and says nothing about a single run beside them.
        single = has_grid and run.info["command"] != "grid"
        result = featured(run, given | dict.fromkeys(CELL_KEYS * single))
        assert result is not None
        problem, views, refusals = Problem.of_result(result), {}, []
        for scenario in scenarios[:MOST_SCENARIOS]:
            if refusal := problem.refusal(scenario):
                refusals.append(refusal)
            else:
                stress = own.get(scenario.name) or stress_one(problem, scenario, progress)
                views[scenario.name] = view_of(stress, result)
        entries.append(Entry(label, run, result, views, refusals))
    return entries


def _labels(runs: Sequence[Run]) -> list[str]:
    """Methods where they differ, and otherwise as much of the folders as tells the runs apart."""
    methods = [run.info["settings"]["method"] for run in runs]
    if len(set(methods)) == len(runs):
        return methods
    names = [visible(run.path.resolve().name, 30) for run in runs]
    if len(set(names)) < len(runs):
        names = [f"{place}. {name}" for place, name in enumerate(names, 1)]
    return [
        name if name == method else f"{name} ({method})"
        for name, method in zip(names, methods, strict=True)
    ]
