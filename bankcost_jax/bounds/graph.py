"""The open market as a graph: its nodes in one row, and how many links each can have."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell, link_cost
from bankcost_jax.model.market import Market
from bankcost_jax.model.nodes import Nodes
from bankcost_jax.model.open_market import OpenMarket


@dataclass(frozen=True, eq=False)
class NodeGraph:
    """The lenders are numbered first and then the borrowers, each side from its largest down.

    A node's *degree* counts the links that it has besides those that every network has.
    """

    opened: OpenMarket

    @classmethod
    def of(cls, market: Market) -> "NodeGraph":
        return cls(OpenMarket.of(market))

    def loosened(self) -> "NodeGraph":
        """That of the market in which every range begins at 0, so that no pair is `linked`.

        It has all of this market's networks at the same costs, so its bounds hold here too.
        """
        market = self.opened.market
        if (given := market.constraints) is None or given.ranges is None:
            return self
        if not given.ranges.low.any():
            return self
        ranges = replace(given.ranges, low=np.zeros_like(given.ranges.low))
        return NodeGraph.of(replace(market, constraints=replace(given, ranges=ranges)))

    @property
    def nodes(self) -> Nodes:
        return self.opened.nodes

    @cached_property
    def size(self) -> NDArray[np.int64]:
        """Each node's open total."""
        return np.concatenate(self.opened.totals)

    def side(self, side: int) -> NDArray[np.int64]:
        """The numbers of the lenders (0) or of the borrowers (1)."""
        return np.arange(self.opened.shape[side]) + side * self.opened.shape[0]

    def sizes(self, side: int) -> NDArray[np.int64]:
        return self.opened.totals[side]

    @cached_property
    def dear(self) -> NDArray[np.bool_]:
        """Lenders × borrowers: the open pairs that have a fixed price."""
        return self.opened.is_open & (self.opened.fixed_price > 0)

    @cached_property
    def surcharge(self) -> float:
        """The least fixed price of a dear pair, which all of them pay. It is 0 if there is none."""
        return float(self.opened.fixed_price[self.dear].min()) if self.dear.any() else 0.0

    def seen_from(self, side: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """The most that each pair can hold, and `dear`, with a row for each node of `side`."""
        most = self.opened.most
        return (most.T, self.dear.T) if side else (most, self.dear)

    def fewest_links(self, side: int, among: NDArray[np.bool_] | None = None) -> NDArray[np.int64]:
        """The fewest links that each node of a side has `among` some pairs: its least degree."""
        among = ~self.opened.linked if among is None else among
        most, among = (self.opened.most.T, among.T) if side else (self.opened.most, among)
        left = self.sizes(side) - np.where(among, 0, most).sum(axis=1)
        covered = np.cumsum(np.sort(np.where(among, most, 0), axis=1)[:, ::-1], axis=1)
        return np.where(left > 0, (covered < left[:, None]).sum(axis=1) + 1, 0)

    @cached_property
    def degree_range(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """Each node's least degree, and its greatest."""
        could_link = self.opened.is_open & ~self.opened.linked
        partners = np.concatenate([could_link.sum(axis=1 - side) for side in range(2)])
        fewest = np.concatenate([self.fewest_links(side) for side in range(2)])
        return fewest, np.minimum(partners, self.size)

    def degree_costs(self, cell: Cell) -> tuple[float, NDArray[np.float64]]:
        """What all first links cost, and by node and degree what the others do, or infinity.

        The table has room to spare for the degrees that small trees ask about.
        """
        degree = np.arange(max(self.opened.shape) + 8)
        sides = zip(cell.weights, cell.gammas, self.opened.known_degrees, strict=True)
        paid = np.vstack(
            [
                np.outer(weight * gamma**known, link_cost(degree, gamma))
                for weight, gamma, known in sides
            ]
        )
        fewest, most = self.degree_range
        possible = (fewest[:, None] <= degree) & (degree <= most[:, None])
        return paid[:, 1].sum(), np.where(possible, paid - paid[:, [1]], np.inf)
