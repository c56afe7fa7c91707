"""Bounds on what the open pairs pay in prices, from the linear relaxation."""

from functools import cached_property
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop
from bankcost_jax.model.cell import Cell, link_cost

if TYPE_CHECKING:
    from bankcost_jax.bounds.linear import LinearRelaxation


class PriceBounds:
    """One market's relaxation, for any cells."""

    def __init__(self, graph: NodeGraph, stop: Stop) -> None:
        self.graph, self._stop = graph, stop

    @cached_property
    def _relaxation(self) -> "LinearRelaxation":
        from bankcost_jax.bounds.linear import LinearRelaxation  # here, since it loads a solver

        return LinearRelaxation(self.graph, self._stop)

    def beyond_surcharge(self, rounds_of_cuts: int = 0) -> float:
        """On the prices alone, less the surcharge that counting and packing see to."""
        opened = self.graph.opened
        rest = np.where(self.graph.dear, opened.fixed_price - self.graph.surcharge, 0.0)
        if not rest.any() and not opened.unit_price[opened.is_open].any():
            return 0.0
        return self._relaxation.bound(rest, opened.unit_price, rounds_of_cuts)

    def with_degrees(self, cell: Cell, rounds_of_cuts: int = 0, enough: float = np.inf) -> float:
        """On the prices and the cost of the degrees together."""
        graph, opened = self.graph, self.graph.opened
        base, slopes = _chords(graph, cell)
        per_link = np.add.outer(*(slopes[graph.side(side)] for side in range(2)))
        fixed = opened.fixed_price + per_link * ~opened.linked
        whole = has_whole_costs(graph, cell)
        wanted = enough - base - 0.999 * whole
        bound = base + self._relaxation.bound(fixed, opened.unit_price, rounds_of_cuts, wanted)
        return rounded_up(bound) if whole else bound


def _chords(graph: NodeGraph, cell: Cell) -> tuple[float, NDArray[np.float64]]:
    """A constant, and a cost for each node's every link, that are together below its true cost.

    The true cost is concave, so it lies above the line from the least degree to the greatest.
    """
    base, slopes = 0.0, []
    for side, (weight, gamma) in enumerate(zip(cell.weights, cell.gammas, strict=True)):
        fewest, most = (degrees[graph.side(side)] for degrees in graph.degree_range)
        first = weight * gamma ** graph.opened.known_degrees[side]
        span = np.maximum(most - fewest, 1)
        slopes.append(first * gamma**fewest * link_cost(span, gamma) / span)
        base += float((first * link_cost(fewest, gamma) - slopes[-1] * fewest).sum())
    return base, np.concatenate(slopes)


def has_whole_costs(graph: NodeGraph, cell: Cell) -> bool:
    """Whether the open pairs of every network cost a whole number."""
    sides = zip(cell.weights, cell.gammas, strict=True)
    prices = graph.opened.fixed_price, graph.opened.unit_price
    counts_links = all(gamma == 1 for weight, gamma in sides if weight)
    return counts_links and not any((table % 1).any() for table in prices)


def rounded_up(bound: float) -> float:
    """The least whole number that a bound leaves possible, with room for its last digits."""
    return max(bound, float(np.ceil(bound - 1e-6 - 1e-14 * abs(bound))))
