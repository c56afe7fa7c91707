"""Choose among a run's networks by their keys."""

from collections.abc import Mapping
from typing import TYPE_CHECKING

from bankcost_jax.model.errors import InputError, some_of

if TYPE_CHECKING:
    import pandas as pd


def matching(rows: "pd.DataFrame", given: Mapping[str, object], place: object) -> "pd.DataFrame":
    """The rows of a summary that have these keys. A key that is None matches all."""
    for key, value in given.items():
        if value is None:
            continue
        known = rows[key].dropna().unique() if key in rows else []
        if not len(known) or (rows := rows[rows[key] == value]).empty:
            texts = [str(one).removesuffix(".0") if key == "sample" else str(one) for one in known]
            raise InputError(
                f"{place} has no such network with {key} {value}. "
                f"It has: {some_of(texts, 13) or 'none'}."
            )
    return rows


def varying(rows: "pd.DataFrame", keys: tuple[str, ...]) -> list[str]:
    """Those of the keys that have more than one value."""
    return [key for key in keys if key in rows and rows[key].nunique() > 1]


def solved(rows: "pd.DataFrame") -> "pd.DataFrame":
    return rows[rows["cost"].notna()]
