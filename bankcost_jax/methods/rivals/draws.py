"""Batches of samples, and the pairs that they may link."""

from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

CHUNK_CELLS = 2**17
"""Array cells that a batch works on at once: this bounds memory, and stays in the cache."""


def chunks(count: int, cells_each: int) -> Iterator[slice]:
    """Split `count` items into runs of about `CHUNK_CELLS` cells, of one item at least."""
    step = max(1, CHUNK_CELLS // cells_each)
    for start in range(0, count, step):
        yield slice(start, min(start + step, count))


def possible_links(market: Market) -> int:
    """Pairs of a lender and a borrower that the market allows."""
    lends, borrows = market.assets > 0, market.liabilities > 0
    barred = 0 if market.allow_self_lending else int((lends & borrows).sum())
    return int(lends.sum()) * int(borrows.sum()) - barred


def split_samples(
    size: int,
    samples: int,
    lender: NDArray[np.integer],
    borrower: NDArray[np.integer],
    amount: NDArray[np.int64],
) -> list[Network]:
    """One network a sample, from links whose banks are numbered sample × size + bank."""
    pair = lender.astype(np.int64) * size + borrower % size
    order = np.argsort(pair)
    pair = pair[order]
    first = np.flatnonzero(np.diff(pair, prepend=-1))
    amounts = np.add.reduceat(amount[order], first)
    node, borrowers = np.divmod(pair[first], size)
    ends = np.searchsorted(node, size * np.arange(1, samples))
    columns = ((node % size).astype(np.int32), borrowers.astype(np.int32), amounts)
    return [
        Network(size, *parts)
        for parts in zip(*(np.split(column, ends) for column in columns), strict=True)
    ]
