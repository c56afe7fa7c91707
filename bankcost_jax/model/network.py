"""A network as an edge list, and the exact check of one against its market."""

from collections.abc import Iterable
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market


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

    def cost(self, cell: Cell) -> float:
        return cell.cost(self.out_degree, self.in_degree)

    def margins(self) -> tuple[NDArray[Any], NDArray[Any]]:
        """What each bank lends and borrows in all, in the amounts' own arithmetic."""
        lent, borrowed = np.zeros((2, self.size), dtype=self.amount.dtype)
        np.add.at(lent, self.lender, self.amount)
        np.add.at(borrowed, self.borrower, self.amount)
        return lent, borrowed

    def margin_error(self, market: Market) -> float:
        """The share of the market's volume by which the margins are missed: 0 when exact."""
        lent, borrowed = self.margins()
        missed = np.abs(lent - market.assets).sum() + np.abs(borrowed - market.liabilities).sum()
        return float(missed) / (2 * market.total)


def verify(network: Network, market: Market) -> None:
    """Raise unless the network meets the market exactly. A failure is a bug, not bad input."""
    lent, borrowed = network.margins()
    faults = {
        "has amounts that are not whole units": not network.exact,
        "has an amount that is not positive": (network.amount <= 0).any(),
        "misses a bank's assets": (lent != market.assets).any(),
        "misses a bank's liabilities": (borrowed != market.liabilities).any(),
        "has a self-loan": not market.allow_self_lending
        and (network.lender == network.borrower).any(),
    }
    for fault, found in faults.items():
        if found:
            raise RuntimeError(f"The network {fault}. This is a bug in bankcost-jax.")
