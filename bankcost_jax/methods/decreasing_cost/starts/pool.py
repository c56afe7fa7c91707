"""The pool of starting networks. It does not depend on the cell: each picks its cheapest."""

from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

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
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.nodes import NOBODY, Link, Nodes
from bankcost_jax.runtime.devices import usable_cores
from bankcost_jax.runtime.lanes import Stop, never

_FLAT = 0.92
"""From this γ up, a hub's further links stay so dear that exact groups are worth looking for."""


def starting_links(
    nodes: Nodes, cells: Sequence[Cell], effort: float, seed: int, stop: Stop = never
) -> Iterator[NDArray[np.int64]]:
    """Forests that meet the market, as rows of links. The quick ones come first."""
    size, twin = nodes.size.tolist(), nodes.twin.tolist()
    corner: list[Link] = list(map(tuple, corner_links(opposed(nodes), nodes.size).tolist()))
    yield np.array(without_self_loans(corner, twin))

    for partition, one_sided in _partitions(nodes, cells, effort, seed, stop):
        fixed: list[Link] = []
        for group in map(sorted, partition.groups):
            sides = [[node for node in group if node % 2 == side] for side in range(2)]
            fixed += best_fit(sides, (0, 0), size, twin)
        free = partition.free_nodes()
        sides = [free[free % 2 == side].tolist() for side in range(2)]
        for hubs in hub_counts([nodes.size[side] for side in sides], one_sided):
            yield np.array(fixed + best_fit(sides, hubs, size, twin))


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
    """How many hubs to try on each side. Between them, hubs must hold about the whole volume."""
    lenders, borrowers = map(len, sizes)
    few = [
        [(min(hubs, lenders), borrowers) for hubs in (1, 2, 3, 5)],
        [(lenders, min(hubs, borrowers)) for hubs in (1, 2, 3, 5)],
    ]
    if one_sided is not None:
        return few[one_sided]
    counts = [*few[0], *few[1], (0, 0)]
    both = np.concatenate(sizes)
    is_lender = np.arange(len(both)) < lenders
    for favour in (1, 2, 1 / 2, 5, 1 / 5):
        order = np.argsort(-np.where(is_lender, favour * both, both), kind="stable")
        enough = int(np.searchsorted(np.cumsum(both[order]), sizes[0].sum())) + 1
        for share in (1, 0.5, 0.75, 0.9, 1.1, 1.3) if favour == 1 else (1, 1.2):
            hubs = is_lender[order[: int(np.ceil(share * enough))]]
            counts.append((int(hubs.sum()), int((~hubs).sum())))
    return list(dict.fromkeys(counts))
