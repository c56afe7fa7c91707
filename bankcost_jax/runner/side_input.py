"""The options of side information, and each period's part of what they give."""

# `option` makes a field, not a shared default.
# ruff: noqa: RUF009

import os
from collections.abc import Callable, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import partial
from pathlib import Path
from typing import TYPE_CHECKING, TypeAlias, TypeVar

import numpy as np

from bankcost_jax.model.balance import check_size_with_side
from bankcost_jax.model.errors import InputError, check_number, nearest
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.options import option
from bankcost_jax.model.side import Side
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import (
    NoRowsError,
    ReadOptions,
    TotalsTable,
    read_edges_beside,
    read_records,
)
from bankcost_jax.reading.options import FOR_NETWORKS, flag
from bankcost_jax.runner import side_sources
from bankcost_jax.runner.side_files import Remarks, banks_of

if TYPE_CHECKING:
    import pandas as pd

Source: TypeAlias = "str | os.PathLike[str] | pd.DataFrame | None"
Table = TypeVar("Table")

_MOST = 1e6  # of a limit's share and of a persistence; far past any use, and safe in float32
_LIKELY_PERCENT = 5
_FILES = ("known", "previous", "group_totals", "pairs")


@dataclass(frozen=True, eq=False)
class SideOptions:
    """What is known besides the totals. A file is a path or a DataFrame, and may have periods."""

    known: Source = option(
        None,
        "Links: lender, borrower and amount, or low and high in its place. 0 forbids a link.",
        "FILE",
        typed_as=str,
    )
    complete: Sequence[str] = option(
        (), "The known links are all that this bank has. Repeatable.", "NAME", typed_as=list[str]
    )
    rounding: float | None = option(
        None, "Each known amount above 0 is true to within half of this.", "AMOUNT"
    )
    limit: float | None = option(
        None, "No link of unknown size exceeds this share of its lender's equity today.", "SHARE"
    )
    previous: Source = option(
        None, "An observed network. With periods, the latest before each one.", "FILE", typed_as=str
    )
    persistence: float | None = option(
        None,
        "What a link costs extra if the earlier network lacks it: 1 with --previous, else 0. "
        "Without --previous, each period of a panel follows the result before it.",
        "P",
    )
    group_totals: Source = option(
        None,
        "Totals between groups or banks: lender, borrower and amount. See --group-column.",
        "FILE",
        typed_as=str,
    )
    pairs: Source = option(
        None, "Lender, borrower, and any of cost, rate and distance.", "FILE", typed_as=str
    )

    def __post_init__(self) -> None:
        for name, most in (
            ("limit", _MOST),
            ("persistence", _MOST),
            ("rounding", 10.0**MAX_EXPONENT),
        ):
            if isinstance(value := getattr(self, name), Decimal | np.floating):
                value = float(str(value))  # what was typed, and not the nearest float32
            if value is not None:
                object.__setattr__(self, name, check_number(name, value, 0, most))
        if self.limit == 0:
            raise InputError("limit must be above 0: it is a share of equity, such as 0.25.")
        for name in _FILES:
            source = getattr(self, name)
            if not (isinstance(source, str | os.PathLike | None) or hasattr(source, "columns")):
                raise InputError(
                    f"{name} must be a path or a DataFrame with the columns lender and borrower, "
                    f"not {type(source).__name__}."
                )
        object.__setattr__(self, "complete", _names(self.complete))
        for name in ("complete", "rounding"):
            if getattr(self, name) and self.known is None:
                raise InputError(f"--{name} speaks of the known links. Give them with --known.")

    @property
    def chained(self) -> bool:
        """Each period's earlier network is the result before it."""
        return self.persistence is not None and self.previous is None

    @property
    def price(self) -> float:
        """What a new link costs extra."""
        return float(self.previous is not None) if self.persistence is None else self.persistence

    def file_names(self) -> dict[str, str]:
        sources = {role: getattr(self, role) for role in _FILES}
        return {role: _name(source) for role, source in sources.items() if source is not None}

    def given_to(self, table: TotalsTable, read: ReadOptions, negatives: str) -> TotalsTable:
        """The table with a `Side` on each period."""
        if self.chained and self.price and len(table.periods) == 1:
            raise InputError(
                "--persistence needs an earlier network. Give one with --previous, or totals for "
                "several periods."
            )
        remarks, periods = Remarks(), table.periods
        if self.file_names() or self.limit is not None or self.price:
            for totals in periods:
                check_size_with_side(totals)
            sides = self._sides(table, read, negatives, remarks)
            first, *rest = (replace(t, side=side) for t, side in zip(periods, sides, strict=True))
            periods = [replace(first, adjustments=(*remarks.assumed, *first.adjustments)), *rest]
        unused = [flag(name) for name in FOR_NETWORKS if getattr(read, name) is not None]
        if unused and not self.file_names():
            message = (
                f"No --known or --previous network is read, so {', '.join(unused)} has no effect."
            )
            remarks.form.append(Adjustment("unused-option", message))
        return replace(table, periods=periods, notes=(*table.notes, *remarks.form))

    def _sides(
        self, table: TotalsTable, read: ReadOptions, negatives: str, remarks: Remarks
    ) -> list[Side]:
        plain = Side((), _decimal(self.limit), (), self.price, rounding=_decimal(self.rounding))
        sides = [plain] * len(table.periods)
        edges = partial(read_edges_beside, options=read, negatives=negatives)
        listed = partial(edges, zeros=True, repeats="error")
        complete = self._complete_banks(table, remarks)
        if known := self._read("known", partial(listed, ranges=True), "no link is known", remarks):
            for at, links in enumerate(side_sources.known_links(table, known, remarks)):
                if links is not None:
                    there = {*table.periods[at].names, *(end for row in links for end in row[:2])}
                    books = [name for name in complete if name in there]
                    sides[at] = replace(sides[at], known=links, complete=books)
        elif complete:
            raise InputError(
                f"--complete needs links, and --known {_name(self.known)} has no rows."
            )
        if self.previous is not None:
            histories = side_sources.histories(table, edges(self.previous), remarks)
            sides = [replace(s, history=own) for s, own in zip(sides, histories, strict=True)]
        if totals := self._read("group_totals", listed, "every total is free", remarks):
            rows = side_sources.group_totals(table, totals, remarks)
            sides = [replace(s, group_totals=own) for s, own in zip(sides, rows, strict=True)]
        records = partial(read_records, form=side_sources.PAIRS_FORM, options=read)
        if pairs := self._read("pairs", records, "no pair has a figure", remarks):
            tables = side_sources.pair_tables(table, pairs, remarks)
            sides = [replace(s, pairs=own) for s, own in zip(sides, tables, strict=True)]
        if self.limit is not None and self.limit >= _LIKELY_PERCENT:
            remarks.note(
                "high-limit",
                f"--limit {self.limit:g} is {self.limit:g} times a lender's equity. For "
                f"{self.limit:g}% of it, write {self.limit / 100:g}.",
            )
        return sides

    def _read(
        self, role: str, reader: Callable[[Source], Table], if_empty: str, remarks: Remarks
    ) -> Table | None:
        if (source := getattr(self, role)) is None:
            return None
        try:
            return reader(source)
        except NoRowsError:
            remarks.note("unused", f"{flag(role)} {_name(source)} has no rows, so {if_empty}.")
            return None

    def _complete_banks(self, table: TotalsTable, remarks: Remarks) -> list[str]:
        banks = list(dict.fromkeys([*banks_of(table), EXTERNAL]))
        spelling = remarks.spellings("--complete", self.complete, banks)
        names = [spelling.get(name, name) for name in self.complete]
        for name in names:
            if name not in banks:
                raise InputError(
                    f"--complete: there is no bank {name!r}. The nearest name is "
                    f"{nearest(name, banks)!r}."
                )
        return names


def _names(given: object) -> tuple[str, ...]:
    """From one name or several."""
    if given is None:
        return ()
    several = given if np.iterable(given) and not isinstance(given, str) else [given]
    return tuple(dict.fromkeys(map(str, several)))


def _decimal(number: float | None) -> Decimal | None:
    return Decimal(repr(number)) if number else None


def _name(source: Source) -> str:
    if not isinstance(source, str | os.PathLike):
        return "DataFrame"
    return Path(source).name.encode(errors="replace").decode()
