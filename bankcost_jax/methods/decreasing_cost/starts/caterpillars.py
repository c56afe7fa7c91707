"""The pool of starting orderings: equal-sum groups, and caterpillars with hubs for a spine."""

from bisect import bisect_left
from collections.abc import Iterator, Sequence
from itertools import islice, product
from typing import NamedTuple

import numpy as np

from bankcost_jax.methods.decreasing_cost.starts.groups import Partition, equal_sum_groups
from bankcost_jax.methods.decreasing_cost.starts.orders import (
    Ordering,
    along_forest,
    opposed,
    ordering_from,
    without_self_loan,
)
from bankcost_jax.methods.decreasing_cost.starts.pool import starting_links
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.nodes import NOBODY, Nodes
from bankcost_jax.runtime.lanes import Stop, never

_NODES_IN_SPINES = 60_000  # in all the spines of one partition, at effort 1
_FEWEST_SPINES = 6
_UNEVEN = (0, 0), (0, 1), (1, 0)  # hubs more than the other side has
_FLAT = 0.92  # from this γ up, the number of groups counts for more than their shape


class Recipe(NamedTuple):
    hubs: tuple[int, int]
    """So many of the largest lenders, and of the largest borrowers."""
    crumb: float
    """A hub leaves to later hubs any leaf below this share of the largest that waits."""
    head: int | None
    """The side whose largest hub comes first. It may be the same bank as the one that is last."""


def starting_orders(
    nodes: Nodes, cells: Sequence[Cell], effort: float, seed: int, stop: Stop = never
) -> Iterator[Ordering]:
    """The quick ones come first. The very first has no self-loan, but others may."""
    yield without_self_loan(nodes)
    yield opposed(nodes)
    size, twin = nodes.size.tolist(), nodes.twin.tolist()
    spines = max(round(_NODES_IN_SPINES * min(effort, 1) / len(size)), _FEWEST_SPINES)
    for partition in _partitions(nodes, cells, effort, seed, stop):
        apart = [node for group in partition.groups for node in _turns_of(group, nodes)]
        free = partition.free_nodes()
        if apart:
            yield ordering_from(apart + _turns_of(free.tolist(), nodes))
        sides = [free[free % 2 == side].tolist() for side in range(2)]
        for recipe in islice(_recipes(sides, size), spines):
            yield ordering_from(apart + spine(sides, recipe, size, twin))
    yield from map(along_forest, starting_links(nodes, (), effort, seed))


def _partitions(
    nodes: Nodes, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
) -> Iterator[Partition]:
    yield Partition(nodes)
    shapes = {shape for cell in cells for shape in _group_shapes(cell)}
    for shape in (None, 0, 1):
        if shape in shapes:
            partition = equal_sum_groups(nodes, shape, effort, np.random.default_rng(seed), stop)
            if partition.groups:
                yield partition


def _group_shapes(cell: Cell) -> list[int | None]:
    """The side of a star's centre, or None for any shape.

    A group ends without splitting a node, so in an ordering it can pay at any γ.
    """
    if all(cell.weights):
        return [None]
    free = cell.weights.index(0)
    return [free, None] if cell.gammas[1 - free] >= _FLAT else [free]


def _turns_of(group: list[int], nodes: Nodes) -> list[int]:
    """A star has only one network, so its order is free."""
    if sum(node % 2 for node in group) in (1, len(group) - 1):
        return group
    return np.concatenate(without_self_loan(nodes, group)).tolist()


def _recipes(sides: Sequence[Sequence[int]], size: Sequence[int]) -> Iterator[Recipe]:
    """The likeliest first: as many hubs on each side, which between them just hold the volume."""
    held = [np.cumsum([size[node] for node in side]) for side in sides]
    shorter = min(map(len, sides))
    enough = int(np.searchsorted(held[0][:shorter] + held[1][:shorter], held[0][-1])) + 1
    even = [max(round(share * enough), 1) for share in (1, 0.85, 1.15, 0.7, 1.3, 0.5, 1.6)]
    counts = [(count + more, count + less) for count in even for more, less in _UNEVEN]
    for few, share in product((1, 2, 3), (0.3, 0.15, 0.5)):
        counts += (few, round(share * len(sides[1]))), (round(share * len(sides[0])), few)
    counts = [(min(one, len(sides[0])), min(other, len(sides[1]))) for one, other in counts]
    for crumb, head in ((0.1, None), (0.3, 1), (0, 0), (0, None), (0.6, 1), (0.3, None), (0.3, 0)):
        yield from (Recipe(hubs, crumb, head) for hubs in dict.fromkeys(counts))


def spine(
    sides: Sequence[Sequence[int]], recipe: Recipe, size: Sequence[int], twin: Sequence[int]
) -> list[int]:
    """Turns for the nodes of `sides`, which are sorted from the largest down and have equal sums.

    Hubs of the two sides alternate, from the smallest up. Each takes the largest leaves that fit,
    and hands what it has left to the next. So only hubs are split, and the last has most links.
    """
    hubs = [list(side[:count]) for side, count in zip(sides, recipe.hubs, strict=True)]
    leaves = [
        [(size[node], node) for node in reversed(side[count:])]
        for side, count in zip(sides, recipe.hubs, strict=True)
    ]
    turns: list[int] = []
    left, current = 0, NOBODY

    def take(node: int) -> None:
        nonlocal left, current
        turns.append(node)
        if size[node] > left:
            current = node
        left = abs(left - size[node])

    def partner() -> int:
        far, barred = 1 - current % 2, twin[current]
        shelf = leaves[far]
        above = bisect_left(shelf, (left + 1, NOBODY))
        fitting = [at for at in (above - 1, above - 2) if at >= 0 and shelf[at][1] != barred]
        following = [at for at in (-1, -2)[: len(hubs[far])] if hubs[far][at] != barred]
        if fitting:
            amount = shelf[fitting[0]][0]
            last = not following or not hubs[1 - far]
            if last or amount == left or amount >= recipe.crumb * shelf[-1][0]:
                return shelf.pop(fitting[0])[1]
        if following:
            return hubs[far].pop(following[0])
        for at in range(above, min(above + 2, len(shelf))):
            if shelf[at][1] != barred:
                return shelf.pop(at)[1]
        return hubs[far].pop() if hubs[far] else shelf.pop()[1]  # a self-loan

    if recipe.head is not None and hubs[recipe.head]:
        take(hubs[recipe.head].pop(0))
        shelf, at = leaves[1 - recipe.head], 0
        while at < len(shelf) and shelf[at][0] <= left:
            if shelf[at][1] == twin[current]:
                at += 1
            else:
                take(shelf.pop(at)[1])
    for _ in range(sum(map(len, sides)) - len(turns)):
        if left:
            take(partner())
        elif any(hubs):
            take(max(hubs, key=len).pop())
        else:
            take(max(leaves, key=lambda shelf: shelf[-1]).pop()[1])
    return turns
