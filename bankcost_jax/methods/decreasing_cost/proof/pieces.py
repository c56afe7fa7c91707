"""Small trees with exact amounts. Each is closed, or leaves one amount for a large hub to take."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.small_parts import MOST_MEMBERS, SmallParts
from bankcost_jax.model.cell import Cell

_WINDOW = 160  # of a hub's tightest bundles that are priced
_KEPT = 24  # of those
_BRANCHES = 60  # pieces of each side that may hang from another piece's hub
_TEMPERATURE = 0.12  # how much dearer than its worth an item may be, and still be drawn often


class Tariff:
    """What links cost in one cell, but for rates. Nodes are numbered as in `NodeGraph`."""

    def __init__(self, graph: NodeGraph, cell: Cell) -> None:
        self.graph, self.cell, self.size = graph, cell, graph.size
        self.first_links, self.further = graph.degree_costs(cell)
        count, lenders = len(self.size), graph.nodes.counts[0]
        self.side = (np.arange(count) >= lenders).astype(np.int64)
        self._most = np.zeros((count, count), dtype=np.int64)
        self._fixed = np.zeros((count, count))
        for table, part in (self._most, graph.opened.most), (self._fixed, graph.opened.fixed_price):
            table[:lenders, lenders:], table[lenders:, :lenders] = part, part.T

    def link(
        self, one: NDArray[np.int64], other: NDArray[np.int64] | int, amount: NDArray[np.int64]
    ) -> NDArray[np.float64]:
        """The links' fixed prices, or infinity if the pair cannot hold the amount."""
        return np.where(amount <= self._most[one, other], self._fixed[one, other], np.inf)


@dataclass(frozen=True, eq=False)
class Pieces:
    nodes: NDArray[np.int64]
    """One piece in each column, padded with -1. The first node holds what is left."""
    rest: NDArray[np.int64]
    cost: NDArray[np.float64]
    """Past each node's first link, and without the large hub's end of the link for the rest."""

    def __len__(self) -> int:
        return len(self.rest)

    def __getitem__(self, index: NDArray[np.int64] | NDArray[np.bool_]) -> "Pieces":
        return Pieces(self.nodes[:, index], self.rest[index], self.cost[index])

    @classmethod
    def join(cls, parts: list["Pieces"]) -> "Pieces":
        fields = zip(*((part.nodes, part.rest, part.cost) for part in parts), strict=True)
        return cls(*(np.concatenate(field, axis=-1) for field in fields))

    @classmethod
    def leaves(cls, tariff: Tariff, nodes: NDArray[np.int64]) -> "Pieces":
        padded = np.pad(nodes[None], ((0, MOST_MEMBERS - 1), (0, 0)), constant_values=-1)
        return cls(padded, tariff.size[nodes], tariff.further[nodes, 1])

    @classmethod
    def listed(cls, tariff: Tariff, parts: SmallParts) -> "Pieces":
        cost, _ = parts.cheapest(tariff.further, tariff.graph.surcharge)
        return cls(parts.nodes, np.zeros(len(cost), dtype=np.int64), cost)

    def within(self, free: NDArray[np.bool_]) -> NDArray[np.bool_]:
        return np.asarray(np.append(free, True)[self.nodes].all(axis=0))

    def worth(self, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        return np.asarray(np.append(duals, 0)[self.nodes].sum(axis=0) - self.cost)


@dataclass(frozen=True, eq=False)
class Items:
    """Open pieces of one side that a hub of the other may take, at given dual values."""

    pieces: Pieces
    worth: NDArray[np.float64]
    chance: NDArray[np.float64]

    @classmethod
    def of(cls, pieces: Pieces, worth: NDArray[np.float64], loss: NDArray[np.float64]) -> "Items":
        """`loss` is how much better the dual values say that each piece is used elsewhere."""
        branches = np.flatnonzero(pieces.nodes[1] >= 0)
        branches = branches[np.argsort(loss[branches], kind="stable")[:_BRANCHES]]
        kept = np.concatenate([np.flatnonzero(pieces.nodes[1] < 0), branches])
        chance = 0.15 + np.exp(-loss[kept].clip(0) / _TEMPERATURE)
        # Most nodes are small, and a small one seldom repays a link at a hub of few links.
        chance *= 0.1 + np.argsort(np.argsort(pieces.rest[kept], kind="stable")) / max(len(kept), 1)
        chance[len(kept) - len(branches) :] *= 0.3
        return cls(pieces[kept], worth[kept], chance / chance.sum())

    def bundles(self, count: int, most: int, rng: np.random.Generator) -> NDArray[np.int64]:
        """Choices of `count` items, one in each column: all of them, or `most` draws."""
        items = len(self.worth)
        if count == 1:
            return np.arange(items)[None]
        if count == 2 and items**2 <= 4 * most:
            return np.array(np.triu_indices(items, 1))
        urn = np.repeat(np.arange(items), np.ceil(20 * items * self.chance).astype(np.int64))
        return urn[rng.integers(len(urn), size=(count, min(most, items**count)))]


def hub_pieces(
    tariff: Tariff,
    hubs: NDArray[np.int64],
    items: Items,
    bundles: NDArray[np.int64],
    taken: tuple[float, float],
) -> Pieces:
    """For each hub, the bundles of items that fit it and are worth most.

    `taken` is what a large hub asks for what is left: for the link, and for each unit.
    """
    count, pieces = len(bundles), items.pieces
    sums = pieces.rest[bundles].sum(axis=0)
    # Equal sums are ordered by their draw, so that the result is the same on every machine.
    order = np.argsort(sums, kind="stable")
    sums, bundles = sums[order], bundles[:, order]
    hubs = hubs[tariff.size[hubs] >= sums.min(initial=np.iinfo(np.int64).max)]
    sizes = tariff.size[hubs, None]
    at = np.searchsorted(sums, sizes, "right") - 1 - np.arange(_WINDOW)
    rest = sizes - sums[at.clip(0)]
    cost = np.where(
        rest > 0, tariff.further[hubs, count + 1, None], tariff.further[hubs, count, None]
    )
    cost[at < 0] = np.inf
    loss = cost - items.worth[bundles].sum(axis=0)[at.clip(0)]
    loss += (rest > 0) * taken[0] + rest * taken[1]
    best = np.argsort(loss, axis=1, kind="stable")[:, :_KEPT]
    at, rest, cost = (np.take_along_axis(a, best, axis=1).ravel() for a in (at, rest, cost))

    hub, chosen = np.repeat(hubs, _KEPT), bundles[:, at.clip(0)]
    links = tariff.link(pieces.nodes[0, chosen], hub, pieces.rest[chosen])
    cost += (pieces.cost[chosen] + links).sum(axis=0)
    width = int((pieces.nodes >= 0).sum(axis=0).max(initial=1))
    below = pieces.nodes[:width, chosen].reshape(width * count, -1)
    below = np.vstack([below, np.full((max(MOST_MEMBERS - len(below), 0), len(hub)), -1)])
    below = -np.sort(-below, axis=0)
    twice = ((below[1:] == below[:-1]) & (below[1:] >= 0)) | (below[1:] == hub) | (below[0] == hub)
    good = np.isfinite(cost) & (below[MOST_MEMBERS - 1] < 0) & ~twice.any(axis=0)
    return Pieces(np.vstack([hub, below[: MOST_MEMBERS - 1]]), rest, cost)[good]
