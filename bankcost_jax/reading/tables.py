"""What the reader returns."""

import hashlib
import json
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from functools import cached_property
from typing import Generic, NamedTuple, TypeVar

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.layout.header import Origin

_Content = TypeVar("_Content")


@dataclass(frozen=True, eq=False)
class _Table(Generic[_Content]):
    periods: list[_Content]
    notes: tuple[Adjustment, ...]
    name: str
    times: tuple[str | None, ...]
    """Each period in a standard spelling, for `match_periods` and `earlier_periods`."""
    origins: tuple[Origin, ...] = field(default=(), repr=False, compare=False)


@dataclass(frozen=True)
class TotalsTable(_Table[Totals]):
    """Bank totals for each period in order of time, and notes on how the file was read."""

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the names and figures, whatever form the file gave them in."""
        return _digest(
            [time, list(p.names), _plain(p.assets), _plain(p.liabilities), _plain(p.equity)]
            + ([] if p.limits is None else [_plain(p.limits)])
            + ([] if p.groups is None else [{"groups": list(p.groups)}])
            for time, p in zip(self.times, self.periods, strict=True)
        )


class PairRange(NamedTuple):
    """The least and the most that one bank lends to another. `high` may be infinite."""

    lender: int
    borrower: int
    low: Decimal | None
    high: Decimal | None
    place: int


@dataclass(frozen=True, eq=False)
class Edges:
    """One period's links. Each pair appears once. Amounts are above zero, unless zeros are kept."""

    period: str | None
    names: Sequence[str]
    lender: NDArray[np.int64]
    borrower: NDArray[np.int64]
    amount: Sequence[Decimal]
    adjustments: tuple[Adjustment, ...] = ()
    places: Sequence[int] | None = None
    """The line or row of each link in its source, for messages."""
    by_position: bool = False
    """The matrix had no names, so `names` only counts its rows. See `match_names`."""
    ranges: tuple[PairRange, ...] = ()
    blank: Sequence[tuple[int, int]] = ()
    """The pairs that an edge list names with no amount and no range."""


@dataclass(frozen=True, eq=False)
class EdgeTable(_Table[Edges]):
    """A network for each period in order of time, and notes on how the file was read."""

    @cached_property
    def digest(self) -> str:
        """SHA-256 of the links, the same for an edge list in any order and for its matrix."""
        return _digest(zip(self.times, map(_links, self.periods), strict=True))


class Labels(NamedTuple):
    """A column of text: its distinct names as they first appear, and each row's place in them."""

    names: list[str]
    index: NDArray[np.int32]  # type: ignore[assignment]


@dataclass(frozen=True, eq=False)
class Records:
    """One period's rows of a table with named columns. A blank figure is NaN."""

    period: str | None
    keys: dict[str, Labels]
    figures: dict[str, NDArray[np.float64]]
    exact: dict[str, list[Decimal | None]]
    """The same figures to their last digit, if the form asks for them."""
    places: Sequence[int] | NDArray[np.int32]
    source: str
    """The file and the word for its rows, such as `banks.csv, line`."""

    def __len__(self) -> int:
        return len(self.places)

    def where(self, row: int) -> str:
        return f"{self.source} {self.places[row]}"


@dataclass(frozen=True, eq=False)
class RecordTable(_Table[Records]):
    """The records of each period in order of time, and notes on how the file was read."""

    wide: bool = False
    """The figures are under the file's own headers."""


def _links(edges: Edges) -> list[tuple[str, str, str]]:
    lenders = [edges.names[index] for index in edges.lender.tolist()]
    borrowers = [edges.names[index] for index in edges.borrower.tolist()]
    return sorted(zip(lenders, borrowers, _plain(edges.amount), strict=True))


def _plain(amounts: Sequence[Decimal | None] | None) -> list[str]:
    if amounts is None:
        return []
    normalize, text = EXACT.normalize, EXACT.to_sci_string
    return [text(normalize(a)) if a else "" if a is None else "0" for a in amounts]


def _digest(periods: Iterable[object]) -> str:
    digest = hashlib.sha256()
    for period in periods:
        digest.update(json.dumps(period).encode())
    return digest.hexdigest()
