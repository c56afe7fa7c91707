"""Build networks round a few large hubs, with all other nodes in exactly chosen small pieces.

That is the shape of the cheapest networks where both sides pay. Local moves seldom reach it, since
a better piece takes nodes from several others at once.
"""

from collections.abc import Iterator
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.methods.decreasing_cost.proof.assemble import networks, with_groups
from bankcost_jax.methods.decreasing_cost.proof.packing import Packing
from bankcost_jax.methods.decreasing_cost.proof.pieces import Pieces, Tariff
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

LARGE = 7
"""Links, from which a hub is large."""

_STAGES = (range(1, 3), range(1, 5))  # the numbers of children that are drawn, as prices improve
_THOROUGH_STAGES = (range(1, 3), range(1, 4), range(1, 6), range(1, 6))
_BUNDLES = 8000
_POOL = 6000
_MANY = LARGE, 4  # leaves
_FLAT = 0.97  # from this γ up, closed pieces alone are worth trying
_STEPS = ((1, 0), (0, 1), (-1, 0), (0, -1), (1, 1), (-1, -1))

Hubs = tuple[int, ...]


class Repacker:
    """Tries sets of large hubs in one cell, and keeps the cheapest network of each."""

    def __init__(
        self,
        market: Market,
        graph: NodeGraph,
        cell: Cell,
        seed: int,
        parts: SmallParts | None = None,
        stop: Stop = lambda: False,
    ) -> None:
        """With `parts`, pieces are drawn more thoroughly, and the listed parts are among them."""
        self.market, self.tariff, self.stop = market, Tariff(graph, cell), stop
        self.listed = None if parts is None else Pieces.listed(self.tariff, parts)
        self.rng = np.random.default_rng(seed)
        self.flat = all(g >= _FLAT or not w for w, g in zip(cell.weights, cell.gammas, strict=True))
        """Whether further links stay so dear that no hub is large."""
        self.enough = -np.inf
        """A cost at which no more is tried."""
        self.costs: dict[Hubs, float] = {}
        self.networks: dict[Hubs, Network] = {}
        self._packings: dict[Hubs, Packing] = {}

    def _done(self) -> bool:
        return self.stop() or min(self.costs.values(), default=np.inf) <= self.enough

    def best(self) -> list[Network]:
        """The cheapest first."""
        return [self.networks[hubs] for hubs in sorted(self.networks, key=self.costs.__getitem__)]

    def largest(self, lenders: int, borrowers: int) -> Hubs:
        sides = map(self.tariff.graph.side, range(2))
        return tuple(
            node
            for side, count in zip(sides, (lenders, borrowers), strict=True)
            for node in side[: max(count, 1)].tolist()
        )

    def likely_hubs(self) -> list[Hubs]:
        """The nodes that would have many links if each in turn took the smallest leaves left.

        There is a set for each reading of "many".
        """
        graph, leaves = self.tariff.graph, []
        for side in range(2):
            ends = np.searchsorted(graph.sizes(1 - side)[::-1].cumsum(), graph.sizes(side).cumsum())
            leaves.append(np.diff(ends, prepend=0))
        return [self.largest(*(int((each > many).sum()) for each in leaves)) for many in _MANY]

    def hubs_of(self, network: Network) -> Hubs:
        """The large hubs of a whole network."""
        graph = self.tariff.graph
        degrees = [
            degree[graph.nodes.bank[graph.nodes.side(side)]] - graph.opened.known_degrees[side]
            for side, degree in enumerate((network.out_degree, network.in_degree))
        ]
        return self.large_among(np.concatenate(degrees))

    def large_among(self, degrees: NDArray[Any]) -> Hubs:
        """The nodes of many links, and the busiest of a side that has none."""
        hubs: list[int] = []
        for nodes in map(self.tariff.graph.side, range(2)):
            hubs += nodes[degrees[nodes] >= LARGE].tolist() or [nodes.item(degrees[nodes].argmax())]
        return tuple(hubs)

    def climb(self, tries: int) -> None:
        """Try up to `tries` new sets: the likely ones, then those a hub away from the best."""
        if self.flat:
            # With no hubs, the nodes that are left over may force a self-loan.
            self.pack(())
            self.pack(self.largest(1, 1))
            return
        for _ in range(tries):
            if (hubs := next(self._untried(), None)) is not None:
                self.pack(hubs)

    def _untried(self) -> Iterator[Hubs]:
        yield from (hubs for hubs in self.likely_hubs() if hubs not in self.costs)
        for hubs in sorted(self.costs, key=self.costs.__getitem__)[:2]:
            counts = np.bincount(self.tariff.side[list(hubs)], minlength=2)
            near = (self.largest(*(counts + step)) for step in _STEPS)
            yield from (other for other in near if other not in self.costs)

    def pack(self, hubs: Hubs) -> None:
        """Choose pieces afresh round these large hubs."""
        if hubs in self.costs or self._done():
            return
        self.costs[hubs] = np.inf
        packing = Packing(self.tariff, list(hubs), self.rng)
        packing.relax(1)
        for children in _STAGES if self.listed is None else _THOROUGH_STAGES:
            packing.draw(children, _BUNDLES)
            if self.listed is not None:
                packing.pool = Pieces.join([packing.pool, self.listed])
            if self.stop() or not packing.relax(12):
                return
            packing.retune()
            packing.relax(2)
            packing.thin(_POOL)
        self._finish(hubs, packing, redraw=False)

    def improve(self, moves: int) -> None:
        """Again and again, give up some pieces of the best packing and choose anew."""
        if not self._packings:
            return
        hubs = min(self._packings, key=self.costs.__getitem__)
        packing = self._packings[hubs]
        kept = packing.held
        for _ in range(moves):
            if self._done():
                return
            stays = self.rng.random(len(kept)) < self.rng.uniform(0.2, 0.8)
            packing.hold(np.array(kept, dtype=np.int64)[stays].tolist())
            if packing.relax(3) and self._finish(hubs, packing, redraw=True):
                kept = packing.held

    def _finish(self, hubs: Hubs, packing: Packing, redraw: bool) -> bool:
        """Hold piece after piece until none is in part. Whether that gave a network no dearer."""
        if redraw:
            packing.draw(range(1, 6), _BUNDLES // 2)
            packing.relax(6)
            packing.pool = packing.pool[np.arange(min(len(packing.pool), 5 * _POOL))]
        while len(open_ := np.setdiff1d(packing.chosen(), packing.held)):
            weights = packing.weights[open_]
            whole = weights > 0.999
            liked = weights + self.rng.random(len(open_)) * (0.4 if redraw else 0.1) - whole
            whole[liked.argmax()] = True
            packing.hold(packing.held + open_[whole].tolist())
            if self.stop() or not packing.relax(3):
                return False
        pieces, no_dearer = packing.columns[np.array(packing.held, dtype=np.int64)], False
        if hubs:
            built = networks(self.tariff, packing.large, pieces)
        else:
            built = with_groups(self.tariff, self.market, pieces, int(self.rng.integers(2**31)))
        for network in built:
            if (cost := self._cost(network)) <= self.costs[hubs] + 1e-12 and cost < np.inf:
                self.costs[hubs], self.networks[hubs] = cost, self.market.with_known(network)
                self._packings[hubs], no_dearer = packing, True
        return no_dearer

    def _cost(self, network: Network) -> float:
        """Of a network of the open totals, or infinity if it breaks a constraint."""
        market = self.market
        if (network.amount > market.capacity()[network.lender, network.borrower]).any():
            return np.inf
        whole = market.with_known(network)
        if market.margin_error(whole):
            return np.inf
        return whole.cost(self.tariff.cell) + market.price_parts(whole).total
