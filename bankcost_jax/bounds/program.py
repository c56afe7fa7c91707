"""A linear program that grows by columns, and is solved by HiGHS from its last basis."""

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_PIVOTS = 3000  # in one solve, so that a stop is soon seen
_PRIMAL, _DUAL = 4, 1


class Program:
    """Minimise the cost of weights of at least 0 that meet each row's demand exactly."""

    def __init__(self, demand: NDArray[np.float64]) -> None:
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", _MOST_PIVOTS)
        none = np.zeros(0, dtype=np.int32)
        highs.addRows(len(demand), demand, demand, 0, none, none, np.zeros(0))
        self.value = np.inf
        self.prices = np.zeros(len(demand))
        self.weights = np.zeros(0)

    def add(self, costs: ArrayLike, lengths: ArrayLike, rows: ArrayLike, values: ArrayLike) -> None:
        """Each column has the next `length` of the rows and values."""
        starts = (np.cumsum(lengths) - lengths).astype(np.int32)
        count, where = len(starts), np.array(rows, dtype=np.int32)
        paid, entries = np.array(costs, dtype=np.float64), np.array(values, dtype=np.float64)
        low, high = np.zeros(count), np.full(count, np.inf)
        self._highs.addCols(count, paid, low, high, len(where), starts, where, entries)

    def set_costs(self, first: int, costs: NDArray[np.float64]) -> None:
        columns = np.arange(first, first + len(costs), dtype=np.int32)
        self._highs.changeColsCost(len(costs), columns, costs)

    def hold(self, columns: ArrayLike, least: float) -> None:
        """Keep the weights of these columns at `least` or more."""
        where = np.array(columns, dtype=np.int32)
        low, high = np.full(len(where), least), np.full(len(where), np.inf)
        self._highs.changeColsBounds(len(where), where, low, high)

    def drop(self, columns: ArrayLike) -> None:
        where = np.array(columns, dtype=np.int32)
        self._highs.deleteCols(len(where), where)

    def solve(self, held: bool = False) -> bool:
        """Whether it has an answer. `held` says that the last change was by `hold`."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", _DUAL if held else _PRIMAL)
        highs.run()
        solution = highs.getSolution()
        prices = np.array(solution.row_dual)
        infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        if infeasible or not solution.dual_valid or not np.isfinite(prices).all():
            highs.clearSolver()
            return False
        self.value, self.prices = highs.getObjectiveValue(), prices
        self.weights = np.array(solution.col_value)
        return True

    def reduced_costs(self) -> NDArray[np.float64]:
        return np.array(self._highs.getSolution().col_dual)
