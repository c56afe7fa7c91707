"""The runs of a page that shows several, each with the same stress scenarios."""

from collections.abc import Sequence
from dataclasses import dataclass

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.report.choosing import Keys, featured
from bankcost_jax.report.same_market import shared_periods
from bankcost_jax.report.stress_cells import view_of
from bankcost_jax.report.stress_sections import MOST_TESTS
from bankcost_jax.results.display import visible
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import Stress, load_stress
from bankcost_jax.results.stress_view import StressView
from bankcost_jax.store.layout import CELL_KEYS
from bankcost_jax.stressing.job import repeated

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


def entries_of(runs: Sequence[Run], given: Keys, progress: bool) -> list[Entry]:
    """A scenario that is saved with any run is worked out for the others, and not saved.

    So is one that is out of date in the period shown. If none has one, each bank fails in turn.
    """
    if len(runs) > MOST_RUNS:
        raise InputError(f"A report holds up to {MOST_RUNS} runs, and these are {len(runs):,}.")
    periods = shared_periods(runs)
    if given["period"] not in (None, *periods):
        known = some_of([period for period in periods if period], 13) or "none"
        raise InputError(f"The runs do not share period {given['period']}. They share: {known}.")
    given = given | {"period": given["period"] or periods[-1]}
    saved = [{stress.scenario: stress for stress in load_stress(run.path)} for run in runs]
    tests = {name: stress for own in saved for name, stress in own.items()}
    wanted = sorted(
        tests.values(), key=lambda one: (one.info["settings"]["loss"] or 0, not one.in_turn)
    )

    tested: list[Stress | None] = [*wanted[:MOST_TESTS]] or [None]
    entries, has_grid = [], any(run.info["command"] == "grid" for run in runs)
    for label, run, own in zip(_labels(runs), runs, saved, strict=True):
        # A cell chooses within the grids, and says nothing about a single run beside them.
        single = has_grid and run.info["command"] != "grid"
        result = featured(run, given | dict.fromkeys(CELL_KEYS * single))
        assert result is not None
        views, refusals = {}, []
        for test in tested:
            stress: Stress | str | None = own.get(test.scenario) if test else None
            if not isinstance(stress, Stress) or not view_of(stress, result).summary:
                stress = repeated(test, result, progress)
            if isinstance(stress, str):
                refusals.append(stress)
            else:
                views[(test or stress).scenario] = view_of(stress, result)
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
