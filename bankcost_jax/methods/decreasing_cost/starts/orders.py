"""Orderings for the North-West-Corner Rule that are good, or sure to be allowed."""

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


def without_self_loan(nodes: Nodes) -> Ordering:
    """An ordering with no self-loan, which every solvable market has.

    This is Gonzalez and Sahni's (1976) schedule for a two-machine open shop. Both sides take net
    borrowers before net lenders, except for the bank whose smaller side is the largest: it
    borrows first and lends last, which keeps every other bank's lending ahead of its borrowing.
    """
    twin_size = np.where(nodes.twin == NOBODY, 0, nodes.size[nodes.twin])
    lenders, borrowers = nodes.side(0), nodes.side(1)
    pivot = lenders[np.argmax(np.minimum(nodes.size, twin_size)[lenders])]

    def in_turn(side: NDArray[np.int64], lent: NDArray, borrowed: NDArray) -> NDArray[np.int64]:
        return side[np.lexsort((nodes.bank[side], lent[side] > borrowed[side]))]

    lenders = in_turn(lenders[lenders != pivot], nodes.size, twin_size)
    first = borrowers == nodes.twin[pivot]
    rest = in_turn(borrowers[~first], twin_size, nodes.size)
    return np.append(lenders, pivot), np.append(borrowers[first], rest)
