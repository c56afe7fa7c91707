"""`--bound tight`: the packing relaxation, and with prices cuts too. See bounds.md in the docs."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.bounds.ascent import Ascent
from bankcost_jax.bounds.branching import Branching, Relaxed
from bankcost_jax.bounds.counting import TOLERANCE
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop, in_chains
from bankcost_jax.bounds.prices import PriceBounds, has_whole_costs, rounded_up
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.bounds.relaxation import Relaxation
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import PRICES
from bankcost_jax.model.market import Market
from bankcost_jax.model.totals import Adjustment

MOST_NODES = 1000
"""Lenders plus borrowers. Past this the bound is the quick one."""

_ROUNDS_ALONE, _FEWEST_ROUNDS = 160, 28  # for one cell, and for each cell of a large grid
_COLD_ROUNDS = 90  # for a cell that has no solved neighbour
_NEAR = 0.3
_ROUNDS_OF_CUTS, _FEWEST_CUTS = 30, 4  # likewise


@dataclass(frozen=True, eq=False)
class Tight:
    bounds: NDArray[np.float64]
    """For each cell, a figure that no network's cost with its prices is below."""
    notes: tuple[Adjustment, ...] = ()
    relaxed: dict[int, Relaxed] = field(default_factory=dict)
    """By the cell's position, where the relaxation was solved."""


def tight_bounds(
    market: Market,
    cells: Sequence[Cell],
    stop: Stop = lambda: False,
    effort: float = 1.0,
    costs: ArrayLike | None = None,
    parts: SmallParts | None = None,
    report: Callable[[float], None] = lambda share: None,
) -> Tight:
    """Bounds that are never below the quick ones. Once `stop()` is true, they are the best so far.

    `costs` are those of known networks: work on a cell ends when its bound gets there. `parts` are
    those of the market's own graph. `stop` and `report` are called from several threads. Unless
    `stop` turns true, the result depends on nothing but counts.
    """
    quick = quick_bounds(market, cells, stop)
    if note := too_large(market):
        return Tight(quick, (note,))
    graph, bounds = NodeGraph.of(market), quick.copy()
    enough = np.full(len(cells), np.inf)
    if costs is not None:
        enough = np.array(costs) - TOLERANCE / 2 * np.abs(costs)
    if not graph.size.size or not (bounds < enough).any():
        return Tight(bounds)
    work = _Tightening(cells, bounds, enough, effort, stop)
    priced = market.constraints is not None and PRICES in market.constraints.kinds
    prices, loose = PriceBounds(graph, stop), graph.loosened()
    if priced:
        work.cut(prices)
    if loose is graph:
        relaxed = work.pack(prices, parts, report)
    else:  # its nodes are not this market's, so its solutions would mislead
        work.pack(PriceBounds(loose, stop), None, report)
        relaxed = {}
    notes = [_raised(market, bounds - quick)] if priced else []
    notes += [cut_short(market)] if stop() else []
    return Tight(bounds, tuple(notes), relaxed)


@dataclass(frozen=True, eq=False)
class _Tightening:
    """Raises `bounds` in place, in the cells where they are below `enough`."""

    cells: Sequence[Cell]
    bounds: NDArray[np.float64]
    enough: NDArray[np.float64]
    effort: float
    stop: Stop

    def _unproved(self) -> list[int]:
        return np.flatnonzero(self.bounds < self.enough).tolist()

    def cut(self, prices: PriceBounds) -> None:
        """The linear relaxation with cuts. It sees every price, but degree costs only as lines."""
        unproved, graph = self._unproved(), prices.graph
        constant = graph.opened.constant_costs(self.cells)
        rounds = max(_ROUNDS_OF_CUTS / math.sqrt(len(unproved)), _FEWEST_CUTS)
        for index in unproved:
            if self.stop():
                return
            cell, wanted = self.cells[index], self.enough[index] - constant[index]
            bound = prices.with_degrees(cell, math.ceil(self.effort * rounds), wanted)
            self.bounds[index] = max(self.bounds[index], constant[index] + bound)

    def pack(
        self, prices: PriceBounds, parts: SmallParts | None, report: Callable[[float], None]
    ) -> dict[int, Relaxed]:
        """The packing relaxation. It sees the true cost of degrees, but only one fixed price."""
        relaxed: dict[int, Relaxed] = {}
        if not (unproved := self._unproved()) or self.stop():
            return relaxed
        graph = prices.graph
        relaxation = Relaxation(graph, parts or SmallParts.of(graph, self.stop))
        constant = graph.opened.constant_costs(self.cells)
        paid = prices.beyond_surcharge(math.ceil(self.effort * _ROUNDS_OF_CUTS))
        rounds = max(_ROUNDS_ALONE / math.sqrt(len(unproved)), _FEWEST_ROUNDS)

        def follow(chain: list[int], stop: Stop) -> None:
            branching = Branching(Ascent(relaxation.twin(), stop))
            for index in chain:
                if stop():
                    return
                cell = self.cells[index]
                warm = branching.nearest(cell) < _NEAR
                allowed = math.ceil(self.effort * (rounds if warm else max(rounds, _COLD_ROUNDS)))
                whole = has_whole_costs(graph, cell)
                wanted = self.enough[index] - constant[index] - paid - 0.999 * whole
                relaxed[index] = branching.run(cell, allowed, wanted)
                bound = paid + relaxed[index].bound
                bound = constant[index] + (rounded_up(bound) if whole else bound)
                self.bounds[index] = max(self.bounds[index], bound)
                report(len(relaxed) / len(unproved))

        in_chains(follow, self.cells, unproved, self.stop)
        return relaxed


def _raised(market: Market, gains: NDArray[np.float64]) -> Adjustment:
    """What the tight bound can do with prices, and what it did."""
    most = "up to " if len(gains) > 1 else ""
    did = f"raised the quick bound by {most}{gains.max():,.6g}" if gains.any() else "added nothing"
    message = (
        f"With prices, the tight bound adds cuts to the linear relaxation, and bounds the paper's "
        f"cost apart from the prices. That {did}. A gap may remain even for the cheapest network."
    )
    return Adjustment("bound", message, market.period)


def cut_short(market: Market) -> Adjustment:
    message = "The tight bound was cut short. It holds, but more time may raise it."
    return Adjustment("bound", message, market.period)


def too_large(market: Market) -> Adjustment | None:
    """The note for a market that gets only the quick bound."""
    nodes = sum(int(np.count_nonzero(side)) for side in market.open_totals())
    if nodes <= MOST_NODES:
        return None
    return Adjustment(
        "bound",
        f"The lower bound is the quick one: the tight bound takes up to {MOST_NODES:,} lenders "
        f"and borrowers together, and this market has {nodes:,}.",
        market.period,
    )
