"""Hub best-fit: a few large nodes take all the others whole, packed as tightly as they will go."""

import math
from bisect import bisect_left, insort
from collections.abc import Sequence
from heapq import heapify, heappop, heappush

import numpy as np

from bankcost_jax.methods.decreasing_cost.starts.orders import corner_links
from bankcost_jax.methods.decreasing_cost.starts.repair import without_self_loans
from bankcost_jax.model.nodes import NOBODY, Link

_BITS = 32
_NODE = (1 << _BITS) - 1


class _Shelf:
    """Nodes of one side, sorted by what they have left to place.

    An item is that amount with the node in its low bits, since tuples compare far more slowly.
    """

    def __init__(self, nodes: Sequence[int], left: dict[int, int]) -> None:
        self.items = sorted([left[node] << _BITS | node for node in nodes])

    def tightest(self, amount: int, barred: int) -> int:
        """The node with the least left that still holds `amount`."""
        index = bisect_left(self.items, amount << _BITS)
        for item in self.items[index : index + 2]:
            if item & _NODE != barred:
                return item & _NODE
        return NOBODY

    def largest(self, barred: int) -> tuple[int, int]:
        """What it has left, and the node."""
        for item in self.items[:-3:-1]:
            if item & _NODE != barred:
                return item >> _BITS, item & _NODE
        return 0, NOBODY


def best_fit(
    sides: Sequence[Sequence[int]],
    hubs: Sequence[int],
    size: Sequence[int],
    twin: Sequence[int],
    paired_from: float = math.inf,
) -> list[Link]:
    """Link the nodes of `sides`, which are sorted from the largest down and have equal sums.

    The first `hubs[side]` of each side are hubs. Every other node, largest first, goes whole to
    an equal one, or else to the tightest hub that holds it. If none does, it takes the largest
    counterparty whole and queues again. The hubs then settle what they have left among themselves.

    Nodes of size `paired_from` or more take the largest other such node at once. One second link
    then spares the hubs two large leaves.
    """
    if not any(sides):
        return []
    left = {node: size[node] for side in sides for node in side}
    is_hub = {node for side, count in zip(sides, hubs, strict=True) for node in side[:count]}
    leaves = [_Shelf(side[count:], left) for side, count in zip(sides, hubs, strict=True)]
    bins = [_Shelf(side[:count], left) for side, count in zip(sides, hubs, strict=True)]
    # The last hub to fill is the largest. If its other side is open then, a self-loan is left.
    urgent = [
        twin[sides[1 - side][0]] if hubs[side] >= hubs[1 - side] else NOBODY for side in range(2)
    ]
    queue = [-left[node] << _BITS | node for node in left.keys() - is_hub]
    heapify(queue)
    links: list[Link] = []

    def reduce(node: int, amount: int) -> None:
        items, had = (bins if node in is_hub else leaves)[node % 2].items, left[node]
        del items[bisect_left(items, had << _BITS | node)]
        left[node] = rest = had - amount
        if rest:
            insort(items, rest << _BITS | node)
            if node not in is_hub:
                heappush(queue, -rest << _BITS | node)

    while queue:
        queued = heappop(queue)
        node = queued & _NODE
        amount, far, barred = left[node], 1 - node % 2, twin[node]
        if amount != -(queued >> _BITS):
            continue
        partner = leaves[far].tightest(amount, barred)
        if left.get(partner) != amount and amount >= paired_from:
            partner = leaves[far].largest(barred)[1]
        elif left.get(partner) != amount:
            partner = bins[far].tightest(amount, barred)
            first = urgent[far]
            if left.get(partner) != amount and first != barred and first in is_hub:
                partner = first if left[first] >= amount else partner
        if partner == NOBODY:
            _, partner = max(bins[far].largest(barred), leaves[far].largest(barred))
        if partner == NOBODY:
            partner = barred  # nobody else is left; this is mended below
        amount = min(amount, left[partner])
        links.append((node, partner, amount))
        reduce(node, amount)
        reduce(partner, amount)

    if bins[0].items:
        lenders, borrowers = ([item & _NODE for item in shelf.items] for shelf in bins)
        open_hubs = np.array(lenders[::-1] + borrowers)
        turns = np.split(np.arange(len(open_hubs)), [len(lenders)])
        rows = corner_links((turns[0], turns[1]), np.array([left[hub] for hub in open_hubs]))
        links += zip(*open_hubs[rows[:, :2]].T.tolist(), rows[:, 2].tolist(), strict=True)
    return without_self_loans(links, twin)
