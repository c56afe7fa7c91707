"""A run folder's tables as DataFrames."""

from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.results.stored import StoredRun
from bankcost_jax.store import audit
from bankcost_jax.store.layout import EDGES, TEXT_COLUMNS
from bankcost_jax.store.text_safety import unescape

_AMOUNTS = ("amount", "assets", "liabilities", "equity", "limit", "low", "high")
_COUNTS = ("sample", "banks", "links", "core_size")


def table_frame(run: StoredRun, name: str, period: str | None, floats: bool) -> pd.DataFrame:
    """One period's rows, or all. Amounts are exact where they are stored so, unless `floats`."""
    columns = list(run.layout.headers()[name])
    exact = not floats and (run.exact or name != EDGES)
    with run.folder.reading(name) as path:
        if period is None:
            run.folder.check(name)
            frame = pd.read_csv(path, dtype=str, na_filter=False)
            frame = frame.reindex(columns=columns, fill_value="")
        else:
            frame = pd.DataFrame(list(run.rows(name, period, columns)), columns=columns)
        return frame.assign(**{column: _typed(frame[column], exact) for column in columns})


def audit_frame(run: StoredRun) -> pd.DataFrame:
    rows = [
        event | {"input": entry["input"]["name"], "settings": entry["settings"]}
        for entry in audit.read_trail(run.folder.path, run.info)
        for event in entry["periods"]
    ]
    frame = pd.DataFrame(rows, columns=[*audit.EVENT_FIELDS, "input", "settings"])
    return frame.assign(time=pd.to_datetime(frame["time"], utc=True))


def _typed(texts: pd.Series, exact: bool) -> pd.Series | NDArray[np.generic]:
    column = texts.name
    if column in TEXT_COLUMNS:
        return texts.map({text: unescape(text) for text in texts.unique()})
    if column == "known":
        return texts == "true"
    if column in _AMOUNTS and exact:
        return _exact_amounts(texts.tolist())
    numbers = np.array([float(text or "nan") for text in texts.tolist()])
    whole = column in _COUNTS and not np.isnan(numbers).any()
    return numbers.astype(np.int64) if whole else numbers


def _exact_amounts(texts: list[str]) -> NDArray[np.generic]:
    if all(text.isdecimal() and len(text) < 19 for text in texts):
        return np.array(texts, dtype=np.int64)
    return np.array([Decimal(text) if text else None for text in texts], dtype=object)
