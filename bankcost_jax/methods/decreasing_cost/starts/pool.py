"""The pool of starting networks. It does not depend on the cell: each picks its cheapest."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.starts.best_fit import best_fit
from bankcost_jax.methods.decreasing_cost.starts.groups import (
    Partition,
    equal_sum_groups,
    filled_exactly,
)
from bankcost_jax.methods.decreasing_cost.starts.orders import corner_links, opposed
from bankcost_jax.methods.decreasing_cost.starts.repair import without_self_loans
from bankcost_jax.model.cell import Cell, CellCosts
from bankcost_jax.model.nodes import NOBODY, Link, Nodes
from bankcost_jax.runtime.devices import usable_cores
from bankcost_jax.runtime.lanes import Stop, never

_FLAT = 0.92
"""From this γ up, a hub's further links stay so dear that exact groups are worth looking for."""

_MANY_NODES = 3000
_HOPELESS = 1.005
"""Among so many nodes, a start this much dearer than the best in every cell ends its family."""

Recipe = tuple[tuple[int, int], float]
"""The number of hubs on each side, and the size from which other nodes are paired."""


def starting_links(
    nodes: Nodes, cells: Sequence[Cell], effort: float, seed: int, stop: Stop = never
) -> Iterator[NDArray[np.int64]]:
    """Forests that meet the market, as rows of links. The quick ones come first."""
    size, twin = nodes.size.tolist(), nodes.twin.tolist()
    corner: list[Link] = list(map(tuple, corner_links(opposed(nodes), nodes.size).tolist()))
    yield np.array(without_self_loans(corner, twin))

    prices, cheapest = CellCosts(cells), np.full(len(cells), np.inf)
    for partition, one_sided in _partitions(nodes, cells, effort, seed, stop):
        fixed: list[Link] = []
        for group in map(sorted, partition.groups):
            sides = [[node for node in group if node % 2 == side] for side in range(2)]
            fixed += best_fit(sides, (0, 0), size, twin)
        free = partition.free_nodes()
        sides = [free[free % 2 == side].tolist() for side in range(2)]
        for family in _families([nodes.size[side] for side in sides], one_sided):
            for hubs, paired_from in family:
                links = np.array(fixed + best_fit(sides, hubs, size, twin, paired_from))
                yield links
                degree = np.bincount(links[:, :2].ravel(), minlength=len(size))
                costs = prices(degree[::2], degree[1::2])
                cheapest = np.minimum(cheapest, costs)
                if len(size) > _MANY_NODES and (costs > cheapest * _HOPELESS).all():
                    break


def _partitions(
    nodes: Nodes, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
) -> Iterator[tuple[Partition, int | None]]:
    """Groups to set apart before hubs take the rest, and the side with few hubs, if fixed."""
    yield Partition(nodes), None
    for side in range(2):
        # The largest lender is node 0, and the largest borrower node 1.
        if (centre := int(nodes.twin[side])) != NOBODY:
            filled = filled_exactly(nodes, centre, np.random.default_rng(seed))
            if filled.groups:
                yield filled, side

    def grouped(centre_side: int | None) -> Partition:
        return equal_sum_groups(nodes, centre_side, effort, np.random.default_rng(seed), stop)

    # This work is mostly NumPy's sorting, so threads do run side by side.
    with ThreadPoolExecutor(usable_cores()) as pool:
        for partition in pool.map(grouped, _group_shapes(cells)):
            if partition.groups:
                yield partition, None


def _group_shapes(cells: Sequence[Cell]) -> list[int | None]:
    """A star round a borrower suits a cell where only borrowers' links stay dear, and so on."""
    shapes = set()
    for cell in cells:
        paying = [side for side in range(2) if cell.weights[side]]
        dear = [side for side in paying if cell.gammas[side] >= _FLAT]
        if dear:
            shapes.add(None if dear == paying else dear[0])
    return [shape for shape in (None, 0, 1) if shape in shapes]


def hub_counts(sizes: list[NDArray[np.int64]], one_sided: int | None) -> list[tuple[int, int]]:
    """How many hubs to try on each side, where no nodes are paired first."""
    recipes = chain(*_families(sizes, one_sided))
    return [hubs for hubs, paired_from in recipes if paired_from == math.inf]


def _families(sizes: list[NDArray[np.int64]], one_sided: int | None) -> list[list[Recipe]]:
    """Recipes for `best_fit`. Those of one family suit the same cells, the likeliest first."""
    lenders, borrowers = map(len, sizes)
    few = [
        [((min(hubs, lenders), borrowers), math.inf) for hubs in (3, 2, 5, 1)],
        [((lenders, min(hubs, borrowers)), math.inf) for hubs in (3, 2, 5, 1)],
    ]
    if one_sided is not None:
        return [few[one_sided]]
    both = np.concatenate(sizes)
    is_lender = np.arange(len(both)) < lenders

    def recipe(favour: float, share: float, band: float = 1) -> Recipe:
        """Hubs hold about as much as the leaves. Nodes within `band` of the hubs are neither."""
        weighted = np.where(is_lender, favour * both, both)
        order = np.argsort(-weighted, kind="stable")
        ranked = weighted[order]
        held = np.append(0, np.cumsum(both[order]))
        leaves = held[-1] - held[np.searchsorted(-ranked, -ranked / band, side="right")]
        last = int(np.argmax(held[1:] >= (leaves if band > 1 else held[-1] // 2)))
        hubs = is_lender[order[: math.ceil(share * (last + 1))]]
        counts = int(hubs.sum()), int((~hubs).sum())
        return counts, float(ranked[last] / band) if band > 1 else math.inf

    paired = [(4.5, 1.07), (3, 1), (7, 1.15), (3, 1.07), (4.5, 0.85), (2, 1), (2, 0.85)]
    families = [
        [recipe(1, share, band) for band, share in paired],
        *few,
        [recipe(1, share) for share in (1, 1.1, 0.9, 1.3, 0.75, 0.5)],
        *([recipe(favour, 1), recipe(favour, 1.2)] for favour in (2, 1 / 2, 5, 1 / 5)),
        [((0, 0), math.inf)],
    ]
    first = {one: index for index, family in reversed([*enumerate(families)]) for one in family}
    return [
        [one for one in dict.fromkeys(family) if first[one] == index]
        for index, family in enumerate(families)
    ]
