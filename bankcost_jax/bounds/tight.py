"""`--bound tight`: the packing relaxation of docs/reference/bounds.md, over a list of cells."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike, NDArray

from bankcost_jax.bounds.ascent import Ascent
from bankcost_jax.bounds.branching import Branching, Relaxed
from bankcost_jax.bounds.counting import TOLERANCE
from bankcost_jax.bounds.nearness import Stop, in_chains
from bankcost_jax.bounds.pairs import Pairs
from bankcost_jax.bounds.quick import known_costs, quick_bounds
from bankcost_jax.bounds.relaxation import Relaxation
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.totals import Adjustment

MOST_NODES = 1000
"""Lenders plus borrowers. Past this the bound is the quick one."""

_ROUNDS_ALONE, _FEWEST_ROUNDS = 160, 28  # for one cell, and for each cell of a large grid
_COLD_ROUNDS = 90  # for a cell that has no solved neighbour
_NEAR = 0.3


@dataclass(frozen=True, eq=False)
class Tight:
    bounds: NDArray[np.float64]
    """For each cell, a figure that no network's cost plus persistence is below."""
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

    `costs` are those of known networks: work on a cell ends when its bound gets there. `stop` and
    `report` are called from several threads. Unless `stop` turns true, the result depends on
    nothing but counts.
    """
    bounds = quick_bounds(market, cells)
    if note := too_large(market):
        return Tight(bounds, (note,))
    enough = (np.full(len(cells), np.inf) if costs is None else np.array(costs)) * (
        1 - TOLERANCE / 2
    )
    unproved = np.flatnonzero(bounds < enough).tolist()
    pairs = Pairs.of(market)
    if not unproved or not pairs.most.size:
        return Tight(bounds)
    relaxed: dict[int, Relaxed] = {}
    if not stop():
        relaxation = Relaxation(pairs, parts or SmallParts.of(pairs, stop))
        known = known_costs(market, cells)
        rounds = max(_ROUNDS_ALONE / math.sqrt(len(unproved)), _FEWEST_ROUNDS)

        def follow(chain: list[int], stop: Stop) -> None:
            branching = Branching(Ascent(relaxation.twin(), stop))
            for index in chain:
                if stop():
                    return
                cell = cells[index]
                warm = branching.nearest(cell) < _NEAR
                allowed = math.ceil(effort * (rounds if warm else max(rounds, _COLD_ROUNDS)))
                whole = _counts_links(cell) and float(pairs.persistence).is_integer()
                wanted = enough[index] - known[index] - 0.999 * whole
                relaxed[index] = branching.run(cell, allowed, wanted)
                bound = known[index] + relaxed[index].bound
                bounds[index] = max(bounds[index], np.ceil(bound - 1e-6) if whole else bound)
                report(len(relaxed) / len(unproved))

        in_chains(follow, cells, unproved, stop)
    return Tight(bounds, (cut_short(market),) if stop() else (), relaxed)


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


def _counts_links(cell: Cell) -> bool:
    """Whether the cost is the number of links, and so a whole number."""
    return all(
        gamma == 1 for weight, gamma in zip(cell.weights, cell.gammas, strict=True) if weight
    )
