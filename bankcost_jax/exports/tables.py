"""Tables of typed cells, from a folder's CSV files or from DataFrames."""

import math
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import Any

import pandas as pd

from bankcost_jax.store.layout import TEXT_COLUMNS
from bankcost_jax.store.text_safety import unescape

AMOUNTS = ("amount", "assets", "liabilities", "equity", "limit", "low", "high")
"""The columns whose every digit counts."""

_BOOLEANS = {"true": True, "false": False}


@dataclass(frozen=True)
class Table:
    name: str
    header: Sequence[str]
    rows: Iterable[Sequence[Any]]
    """To be read once. A cell is text, a `Decimal`, a float, a boolean or None."""

    @classmethod
    def of_frame(cls, name: str, frame: pd.DataFrame) -> "Table":
        return cls(name, list(frame), frame.itertuples(index=False))

    @classmethod
    def of_texts(cls, file: str, header: Sequence[str], rows: Iterable[Sequence[str]]) -> "Table":
        """From the fields of a run's table."""
        parsers = [_parser(column) for column in header]
        cells = ([parse(text) for parse, text in zip(parsers, row, strict=True)] for row in rows)
        return cls(file.removesuffix(".csv"), header, cells)

    def matching(self, keys: Mapping[str, Any]) -> "Table":
        """The rows that have these keys. One that is None, or is no column, matches all."""
        wanted = [(at, keys[k]) for at, k in enumerate(self.header) if keys.get(k) is not None]
        rows = (row for row in self.rows if all(row[at] == value for at, value in wanted))
        return Table(self.name, self.header, rows) if wanted else self

    def without(self, column: str) -> "Table":
        kept = [at for at, name in enumerate(self.header) if name != column]
        rows: Iterator[list[Any]] = ([row[at] for at in kept] for row in self.rows)
        return Table(self.name, [self.header[at] for at in kept], rows)


def _parser(column: str) -> Callable[[str], Any]:
    if column in TEXT_COLUMNS:
        return unescape
    if column in AMOUNTS:
        return _amount
    return _figure


def _amount(text: str) -> Decimal | str | None:
    if not text:
        return None
    return amount if (amount := Decimal(text)).is_finite() else text


def _figure(text: str) -> Any:
    try:
        number = float(text)
    except ValueError:
        return _BOOLEANS.get(text, unescape(text))
    return number if math.isfinite(number) else text
