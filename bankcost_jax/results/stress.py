"""A stress test's folder, usually `stress/NAME/` in its run's, and whether it is up to date."""

import os
from collections.abc import Collection
from contextlib import suppress
from dataclasses import asdict, replace
from functools import partial
from itertools import chain
from pathlib import Path

import pandas as pd

from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results import stress_samples
from bankcost_jax.results.frames import frame_rows, load_frame
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress_result import Stress
from bankcost_jax.results.stress_samples import place_of, read_samples, write_samples
from bankcost_jax.results.stress_tables import (
    BANKS,
    CHANGES,
    FAILURES,
    FIELDS,
    HITS,
    SUMMARY,
    TEXTS,
    columns_of,
)
from bankcost_jax.results.stress_words import about_model
from bankcost_jax.store.commit import committing, located
from bankcost_jax.store.folder import Folder, Info, read_info, with_defaults, write_info, write_rows
from bankcost_jax.store.kinds import RUN, STRESS
from bankcost_jax.store.lock import locked

__all__ = ["BANKS", "FAILURES", "FOLDER", "HITS", "INFO", "SUMMARY", "Stress", "load_stress"]

FOLDER, INFO = "stress", STRESS.info
OUT_OF_DATE = "out of date: the run has been updated since. Repeat the stress command"


def load_stress(folder: str | os.PathLike[str]) -> tuple[Stress, ...]:
    """Every stress test saved in a run folder, bank failures first. Empty if there is none.

    One that an earlier run left behind in the same folder does not count. Of a period that the
    run has since gained or changed, the summary says so and there are no figures. The folder may
    also be that of one stress test.
    """
    path = Path(folder)
    if located(path, INFO).exists():
        return (open_stress(path, _run_of(path)),)
    saved = saved_in(path)
    run = Run(path, read_info(path, RUN)) if saved else None
    found = [open_stress(one, run) for one in saved if run and belongs(one, run.info)]
    return tuple(
        sorted(found, key=lambda one: (one.info["settings"]["loss"] or 0, not one.in_turn))
    )


def saved_in(run: Path) -> list[Path]:
    return sorted(path for path in run.glob(f"{FOLDER}/*") if located(path, INFO).exists())


def run_identity(run_info: Info) -> Info:
    """What ties a stress test to the run whose networks it used."""
    return {key: run_info[key] for key in ("command", "input", "settings")}


def belongs(path: Path, run_info: Info) -> bool:
    """Whether a stress folder is of this run, as it is now or as it was before an update."""
    stored = Folder(path, STRESS)
    with stored.reading(INFO):
        if (tie := stored.info["run"]) is None:
            return False
        settings = with_defaults(tie["settings"], RUN)
        return bool((tie["command"], settings) == (run_info["command"], run_info["settings"]))


def open_stress(path: Path, run: Run | None) -> Stress:
    """Without a run, nothing is known to be out of date."""
    stored = Folder(path, STRESS)
    with stored.reading(INFO):
        info, files = _completed(stored.info, run), stored.info.get("tables", (BANKS, SUMMARY))
    tables = {
        name: load_frame(stored, name, columns_of(name, info), TEXTS)
        for name in FIELDS
        if name in files
    }
    places = tables[SUMMARY].dropna(subset="networks").to_dict("records")
    draws = {}
    if stress_samples.FILE in files:
        draws = {
            (at := place_of(row, info["keys"])): partial(read_samples, stored, at) for row in places
        }
    else:
        names = tables[SUMMARY].dropna(subset="networks")["model"]
        about = [about_model(MODELS[name], info["settings"], ()) for name in names]
        tables[SUMMARY][["unused", "remark"]] = pd.DataFrame(about, names.index)
    found = Stress.of(tables, info, draws, path)
    return found if run is None else _current(found, run)


def save_stress(found: Stress, path: Path) -> Stress:
    """Write all of it or nothing."""
    tables = found.tables
    with (
        locked(path, wait=60),  # another command with these settings writes the same tables
        committing(path, obsolete={CHANGES} - tables.keys()) as draft,
    ):
        for name, table in tables.items():
            write_rows(draft / name, chain([list(table.columns)], frame_rows(table)))
        write_samples(draft / stress_samples.FILE, found.draws)
        info = write_info(draft, STRESS, found.info, [*tables, stress_samples.FILE])
    return replace(found, info=info, path=path)


def _run_of(path: Path) -> Run | None:
    """The run that a stress folder was made from, if that is still where it was."""
    for way in ("../..", read_info(path, STRESS).get("run_folder")):
        with suppress(InputError):
            if way and belongs(path, info := read_info(path / way, RUN)):
                return Run(path / way, info)
    return None


def _completed(info: Info, run: Run | None) -> Info:
    """With what formats 1 and 2 do not say."""
    if "networks" in info:
        return info
    digests = run.stored.digests_at(info["run"]["input"]["digest"]) if run else {}
    models = (MODELS[name] for name in info["settings"]["models"])
    return info | {
        "models": {model.name: model.about() for model in models},
        "networks": list(digests.items()),
        "files": {},
        "figures": [],
    }


def _current(found: Stress, run: Run) -> Stress:
    """Without the periods that the run no longer has as they were stressed."""
    now, then = run.stored.digests, dict(map(tuple, found.info["networks"]))
    chosen = found.info["settings"]["period"]
    periods = [period for period in now if chosen is None or period in chosen]
    fresh = [period for period in periods if then.get(period) == now[period]]
    if fresh == periods == list(then):
        return found
    stale = [period for period in periods if period not in fresh]
    tables = {name: _of_periods(table, fresh) for name, table in found.tables.items()}
    blank = run.summary[list(found.keys)].assign(status=OUT_OF_DATE).drop_duplicates()
    models = pd.DataFrame({"model": found.info["settings"]["models"]})
    tables[SUMMARY] = pd.concat([tables[SUMMARY], _of_periods(blank, stale).merge(models, "cross")])
    if "period" in found.keys:
        order = {period: place for place, period in enumerate(periods)}
        for name, table in tables.items():
            tables[name] = table.sort_values("period", key=lambda at: at.map(order), kind="stable")
    info = found.info | {
        kind: [one for one in found.info[kind] if one["period"] in (None, *fresh)]
        for kind in ("adjustments", "notes")
    }
    info["networks"] = [[period, now[period]] for period in fresh]
    if stale:
        named = some_of([period for period in stale if period]) or "its input"
        message = f"The run has been updated in {named}. Repeat the stress command for the figures."
        info["notes"].append(asdict(Adjustment("out-of-date", message)))
    rows = tables[SUMMARY].dropna(subset="networks").to_dict("records")
    places = {place_of(row, found.keys) for row in rows}
    draws = {place: load for place, load in found.draws.items() if place in places}
    return Stress.of(tables, info, draws, found.path)


def _of_periods(table: pd.DataFrame, periods: Collection[str | None]) -> pd.DataFrame:
    """A table without the column is of a single period."""
    if "period" in table:
        return table[table["period"].isin(periods)]
    return table if periods else table.iloc[:0]
