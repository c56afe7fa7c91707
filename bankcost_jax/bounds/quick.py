"""The bound that every result has: counting, under whatever side information there is."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import Bound
from bankcost_jax.bounds.pairs import Pairs
from bankcost_jax.bounds.persistence import fewest_new_links
from bankcost_jax.model.cell import Cell, Prices
from bankcost_jax.model.market import Market
from bankcost_jax.model.nodes import Nodes


def quick_bounds(market: Market, cells: Sequence[Cell]) -> NDArray[np.float64]:
    """For each cell, a figure that no network's cost plus `market.persistence_cost` is below."""
    if market.constraints is None:
        bound = Bound.of(Nodes.of(market))
        return np.array([bound.at(cell) for cell in cells])
    pairs, costs = Pairs.of(market), known_costs(market, cells)
    if pairs.most.size:
        bound = Bound.under(pairs)
        costs += [bound.at(cell) for cell in cells]
        if pairs.persistence:
            costs += pairs.persistence * fewest_new_links(pairs, bound.links, bound.components)
    return costs


def known_costs(market: Market, cells: Sequence[Cell]) -> NDArray[np.float64]:
    """What the known links would cost if there were no others."""
    if market.constraints is None or not cells:
        return np.zeros(len(cells))
    known = market.constraints.known
    return Prices(cells)(known.out_degree, known.in_degree) + market.persistence_cost(known)
