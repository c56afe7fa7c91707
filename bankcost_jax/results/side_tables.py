"""A run's side information as rows of its folder's tables."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby

import numpy as np

from bankcost_jax.model.constraints import KNOWN, NO_CAP, Constraints, Observed
from bankcost_jax.model.market import Market
from bankcost_jax.model.pair_tables import Ranges
from bankcost_jax.model.side import KnownLink
from bankcost_jax.store.folder import Row
from bankcost_jax.store.layout import INFINITE
from bankcost_jax.store.text_safety import csv_field, unescape


def side_kinds(market: Market) -> frozenset[str]:
    """What decides the tables and columns that a market needs. See `RunLayout.side`."""
    side = market.constraints or Constraints.none(0)
    own = {
        KNOWN: side.known.links > 0,
        "forbidden": side.forbidden.size > 0,
        "groups": market.groups is not None,
    }
    return side.kinds - {KNOWN} | {kind for kind, there in own.items() if there}


def known_texts(market: Market) -> list[tuple[str, str, str, str, str]]:
    """Lender, borrower, amount, low and high as they were solved, in the order of the banks.

    A forbidden link has an amount of 0, and a range has none.
    """
    if (side := market.constraints) is None:
        return []
    known, ranges, text = side.known, side.ranges or Ranges.of([]), market.unit.text
    exact = np.stack([known.lender, known.borrower, known.amount], axis=1).tolist()
    ranged = np.stack([ranges.lender, ranges.borrower, ranges.low, ranges.high], axis=1).tolist()
    rows = [
        *((i, j, text(amount), "", "") for i, j, amount in exact),
        *((i, j, text(0), "", "") for i, j in side.forbidden.T.tolist()),
        *(
            (i, j, "", text(low), text(high) if high < NO_CAP else INFINITE)
            for i, j, low, high in ranged
        ),
    ]
    return [(market.names[i], market.names[j], *figures) for i, j, *figures in sorted(rows)]  # type: ignore[misc]


def known_links(market: Market) -> list[KnownLink]:
    def parsed(text: str) -> Decimal | None:
        return Decimal(text) if text else None

    return [
        KnownLink(lender, borrower, parsed(amount), low=parsed(low), high=parsed(high))
        for lender, borrower, amount, low, high in known_texts(market)
    ]


def known_rows(market: Market, with_ranges: bool) -> Iterator[Row]:
    for lender, borrower, *figures in known_texts(market):
        yield csv_field(lender), csv_field(borrower), *(figures if with_ranges else figures[:1])


def pair_rows(market: Market) -> Iterator[Row]:
    """A figure keeps every digit, and is blank where the pair has none."""
    side = market.constraints or Constraints.none(0)
    if not any(given := (side.costs, side.rates, side.distances)):
        return
    figures = np.full((market.size, market.size, len(given)), np.nan)
    for at, values in enumerate(given):
        if values is not None:
            figures[values.lender, values.borrower, at] = values.value
    names = [csv_field(name) for name in market.names]
    for lender, row in zip(names, figures, strict=True):
        listed = np.flatnonzero(~np.isnan(row).all(axis=1))
        for borrower, numbers in zip(listed.tolist(), row[listed].tolist(), strict=True):
            yield lender, names[borrower], *("" if math.isnan(x) else repr(x) for x in numbers)


def group_total_rows(market: Market) -> Iterator[Row]:
    if market.constraints is None or (totals := market.constraints.group_totals) is None:
        return
    ends = [csv_field(end) for end in totals.ends]
    for i, j, amount in zip(totals.lender, totals.borrower, totals.amount, strict=True):
        text = np.format_float_positional(
            amount * float(market.unit), 15, fractional=False, trim="-"
        )
        yield ends[i], ends[j], text


def limit_texts(market: Market) -> list[str]:
    """Each bank's limit: as it was rounded for solving, unless the bank cannot reach it."""
    if market.limits is None or market.constraints is None:
        return [""] * market.size
    figures = market.limits, market.constraints.caps.tolist(), market.assets.tolist()
    return [
        "" if limit is None else market.unit.text(cap) if cap < assets else f"{limit:f}"
        for limit, cap, assets in zip(*figures, strict=True)
    ]


def previous_rows(history: Sequence[Observed]) -> Iterator[Row]:
    for observed in history:
        period = csv_field(observed.period or "")
        for lender, borrower, amount in observed.links():
            text = np.format_float_positional(amount, trim="-")
            yield period, csv_field(lender), csv_field(borrower), text


def history_from(rows: Iterable[Row]) -> dict[str | None, Observed]:
    """The inverse of `previous_rows`, by period."""
    networks = (
        observed_from(unescape(period) or None, (row[1:] for row in own))
        for period, own in groupby(rows, lambda row: row[0])
    )
    return {observed.period: observed for observed in networks}


def observed_from(period: str | None, rows: Iterable[Row]) -> Observed:
    """From a table's lender, borrower and amount."""
    return Observed.of(period, ((unescape(i), unescape(j), float(text)) for i, j, text in rows))
