"""What side information leaves open: the nodes, and what each pair of them may hold and costs."""

from dataclasses import dataclass, replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell, link_cost
from bankcost_jax.model.market import Market
from bankcost_jax.model.nodes import Nodes


@dataclass(frozen=True, eq=False)
class Pairs:
    """Lenders and borrowers of the open totals, each side from its largest down. It is dense."""

    nodes: Nodes
    known: tuple[NDArray[np.int64], NDArray[np.int64]]
    """For each side, the known links of each node."""
    most: NDArray[np.int64]
    """Lenders × borrowers: the most that the pair can hold, given its cap and both sizes."""
    new: NDArray[np.bool_]
    """Lenders × borrowers: whether a link pays `persistence`."""
    persistence: float

    @classmethod
    def of(cls, market: Market) -> "Pairs":
        lent, borrowed = market.open_totals()
        nodes = Nodes.of(replace(market, assets=lent, liabilities=borrowed, constraints=None))
        lenders, borrowers = (nodes.bank[nodes.side(side)] for side in range(2))
        among = np.ix_(lenders, borrowers)
        most = np.minimum.outer(lent[lenders], borrowed[borrowers])
        most = np.minimum(most, market.capacity()[among])
        known = np.zeros((2, market.size), dtype=np.int64)
        new, persistence = np.zeros((market.size, market.size), dtype=bool), 0.0
        if (given := market.constraints) is not None:
            known[:] = given.known.out_degree, given.known.in_degree
            if given.previous is not None and given.persistence:
                new[:], persistence = True, given.persistence
                new[given.previous.lender, given.previous.borrower] = False
        return cls(nodes, (known[0, lenders], known[1, borrowers]), most, new[among], persistence)

    @cached_property
    def size(self) -> NDArray[np.int64]:
        """The lenders' sizes and then the borrowers'. The tight bound numbers nodes in this way."""
        return np.concatenate([self.sizes(0), self.sizes(1)])

    @cached_property
    def capped(self) -> bool:
        """Whether a cap can bind. If none can, some cheapest network is a forest."""
        uncapped = np.minimum.outer(self.sizes(0), self.sizes(1))
        return bool(((self.most > 0) & (self.most < uncapped)).any())

    def side(self, side: int) -> NDArray[np.int64]:
        """Where the lenders (0) or the borrowers (1) stand in `size`."""
        return np.arange(self.nodes.counts[side]) + side * self.nodes.counts[0]

    def sizes(self, side: int) -> NDArray[np.int64]:
        return self.nodes.size[self.nodes.side(side)]

    def seen_from(self, side: int) -> tuple[NDArray[np.int64], NDArray[np.bool_]]:
        """`most` and `new`, with a row for each node of `side`."""
        return (self.most.T, self.new.T) if side else (self.most, self.new)

    def fewest_links(self, side: int) -> NDArray[np.int64]:
        """How many of its roomiest pairs it takes to cover each node."""
        return links_to_cover(self.seen_from(side)[0], self.sizes(side))

    @cached_property
    def possible_degrees(self) -> NDArray[np.bool_]:
        """Nodes × degrees, with room to spare for the degrees that small trees ask about."""
        degree = np.arange(max(self.nodes.counts) + 8)
        fewest = np.concatenate([self.fewest_links(side) for side in range(2)])
        partners = np.concatenate([(self.most > 0).sum(axis=1 - side) for side in range(2)])
        return (fewest[:, None] <= degree) & (degree <= np.minimum(partners, self.size)[:, None])

    def degree_costs(self, cell: Cell) -> tuple[float, NDArray[np.float64]]:
        """What all first links cost, and by node and degree what the others do, or infinity."""
        degree = np.arange(self.possible_degrees.shape[1])
        paid = np.vstack(
            [
                np.outer(weight * gamma**known, link_cost(degree, gamma))
                for weight, gamma, known in zip(cell.weights, cell.gammas, self.known, strict=True)
            ]
        )
        return paid[:, 1].sum(), np.where(self.possible_degrees, paid - paid[:, [1]], np.inf)


def links_to_cover(most: NDArray[np.int64], amounts: NDArray[np.int64]) -> NDArray[np.int64]:
    """For each row, how few of its entries add up to its amount."""
    covered = np.cumsum(np.sort(most, axis=1)[:, ::-1], axis=1)
    return np.where(amounts > 0, (covered < amounts[:, None]).sum(axis=1) + 1, 0)
