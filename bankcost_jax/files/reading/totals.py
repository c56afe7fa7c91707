"""Read bank totals from a plain CSV file or a DataFrame."""

import csv
import io
import sys
from decimal import Decimal
from pathlib import Path
from typing import Any

from bankcost_jax.files.reading.options import ReadOptions
from bankcost_jax.files.reading.tables import TotalsTable
from bankcost_jax.model.totals import Totals


def by_period(source: Any) -> tuple[str, dict[Any, list[dict[str, str]]]]:
    if hasattr(source, "to_csv"):
        name, text = "DataFrame", source.to_csv(index=False)
    else:
        name = Path(source).name
        text = sys.stdin.read() if source == "-" else Path(source).read_text("utf-8-sig")
    groups: dict[Any, list[dict[str, str]]] = {}
    for row in csv.DictReader(io.StringIO(text)):
        groups.setdefault(row.get("period"), []).append(row)
    return name, dict(sorted(groups.items()))


def read_totals(source: Any, options: ReadOptions = ReadOptions()) -> TotalsTable:  # noqa: B008
    name, groups = by_period(source)
    periods = [
        Totals(
            [row["bank"] for row in rows],
            [Decimal(row["assets"] or 0) for row in rows],
            [Decimal(row["liabilities"] or 0) for row in rows],
            [Decimal(r["equity"]) if r["equity"] else None for r in rows]
            if "equity" in rows[0]
            else None,
            period,
        )
        for period, rows in groups.items()
    ]
    return TotalsTable(periods, (), name)
