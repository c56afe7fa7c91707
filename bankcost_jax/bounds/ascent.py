"""Raise the bound of one branch by column generation, with duals held near the best so far."""

from dataclasses import dataclass
from functools import partial

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.master import Master
from bankcost_jax.bounds.nearness import Stop
from bankcost_jax.bounds.relaxation import Costs, DualBound, Relaxation

_LEAST_REACH, _MOST_REACH = 0.002, 0.1
_SMOOTHING = 0.5  # the weight of the best duals so far in those that are tried next
_CONVERGED = 1e-10
_PATIENCE = 6  # rounds in a row that bring no column and no better bound


@dataclass(eq=False)
class BranchAscent:
    """How far the ascent has come under one set of costs."""

    costs: Costs
    best: DualBound
    reach: float
    degrees: NDArray[np.float64]
    """Nodes × degrees: how much of each node has each degree in the last solution."""
    promised: float = np.inf
    """What the program says that duals within reach could still add."""
    idle: int = 0

    @property
    def ended(self) -> bool:
        return self.idle >= _PATIENCE


class Ascent:
    """Keeps its columns, so that each cell and each branch starts with those of the last."""

    def __init__(self, relaxation: Relaxation, stop: Stop) -> None:
        self.relaxation, self.stop = relaxation, stop
        self.master = Master(relaxation.demand)
        self.rounds = 0
        """Sets of duals tried so far: the measure of its work."""
        self._costs: Costs | None = None
        # A dual value holds a rent on the amount, so it moves further the larger the amount is.
        rows = relaxation.rows
        amounts = np.zeros(rows.count)
        amounts[: rows.nodes], amounts[rows.links] = rows.size, rows.low
        self.scale = 1 + 3 * np.minimum(amounts / np.sort(rows.size)[-8:][0], 30)
        self.scale *= 1 + relaxation.graph.surcharge

    def begin(self, costs: Costs, guesses: list[NDArray[np.float64]], reach: float) -> BranchAscent:
        """From the best of these duals."""
        tried = [self._try(costs, duals)[0] for duals in guesses]
        best = max(tried, key=lambda priced: priced.bound)
        if (best.proving > best.duals + 0.1).any():
            risen = self._try(costs, np.maximum(best.duals, best.proving))[0]
            best = risen if risen.bound > best.bound - 1e-6 else best
        return BranchAscent(costs, best, reach, np.zeros_like(costs.further))

    def advance(self, climb: BranchAscent, rounds: int, enough: float) -> None:
        """Stop after `rounds`, or when the bound reaches `enough`."""
        for _ in range(rounds):
            if climb.best.bound >= enough or climb.ended or self.stop():
                break
            self._step(climb)

    def _step(self, climb: BranchAscent) -> None:
        best, box = climb.best, climb.reach * self.scale
        self._switch_to(climb.costs)
        low, high = np.sort([best.proving, best.duals], axis=0)
        value, duals = self.master.solve(low - box, high + box)
        climb.degrees = self._degrees(climb.costs)
        climb.promised = promised = climb.costs.first_links + value - best.bound
        if promised < _CONVERGED * best.bound and not self.master.leaning:
            climb.idle = _PATIENCE
            return
        # Once no column is missing, only the program's own duals reach its value.
        smoothing = _SMOOTHING * (not climb.idle)
        tried, added = self._try(climb.costs, smoothing * best.duals + (1 - smoothing) * duals)
        gain = tried.bound - best.bound
        climb.idle = 0 if added or gain > 1e-4 else climb.idle + 1
        if gain > 0.3 * (1 - smoothing) * promised:
            climb.reach = min(1.5 * climb.reach, _MOST_REACH)
        elif gain <= 0:
            climb.reach = max(0.8 * climb.reach, _LEAST_REACH)
        climb.best = tried if gain > 0 else best

    def _try(self, costs: Costs, duals: NDArray[np.float64]) -> tuple[DualBound, int]:
        """What the duals prove, and how many new columns they bring."""
        self.rounds += 1
        self._switch_to(costs)
        priced = self.relaxation.price(costs, duals)
        return priced, self.master.add(priced.columns, partial(self.relaxation.cost, costs))

    def _switch_to(self, costs: Costs) -> None:
        if costs is not self._costs:
            self._costs, cost = costs, partial(self.relaxation.cost, costs)
            self.master.reprice(cost)
            self.master.add(self.relaxation.slacks(), cost)

    def _degrees(self, costs: Costs) -> NDArray[np.float64]:
        degrees = np.zeros_like(costs.further)
        for column, weight in self.master.used:
            for node, degree in zip(column.nodes, column.degrees, strict=True):
                degrees[node, degree] += weight
        degrees[:, 1] += np.maximum(1 - degrees.sum(axis=1), 0)
        return degrees * np.isfinite(costs.further)
