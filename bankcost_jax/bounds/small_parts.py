"""Every connected part of a few nodes that a network could have, with every tree that serves it."""

from collections.abc import Callable
from dataclasses import dataclass
from functools import cache
from itertools import combinations, product
from math import comb

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.components import parts_among
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.zero_sums import subsets, sums_of, zero_sum_sets

MOST_MEMBERS = _LISTED = 6
_MOST_HALVES = 3_000_000  # sets that are listed to meet in the middle
_MOST_MATCHES = 1_500_000  # a set of six is met ten times, and a set of four six times
_MOST_SETS = 100_000

_Trees = tuple[NDArray[np.int64], NDArray[np.int64], NDArray[np.int8], NDArray[np.int64]]


@dataclass(frozen=True, eq=False)
class SmallParts:
    """Trees of up to `members` nodes. Nodes are numbered as in `NodeGraph`."""

    members: int
    """The list is complete up to this many nodes, but for trees of equal degrees and no cheaper."""
    most: int
    """No network has more parts, of any size."""
    nodes: NDArray[np.int64]
    """One set in each column, ascending, and padded with -1."""
    first: NDArray[np.int64]
    """Where each set's trees begin, in the arrays below."""
    degrees: NDArray[np.int8]
    """One tree in each column: the degree of each of its set's nodes."""
    dear: NDArray[np.int64]
    """Each tree's links that pay the surcharge."""

    @classmethod
    def of(cls, graph: NodeGraph, stop: Callable[[], bool]) -> "SmallParts":
        signed = np.concatenate([graph.sizes(0), -graph.sizes(1)])
        found: list[_Trees] = []
        members, smallest = 1, np.full(len(signed), 2)
        # Under caps a part need not be a tree, unless it is a pair.
        with_trees = 2 if graph.opened.capped else _LISTED
        for size in range(2, len(signed) + 1):
            # Larger sets can only show that a node is in none yet, and so that parts are few.
            telling = 2 * size <= len(signed) and (smallest == size).any()
            if (size > with_trees and not telling) or (found and stop()):
                break
            if (sets := possible_parts(signed, size)) is None:
                break
            smallest += (smallest == size) & ~np.isin(np.arange(len(signed)), sets)
            if size > 2 and sets.shape[1] > _MOST_SETS:
                break
            if size <= with_trees:
                members, lenders = size, (signed[sets] > 0).sum(axis=0)
                found += [_trees(graph, sets[:, lenders == k], k) for k in range(1, size)]
        nodes, counts, degrees, dear = (
            np.concatenate(part, axis=-1) for part in zip(*found, strict=True)
        )
        return cls(members, parts_among(smallest), nodes, np.cumsum(counts) - counts, degrees, dear)

    def cheapest(
        self, costs: NDArray[np.float64], surcharge: float
    ) -> tuple[NDArray[np.float64], NDArray[np.int64]]:
        """Each set's least cost, and the tree that has it. `costs` is by node and degree."""
        of_set = np.repeat(np.arange(len(self.first)), np.diff(self.first, append=len(self.dear)))
        paid = surcharge * self.dear
        for nodes, degrees in zip(self.nodes, self.degrees, strict=True):
            paid = paid + np.where(degrees > 0, costs[nodes[of_set], degrees], 0)
        least = np.minimum.reduceat(paid, self.first)
        trees = np.where(paid == least[of_set], np.arange(len(paid)), len(paid))
        return least, np.minimum.reduceat(trees, self.first)


def possible_parts(signed: NDArray[np.int64], members: int) -> NDArray[np.int64] | None:
    """Every set of `members` entries that sum to zero, or None if they are too many to list."""
    if comb(len(signed), (members + 1) // 2) > _MOST_HALVES:
        return None
    low, high = (subsets(len(signed), k) for k in (members // 2, (members + 1) // 2))
    # Lenders come first, so the lower half of a set that sums to zero has a positive sum.
    sets = zero_sum_sets(signed, low[:, sums_of(signed, low) > 0], high, _MOST_MATCHES)
    if sets is None:
        return None
    sets = sets[:, sets[len(low) - 1] < sets[len(low)]]
    return sets[:, np.lexsort(sets[::-1])].astype(np.int64)


@cache
def spanning_trees(lenders: int, members: int) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
    """Trees × links × the two ends, and trees × links × nodes: each amount in terms of sizes."""
    possible = product(range(lenders), range(lenders, members))
    ends = np.array(list(combinations(possible, members - 1)))
    incidence = (ends[:, None] == np.arange(1, members)[:, None, None]).any(axis=3).astype(float)
    is_tree = np.abs(np.linalg.det(incidence)) > 0.5
    amounts = np.rint(np.linalg.inv(incidence[is_tree])).astype(np.int64)
    return ends[is_tree], np.pad(amounts, ((0, 0), (0, 0), (1, 0)))


def _trees(graph: NodeGraph, sets: NDArray[np.int64], lenders: int) -> _Trees:
    """The sets that some tree serves, how many trees each has, and their degrees and dear links."""
    members, offset = len(sets), graph.nodes.counts[0]
    sizes, unusable = graph.size[sets], members
    fewest_dear: dict[tuple[int, ...], NDArray[np.int64]] = {}
    for ends, in_sizes in zip(*spanning_trees(lenders, members), strict=True):
        amounts = in_sizes @ sizes
        at = np.flatnonzero((amounts > 0).all(axis=0))
        links = sets[:, at][ends[:, 0]], sets[:, at][ends[:, 1]] - offset
        fits = (amounts[:, at] <= graph.opened.most[links]).all(axis=0)
        pattern = tuple(np.bincount(ends.ravel(), minlength=MOST_MEMBERS))
        best = fewest_dear.setdefault(pattern, np.full(sets.shape[1], unusable))
        best[at] = np.minimum(best[at], np.where(fits, graph.dear[links].sum(axis=0), unusable))
    dear = np.array(list(fewest_dear.values())).T
    counts = (dear < unusable).sum(axis=1)
    padded = np.pad(sets, ((0, MOST_MEMBERS - members), (0, 0)), constant_values=-1)
    degrees = np.array(list(fewest_dear), dtype=np.int8)[np.nonzero(dear < unusable)[1]].T
    return padded[:, counts > 0], counts[counts > 0], degrees, dear[dear < unusable]
