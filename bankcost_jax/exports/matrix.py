"""A labelled matrix as CSV, with lenders in rows."""

import csv
from pathlib import Path

import numpy as np

from bankcost_jax.exports.content import Content
from bankcost_jax.results.convert import check_matrix_size
from bankcost_jax.store.text_safety import escape


def write_matrix(path: Path, content: Content) -> list[str]:
    (only,) = content.networks()
    market, network = only.market, only.network
    check_matrix_size(market.size, "--format parquet or graphml, which list the links")
    names = [escape(name) for name in market.names]
    starts = np.searchsorted(network.lender, np.arange(market.size + 1))
    with path.open("w", encoding="utf-8", newline="") as file:
        file.write("\ufeff")  # without it, Excel takes UTF-8 names for a legacy code page
        writer = csv.writer(file)
        writer.writerow(["lender", *names])
        for lender, name in enumerate(names):
            part = slice(starts[lender], starts[lender + 1])
            row = ["0"] * market.size
            amounts = market.unit.texts(network.amount[part])
            for borrower, amount in zip(network.borrower[part].tolist(), amounts, strict=True):
                row[borrower] = amount
            writer.writerow([name, *row])
    return []
