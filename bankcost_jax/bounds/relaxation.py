"""The bound that any duals give, and the columns that are too cheap at those duals."""

from bisect import bisect_left
from collections.abc import Callable
from copy import copy
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import Bound
from bankcost_jax.bounds.few_children import FewChildren
from bankcost_jax.bounds.forced_links import fewest_links_among
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.many_children import ManyChildren
from bankcost_jax.bounds.rows import Column, HubEarnings, Rows
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.model.cell import Cell

_HUB_COLUMNS = 30, 6  # of each side in one round: with few children, and with many
_PART_COLUMNS = 40
_WORTH_ADDING = 1e-9
_REFINEMENTS = 2
_MOST_RISE = 20.0

Limits = tuple[tuple[int, int, int], ...]
"""Nodes, each with the fewest and the most links that it may have."""


@dataclass(frozen=True, eq=False)
class Costs:
    """One cell's costs. Every node pays for a first link, which is counted apart."""

    first_links: float
    further: NDArray[np.float64]
    """Nodes × degrees. It is infinite for a degree that the node cannot have."""
    of_parts: NDArray[np.float64]
    trees: NDArray[np.int64]
    no_leaves: frozenset[int]
    """The nodes that only the limits keep from being leaves."""


@dataclass(frozen=True, eq=False)
class DualBound:
    bound: float
    """On the cost of the open links."""
    duals: NDArray[np.float64]
    proving: NDArray[np.float64]
    """The duals less each node's best profit. At these, no column earns anything."""
    columns: list[Column]
    """Those that earn most."""


class Relaxation:
    """What holds in every cell of one market."""

    def __init__(self, graph: NodeGraph, parts: SmallParts) -> None:
        self.graph, self.parts = graph, parts
        self.rows = rows = Rows(graph, parts.members)
        self.few = [FewChildren(rows, side) for side in range(2)]
        self.many = [ManyChildren(rows, few) for few in self.few]
        counts = Bound.under(graph)
        self.demand = np.zeros(rows.count)
        self.demand[: rows.nodes] = 1
        self.demand[rows.roots] = -(components := min(counts.components, parts.most))
        if graph.surcharge:
            links = max(counts.links, rows.nodes - components)
            self.demand[rows.dear] = fewest_links_among(graph, graph.dear, links, components)

    def twin(self) -> "Relaxation":
        """A copy for another thread. Only the rents that served last are not shared."""
        twin = copy(self)
        twin.many = list(map(copy, self.many))
        return twin

    def costs(self, cell: Cell, limits: Limits = ()) -> Costs:
        first_links, further = self.graph.degree_costs(cell)
        for node, fewest, most in limits:
            further[node, :fewest] = further[node, most + 1 :] = np.inf
        no_leaves = frozenset(node for node, fewest, _ in limits if fewest > 1)
        of_parts, trees = self.parts.cheapest(further, self.graph.surcharge)
        return Costs(first_links, further, of_parts, trees, no_leaves)

    def counting_duals(self, cell: Cell) -> NDArray[np.float64]:
        """Duals that prove nodes − parts links, each as cheap as any link can be."""
        rows, duals = self.rows, np.zeros(self.rows.count)
        cheapest = np.array(cell.weights) * np.array(cell.gammas) ** rows.nodes
        for side in range(2):
            duals[self.graph.side(side)] = duals[rows.links[side]] = cheapest[1 - side]
        duals[rows.roots] = cheapest.sum()
        return duals

    def price(self, costs: Costs, duals: NDArray[np.float64]) -> DualBound:
        rows, duals = self.rows, self.admissible(duals)
        # A node that cannot be a leaf is in no other hub's column, so its dual may also rise.
        profit = np.where(np.isfinite(costs.further[:, 1]), 0, -_MOST_RISE)
        columns: list[Column] = []

        def take(earned: NDArray[np.float64], column: Callable[[int], Column], most: int) -> None:
            best = np.argsort(-earned, kind="stable")[:most]
            columns.extend(map(column, best[earned[best] > _WORTH_ADDING].tolist()))

        for side in range(2):
            own, terms = self.graph.side(side), self._terms(costs, duals, side)
            offers = self.few[side].price(terms), self.many[side].price(terms, _REFINEMENTS)
            for (earned, column), most in zip(offers, _HUB_COLUMNS, strict=True):
                profit[own] = np.maximum(profit[own], earned)
                take(earned, column, most)

        parts = self.parts
        earned = np.append(duals[: rows.nodes], 0)[parts.nodes].sum(axis=0) - costs.of_parts
        earned -= duals[rows.roots]
        if duals[rows.dear]:  # every tree of a set has fewer links than the set has nodes
            earned += duals[rows.dear] * np.maximum.reduceat(parts.dear, parts.first)
        near = np.flatnonzero(earned > np.minimum(profit, 0).sum())
        members, earned = parts.nodes[:, near], earned[near]
        # What a part earns beyond its members' profits is charged to the one with the least.
        beyond = earned - np.append(profit, 0)[members].sum(axis=0)
        gaining = np.flatnonzero(np.maximum(earned, beyond) > 0)
        take(
            np.maximum(earned, beyond)[gaining],
            lambda k: self._part(costs, near[gaining[k]]),
            _PART_COLUMNS,
        )
        members, charged = members[:, gaining], np.zeros(rows.nodes)
        least = np.append(profit, np.inf)[members].argmin(axis=0)
        np.maximum.at(charged, members[least, np.arange(len(gaining))], beyond[gaining])
        profit += charged

        # No figure is a sum of more than nodes² terms, each below `largest`, in sums of `nodes`.
        largest = np.abs(duals).max() + self.graph.surcharge + _MOST_RISE
        rounding = np.finfo(np.float64).eps * (rows.nodes + 8) ** 3 * largest
        proving = duals - np.pad(profit, (0, rows.count - rows.nodes))
        bound = costs.first_links + duals @ self.demand - profit.sum() - rounding
        return DualBound(float(bound), duals, proving, columns)

    def admissible(self, duals: NDArray[np.float64]) -> NDArray[np.float64]:
        """The nearest duals at which no slack, and no link that closes a cycle, earns anything."""
        rows, duals = self.rows, duals.copy()
        duals[rows.roots] = max(duals[rows.roots], 0)
        duals[rows.dear] = min(max(duals[rows.dear], 0), self.graph.surcharge)
        if self.graph.opened.capped:
            duals[rows.links[1]] = np.maximum(duals[rows.links[1]], -duals[rows.links[0]])
        return duals

    def slacks(self) -> list[Column]:
        """The columns that `admissible` answers for."""
        rows = self.rows
        entries = [((rows.roots, -1.0),), ((rows.dear, -1.0),), ((rows.dear, 1.0),)]
        closing = rows.links[:, 0].T.tolist() if self.graph.opened.capped else []
        links = [((one, -1.0), (other, -1.0)) for one, other in closing]
        return [Column((), (), each) for each in (*entries, *links)]

    def cost(self, costs: Costs, column: Column) -> float:
        entries = column.entries
        for node in costs.no_leaves.difference(column.nodes):
            if entries[bisect_left(entries, (node,), hi=len(entries) - 1)][0] == node:
                return np.inf
        paid = sum(map(costs.further.item, column.nodes, column.degrees), 0.0)
        row, value = entries[-1]
        return paid + self.graph.surcharge * max(value, 0) * (row == self.rows.dear)

    def _terms(self, costs: Costs, duals: NDArray[np.float64], side: int) -> HubEarnings:
        rows, own, others = self.rows, self.graph.side(side), self.graph.side(1 - side)
        dear = float(duals[rows.dear]) - self.graph.surcharge
        return HubEarnings(
            own=duals[own, None] - costs.further[own],
            leaf=duals[others] - costs.further[others, 1] + dear * rows.dear_leaf[others],
            child=duals[rows.links[1 - side]],
            parent=-duals[rows.links[side]],
            root=-float(duals[rows.roots]),
            dear=dear,
        )

    def _part(self, costs: Costs, index: int) -> Column:
        parts, tree = self.parts, costs.trees[index]
        nodes = [node for node in parts.nodes[:, index].tolist() if node >= 0]
        entries = [*((node, 1.0) for node in nodes), (self.rows.roots, -1.0)]
        if parts.dear[tree]:
            entries.append((self.rows.dear, float(parts.dear[tree])))
        degrees = parts.degrees[: len(nodes), tree].tolist()
        return Column(tuple(nodes), tuple(degrees), tuple(entries))
