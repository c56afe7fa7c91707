"""Totals between groups of banks. They are evidence, which a network may miss."""

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.network import Network

NO_TOTAL = -1


@dataclass(frozen=True, eq=False)
class GroupTotals:
    """What some groups or banks lend to others in all. Arrays have an entry for each total."""

    ends: tuple[str, ...]
    """The names of the groups and banks that the totals speak of."""
    lender: NDArray[np.intp]
    """An index into `ends`, like `borrower`."""
    borrower: NDArray[np.intp]
    amount: NDArray[np.float64]
    """In the market's unit. It includes the known links."""
    ends_of_bank: NDArray[np.intp]
    """2 × banks: the index in `ends` of each bank's group, and of the bank itself, or −1."""

    @classmethod
    def of(
        cls,
        names: Sequence[str],
        groups: Sequence[str | None],
        rows: Iterable[tuple[str, str, float]],
    ) -> "GroupTotals":
        """From each bank's name and group, and (lender, borrower, amount) by name.

        No end may be the name of both a bank and a group.
        """
        number: dict[str | None, int] = {}
        numbered = [
            (number.setdefault(lender, len(number)), number.setdefault(borrower, len(number)), x)
            for lender, borrower, x in rows
        ]
        lender, borrower, amount = np.array(numbered, dtype=np.float64).reshape(-1, 3).T
        of_bank = np.array([[number.get(name, -1) for name in row] for row in (groups, names)])
        ends = tuple(map(str, number))
        return cls(ends, lender.astype(np.intp), borrower.astype(np.intp), amount, of_bank)

    def __len__(self) -> int:
        return len(self.amount)

    def totals_of(
        self, lender: NDArray[np.integer], borrower: NDArray[np.integer]
    ) -> NDArray[np.int32]:
        """The totals in which pairs of banks count, or `NO_TOTAL`. The arguments broadcast.

        The result has a first axis of 1 to 4 layers: one for each sort of total that is given, of
        group to group, group to bank, bank to group and bank to bank.
        """
        # The extra row and column answer for the index −1.
        index = np.full((len(self.ends) + 1,) * 2, NO_TOTAL, dtype=np.int32)
        index[self.lender, self.borrower] = np.arange(len(self))
        layers = [
            index[lending[lender], borrowing[borrower]]
            for lending in self.ends_of_bank
            for borrowing in self.ends_of_bank
            if (np.isin(self.lender, lending) & np.isin(self.borrower, borrowing)).any()
        ]
        return np.stack(layers or [np.full(np.broadcast(lender, borrower).shape, index[-1, -1])])

    def sums(self, network: Network) -> NDArray[np.float64]:
        """What a network has for each total, in the market's unit."""
        totals = self.totals_of(network.lender, network.borrower)
        amounts = np.broadcast_to(network.amount.astype(np.float64), totals.shape)
        counted = totals != NO_TOTAL
        return np.bincount(totals[counted], amounts[counted], len(self)).astype(np.float64)

    def missed(self, network: Network) -> float:
        """By how much a whole network misses all the totals together, as a share of its volume."""
        return float(np.abs(self.sums(network) - self.amount).sum() / network.amount.sum())
