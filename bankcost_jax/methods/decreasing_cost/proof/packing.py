"""Given a few large hubs, choose the pieces that all other nodes form.

Every node is in one piece, and what the pieces leave must fit into the large hubs. A large hub's
cost is taken along its tangent, which makes this a set partition with a few knapsack rows.
"""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.program import LinearProgram
from bankcost_jax.methods.decreasing_cost.proof.pieces import Items, Pieces, Tariff, hub_pieces

_STRANDED = 3.0  # the cost of a node that is in no piece, if there are large hubs
_LEFT_FOR_GROUPS = 0.08  # if there are none: the share of a link that it may yet save
_ENTERING = 150  # columns in one round
_CLOSED = -1


class Packing:
    """The linear program, with a pool of pieces that are priced between its solves."""

    def __init__(self, tariff: Tariff, large: list[int], rng: np.random.Generator) -> None:
        self.tariff, self.large, self.rng = tariff, np.array(large, dtype=np.int64), rng
        count = len(tariff.size)
        self.free = np.ones(count, dtype=bool)
        """The nodes that are neither large hubs nor in a piece that is held."""
        self.free[self.large] = False
        self.held: list[int] = []

        # A large hub's row is its size. The first columns leave it unused, or a node stranded.
        self.program = LinearProgram(np.ones(count))
        spare = 1 - _LEFT_FOR_GROUPS - np.array(tariff.cell.weights)[tariff.side]
        self.stranded = self.free * ((_STRANDED if large else spare) + 2 * tariff.graph.surcharge)
        self.program.add(self.stranded, np.ones(count, dtype=int), np.arange(count), np.ones(count))
        self.pool = self.leaves = Pieces.leaves(tariff, np.flatnonzero(self.free))
        self.columns = self.pool[np.zeros(0, dtype=np.int64)]
        self.hub_of = np.zeros(0, dtype=np.int64)
        """For each column, the position in `large` of the hub that takes its rest, or -1."""
        self.slopes = self._tangents(self._first_degrees())
        for position in range(len(large)):
            self._add(self.pool, np.full(len(self.pool), position))

    @property
    def weights(self) -> NDArray[np.float64]:
        return self.program.weights[len(self.free) :]

    def draw(self, children: range, bundles: int) -> None:
        """Add pieces of the free nodes to the pool, guided by the duals."""
        tariff, pool, duals = self.tariff, self.pool, self.program.duals
        usable = pool.within(self.free) & (pool.rest > 0) & np.isfinite(pool.cost)
        pool = pool[usable & (pool.nodes[3] < 0)]
        worth, found = pool.worth(duals), [self.pool]
        loss = np.minimum(self._hanging(pool).min(axis=0) - worth, _STRANDED)
        for side in range(2):
            hubs = np.flatnonzero(self.free & (tariff.side == side))
            theirs = tariff.side[pool.nodes[0]] != side
            if not len(hubs) or not theirs.any():
                continue
            items = Items.of(pool[theirs], worth[theirs], loss[theirs])
            taken = _STRANDED, 0.0
            if len(takers := np.flatnonzero(tariff.side[self.large] != side)):
                taker = self.large[takers[0]]
                taken = self.slopes[takers[0]], -duals[taker] / tariff.size[taker]
            for count in children:
                choices = items.bundles(count, bundles, self.rng)
                found.append(hub_pieces(tariff, hubs, items, choices, taken))
        self.pool = Pieces.join(found)

    def relax(self, rounds: int) -> bool:
        """Solve the program over the pool. It has no solution if the held pieces do not fit."""
        pool = self.pool[self.pool.within(self.free)] if self.held else self.pool
        for _ in range(rounds):
            if not self.program.solve(held=bool(self.held)):
                return False
            hanging = self._hanging(pool)
            reduced = hanging.min(axis=0) - pool.worth(self.program.duals)
            entering = np.flatnonzero(reduced < -1e-4)
            if not len(entering):
                return True
            entering = entering[np.argsort(reduced[entering], kind="stable")]
            # Each hub's best pieces come first: pieces of one hub exclude each other.
            by_hub = np.argsort(pool.nodes[0, entering], kind="stable")
            hubs = pool.nodes[0, entering[by_hub]]
            turn = np.arange(len(hubs)) - np.searchsorted(hubs, hubs)
            entering = entering[by_hub[np.lexsort((by_hub, turn))[:_ENTERING]]]
            self._add(pool[entering], hanging[:, entering].argmin(axis=0) - 1)
        return self.program.solve(held=bool(self.held))

    def retune(self) -> None:
        """Move the tangents to the degrees of the last solution."""
        degrees = np.bincount(self.hub_of + 1, self.weights, len(self.large) + 1)[1:]
        self.slopes = self._tangents(degrees.astype(np.float64))
        self.program.set_costs(len(self.free), self._costs(self.columns, self.hub_of))

    def thin(self, keep: int) -> None:
        """Forget all of the pool but the leaves, and the pieces that the duals like best."""
        pool = self.pool[self.pool.nodes[1] >= 0]
        reduced = self._hanging(pool).min(axis=0) - pool.worth(self.program.duals)
        self.pool = Pieces.join([self.leaves, pool[np.argsort(reduced, kind="stable")[:keep]]])

    def hold(self, columns: list[int]) -> None:
        """From here on these columns, and no others, must be used in full."""
        self.program.hold(np.array(self.held) + len(self.free), 0.0)
        self.program.hold(np.array(columns) + len(self.free), 1.0)
        self.held, nodes = columns, self.columns.nodes[:, columns]
        self.free[:] = True
        self.free[self.large] = self.free[nodes[nodes >= 0]] = False

    def chosen(self) -> NDArray[np.int64]:
        """The columns of several nodes that the last solution has any of."""
        return np.flatnonzero((self.weights > 1e-6) & (self.columns.nodes[1] >= 0))

    def _add(self, pieces: Pieces, hub_of: NDArray[np.int64]) -> None:
        fits = np.isfinite(self._costs(pieces, hub_of))
        pieces, hub_of = pieces[fits], hub_of[fits]
        hubs = np.append(self.large, _CLOSED)[hub_of]
        rows = np.vstack([pieces.nodes, hubs]).T
        values = np.ones(rows.shape)
        values[:, -1] = np.maximum(pieces.rest / self.tariff.size[hubs], 1e-8)
        used = rows >= 0
        self.program.add(self._costs(pieces, hub_of), used.sum(axis=1), rows[used], values[used])
        self.columns = Pieces.join([self.columns, pieces])
        self.hub_of = np.concatenate([self.hub_of, hub_of])

    def _costs(self, pieces: Pieces, hub_of: NDArray[np.int64]) -> NDArray[np.float64]:
        hubs = np.append(self.large, 0)[hub_of]
        link = self.tariff.link(pieces.nodes[0], hubs, pieces.rest)
        return pieces.cost + np.where(hub_of >= 0, link + np.append(self.slopes, 0)[hub_of], 0)

    def _hanging(self, pieces: Pieces) -> NDArray[np.float64]:
        """What each piece's rest costs at the duals: if it is closed, and at each large hub."""
        tariff, closed = self.tariff, pieces.rest == 0
        asked = [np.where(closed, 0, np.inf)]
        for hub, slope in zip(self.large.tolist(), self.slopes, strict=True):
            rent = -self.program.duals[hub] / tariff.size[hub] * pieces.rest
            link = tariff.link(pieces.nodes[0], hub, pieces.rest)
            asked.append(np.where(closed, np.inf, link + slope + rent))
        return np.array(asked)

    def _first_degrees(self) -> NDArray[np.float64]:
        """As if each large hub in turn took the smallest leaves left."""
        tariff, degrees = self.tariff, np.zeros(len(self.large))
        for side in range(2):
            own = tariff.side[self.large] == side
            leaves = np.cumsum(np.sort(tariff.size[self.free & (tariff.side != side)]))
            ends = np.searchsorted(leaves, np.cumsum(tariff.size[self.large[own]]))
            degrees[own] = np.diff(ends, prepend=0)
        return degrees

    def _tangents(self, degrees: NDArray[np.float64]) -> NDArray[np.float64]:
        """What a further link costs each large hub. It has about one to another large hub."""
        cell, side = self.tariff.cell, self.tariff.side[self.large]
        before = np.concatenate(self.tariff.graph.opened.known_degrees)[self.large] + degrees + 1
        return np.asarray(np.array(cell.weights)[side] * np.array(cell.gammas)[side] ** before)
