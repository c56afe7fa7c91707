"""A run's side information as rows of its folder's tables, and back."""

from collections.abc import Iterable, Iterator, Sequence
from decimal import Decimal
from itertools import groupby

import numpy as np

from bankcost_jax.model.constraints import NO_CAP, Constraints, Observed
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import KnownLink
from bankcost_jax.model.units import Unit
from bankcost_jax.store.folder import Row
from bankcost_jax.store.text_safety import csv_field, unescape


def known_links(market: Market) -> list[KnownLink]:
    """As they were solved, in order of lender and borrower. Forbidden links have 0."""
    if (side := market.constraints) is None:
        return []
    known, names = side.known, market.names
    links = [
        *zip(known.lender.tolist(), known.borrower.tolist(), known.amount.tolist(), strict=True),
        *((lender, borrower, 0) for lender, borrower in side.forbidden.T.tolist()),
    ]
    return [
        KnownLink(names[lender], names[borrower], Decimal(market.unit.text(units)))
        for lender, borrower, units in sorted(links)
    ]


def known_rows(keys: Row, links: Iterable[KnownLink]) -> Iterator[Row]:
    for link in links:
        yield *keys, csv_field(link.lender), csv_field(link.borrower), f"{link.amount:f}"


def limit_texts(market: Market) -> list[str]:
    """Each bank's limit: as it was rounded for solving, unless the bank cannot reach it."""
    if market.limits is None or market.constraints is None:
        return [""] * market.size
    figures = market.limits, market.constraints.caps.tolist(), market.assets.tolist()
    return [
        "" if limit is None else market.unit.text(cap) if cap < assets else f"{limit:f}"
        for limit, cap, assets in zip(*figures, strict=True)
    ]


def constraints_from(
    names: Sequence[str], known: Sequence[Row], limits: Sequence[str], unit: Unit
) -> Constraints | None:
    """The inverse of `known_rows`, without their keys, and of `limit_texts`."""
    if not known and not any(limits):
        return None
    number = {name: index for index, name in enumerate(names)}
    links = [(number[unescape(i)], number[unescape(j)], unit.count(text)) for i, j, text in known]
    forbidden = np.array([link[:2] for link in links if not link[2]], dtype=np.int32)
    caps = np.array([min(unit.count(text), NO_CAP) if text else NO_CAP for text in limits])
    return Constraints(Network.from_links(len(names), links), forbidden.reshape(-1, 2).T, caps)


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
