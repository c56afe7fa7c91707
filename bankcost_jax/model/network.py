"""A network as an edge list."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.model.cell import Cell


@dataclass(frozen=True, eq=False)
class Network:
    """Links among `size` banks: each pair once, amounts positive, sorted by lender and borrower.

    Amounts are in the market's unit: int64 from exact methods, and float64 from the others.
    """

    size: int
    lender: NDArray[np.int32]
    borrower: NDArray[np.int32]
    amount: NDArray[Any]

    @classmethod
    def from_arrays(
        cls, size: int, lender: ArrayLike, borrower: ArrayLike, amount: ArrayLike
    ) -> "Network":
        """Sort the links, add up those of the same pair, and drop the empty ones."""
        pair = np.asarray(lender, dtype=np.int64) * size + np.asarray(borrower, dtype=np.int64)
        amounts = np.asarray(amount)
        amounts = amounts.astype(np.float64 if amounts.dtype.kind == "f" else np.int64)
        order = np.argsort(pair, kind="stable")
        pair, amounts = pair[order], amounts[order]
        first = np.flatnonzero(np.diff(pair, prepend=-1))
        if len(first) < len(pair):
            pair, amounts = pair[first], np.add.reduceat(amounts, first)
        used = amounts != 0
        lenders, borrowers = np.divmod(pair[used], size)
        return cls(size, lenders.astype(np.int32), borrowers.astype(np.int32), amounts[used])

    @classmethod
    def from_links(cls, size: int, links: Iterable[tuple[int, int, int]]) -> "Network":
        """From (lender, borrower, whole amount) triples."""
        return cls.from_arrays(size, *np.array(list(links), dtype=np.int64).reshape(-1, 3).T)

    @classmethod
    def from_matrix(cls, matrix: NDArray[Any]) -> "Network":
        """From banks × banks amounts, with lenders in rows."""
        lender, borrower = np.nonzero(matrix)
        return cls.from_arrays(len(matrix), lender, borrower, matrix[lender, borrower])

    @property
    def links(self) -> int:
        return len(self.amount)

    @property
    def exact(self) -> bool:
        return bool(self.amount.dtype.kind == "i")

    @cached_property
    def out_degree(self) -> NDArray[np.intp]:
        return np.bincount(self.lender, minlength=self.size)

    @cached_property
    def in_degree(self) -> NDArray[np.intp]:
        return np.bincount(self.borrower, minlength=self.size)

    def plus(self, other: "Network") -> "Network":
        """The links of both, added up where they share a pair."""
        columns = [(one.lender, one.borrower, one.amount) for one in (self, other)]
        return Network.from_arrays(self.size, *map(np.concatenate, zip(*columns, strict=True)))

    def cost(self, cell: Cell) -> float:
        return cell.cost(self.out_degree, self.in_degree)

    def margins(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """What each bank lends and borrows in all, in the amounts' own arithmetic."""
        lent, borrowed = np.zeros((2, self.size), dtype=self.amount.dtype)
        np.add.at(lent, self.lender, self.amount)
        np.add.at(borrowed, self.borrower, self.amount)
        return lent, borrowed

    def pairs(self) -> NDArray[np.int64]:
        """A number for each link, ascending: lender × size + borrower."""
        return self.lender.astype(np.int64) * self.size + self.borrower

    def shared_links(self, other: "Network") -> int:
        return len(np.intersect1d(self.pairs(), other.pairs(), assume_unique=True))
