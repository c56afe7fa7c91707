"""The options of side information, and each period's part of what they give."""

import hashlib
import json
import os
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cache
from pathlib import Path
from typing import Any

import numpy as np

from bankcost_jax.model.balance import check_size_with_side
from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.errors import InputError, check_number
from bankcost_jax.model.side import KnownLink, Side
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading import NoRowsError, ReadOptions, TotalsTable, read_edges_beside
from bankcost_jax.reading.options import FOR_NETWORKS, flag
from bankcost_jax.runner.side_files import SideFile

_MOST = 1e6  # of a limit's share and of a persistence; far past any use, and safe in float32
_LIKELY_PERCENT = 5


@dataclass(frozen=True, eq=False)
class SideOptions:
    """`known` and `previous` are paths or DataFrames."""

    known: Any = None
    limit: float | None = None
    previous: Any = None
    persistence: float | None = None

    def __post_init__(self) -> None:
        for name in ("limit", "persistence"):
            if isinstance(value := getattr(self, name), Decimal | np.floating):
                value = float(str(value))  # what was typed, and not the nearest float32
            if value is not None:
                object.__setattr__(self, name, check_number(name, value, 0, _MOST))
        if self.limit == 0:
            raise InputError("limit must be above 0: it is a share of equity, such as 0.25.")
        for name in ("known", "previous"):
            source = getattr(self, name)
            if not (isinstance(source, str | os.PathLike | None) or hasattr(source, "columns")):
                raise InputError(
                    f"{name} must be a path or a DataFrame of lender, borrower and amount, such as "
                    f"a result's edges, not {type(source).__name__}."
                )

    @property
    def chained(self) -> bool:
        """Each period's earlier network is the result before it."""
        return self.persistence is not None and self.previous is None

    @property
    def price(self) -> float:
        """What a new link costs extra."""
        return float(self.previous is not None) if self.persistence is None else self.persistence

    def given_to(self, table: TotalsTable, read: ReadOptions, negatives: str) -> TotalsTable:
        """The table with a `Side` on each period."""
        periods = table.periods
        if self.chained and self.price and len(periods) == 1:
            raise InputError(
                "--persistence needs an earlier network. Give one with --previous, or totals for "
                "several periods."
            )
        if self.known is None and self.previous is None:
            table = replace(table, notes=(*table.notes, *_unused_on_totals(read)))
        if self.known is None and self.limit is None and self.previous is None and not self.price:
            return table
        for totals in periods:
            check_size_with_side(totals)
        links: Sequence[Sequence[KnownLink]] = [()] * len(periods)
        histories: Sequence[tuple[Observed, ...]] = [()] * len(periods)
        files, doubts = [], list(self._doubts())
        if self.known is not None:
            try:
                edges = read_edges_beside(
                    self.known, read, zeros=True, repeats="error", negatives=negatives
                )
            except NoRowsError:
                message = f"--known {_name(self.known)} has no rows, so no link is known."
                doubts.append(Adjustment("unused", message))
            else:
                files.append(SideFile(table, edges, "--known"))
                links = files[-1].known_links()
        if self.previous is not None:
            edges = read_edges_beside(self.previous, read, negatives=negatives)
            files.append(SideFile(table, edges, "--previous"))
            histories = files[-1].histories()
        share = None if self.limit is None else Decimal(repr(self.limit))
        first, *rest = (
            replace(totals, side=Side(own, share, history, self.price))
            for totals, own, history in zip(periods, links, histories, strict=True)
        )
        assumed = (*(note for file in files for note in file.assumed), *doubts)
        return replace(
            table,
            periods=[replace(first, adjustments=assumed + first.adjustments), *rest],
            notes=(*table.notes, *(note for file in files for note in file.form)),
        )

    def _doubts(self) -> Iterator[Adjustment]:
        if self.limit is not None and self.limit >= _LIKELY_PERCENT:
            message = (
                f"--limit {self.limit:g} is {self.limit:g} times a lender's equity. For "
                f"{self.limit:g}% of it, write {self.limit / 100:g}."
            )
            yield Adjustment("high-limit", message)

    def file_names(self) -> dict[str, str]:
        sources = {"known": self.known, "previous": self.previous}
        return {role: _name(source) for role, source in sources.items() if source is not None}


def _unused_on_totals(read: ReadOptions) -> Iterator[Adjustment]:
    if flags := [flag(name) for name in FOR_NETWORKS if getattr(read, name) is not None]:
        message = f"No --known or --previous network is read, so {', '.join(flags)} has no effect."
        yield Adjustment("unused-option", message)


def _name(source: Any) -> str:
    if not isinstance(source, str | os.PathLike):
        return "DataFrame"
    return Path(source).name.encode(errors="replace").decode()


def digest_with_side(table: TotalsTable) -> str:
    """SHA-256 of the totals and the side information, whatever form and order the files had."""
    sides = [totals.side for totals in table.periods if totals.side is not None]
    if not sides:
        return table.digest
    of_network = cache(_network_digest)  # most periods share most of their history
    digest = hashlib.sha256(table.digest.encode())
    for side in sides:
        known = sorted((*link[:2], str(EXACT.normalize(link.amount))) for link in side.known)
        history = [of_network(observed) for observed in side.history]
        digest.update(json.dumps([known, str(side.limit), history, side.persistence]).encode())
    return digest.hexdigest()


def _network_digest(observed: Observed) -> str:
    return hashlib.sha256(json.dumps(sorted(observed.links())).encode()).hexdigest()
