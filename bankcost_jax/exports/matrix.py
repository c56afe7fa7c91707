"""A labelled matrix as CSV, with lenders in rows."""

import csv
from pathlib import Path

import numpy as np

from bankcost_jax.exports.content import Content
from bankcost_jax.model.errors import InputError
from bankcost_jax.store.atomic import replacing
from bankcost_jax.store.text_safety import escape

MAX_MATRIX_BANKS = 15_000
"""Its table of floats takes 1.8 GB, and its columns still fit in a spreadsheet."""


def check_matrix_size(banks: int, instead: str) -> None:
    if banks > MAX_MATRIX_BANKS:
        raise InputError(
            f"A matrix of {banks:,} banks has {banks**2:,} cells; the limit is "
            f"{MAX_MATRIX_BANKS:,} banks. Use {instead}."
        )


def write_matrix(path: Path, content: Content) -> list[str]:
    (only,) = content.networks
    market, network = only.market, only.network
    check_matrix_size(market.size, "--format parquet or graphml, which list the links")
    names = [escape(name) for name in market.names]
    starts = np.searchsorted(network.lender, np.arange(market.size + 1))
    with replacing(path) as file:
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
