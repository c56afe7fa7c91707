"""Raise the relaxation's bound by column generation, in one cell after another."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.master import Master
from bankcost_jax.bounds.relaxation import Relaxation
from bankcost_jax.model.cell import Cell

_SMOOTHING = 0.5  # the weight of the best prices so far in those that are tried next
_FIRST_REACH, _WARM_REACH, _LEAST_REACH, _MOST_REACH = 0.05, 0.01, 0.002, 0.1
_REFINEMENTS, _LAST_REFINEMENTS = 2, 12
_CONVERGED = 1e-10
_PATIENCE = 6  # rounds in a row that bring no column and no better bound
_NEIGHBOURS = 4


@dataclass(frozen=True, eq=False)
class Relaxed:
    """What the relaxation says of one cell."""

    bound: float
    """On the cost of the open links."""
    degrees: NDArray[np.float64]
    """Nodes × degrees: how much of each node is a hub of that degree in the last solution."""


class Ascent:
    """Keeps its columns and prices, so that each cell starts where its neighbours ended."""

    def __init__(self, relaxation: Relaxation, stop: Callable[[], bool]) -> None:
        self.relaxation, self.stop = relaxation, stop
        self.master = Master(relaxation.demand)
        self.solved: dict[Cell, NDArray[np.float64]] = {}
        # A price holds a rent on the amount, so it moves further the larger the amount is.
        rows = relaxation.rows
        amounts = np.zeros(rows.count)
        amounts[: rows.nodes], amounts[rows.links] = rows.size, rows.low
        self.scale = 1 + 3 * np.minimum(amounts / np.sort(rows.size)[-8:][0], 30)
        self.scale *= 1 + relaxation.pairs.persistence

    def run(self, cell: Cell, rounds: int, enough: float) -> Relaxed:
        """Stop after `rounds`, or when the bound reaches `enough`."""
        relaxation, master = self.relaxation, self.master
        costs = relaxation.costs(cell)
        cost = partial(relaxation.cost, costs)
        master.reprice(cost)
        master.add(relaxation.slacks(), cost)
        reach = _WARM_REACH if self.solved else _FIRST_REACH
        starts = [relaxation.price(costs, prices, _REFINEMENTS) for prices in self._guesses(cell)]
        for start in starts:
            master.add(start.columns, cost)
        best = max(starts, key=lambda start: start.bound)
        idle = 0
        for _ in range(rounds):
            if best.bound >= enough or idle == _PATIENCE or self.stop():
                break
            box = reach * self.scale
            value, prices = master.solve(best.proving - box, best.prices + box)
            promised = costs.first_links + value - best.bound
            if promised < _CONVERGED * best.bound and not master.leaning:
                break
            # Once no column is missing, only the program's own prices reach its value.
            smoothing = _SMOOTHING * (not idle)
            prices = smoothing * best.prices + (1 - smoothing) * prices
            tried = relaxation.price(costs, prices, _REFINEMENTS)
            added, gain = master.add(tried.columns, cost), tried.bound - best.bound
            idle = 0 if added or gain > 1e-4 else idle + 1
            if gain > 0.3 * (1 - smoothing) * promised:
                reach = min(1.5 * reach, _MOST_REACH)
            elif gain <= 0:
                reach = max(0.8 * reach, _LEAST_REACH)
            best = tried if gain > 0 else best
        self.solved[cell] = best.prices
        last = relaxation.price(costs, best.prices, _LAST_REFINEMENTS)
        degrees = np.zeros_like(costs.further)
        for column, weight in master.used:
            degrees[column.nodes, column.degrees] += weight
        return Relaxed(max(best.bound, last.bound), degrees)

    def _guesses(self, cell: Cell) -> list[NDArray[np.float64]]:
        """The nearest cell's prices, and those on a plane through the nearest few cells' prices."""
        nearest = sorted(self.solved, key=partial(distance, cell))[:_NEIGHBOURS]
        prices = np.array([self.solved[other] for other in nearest])
        guesses = [np.zeros(len(self.scale)), *prices[:1]]
        if len(nearest) > 1:
            places = np.array([place(other) for other in nearest])
            middle = places.mean(axis=0)
            weights = np.linalg.pinv(places - middle, rcond=0.05).T @ (place(cell) - middle)
            guesses.append((weights + 1 / len(nearest)) @ prices)
        return guesses


def place(cell: Cell) -> NDArray[np.float64]:
    """Where a cell lies. Costs change faster with γ as it nears 1."""
    return np.array([2 * cell.alpha, *(-np.log(1.1 - np.array(cell.gammas)) / 4)])


def distance(one: Cell, other: Cell) -> float:
    return float(np.linalg.norm(place(one) - place(other)))


def spread_out(cells: Sequence[Cell], count: int) -> list[Cell]:
    """Up to `count` cells: the most central, and then each time the farthest from those taken."""
    places = np.array([place(cell) for cell in cells])
    apart = np.linalg.norm(places - places.mean(axis=0), axis=1)
    taken, apart = [int(apart.argmin())], np.full(len(cells), np.inf)
    while len(taken) < min(count, len(cells)):
        apart = np.minimum(apart, np.linalg.norm(places - places[taken[-1]], axis=1))
        taken.append(int(apart.argmax()))
    return [cells[index] for index in taken]
