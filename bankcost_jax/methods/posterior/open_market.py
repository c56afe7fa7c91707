"""What is left to reconstruct once the known links are taken out of a market."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.market import Market


@dataclass(frozen=True, eq=False)
class OpenMarket:
    """The banks that have something left to lend, against those with something left to borrow."""

    market: Market
    lenders: NDArray[np.intp]
    borrowers: NDArray[np.intp]
    assets: NDArray[np.int64]
    liabilities: NDArray[np.int64]
    capacity: NDArray[np.int64]
    """Lenders × borrowers."""

    @classmethod
    def of(cls, market: Market) -> "OpenMarket":
        assets, liabilities = market.open_totals()
        lenders, borrowers = np.flatnonzero(assets), np.flatnonzero(liabilities)
        if market.constraints is None:
            closed = (lenders[:, None] == borrowers) & (not market.allow_self_lending)
            capacity = np.where(closed, 0, NO_CAP)
        else:
            capacity = market.capacity()[np.ix_(lenders, borrowers)]
        return cls(market, lenders, borrowers, assets[lenders], liabilities[borrowers], capacity)

    @cached_property
    def is_open(self) -> NDArray[np.bool_]:
        return self.capacity > 0

    @property
    def known_links(self) -> int:
        return 0 if (side := self.market.constraints) is None else side.known.links

    @property
    def known_degrees(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        if (side := self.market.constraints) is None:
            return np.zeros_like(self.lenders), np.zeros_like(self.borrowers)
        return side.known.out_degree[self.lenders], side.known.in_degree[self.borrowers]

    @property
    def active_banks(self) -> int:
        """Those that lend or borrow, by known links or others."""
        return int(np.count_nonzero(self.market.assets + self.market.liabilities))

    @property
    def caps(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """A cap for each lender and each borrower, of which an open pair may hold the larger."""
        lenders = np.where(self.is_open, self.capacity, NO_CAP).min(axis=1)
        return lenders, np.where((self.capacity > lenders[:, None]).any(axis=0), NO_CAP, 0)

    @property
    def fewest_links(self) -> float:
        """About the fewest links that leave a chain room to move."""
        needed = np.maximum(1.5 * self.assets / self.capacity.max(axis=1), 1).sum()
        return min(needed + len(self.borrowers), 0.9 * self.is_open.sum())
