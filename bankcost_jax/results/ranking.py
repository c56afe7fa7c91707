"""Rank the methods of a comparison by the four scores of their ensembles."""

import numpy as np
import pandas as pd

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES, NOMINAL_COVERAGE
from bankcost_jax.model.outcome import OK
from bankcost_jax.store.layout import CELL_KEYS

ENTRY = ("method", *CELL_KEYS)
TIE_DIGITS = 9
RANKING_RULE = (
    "the best mean place on the four scores, each averaged over the periods; any coverage of "
    f"{NOMINAL_COVERAGE:g} or more is first, and a tie goes to the better amounts"
)


def ranking(scores: pd.DataFrame) -> pd.DataFrame:
    """A row for each method and cell, best first. See `Comparison.ranking`."""
    good, figures = scores["status"] == OK, ["networks", *ENSEMBLE_SCORES]
    rows = scores[list(ENTRY)].assign(
        status=scores["status"].mask(good), periods=good.astype(float), **scores.loc[good, figures]
    )
    groups = rows.groupby(list(ENTRY), dropna=False, sort=False)
    ways = {"status": "first", "periods": "sum"} | dict.fromkeys(figures, "mean")
    table = groups.agg(ways).reset_index()
    # Means over different periods say nothing about which method is better.
    periods = scores.loc[good, "period"].nunique() if "period" in scores else 1
    ranked = table[table["periods"] == max(periods, 1)]
    table["mean_place"] = places(ranked).mean(axis=1)
    keys = table.loc[ranked.index, ["mean_place", "amounts"]].round(TIE_DIGITS)
    order = keys.sort_values(list(keys), kind="stable")
    place = pd.Series(np.arange(1.0, len(order) + 1), order.index)
    table.insert(0, "rank", place.mask(order.duplicated()).ffill())
    table["status"] = [reason if isinstance(reason, str) else OK for reason in table["status"]]
    return table.sort_values("rank", kind="stable", ignore_index=True)


def places(entries: pd.DataFrame) -> pd.DataFrame:
    """On each score: 1, plus the other methods that do better. A method's cells count once."""
    errors = entries[list(ENSEMBLE_SCORES)].astype(float)
    errors["coverage"] = (NOMINAL_COVERAGE - errors["coverage"]).clip(lower=0)
    errors = errors.round(TIE_DIGITS)
    found = 1 + 0 * errors
    for method, best in errors.groupby(entries["method"]).min().iterrows():
        found += errors.gt(best).mul(entries["method"] != method, axis=0)
    return found
