"""The bound that every result has: counting, and with prices the linear relaxation too."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import Bound
from bankcost_jax.bounds.forced_links import fewest_links_among
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop
from bankcost_jax.bounds.prices import PriceBounds, has_whole_costs, rounded_up
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import PRICES
from bankcost_jax.model.market import Market
from bankcost_jax.model.nodes import Nodes


def quick_bounds(
    market: Market, cells: Sequence[Cell], stop: Stop = lambda: False
) -> NDArray[np.float64]:
    """For each cell, a figure that no network's cost with its prices is below.

    Only the linear relaxation takes long enough to ask `stop`. It then gives the best so far.
    """
    if market.constraints is None or not cells:
        counts = Bound.of(Nodes.of(market))
        return np.array([counts.at(cell) for cell in cells])
    graph = NodeGraph.of(market)
    constant = graph.opened.constant_costs(cells)
    if not graph.size.size:
        return constant
    prices = PriceBounds(graph, stop)
    bounds = _counted(graph, cells) + prices.beyond_surcharge()
    if PRICES in market.constraints.kinds:
        for index, cell in enumerate(cells):
            if stop():
                break
            bound = max(bounds[index] - constant[index], prices.with_degrees(cell))
            whole = has_whole_costs(graph, cell)
            bounds[index] = constant[index] + (rounded_up(bound) if whole else bound)
    if graph.opened.linked.any():
        # Counting cannot say which nodes are hubs while some links come free.
        loose = graph.loosened()
        paid = PriceBounds(loose, stop).beyond_surcharge()
        bounds = np.maximum(bounds, _counted(loose, cells) + paid)
    return bounds


def _counted(graph: NodeGraph, cells: Sequence[Cell]) -> NDArray[np.float64]:
    """The constant costs, the least that the degrees cost, and the surcharges."""
    bound = Bound.under(graph)
    costs = graph.opened.constant_costs(cells) + [bound.at(cell) for cell in cells]
    if graph.surcharge:
        dear = fewest_links_among(graph, graph.dear, bound.links, bound.components)
        costs += graph.surcharge * dear
    return costs
