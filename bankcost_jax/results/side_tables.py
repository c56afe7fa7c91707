"""A run's side information as rows of its folder's tables, and back."""

import math
from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import replace
from decimal import Decimal
from itertools import groupby

import numpy as np

from bankcost_jax.model.constraints import KNOWN, NO_CAP, Constraints, Observed
from bankcost_jax.model.group_evidence import with_group_totals
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_figures import with_pairs
from bankcost_jax.model.pair_tables import Ranges
from bankcost_jax.model.side import PAIR_FIGURES, GroupTotal, KnownLink, PairTable
from bankcost_jax.model.units import Unit
from bankcost_jax.store import layout
from bankcost_jax.store.folder import Info, Row
from bankcost_jax.store.layout import LINK
from bankcost_jax.store.text_safety import csv_field, unescape

RowsOf = Callable[[str, Sequence[str]], Iterable[Row]]
"""Gives one period's rows of a table, in these columns. A column that the table lacks is blank."""

_INFINITE = "inf"


def side_kinds(market: Market) -> frozenset[str]:
    """What decides the tables and columns that a market needs. See `Layout.side`."""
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
            (i, j, "", text(low), text(high) if high < NO_CAP else _INFINITE)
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


def market_from(rows_of: RowsOf, period: str | None, info: Info) -> Market:
    """The inverse of `rows.given_rows`, so without adjustments and earlier networks."""
    columns = ("bank", "assets", "liabilities", "equity", "limit", "group")
    names, assets, liabilities, equity, limits, groups = zip(
        *rows_of(layout.MARGINS, columns), strict=True
    )
    known = list(rows_of(layout.KNOWN_LINKS, (*LINK, "low", "high")))
    unit = _unit(assets, liabilities, limits, [text for row in known for text in row[2:]])
    lent, borrowed = (
        np.array(list(map(unit.count, side)), dtype=np.int64) for side in (assets, liabilities)
    )
    number = {unescape(name): index for index, name in enumerate(names)}
    market = Market(
        names=tuple(number),
        assets=lent,
        liabilities=borrowed,
        unit=unit,
        allow_self_lending=info["settings"]["allow_self_lending"],
        period=period,
        equity=_optional_amounts(equity),
        constraints=_constraints(number, known, limits, unit),
        limits=_optional_amounts(limits),
        groups=tuple(unescape(group) or None for group in groups) if any(groups) else None,
    )
    if pairs := list(rows_of(layout.PAIRS, ("lender", "borrower", *PAIR_FIGURES))):
        texts = list(zip(*pairs, strict=True))
        lender, borrower = (np.array([number[unescape(n)] for n in end]) for end in texts[:2])
        values = (np.array([float(text or "nan") for text in column]) for column in texts[2:])
        figures = dict(zip(PAIR_FIGURES, values, strict=True))
        market = with_pairs(market, PairTable(market.names, lender, borrower, figures))
    rows = rows_of(layout.GROUP_TOTALS, LINK)
    totals = [GroupTotal(unescape(i), unescape(j), Decimal(text)) for i, j, text in rows]
    return with_group_totals(market, totals) if totals else market


def _unit(assets: Row, liabilities: Row, limits: Row, known: Row) -> Unit:
    """As `Market.in_largest_unit` chose it."""
    smallest = Unit(1, max(len(text.partition(".")[2]) for text in (*assets, *liabilities)))
    count = smallest.count
    reached = (
        cap for cap, lent in zip(limits, assets, strict=True) if cap and count(cap) < count(lent)
    )
    figures = {*assets, *liabilities, *known, *reached} - {"", _INFINITE}
    return replace(smallest, step=math.gcd(*map(count, figures)))


def _constraints(
    number: dict[str, int], known: Sequence[Row], limits: Row, unit: Unit
) -> Constraints | None:
    if not known and not any(limits):
        return None

    def cap(text: str) -> int:
        return NO_CAP if text in ("", _INFINITE) else min(unit.count(text), NO_CAP)

    rows = [(number[unescape(i)], number[unescape(j)], *figures) for i, j, *figures in known]
    links = [(i, j, unit.count(amount)) for i, j, amount, _, _ in rows if amount]
    ranges = [(i, j, unit.count(low), cap(high)) for i, j, amount, low, high in rows if not amount]
    forbidden = np.array([link[:2] for link in links if not link[2]], dtype=np.int32)
    return Constraints(
        Network.from_links(len(number), links),
        forbidden.reshape(-1, 2).T,
        np.array([cap(text) for text in limits]),
        ranges=Ranges.of(ranges) if ranges else None,
    )


def _optional_amounts(texts: Row) -> tuple[Decimal | None, ...] | None:
    return tuple(Decimal(text) if text else None for text in texts) if any(texts) else None


def constraints_from(
    names: Sequence[str], known: Sequence[Row], limits: Sequence[str], unit: Unit
) -> Constraints | None:
    number = {name: index for index, name in enumerate(names)}
    return _constraints(number, [(*row, "", "") for row in known], limits, unit)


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
