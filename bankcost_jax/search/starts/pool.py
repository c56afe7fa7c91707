"""The pool of starting networks. It does not depend on the cell: each picks its cheapest."""

from collections.abc import Iterator, Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.nodes import Link, Nodes
from bankcost_jax.search.starts.best_fit import best_fit
from bankcost_jax.search.starts.groups import equal_sum_groups
from bankcost_jax.search.starts.orders import corner_links, opposed
from bankcost_jax.search.starts.repair import without_self_loans

_FLAT = 0.96
"""From this γ up, a hub's further links stay so dear that exact groups are worth looking for."""


def starting_links(
    nodes: Nodes, cells: Sequence[Cell], effort: float, seed: int
) -> Iterator[NDArray[np.int64]]:
    """Forests that meet the market, as rows of links. The quick ones come first."""
    size, twin = nodes.size.tolist(), nodes.twin.tolist()
    corner: list[Link] = list(map(tuple, corner_links(opposed(nodes), nodes.size).tolist()))
    yield np.array(without_self_loans(corner, twin))

    def with_hubs(free: NDArray[np.integer], fixed: list[Link]) -> Iterator[NDArray[np.int64]]:
        sides = [free[free % 2 == side] for side in range(2)]
        listed = [side.tolist() for side in sides]
        for hubs in _hub_counts([nodes.size[side] for side in sides], cells):
            yield np.array(fixed + best_fit(listed, hubs, size, twin))

    yield from with_hubs(np.flatnonzero(nodes.size), [])
    for centre_side in _group_shapes(cells):
        rng = np.random.default_rng(seed)
        partition = equal_sum_groups(nodes, centre_side, effort, rng)
        fixed: list[Link] = []
        for group in partition.groups:
            sides = [[node for node in sorted(group) if node % 2 == side] for side in range(2)]
            fixed += best_fit(sides, (0, 0), size, twin)
        if fixed:
            yield from with_hubs(partition.free_nodes(), fixed)


def _group_shapes(cells: Sequence[Cell]) -> list[int | None]:
    """A star round a borrower suits a cell where only borrowers' links stay dear, and so on."""
    shapes = set()
    for cell in cells:
        dear = [side for side in range(2) if cell.weights[side] and cell.gammas[side] >= _FLAT]
        paying = [side for side in range(2) if cell.weights[side]]
        if dear:
            shapes.add(None if dear == paying else dear[0])
    return [shape for shape in (None, 0, 1) if shape in shapes]


def _hub_counts(sizes: list[NDArray[np.int64]], cells: Sequence[Cell]) -> list[tuple[int, int]]:
    """How many hubs to try on each side. Between them, hubs must hold about the whole volume."""
    lenders, borrowers = map(len, sizes)
    counts = [(0, 0)]
    for few in (1, 2, 3, 5, 8):
        counts += [(min(few, lenders), borrowers), (lenders, min(few, borrowers))]
    both = np.concatenate(sizes)
    is_lender = np.arange(len(both)) < lenders
    for favour in (1, 2, 1 / 2, 5, 1 / 5):
        order = np.argsort(-np.where(is_lender, favour * both, both), kind="stable")
        enough = int(np.searchsorted(np.cumsum(both[order]), sizes[0].sum())) + 1
        for share in (1, 0.5, 0.75, 0.9, 1.1, 1.3) if favour == 1 else (1, 1.2):
            hubs = is_lender[order[: int(np.ceil(share * enough))]]
            counts.append((int(hubs.sum()), int((~hubs).sum())))
    return list(dict.fromkeys(counts))
