"""A linear program that grows by columns and rows, and is solved by HiGHS from its last basis."""

from concurrent.futures import ThreadPoolExecutor

import highspy
import numpy as np
from numpy.typing import ArrayLike, NDArray

_MOST_PIVOTS = 3000  # in one solve, so that a stop is soon seen
_PRIMAL, _DUAL = 4, 1


class LinearProgram:
    """Minimise the cost of weights of at least 0 that meet each row's demand exactly."""

    def __init__(self, demand: NDArray[np.float64]) -> None:
        self._highs = highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 1)
        highs.setOptionValue("presolve", "off")
        highs.setOptionValue("simplex_iteration_limit", _MOST_PIVOTS)
        none = np.zeros(0, dtype=np.int32)
        highs.addRows(len(demand), demand, demand, 0, none, none, np.zeros(0))
        # HiGHS gives a thread one scheduler, sized by the first model that runs there, and fails
        # any later model that asks for another size. So ours never run in the caller's thread.
        self._thread = ThreadPoolExecutor(1)
        self.value = np.inf
        self.duals = np.zeros(len(demand))
        self.weights = np.zeros(0)

    def add(
        self,
        costs: ArrayLike,
        lengths: ArrayLike,
        rows: ArrayLike,
        values: ArrayLike,
        most: float = np.inf,
    ) -> None:
        """Columns of weight `most` or less. Each has the next `length` of the rows and values."""
        paid = np.array(costs, dtype=np.float64)
        low, high = np.zeros(len(paid)), np.full(len(paid), most)
        self._highs.addCols(len(paid), paid, low, high, *_packed(lengths, rows, values))

    def add_rows(
        self, least: ArrayLike, lengths: ArrayLike, columns: ArrayLike, values: ArrayLike
    ) -> None:
        """Rows that must reach `least`, and may pass it. They are given as columns are to `add`."""
        low = np.array(least, dtype=np.float64)
        high = np.full(len(low), np.inf)
        self._highs.addRows(len(low), low, high, *_packed(lengths, columns, values))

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

    def drop_rows(self, rows: ArrayLike) -> None:
        where = np.array(rows, dtype=np.int32)
        self._highs.deleteRows(len(where), where)

    def solve(self, held: bool = False) -> bool:
        """Whether it has an answer. `held` says that the last change only took solutions away."""
        highs = self._highs
        highs.setOptionValue("simplex_strategy", _DUAL if held else _PRIMAL)
        self._thread.submit(highs.run).result()
        solution = highs.getSolution()
        duals = np.array(solution.row_dual)
        infeasible = highs.getModelStatus() == highspy.HighsModelStatus.kInfeasible
        if infeasible or not solution.dual_valid or not np.isfinite(duals).all():
            highs.clearSolver()
            return False
        self.value, self.duals = highs.getObjectiveValue(), duals
        self.weights = np.array(solution.col_value)
        return True

    @property
    def paused(self) -> bool:
        """Whether the last solve ran out of pivots. The next one goes on from there."""
        return self._highs.getModelStatus() == highspy.HighsModelStatus.kIterationLimit

    def reduced_costs(self) -> NDArray[np.float64]:
        return np.array(self._highs.getSolution().col_dual)


def _packed(
    lengths: ArrayLike, places: ArrayLike, values: ArrayLike
) -> tuple[int, NDArray[np.int32], NDArray[np.int32], NDArray[np.float64]]:
    """Sparse vectors as HiGHS takes them."""
    starts, where = (np.cumsum(lengths) - lengths).astype(np.int32), np.array(places, np.int32)
    return len(where), starts, where, np.array(values, dtype=np.float64)
