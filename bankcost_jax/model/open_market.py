"""The one view of what is left to decide in a market, for every method and bound.

The least amount of every pair is taken out of the totals first. A known link is then closed. A pair
with a `low` above 0 stays open for the rest of its range, but it is `linked` already: it counts in
the known degrees and the constant cost, so more money on it adds no degree and pays only its rate.

A network of the open market costs, in a cell: `Cell.cost` of the known degrees plus its links that
are not `linked`, plus `fixed_price` for each link, plus `unit_price` for each unit, plus
`constant_price`.
"""

from collections.abc import Sequence
from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell, CellCosts
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import Nodes

Amounts = NDArray[np.int64]


@dataclass(frozen=True, eq=False)
class OpenMarket:
    """The banks that have something left to lend, against those with something left to borrow.

    Matrices are lenders × borrowers, and amounts are in the market's unit. A matrix is built when
    it is first read, so the rest is safe to use on a market of any size.
    """

    market: Market
    lenders: NDArray[np.intp]
    """The bank of each row."""
    borrowers: NDArray[np.intp]
    """The bank of each column."""
    assets: Amounts
    """What each lender has left to lend. All are above 0, as are the `liabilities`."""
    liabilities: Amounts

    @classmethod
    def of(cls, market: Market, largest_first: bool = True) -> "OpenMarket":
        """Each side runs from its largest open total down, or else in the market's own order."""
        lent, borrowed = market.open_totals()
        lenders, borrowers = (
            np.argsort(-side, kind="stable")[: np.count_nonzero(side)]
            if largest_first
            else np.flatnonzero(side)
            for side in (lent, borrowed)
        )
        return cls(market, lenders, borrowers, lent[lenders], borrowed[borrowers])

    @property
    def shape(self) -> tuple[int, int]:
        return len(self.lenders), len(self.borrowers)

    @property
    def totals(self) -> tuple[Amounts, Amounts]:
        return self.assets, self.liabilities

    @cached_property
    def nodes(self) -> Nodes:
        """With `largest_first`, row r is node 2r and column c is node 2c + 1."""
        lent, borrowed = self.market.open_totals()
        return Nodes.of(replace(self.market, assets=lent, liabilities=borrowed, constraints=None))

    @cached_property
    def least(self) -> Amounts:
        """What each pair holds already, outside the open totals."""
        return self._matrix_of(self.market.least)

    @cached_property
    def capacity(self) -> Amounts:
        """The most that may be added to each pair: 0 if it is closed, `NO_CAP` if it has no cap."""
        if self.market.constraints is not None:
            return self.market.capacity()[np.ix_(self.lenders, self.borrowers)]
        own = self.lenders[:, None] == self.borrowers
        return np.where(own & (not self.market.allow_self_lending), 0, NO_CAP)

    @cached_property
    def most(self) -> Amounts:
        """The most that can be added to each pair, given its capacity and both open totals."""
        return np.minimum(np.minimum.outer(self.assets, self.liabilities), self.capacity)

    @cached_property
    def is_open(self) -> NDArray[np.bool_]:
        return self.capacity > 0

    @cached_property
    def linked(self) -> NDArray[np.bool_]:
        """The open pairs that are links even if nothing is added to them."""
        return self.is_open & (self.least > 0)

    @cached_property
    def capped(self) -> bool:
        """Whether a capacity can bind. If none can, some cheapest open network is a forest."""
        return bool((self.is_open & (self.most < np.minimum.outer(*self.totals))).any())

    @property
    def known_links(self) -> int:
        """The links that every network has: the known ones, and those with a `low` above 0."""
        return self.market.least.links

    @property
    def known_degrees(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        """How many of those links each lender has, and each borrower."""
        least = self.market.least
        return least.out_degree[self.lenders], least.in_degree[self.borrowers]

    @cached_property
    def fixed_price(self) -> NDArray[np.float64]:
        """What a pair pays for holding anything: its cost, and persistence. It is 0 if `linked`."""
        if (given := self.market.constraints) is None:
            return np.zeros(self.shape)
        price = np.zeros((self.market.size, self.market.size))
        if given.previous is not None:
            price[:] = given.persistence
            price[given.previous.lender, given.previous.borrower] = 0
        if given.costs is not None:
            price[given.costs.lender, given.costs.borrower] += given.costs.value
        return np.where(self.linked, 0.0, price[np.ix_(self.lenders, self.borrowers)])

    @cached_property
    def unit_price(self) -> NDArray[np.float64]:
        """What a pair pays for each unit of the market that is added to it. It may be negative."""
        given = self.market.constraints
        if given is None or given.rates is None:
            return np.zeros(self.shape)
        rates = given.rates.matrix(self.market.size)[np.ix_(self.lenders, self.borrowers)]
        return rates * float(self.market.unit)

    @cached_property
    def constant_price(self) -> float:
        """The prices of the least amounts, which every network pays."""
        return self.market.price_parts(self.market.least).total

    def constant_costs(self, cells: Sequence[Cell]) -> NDArray[np.float64]:
        """For each cell, the whole cost of the least amounts: their degrees and their prices."""
        least = self.market.least
        return CellCosts(cells)(least.out_degree, least.in_degree) + self.constant_price

    @cached_property
    def distance(self) -> NDArray[np.float64] | None:
        """Above 0 for every pair, or None if no distances are given. See `Market.distances`."""
        distances = self.market.distances()
        return None if distances is None else distances[np.ix_(self.lenders, self.borrowers)]

    def whole(self, matrix: Amounts | NDArray[np.float64]) -> Network:
        """The market's network that has these open amounts on top of the least amounts."""
        row, column = np.nonzero(matrix)
        links = self.lenders[row], self.borrowers[column], matrix[row, column]
        return self.market.with_known(Network.from_arrays(self.market.size, *links))

    def open_part(self, network: Network) -> Amounts:
        """The inverse of `whole`, for an exact network."""
        return self._matrix_of(network) - self.least

    def _matrix_of(self, network: Network) -> Amounts:
        row, column = np.full((2, self.market.size), -1)
        row[self.lenders] = np.arange(len(self.lenders))
        column[self.borrowers] = np.arange(len(self.borrowers))
        row, column = row[network.lender], column[network.borrower]
        inside = (row >= 0) & (column >= 0)
        matrix = np.zeros(self.shape, dtype=np.int64)
        matrix[row[inside], column[inside]] = network.amount[inside]
        return matrix
