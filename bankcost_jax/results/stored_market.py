"""A period's market, from the tables of a run folder that hold its input."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import replace
from decimal import Decimal

import numpy as np

from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.group_evidence import with_group_totals
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_figures import with_pairs
from bankcost_jax.model.pair_tables import Ranges
from bankcost_jax.model.side import PAIR_FIGURES, GroupTotal, PairTable
from bankcost_jax.model.units import Unit
from bankcost_jax.store import layout
from bankcost_jax.store.folder import Info, Row
from bankcost_jax.store.layout import INFINITE, LINK
from bankcost_jax.store.text_safety import unescape

RowsOf = Callable[[str, Sequence[str]], Iterable[Row]]
"""Gives one period's rows of a table, in these columns. A column that the table lacks is blank."""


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
    if pairs := _pairs(rows_of(layout.PAIRS, ("lender", "borrower", *PAIR_FIGURES)), number):
        market = with_pairs(market, pairs)
    rows = rows_of(layout.GROUP_TOTALS, LINK)
    totals = [GroupTotal(unescape(i), unescape(j), Decimal(text)) for i, j, text in rows]
    return with_group_totals(market, totals) if totals else market


def _pairs(rows: Iterable[Row], number: dict[str, int]) -> PairTable | None:
    """Row by row, since there may be millions."""
    parsed = (
        (number[unescape(i)], number[unescape(j)], *(float(text or "nan") for text in figures))
        for i, j, *figures in rows
    )
    kinds = [
        ("lender", np.int32),
        ("borrower", np.int32),
        *((name, float) for name in PAIR_FIGURES),
    ]
    table = np.fromiter(parsed, dtype=kinds)
    figures = {name: table[name] for name in PAIR_FIGURES}
    return (
        PairTable(list(number), table["lender"], table["borrower"], figures) if len(table) else None
    )


def _unit(assets: Row, liabilities: Row, limits: Row, known: Row) -> Unit:
    """As `Market.in_largest_unit` chose it."""
    smallest = Unit(1, max(len(text.partition(".")[2]) for text in (*assets, *liabilities)))
    count = smallest.count
    reached = (
        cap for cap, lent in zip(limits, assets, strict=True) if cap and count(cap) < count(lent)
    )
    figures = {*assets, *liabilities, *known, *reached} - {"", INFINITE}
    return replace(smallest, step=math.gcd(*map(count, figures)))


def _constraints(
    number: dict[str, int], known: Sequence[Row], limits: Row, unit: Unit
) -> Constraints | None:
    if not known and not any(limits):
        return None

    def cap(text: str) -> int:
        return NO_CAP if text in ("", INFINITE) else min(unit.count(text), NO_CAP)

    links, ranges = [], []
    for lender, borrower, amount, low, high in known:
        pair = number[unescape(lender)], number[unescape(borrower)]
        if amount:
            links.append((*pair, unit.count(amount)))
        else:
            ranges.append((*pair, unit.count(low), cap(high)))
    forbidden = np.array([link[:2] for link in links if not link[2]], dtype=np.int32)
    return Constraints(
        Network.from_links(len(number), links),
        forbidden.reshape(-1, 2).T,
        np.array([cap(text) for text in limits]),
        ranges=Ranges.of(ranges) if ranges else None,
    )


def _optional_amounts(texts: Row) -> tuple[Decimal | None, ...] | None:
    return tuple(Decimal(text) if text else None for text in texts) if any(texts) else None
