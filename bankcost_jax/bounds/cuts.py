"""Inequalities that every network meets, and that the linear relaxation may break.

A pair has a *share* s, its amount over the most that it can hold, and a *link* y from s up to 1. In
a network y is 0 or 1. The relaxation lets y = s, and so pays only part of a link's fixed price.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import Bound
from bankcost_jax.bounds.graph import NodeGraph

Floats = NDArray[np.float64]
Indexes = NDArray[np.intp]

_LARGEST_SET = 12  # nodes
_BEAM = 400  # sets of each size that are grown further
_MOST_CUTS = 400  # in one round
_VIOLATED = 0.99
_STEEPEST = 1e4  # coefficient of a share: the solver copes badly with more


@dataclass(frozen=True, eq=False)
class Cut:
    """The pairs from `lenders` to `borrowers` have `least` links between them, or more.

    A cut with an `amount` says that this much must pass over those pairs. A pair that cannot hold
    it all then counts for its part of the amount, and so does one that is listed in `by_amount`.
    Any other pair counts in full as soon as it is a link.
    """

    lenders: NDArray[np.bool_]
    borrowers: NDArray[np.bool_]
    least: int = 1
    amount: int | None = None
    by_amount: Indexes | None = None
    """Pairs are numbered row by row."""

    def terms(self, graph: NodeGraph, pairs: Indexes) -> tuple[Floats, NDArray[np.bool_]]:
        """For some of its pairs: the coefficient, and whether it is the link's or the share's."""
        if self.amount is None or self.by_amount is None:
            counted = ~graph.opened.linked.ravel()[pairs]
            return counted.astype(np.float64), np.ones(len(pairs), dtype=bool)
        most = graph.opened.most.ravel()[pairs]
        on_link = (most > self.amount) & ~(pairs[:, None] == self.by_amount).any(axis=1)
        return np.where(on_link, 1.0, most / self.amount), on_link

    def pairs(self) -> Indexes:
        rows, columns = np.flatnonzero(self.lenders), np.flatnonzero(self.borrowers)
        return (rows[:, None] * len(self.borrowers) + columns).ravel()


def counting_cuts(graph: NodeGraph) -> list[Cut]:
    """The fewest links of the whole network, and of each node that needs more than one."""
    fewest, lenders = graph.degree_range[0], graph.opened.shape[0]
    node = np.arange(len(fewest))
    cuts = [Cut(node[:lenders] >= 0, node[lenders:] >= 0, Bound.under(graph).links)]
    for hub in np.flatnonzero(fewest > 1).tolist():
        ends = (node == hub) | ((node < lenders) != (hub < lenders))
        cuts.append(Cut(ends[:lenders], ends[lenders:], int(fewest[hub])))
    return cuts


def violated_cuts(graph: NodeGraph, pairs: Indexes, shares: Floats, links: Floats) -> list[Cut]:
    """A set of nodes must send its surplus out, or bring its deficit in. Find sets that underpay.

    `pairs` are those that a solution uses. Sets grow a neighbour at a time from single nodes, and
    those that pay least go on. These are the dicut inequalities of fixed-charge network flow.
    """
    lenders, borrowers = graph.opened.shape
    lender, borrower = pairs // borrowers, pairs % borrowers + lenders
    most = graph.opened.most.ravel()[pairs]
    amounts, links = shares * most, np.where(graph.opened.linked.ravel()[pairs], 1.0, links)
    signed = np.concatenate([graph.sizes(0), -graph.sizes(1)])
    labels = np.random.default_rng(0).integers(2**63, size=len(signed))

    found: list[tuple[float, Cut]] = []
    inside, surplus, label = np.eye(len(signed), dtype=bool), signed, labels
    for _ in range(min(_LARGEST_SET, len(signed) // 2)):
        lends, borrows = inside[:, lender], inside[:, borrower]
        of_set, pair = np.nonzero(lends != borrows)
        crossing = lends[of_set, pair] == (surplus[of_set] > 0)
        needed = np.maximum(np.abs(surplus), 1)
        parts = amounts[pair] / needed[of_set]
        by_amount = crossing & (parts < links[pair]) & (most[pair] < _STEEPEST * needed[of_set])
        paid = np.bincount(of_set, crossing * np.where(by_amount, parts, links[pair]), len(inside))
        paid = np.where(surplus == 0, np.inf, paid)
        order = np.argsort(paid, kind="stable")
        for k in order[paid[order] < _VIOLATED][: _MOST_CUTS // 4].tolist():
            sending = inside[k] == (surplus[k] > 0)
            listed = pairs[pair[by_amount & (of_set == k)]]
            cut = Cut(sending[:lenders], ~sending[lenders:], 1, int(needed[k]), listed)
            found.append((paid[k], cut))

        growing = np.isin(of_set, order[:_BEAM])
        of_set, pair = of_set[growing], pair[growing]
        neighbour = np.where(lends[of_set, pair], borrower[pair], lender[pair])
        label, first = np.unique(label[of_set] ^ labels[neighbour], return_index=True)
        of_set, neighbour = of_set[first], neighbour[first]
        inside, surplus = inside[of_set], surplus[of_set] + signed[neighbour]
        inside[np.arange(len(inside)), neighbour] = True
    found.sort(key=lambda entry: entry[0])
    return [cut for _, cut in found[:_MOST_CUTS]]
