"""Check that runs describe one market, whatever their methods and side information."""

from collections.abc import Sequence
from itertools import combinations

import numpy as np
import pandas as pd

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.results.display import number
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import solved
from bankcost_jax.results.stress_view import having

_SIDES = ("assets", "liabilities")
_ROUNDING = 1e-12  # of the volume


def shared_periods(runs: Sequence[Run]) -> list[str | None]:
    """The periods that every run has solved. Refuses runs that differ in any of them."""
    for run in runs:
        if solved(run.summary).empty:
            raise InputError(f"{run.path} has no network to show.")
    own = [list(solved(run.summary).get("period", [None])) for run in runs]
    shared = [period for period in dict.fromkeys(own[0]) if all(period in one for one in own)]
    if not shared:
        folders = some_of([str(run.path) for run in runs])
        raise InputError(f"{folders} are runs of different markets: they share no solved period.")
    for first, second in combinations(runs, 2):
        if first.path.resolve() == second.path.resolve():
            raise InputError(f"{second.path} is given twice.")
        if first.info["input"]["digest"] == second.info["input"]["digest"]:
            continue
        for period in shared:
            if cause := _difference(first, second, period):
                where = "" if period is None else f" in {period}"
                raise InputError(
                    f"{first.path} and {second.path} are runs of different markets: {cause}"
                    f"{where}. Report on each alone."
                )
    return shared


def _figures(run: Run, period: str | None) -> pd.DataFrame:
    """`EXTERNAL` is left out, since side information can change it."""
    rows = having(run.margins, {"period": period})
    return rows[rows["bank"] != EXTERNAL].set_index("bank")[[*_SIDES, "equity"]]


def _difference(first: Run, second: Run, period: str | None) -> str | None:
    one, other = _figures(first, period), _figures(second, period)
    if alone := one.index.symmetric_difference(other.index).tolist():
        return f"only one of them has {some_of(alone, 3)}"
    other = other.loc[one.index]
    slack = _ROUNDING * float(one[list(_SIDES)].to_numpy().sum())
    causes = {}
    for column in one:
        ours, theirs = (table[column].astype(float).to_numpy() for table in (one, other))
        if np.isnan(ours).all() or np.isnan(theirs).all():
            continue
        if (unequal := ~np.isclose(ours, theirs, rtol=0, atol=slack, equal_nan=True)).any():
            at = int(unequal.argmax())
            both = " and ".join(number(table[column].tolist()[at]) for table in (one, other))
            causes[column] = f"they give {one.index[at]} {column} of {both}"
    # Scaling changes one side only, and by how much depends on the known links.
    remarks = (*first.adjustments, *second.adjustments)
    scaled = any(remark.kind == "scaled" and remark.period == period for remark in remarks)
    if scaled and len(causes) == 1 and "equity" not in causes:
        return None
    return next(iter(causes.values()), None)
