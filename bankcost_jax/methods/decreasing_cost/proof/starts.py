"""Packed networks as starts of the default search."""

import math
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor

import numpy as np

from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop, spread_out
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.runtime.devices import usable_cores

_NODES = range(25, 601)  # the search needs no help with fewer, and the program is slow with more
_TRIES, _MOST_TRIES = 3, 16  # sets of large hubs for a single cell: at effort 1, and at any
_NODES_FOR_ALL_TRIES = 200


def starts(
    market: Market, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
) -> Iterator[Network]:
    """Whole networks for a few of the cells where both sides pay. There may be none."""
    nodes = sum(int(np.count_nonzero(side)) for side in market.open_totals())
    wanted = [cell for cell in cells if min(cell.weights) > 0 and min(cell.gammas) < 1]
    if nodes not in _NODES or not wanted or stop():
        return
    # Imported here, since it loads a solver.
    from bankcost_jax.methods.decreasing_cost.proof.repack import Repacker

    graph = NodeGraph.of(market)
    chosen = spread_out(wanted, math.ceil(math.sqrt(len(wanted) * min(effort, 4))))
    tries = _TRIES * effort * min(_NODES_FOR_ALL_TRIES / nodes, 1) / len(chosen) ** (1 / 3)

    def packed(cell: Cell) -> list[Network]:
        repacker = Repacker(market, graph, cell, seed, stop=stop)
        if not repacker.flat:
            repacker.climb(min(math.ceil(tries), _MOST_TRIES))
        return repacker.best()

    # The solver and NumPy's sorting let other threads run.
    with ThreadPoolExecutor(usable_cores()) as pool:
        for networks in pool.map(packed, chosen):
            yield from networks
