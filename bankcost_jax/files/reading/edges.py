"""Read an edge list from a plain CSV file or a DataFrame."""

from decimal import Decimal
from typing import Any

import numpy as np

from bankcost_jax.files.reading.options import ReadOptions
from bankcost_jax.files.reading.tables import Edges, EdgeTable
from bankcost_jax.files.reading.totals import by_period


def read_edges(source: Any, options: ReadOptions = ReadOptions()) -> EdgeTable:  # noqa: B008
    name, groups = by_period(source)
    periods = []
    for period, rows in groups.items():
        index: dict[str, int] = {}
        lender, borrower = (
            np.array([index.setdefault(row[end], len(index)) for row in rows])
            for end in ("lender", "borrower")
        )
        amounts = [Decimal(row["amount"]) for row in rows]
        periods.append(Edges(period, list(index), lender, borrower, amounts))
    return EdgeTable(periods, (), name)
