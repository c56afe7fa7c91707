"""A digest of a run's whole input, whatever form and order its files had."""

import hashlib
import json
from decimal import Decimal
from functools import cache

import numpy as np

from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.side import KnownLink, PairTable
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading import TotalsTable


def digest_with_side(table: TotalsTable) -> str:
    """SHA-256 of the totals and the side information. Stored folders depend on its values."""
    sides = [totals.side for totals in table.periods if totals.side is not None]
    if not sides:
        return table.digest
    of_network, of_pairs = cache(_network_digest), cache(pairs_digest)  # periods share these
    digest = hashlib.sha256(table.digest.encode())
    for side in sides:
        listed = (link for link in side.known if side.complete or _figures(link) != [""])
        known = sorted((*link[:2], *_figures(link)) for link in listed)
        history = [of_network(observed) for observed in side.history]
        digest.update(json.dumps([known, str(side.limit), history, side.persistence]).encode())
        others = {
            "complete": sorted(side.complete),
            "rounding": _text(side.rounding),
            "group_totals": sorted((*row[:2], _text(row.amount)) for row in side.group_totals),
            "pairs": side.pairs and of_pairs(side.pairs),
        }
        if any(others.values()):
            digest.update(json.dumps(others).encode())
    return digest.hexdigest()


def _text(amount: Decimal | None) -> str:
    return "" if amount is None else str(EXACT.normalize(amount))


def _figures(link: KnownLink) -> list[str]:
    ranged = link.low is not None or link.high is not None
    return [_text(link.amount), *((_text(link.low), _text(link.high)) if ranged else ())]


def _network_digest(observed: Observed) -> str:
    return hashlib.sha256(json.dumps(sorted(observed.links())).encode()).hexdigest()


def pairs_digest(pairs: PairTable) -> str:
    rank = {name: at for at, name in enumerate(sorted(pairs.names))}
    number = np.array([rank[name] for name in pairs.names], dtype="<i8")
    codes = number[pairs.lender] * len(rank) + number[pairs.borrower]
    order = np.argsort(codes)
    digest = hashlib.sha256(json.dumps(list(rank)).encode())
    for figure, values in sorted(pairs.figures.items()):
        given = order[~np.isnan(values[order])]
        digest.update(figure.encode() + codes[given].tobytes())
        digest.update((values[given] + 0.0).astype("<f8").tobytes())  # −0.0 becomes 0.0
    return digest.hexdigest()
