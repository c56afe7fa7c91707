"""Figures for some of a market's pairs. Banks go by their number, and each pair is listed once."""

from collections.abc import Iterable
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.model.network import Network


@dataclass(frozen=True, eq=False)
class Ranges:
    """Pairs whose amount lies from `low` to `high`, in the market's unit. `low` is below `high`."""

    lender: NDArray[np.int32]
    borrower: NDArray[np.int32]
    low: NDArray[np.int64]
    """Above 0 if the link is known to exist."""
    high: NDArray[np.int64]
    """It stands in place of the lender's limit, and is `NO_CAP` if there is none."""

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, int, int]]) -> "Ranges":
        """From (lender, borrower, low, high)."""
        lender, borrower, low, high = np.array(sorted(rows), dtype=np.int64).reshape(-1, 4).T
        return cls(lender.astype(np.int32), borrower.astype(np.int32), low, high)

    def __len__(self) -> int:
        return len(self.low)


@dataclass(frozen=True, eq=False)
class PairValues:
    """One number for each listed pair, in ascending order of lender and then borrower."""

    lender: NDArray[np.int32]
    borrower: NDArray[np.int32]
    value: NDArray[np.float64]

    @classmethod
    def of(cls, rows: Iterable[tuple[int, int, float]]) -> "PairValues":
        """From (lender, borrower, value)."""
        return cls.from_arrays(*np.array(list(rows), dtype=np.float64).reshape(-1, 3).T)

    @classmethod
    def from_arrays(cls, lender: ArrayLike, borrower: ArrayLike, value: ArrayLike) -> "PairValues":
        lenders, borrowers = (np.asarray(banks, dtype=np.int32) for banks in (lender, borrower))
        order = np.lexsort((borrowers, lenders))
        return cls(lenders[order], borrowers[order], np.asarray(value, dtype=np.float64)[order])

    @classmethod
    def from_matrix(cls, matrix: NDArray[np.float64] | NDArray[np.int64]) -> "PairValues":
        """The entries of a banks × banks matrix that are not 0."""
        lender, borrower = np.nonzero(matrix)
        return cls.from_arrays(lender, borrower, matrix[lender, borrower])

    def __len__(self) -> int:
        return len(self.value)

    def matrix(self, size: int, unlisted: float = 0.0) -> NDArray[np.float64]:
        """Banks × banks, with lenders in rows."""
        matrix = np.full((size, size), unlisted)
        matrix[self.lender, self.borrower] = self.value
        return matrix

    def on(self, network: Network) -> NDArray[np.float64]:
        """The value of each of the network's links, or 0 where its pair is not listed."""
        if not len(self):
            return np.zeros(network.links)
        listed = self.lender.astype(np.int64) * network.size + self.borrower
        at = np.searchsorted(listed, network.pairs()).clip(max=len(listed) - 1)
        return np.where(listed[at] == network.pairs(), self.value[at], 0.0)
