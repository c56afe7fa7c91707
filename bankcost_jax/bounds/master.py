"""The linear program over the columns found so far. It only proposes duals: it proves nothing."""

from collections.abc import Callable, Iterable

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.program import LinearProgram
from bankcost_jax.bounds.rows import Column

_NEVER = 1e3  # stands for an infinite cost
_MOST_COLUMNS, _KEPT_COLUMNS = 4, 2.5  # for each row


class Master:
    """Each row can also be met, or overshot, at a price. That holds the duals in a box."""

    def __init__(self, demand: NDArray[np.float64]) -> None:
        self.rows = rows = len(demand)
        self.columns: dict[Column, None] = {}
        self.program = LinearProgram(demand)
        each = np.tile(np.arange(rows), 2)
        self.program.add(0 * each, np.ones_like(each), each, np.repeat([1, -1], rows))
        self.leaning = False
        """Whether the last solution leans on the box."""
        self.used: list[tuple[Column, float]] = []
        """The columns of the last solution, with their weights."""

    def add(self, columns: Iterable[Column], cost: Callable[[Column], float]) -> int:
        """Returns how many of the columns are new."""
        new = [column for column in dict.fromkeys(columns) if column not in self.columns]
        self.columns |= dict.fromkeys(new)
        if new:
            rows, values = np.array([entry for column in new for entry in column.entries]).T
            lengths = [len(column.entries) for column in new]
            self.program.add(np.minimum(list(map(cost, new)), _NEVER), lengths, rows, values)
        return len(new)

    def reprice(self, cost: Callable[[Column], float]) -> None:
        self.program.set_costs(2 * self.rows, np.minimum(list(map(cost, self.columns)), _NEVER))

    def solve(
        self, low: NDArray[np.float64], high: NDArray[np.float64]
    ) -> tuple[float, NDArray[np.float64]]:
        """The value, and duals within the limits."""
        program = self.program
        program.set_costs(0, np.concatenate([high, -low]))
        if not program.solve():
            return np.inf, (low + high) / 2
        box, weights = np.split(program.weights, [2 * self.rows])
        columns = list(self.columns)
        self.leaning = bool(box.sum() > 1e-6)
        self.used = [(columns[k], weights.item(k)) for k in np.flatnonzero(weights > 1e-6).tolist()]
        if len(columns) > _MOST_COLUMNS * self.rows:
            reduced = program.reduced_costs()[2 * self.rows :]
            worst = np.argsort(reduced, kind="stable")[int(_KEPT_COLUMNS * self.rows) :]
            drop = sorted(k for k in worst.tolist() if reduced[k] > 1e-7 and columns[k].nodes)
            program.drop(np.array(drop) + 2 * self.rows)
            for index in drop:
                del self.columns[columns[index]]
        return program.value, np.clip(program.duals, low, high)
