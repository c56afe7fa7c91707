"""A market as a bipartite graph: a lender node and a borrower node for each bank that needs one."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

NOBODY = -1

Link = tuple[int, int, int]
"""Two nodes of opposite sides, in either order, and an amount."""


@dataclass(frozen=True, eq=False)
class Nodes:
    """Lenders have even numbers and borrowers odd ones, each side from its largest down.

    The shorter side is padded with nodes of size zero.
    """

    banks: int
    counts: tuple[int, int]
    size: NDArray[np.int64]
    bank: NDArray[np.int64]
    twin: NDArray[np.int64]
    """The one node that this one may not be linked to, or `NOBODY`."""

    @classmethod
    def of(cls, market: Market) -> "Nodes":
        sides = market.assets, market.liabilities
        lenders, borrowers = (int(np.count_nonzero(side)) for side in sides)
        size = np.zeros(2 * max(lenders, borrowers), dtype=np.int64)
        bank, twin = np.full((2, len(size)), NOBODY)
        node_of = np.full((2, market.size), NOBODY)
        for side, count in enumerate((lenders, borrowers)):
            order = np.argsort(-sides[side], kind="stable")[:count]
            nodes = 2 * np.arange(count) + side
            size[nodes], bank[nodes], node_of[side, order] = sides[side][order], order, nodes
        if not market.allow_self_lending:
            real = np.flatnonzero(size)
            twin[real] = node_of[1 - real % 2, bank[real]]
        return cls(market.size, (lenders, borrowers), size, bank, twin)

    def side(self, side: int) -> NDArray[np.int64]:
        """The lenders (0) or the borrowers (1)."""
        return 2 * np.arange(self.counts[side]) + side

    def network(self, links: NDArray[np.int64]) -> Network:
        """From an array with a `Link` in each row."""
        one, other, amount = links.T
        lender, borrower = np.where(one % 2 == 0, (one, other), (other, one))
        return Network.from_arrays(self.banks, self.bank[lender], self.bank[borrower], amount)
