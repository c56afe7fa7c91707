"""What is left to decide in a market with side information: its open nodes and their pairs."""

from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.pairs import Pairs as OpenPairs
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import Nodes

Amounts = NDArray[np.int64]

Links = NDArray[np.int64]
"""A lender node, a borrower node and an amount in each row."""


@dataclass(frozen=True, eq=False)
class Pairs:
    """Matrices are lenders × borrowers, each by its rank: node 2r or 2r + 1 has rank r."""

    nodes: Nodes
    """Of the open totals."""
    room: Amounts
    """The most that a pair can hold."""
    fresh: NDArray[np.bool_]
    """Whether a link would pay for persistence."""
    persistence: float
    caps: Amounts
    """By node. A pair's cap is the larger of its ends', and `NO_CAP` if it cannot bind."""
    known: NDArray[np.int64]
    """By node, its number of known links."""

    @classmethod
    def of(cls, market: Market) -> "Pairs":
        given = market.constraints
        assert given is not None
        left = OpenPairs.of(market)
        nodes, lenders, borrowers = left.nodes, left.nodes.side(0), left.nodes.side(1)
        caps, known = np.zeros((2, len(nodes.size)), dtype=np.int64)
        limits = given.caps[nodes.bank[lenders]]
        caps[lenders] = np.where(limits < nodes.size[lenders], limits, NO_CAP)
        if EXTERNAL in market.names:
            caps[nodes.bank == market.names.index(EXTERNAL)] = NO_CAP
        known[lenders], known[borrowers] = left.known
        return cls(nodes, left.most, left.new, left.persistence, caps, known)

    @cached_property
    def sizes(self) -> tuple[Amounts, Amounts]:
        """The lenders' open totals, and the borrowers'."""
        return self.nodes.size[self.nodes.side(0)], self.nodes.size[self.nodes.side(1)]

    @cached_property
    def open(self) -> NDArray[np.bool_]:
        return self.room > 0

    @cached_property
    def widths(self) -> Amounts:
        """The most that each lender can put into a link to which limits apply."""
        return np.clip(self.caps[self.nodes.side(0)], 1, self.sizes[0])

    @cached_property
    def lasting(self) -> bool:
        """Whether some open pairs pay for persistence and others do not."""
        return bool(self.fresh[self.open].any() and not self.fresh[self.open].all())

    def cap_of(self, one: NDArray[np.int64], other: NDArray[np.int64]) -> Amounts:
        return np.maximum(self.caps[one], self.caps[other])

    def matrix_of(self, links: NDArray[np.int64]) -> Amounts:
        """From rows whose two nodes may be in either order."""
        lender, borrower = np.where(links[:, :1] % 2 == 0, links[:, :2], links[:, 1::-1]).T
        matrix = np.zeros_like(self.room)
        np.add.at(matrix, (lender // 2, borrower // 2), links[:, 2])
        return matrix

    def links_of(self, network: Network) -> Links:
        """The links of a whole network but the known ones."""
        node_of = np.full((2, network.size), -1)
        for side in range(2):
            node_of[side, self.nodes.bank[self.nodes.side(side)]] = self.nodes.side(side)
        ends = node_of[0, network.lender], node_of[1, network.borrower]
        links = np.stack([*ends, network.amount], axis=1)[np.minimum(*ends) >= 0]
        return links[self.open[links[:, 0] // 2, links[:, 1] // 2]]


def links_in(matrix: Amounts) -> Links:
    lender, borrower = np.nonzero(matrix)
    return np.stack([2 * lender, 2 * borrower + 1, matrix[lender, borrower]], axis=1)
