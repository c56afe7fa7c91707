"""Which period and cell of a run or a stress test a page or a figure shows."""

from dataclasses import asdict

import pandas as pd

from bankcost_jax.exports.content import Keys
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import matching, solved
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_view import StressView
from bankcost_jax.store.layout import CELL_KEYS


def _default_keys(rows: pd.DataFrame) -> Keys:
    """Of the last period, and the cell that is nearest to the default one."""
    if "period" in rows:
        rows = rows[rows["period"] == rows["period"].iloc[-1]]
    cell = [key for key in CELL_KEYS if key in rows]
    distance = ((rows[cell] - pd.Series(asdict(Cell()))[cell]) ** 2).sum(axis=1)
    row = rows.loc[distance.idxmin()]
    return {key: row[key] for key in ("period", *cell) if key in row}


def featured(run: Run, given: Keys) -> Result | None:
    """None if the run has no network, and none was asked for."""
    candidates = matching(run.summary, given, run.path)
    if (rows := solved(candidates)).empty:
        if any(value is not None for value in given.values()):
            raise InputError(f"That problem has no network: {candidates['status'].iloc[0]}")
        return None
    return run.result(**_default_keys(rows)).samples[int(given["sample"] or 0)]


def chosen_view(stress: Stress, given: Keys) -> StressView:
    if given.get("sample") is not None:
        raise InputError("--sample chooses among a run's networks. A stress test rests on all.")
    candidates = matching(stress.summary, given, stress.path or "The stress test")
    if (rows := candidates.dropna(subset="networks")).empty:
        cause = next(iter(candidates["status"]), "the run no longer has its periods")
        raise InputError(f"That stress test has no figures to show: {cause}.")
    return StressView(stress, _default_keys(rows))
