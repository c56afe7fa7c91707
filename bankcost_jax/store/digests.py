"""Digests of what a period's rows say, whichever columns and whichever period their table has."""

import hashlib
import json
from collections.abc import Collection, Iterable, Mapping
from decimal import Decimal

from bankcost_jax.model.units import EXACT
from bankcost_jax.store.folder import Row

_AS_TYPED = ("equity", "limit")
"""Columns in which 12.50 and 12.5 both occur. The others have one spelling for each figure."""


def digest_of(content: object) -> str:
    """SHA-256 of anything that fits JSON."""
    return hashlib.sha256(json.dumps(content, sort_keys=True).encode()).hexdigest()


def digest_of_tables(
    tables: Mapping[str, tuple[Row, Iterable[Row]]], without: Collection[str] = ()
) -> str:
    """Each table is its header and its rows. A column that is empty throughout does not count."""
    columns = {}
    for name, (header, rows) in tables.items():
        for column, texts in zip(header, zip(*rows, strict=True), strict=False):
            if any(texts) and column != "period" and column not in without:
                plain = list(map(_shortest, texts)) if column in _AS_TYPED else texts
                columns[f"{name} {column}"] = digest_of(plain)
    return digest_of(columns)


def _shortest(number: str) -> str:
    return number and str(EXACT.normalize(Decimal(number)))
