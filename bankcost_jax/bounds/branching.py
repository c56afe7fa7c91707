"""Split the networks by the degrees of a few nodes, and bound each part by itself.

The relaxation may make a node half a leaf and half a hub of 40 links. Costs are concave, so that
is much cheaper than a hub of 20. Neither side of a split at 8 links has that mixture.
"""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.ascent import Ascent, BranchAscent
from bankcost_jax.bounds.nearness import distance, place
from bankcost_jax.bounds.relaxation import Limits
from bankcost_jax.model.cell import Cell

_BURST = 4  # rounds, after which the lowest branch is chosen anew
_RIPE = 1.5  # a branch is split once its mixture saves this many times what duals can still add
_COLD, _SPLIT, _WARM = 0.05, 0.03, 0.01  # how far a small node's dual value may move at first
_PART_LEAF = 0.02  # what it counts for that the largest node is in part a leaf
_NEIGHBOURS = 4
_CUTS = np.array([1, 2, 3, 4, 6, 8, 11, 15, 20, 26, 34, 44, 58, 76, 100, 140, 200, 300, 500])
"""Where degrees are split. They are few, so that neighbouring cells have the same branches."""


@dataclass(frozen=True, eq=False)
class Relaxed:
    """What the relaxation says of one cell."""

    bound: float
    """On the cost of the open links."""
    degrees: list[NDArray[np.float64]]
    """For each branch, the lowest first: each node's mean degree in the last solution."""


@dataclass(eq=False)
class _Branch:
    limits: Limits
    inherited: float
    guess: NDArray[np.float64]
    climb: BranchAscent | None = None
    gain: float = np.inf
    """Of the last burst."""

    @property
    def bound(self) -> float:
        return max(self.inherited, self.climb.best.bound if self.climb else -np.inf)


class Branching:
    """Keeps each branch's duals, so that a cell starts where its neighbours ended."""

    def __init__(self, ascent: Ascent) -> None:
        self.ascent = ascent
        self.solved: dict[Limits, dict[Cell, NDArray[np.float64]]] = {}

    def nearest(self, cell: Cell) -> float:
        """How far the nearest solved cell is."""
        return min((distance(cell, other) for other in self.solved.get((), ())), default=np.inf)

    def run(self, cell: Cell, rounds: int, enough: float) -> Relaxed:
        """Work on the lowest branch until `rounds` are used, or its bound reaches `enough`."""
        ascent = self.ascent
        last = ascent.rounds + rounds
        branches = [_Branch((), -np.inf, ascent.relaxation.counting_duals(cell))]
        climbs: dict[Limits, BranchAscent] = {}
        while (left := last - ascent.rounds) > 0 and not ascent.stop():
            branch = min(branches, key=lambda branch: branch.bound)
            if branch.bound >= enough:
                break
            if branch.climb is None:
                branch.climb = climbs[branch.limits] = self._begin(cell, branch)
            elif left > 3 * _BURST and (halves := self._split(branch, branch.climb)):
                branches.remove(branch)
                branches += halves
                continue
            elif branch.climb.ended:
                break
            before = branch.climb.best.bound
            ascent.advance(branch.climb, min(_BURST, left), enough)
            branch.gain = branch.climb.best.bound - before
        for limits, climb in climbs.items():
            self.solved.setdefault(limits, {})[cell] = climb.best.duals
        branches.sort(key=lambda branch: branch.bound)
        solutions = [branch.climb.degrees for branch in branches if branch.climb]
        return Relaxed(branches[0].bound, [each @ np.arange(each.shape[1]) for each in solutions])

    def _begin(self, cell: Cell, branch: _Branch) -> BranchAscent:
        costs = self.ascent.relaxation.costs(cell, branch.limits)
        known = _guesses(cell, self.solved.get(branch.limits, {}))
        reach = _SPLIT if branch.limits else _WARM if known else _COLD
        # At duals of 0 each node pays for its fewest links. A split may have made that the best.
        if branch.limits and costs.first_links + costs.further.min(axis=1).sum() > branch.bound:
            known.append(np.zeros_like(branch.guess))
        return self.ascent.begin(costs, [branch.guess, *known], reach)

    def _split(self, branch: _Branch, climb: BranchAscent) -> list[_Branch]:
        """Two branches that hold all of this one's networks, or none if it is too soon for that."""
        size = self.ascent.relaxation.rows.size
        saved, node, cut = _worst_mixture(climb.degrees, climb.costs.further, size / size.max())
        open_ = 0 if climb.ended else max(climb.promised, branch.gain)
        if saved <= _RIPE * open_:
            return []
        limits = (node, 1, cut), (node, cut + 1, climb.degrees.shape[1])
        return [
            _Branch(tuple(sorted((*branch.limits, limit))), branch.bound, climb.best.duals)
            for limit in limits
        ]


def _worst_mixture(
    shares: NDArray[np.float64], further: NDArray[np.float64], size: NDArray[np.float64]
) -> tuple[float, int, int]:
    """What a node saves most by having degrees on both sides of a cut, the node, and the cut."""
    worst = 0.0, 0, 0
    for node in np.flatnonzero((shares > 0.01).sum(axis=1) > 1).tolist():
        degrees = np.flatnonzero(np.isfinite(further[node]))
        share = shares[node, degrees] / shares[node].sum()
        cost = partial(np.interp, xp=degrees, fp=further[node, degrees])
        used = degrees[share > 0.01]
        cuts = _CUTS[(used[0] <= _CUTS) & (used[-1] > _CUTS)]
        if not len(cuts):
            continue
        below = degrees <= cuts[:, None]
        weight, mean = below @ share, share @ degrees
        low = below @ (share * degrees) / weight
        high = (mean - weight * low) / (1 - weight)
        saved = cost(mean) - weight * cost(low) - (1 - weight) * cost(high)
        # Among cuts that part the same degrees, take the one where the cost bends most.
        bend = cost(cuts) - cost(low) - (cost(high) - cost(low)) * (cuts - low) / (high - low)
        best = (saved + 1e-3 * bend).argmax()
        # A node that is in part a leaf saves nothing by it, but the whole solution may.
        total = saved[best] + _PART_LEAF * min(weight[best], 1 - weight[best]) * size[node]
        worst = max(worst, (float(total), node, int(cuts[best])))
    return worst


def _guesses(cell: Cell, solved: dict[Cell, NDArray[np.float64]]) -> list[NDArray[np.float64]]:
    """The nearest cell's duals, and those on a plane through the nearest few cells' duals."""
    nearest = sorted(solved, key=partial(distance, cell))[:_NEIGHBOURS]
    duals = np.array([solved[other] for other in nearest])
    guesses = list(duals[:1])
    if len(nearest) > 1:
        places = np.array([place(other) for other in nearest])
        middle = places.mean(axis=0)
        weights = np.linalg.pinv(places - middle, rcond=0.05).T @ (place(cell) - middle)
        guesses.append((weights + 1 / len(nearest)) @ duals)
    return guesses
