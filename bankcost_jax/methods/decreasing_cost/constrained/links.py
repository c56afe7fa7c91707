"""The links of an open market as rows. Lender r is node 2r, and borrower c is node 2c + 1."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.open_market import Amounts, OpenMarket

Links = NDArray[np.int64]
"""A lender node, a borrower node and an amount in each row."""


def links_in(matrix: Amounts) -> Links:
    lender, borrower = np.nonzero(matrix)
    return np.stack([2 * lender, 2 * borrower + 1, matrix[lender, borrower]], axis=1)


def lenders_first(links: Links) -> Links:
    """From rows whose two nodes may be in either order."""
    return np.where(links[:, :1] % 2 == 0, links, links[:, [1, 0, 2]])


def pairs_of(links: Links) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """The row and the column of each link in the market's matrices."""
    lender, borrower, _ = lenders_first(links).T
    return lender // 2, borrower // 2


def matrix_of(opened: OpenMarket, links: Links) -> Amounts:
    matrix = np.zeros(opened.shape, dtype=np.int64)
    np.add.at(matrix, pairs_of(links), links[:, 2])
    return matrix


def caps_of(opened: OpenMarket, links: Links) -> Amounts:
    """The capacity of each link's pair, or `NO_CAP` if its lender cannot go past it."""
    rows, columns = pairs_of(links)
    capacity = opened.capacity[rows, columns]
    return np.where(capacity < opened.assets[rows], capacity, NO_CAP)
