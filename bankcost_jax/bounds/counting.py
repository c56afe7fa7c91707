"""A lower bound on the cost of every network of a market, by counting what no network can avoid."""

from collections import Counter
from dataclasses import dataclass, replace

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.components import most_components
from bankcost_jax.bounds.forced_links import fewest_links_among
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.model.cell import Cell, link_cost
from bankcost_jax.model.nodes import NOBODY, Nodes

_BySide = tuple[NDArray[np.int64], NDArray[np.int64]]

TOLERANCE = 1e-9
"""Costs that agree to this share are equal: they are sums of float64 powers."""


def is_optimal(cost: float, bound: float) -> bool:
    """Whether the bound proves the cost optimal. `cost` must be that of an exact network."""
    # Negative rates can bring a cost to 0 or below, where a share of it would be no room at all.
    room = TOLERANCE * max(abs(cost), 1)
    if bound > cost + room:
        raise RuntimeError(
            f"The lower bound {bound!r} is above the cost {cost!r} of a network. "
            "This is a bug in bankcost-jax."
        )
    return cost <= bound + room


@dataclass(frozen=True, eq=False)
class Bound:
    """The counts, which hold in every cell. A *hub* is a node with two links or more.

    Known links are in none of the counts. They only make a node's other links cheaper.
    """

    degrees: _BySide
    """For each side, the fewest links of each node."""
    known: _BySide

    links: int
    components: int

    lender_hubs: NDArray[np.int64]
    borrower_hubs: NDArray[np.int64]
    """With `lender_hubs[k]` hubs among the lenders, the borrowers have `borrower_hubs[k]`."""

    @classmethod
    def of(cls, nodes: Nodes) -> "Bound":
        degrees = _fewest_links(nodes, 0), _fewest_links(nodes, 1)
        return cls._counted(nodes, degrees, (0 * degrees[0], 0 * degrees[1]))

    @classmethod
    def under(cls, graph: NodeGraph) -> "Bound":
        degrees, linked = (graph.fewest_links(0), graph.fewest_links(1)), graph.opened.linked
        bound = cls._counted(graph.nodes, degrees, graph.opened.known_degrees)
        if not linked.any():
            return bound
        # A pair that is linked already takes more money for nothing, so it makes no node a hub.
        links = fewest_links_among(graph, ~linked, bound.links, bound.components)
        hubs = [np.array([(side > 1).sum()]) for side in degrees]
        return replace(bound, links=links, lender_hubs=hubs[0], borrower_hubs=hubs[1])

    @classmethod
    def _counted(cls, nodes: Nodes, degrees: _BySide, known: _BySide) -> "Bound":
        sizes = [nodes.size[nodes.side(side)] for side in range(2)]
        hubs = [
            max(_fewest_split(sizes[side], sizes[1 - side]), int((degrees[side] > 1).sum()))
            for side in range(2)
        ]
        equal = Counter(sizes[0].tolist()) & Counter(sizes[1].tolist())
        components = most_components(nodes, equal.total())
        links = max(sum(nodes.counts) - components, *(int(side.sum()) for side in degrees))

        # Every link but an equal pair's has a hub at one end, so hubs hold the rest of the volume.
        volume = int(sizes[0].sum()) - sum(size * times for size, times in equal.items())
        held = [np.concatenate([[0], np.cumsum(side)]) for side in sizes]
        lender_hubs = np.arange(hubs[0], nodes.counts[0] + 1)
        needed = np.searchsorted(held[1], volume - held[0][lender_hubs])
        return cls(degrees, known, links, components, lender_hubs, np.maximum(needed, hubs[1]))

    def at(self, cell: Cell) -> float:
        """The least that the links cost on top of the known ones."""
        lending = self._side_cost(0, self.lender_hubs, cell.gamma_a)
        borrowing = self._side_cost(1, self.borrower_hubs, cell.gamma_l)
        return float((cell.alpha * lending + (1 - cell.alpha) * borrowing).min())

    def _side_cost(self, side: int, hubs: NDArray[np.int64], gamma: float) -> NDArray[np.float64]:
        """The least that a side pays if it has at least `hubs` hubs."""
        degrees, known = self.degrees[side], self.known[side]
        forced = (link_cost(known + degrees, gamma) - link_cost(known, gamma)).sum()
        # A second link is cheapest for the nodes with the most known links.
        single = np.sort(known[degrees == 1])[::-1] + 1
        promoted = hubs - (degrees > 1).sum()
        seconds = np.concatenate([[0], np.cumsum(gamma**single)])[promoted]
        top = np.maximum((known + degrees).max(), single.max(initial=0) + (promoted > 0))
        # C is concave, so the links that are still missing are cheapest all on the busiest node.
        missing = np.maximum(self.links - degrees.sum() - promoted, 0)
        return forced + seconds + link_cost(top + missing, gamma) - link_cost(top, gamma)


def _fewest_links(nodes: Nodes, side: int) -> NDArray[np.int64]:
    """How many of the largest counterparties it takes to cover each node."""
    own = nodes.side(side)
    size, twin = nodes.size[own], nodes.twin[own]
    covered = np.cumsum(nodes.size[nodes.side(1 - side)])
    needed = np.searchsorted(covered, size) + 1
    uses_twin = (twin != NOBODY) & (twin // 2 < needed)
    # Skipping the twin is like covering its size as well, with one counterparty that is not a link.
    return np.where(uses_twin, np.searchsorted(covered, size + nodes.size[twin]), needed)


def _fewest_split(sizes: NDArray[np.int64], others: NDArray[np.int64]) -> int:
    """How many nodes need two links or more. Both arrays descend.

    Unsplit nodes of size t or more must fit, whole, into counterparties of size t or more: by
    volume, and by number, since one of size s takes at most ⌊s/t⌋ of them.
    """
    large_enough = np.searchsorted(-others, -sizes, side="right")
    capacity = np.concatenate([[0], np.cumsum(others)])[large_enough]
    volume = np.concatenate([[0], np.cumsum(sizes)])
    by_volume = int(np.searchsorted(volume, volume[1:] - capacity).max())
    # Seats are scarce only among the largest nodes, and counting them is a pass over the others.
    by_number = max(rank + 1 - int((others // size).sum()) for rank, size in enumerate(sizes[:256]))
    return max(by_volume, by_number)
