"""Orderings for the North-West-Corner Rule that are good, or sure to be allowed."""

from collections import defaultdict
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.nodes import NOBODY, Nodes

Ordering = tuple[NDArray[np.int64], NDArray[np.int64]]
"""The lender nodes and the borrower nodes, in the order that the rule takes them."""


def corner_links(ordering: Ordering, size: NDArray[np.int64]) -> NDArray[np.int64]:
    """The rule's links, as rows: lay both sides along one line, and cut it wherever a node ends."""
    ends = [np.cumsum(size[side]) for side in ordering]
    cuts = np.union1d(*ends)
    lender, borrower = (
        side[np.searchsorted(end, cuts)] for side, end in zip(ordering, ends, strict=True)
    )
    return np.stack([lender, borrower, np.diff(cuts, prepend=0)], axis=1)


def opposed(nodes: Nodes) -> Ordering:
    """Large lenders meet small borrowers, and small lenders large borrowers."""
    return nodes.side(0), nodes.side(1)[::-1]


def ordering_from(turns: Sequence[int]) -> Ordering:
    """From the nodes of both sides in one sequence."""
    both = np.array(turns, dtype=np.int64)
    return both[both % 2 == 0], both[both % 2 == 1]


def along_forest(links: NDArray[np.int64]) -> Ordering:
    """Walk each tree from one end, and take a node's leaves before its other neighbours.

    The rule's networks are the forests of *caterpillars*: trees that are a path once their leaves
    are gone. For those, the ordering gives these very links. Any other tree remains a group, and
    so gets no more links than it had.
    """
    neighbours: dict[int, list[int]] = defaultdict(list)
    for one, other in links[:, :2].tolist():
        neighbours[one].append(other)
        neighbours[other].append(one)

    def breadth_first(root: int) -> list[int]:
        queue, seen = [root], {root}
        for node in queue:
            fresh = [far for far in neighbours[node] if far not in seen]
            seen.update(fresh)
            queue += sorted(fresh, key=lambda far: len(neighbours[far]))
        return queue

    turns: dict[int, None] = {}
    for node in neighbours:
        if node not in turns:
            turns |= dict.fromkeys(breadth_first(breadth_first(node)[-1]))
    return ordering_from(list(turns))


def without_self_loan(nodes: Nodes, members: Sequence[int] | None = None) -> Ordering:
    """An ordering with no self-loan, which every solvable market has, or group of `members`.

    This is Gonzalez and Sahni's (1976) schedule for a two-machine open shop. Both sides take net
    borrowers before net lenders, except for the bank whose smaller side is the largest: it
    borrows first and lends last, which keeps every other bank's lending ahead of its borrowing.
    """
    everyone = np.flatnonzero(nodes.size) if members is None else np.array(members)
    inside = np.zeros_like(nodes.size)
    inside[everyone] = nodes.size[everyone]
    twin_size = np.where(nodes.twin == NOBODY, 0, inside[nodes.twin])
    lenders, borrowers = everyone[everyone % 2 == 0], everyone[everyone % 2 == 1]
    pivot = lenders[np.argmax(np.minimum(nodes.size, twin_size)[lenders])]

    def in_turn(side: NDArray[np.int64], lent: NDArray, borrowed: NDArray) -> NDArray[np.int64]:
        return side[np.lexsort((nodes.bank[side], lent[side] > borrowed[side]))]

    lenders = in_turn(lenders[lenders != pivot], nodes.size, twin_size)
    first = borrowers == nodes.twin[pivot]
    rest = in_turn(borrowers[~first], twin_size, nodes.size)
    return np.append(lenders, pivot), np.append(borrowers[first], rest)
