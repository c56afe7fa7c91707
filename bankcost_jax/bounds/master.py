"""The linear program over the columns found so far. It only proposes prices: it proves nothing."""

from collections.abc import Callable, Iterable
from typing import Any

import highspy
import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.rows import Column

_NEVER = 1e3  # stands for an infinite cost
_MOST_PIVOTS = 3000  # in one solve, so that a stop is soon seen


class Master:
    """Each row can also be met, or overshot, at a price. That holds the prices in a box."""

    def __init__(self, demand: NDArray[np.float64]) -> None:
        self.rows = rows = len(demand)
        self.columns: dict[Column, None] = {}
        self._solution: Any = None
        self._lp = lp = highspy.Highs()
        options = {"output_flag": False, "presolve": "off", "simplex_strategy": 4}
        for name, value in (options | {"simplex_iteration_limit": _MOST_PIVOTS}).items():
            lp.setOptionValue(name, value)
        none = np.zeros(0, dtype=np.int32)
        lp.addRows(rows, demand, demand, 0, none, none, np.zeros(0))
        box = [Column((), (), ((row, sign),)) for sign in (1.0, -1.0) for row in range(rows)]
        self._add(box, [0.0] * len(box))

    def add(self, columns: Iterable[Column], cost: Callable[[Column], float]) -> int:
        """Returns how many of the columns are new."""
        new = [column for column in dict.fromkeys(columns) if column not in self.columns]
        self.columns |= dict.fromkeys(new)
        if new:
            self._add(new, list(map(cost, new)))
        return len(new)

    def _add(self, columns: list[Column], costs: list[float]) -> None:
        count = len(columns)
        lengths = np.array([len(column.entries) for column in columns])
        rows, values = np.array([entry for column in columns for entry in column.entries]).T
        starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        limits = np.zeros(count), np.full(count, np.inf)
        matrix = len(rows), starts, rows.astype(np.int32), values.copy()
        self._lp.addCols(count, np.minimum(costs, _NEVER), *limits, *matrix)

    def _set_costs(self, first: int, costs: NDArray[np.float64]) -> None:
        self._lp.changeColsCost(len(costs), first + np.arange(len(costs), dtype=np.int32), costs)

    def reprice(self, cost: Callable[[Column], float]) -> None:
        self._set_costs(2 * self.rows, np.minimum(list(map(cost, self.columns)), _NEVER))

    def solve(
        self, low: NDArray[np.float64], high: NDArray[np.float64]
    ) -> tuple[float, NDArray[np.float64]]:
        """The value, and prices within the limits."""
        self._set_costs(0, np.concatenate([high, -low]))
        self._lp.run()
        self._solution = self._lp.getSolution()
        prices = np.array(self._solution.row_dual)
        if len(prices) != self.rows or not np.isfinite(prices).all():
            return np.inf, (low + high) / 2
        return self._lp.getObjectiveValue(), np.clip(prices, low, high)

    def solution(self) -> tuple[bool, list[tuple[Column, float]]]:
        """Whether the last solution leans on the box, and the weights of the columns in it."""
        box, weights = np.split(np.array(self._solution.col_value), [2 * self.rows])
        columns = list(self.columns)
        used = np.flatnonzero(weights > 1e-6).tolist()
        return bool(box.sum() > 1e-6), [(columns[index], weights.item(index)) for index in used]

    def prune(self, most: float, keep: float) -> None:
        """Past `most` columns a row, keep those that the last solution came nearest to using."""
        if len(self.columns) <= most * self.rows or self._solution is None:
            return
        reduced = np.array(self._solution.col_dual)[2 * self.rows :]
        columns = list(self.columns)
        worst = np.argsort(reduced, kind="stable")[int(keep * self.rows) :]
        drop = sorted(k for k in worst.tolist() if reduced[k] > 1e-7 and columns[k].nodes)
        self._lp.deleteCols(len(drop), np.array(drop, dtype=np.int32) + 2 * self.rows)
        for index in drop:
            del self.columns[columns[index]]
