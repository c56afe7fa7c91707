"""The baseline: the paper's Algorithm 1, compiled with numba and written to be fast."""

import time
from typing import Any

import numba
import numpy as np

from bankcost_jax.model.cell import Cell, link_cost
from bankcost_jax.model.market import Market

HOT, COLD = 0.4, 0.04
_STAGES = 200


@numba.njit(inline="always")
def _price(amounts: Any, banks: Any, costs: Any) -> float:
    """Algorithms 2 and 3 in one pass, with no matrix. Amounts are stored in their order."""
    one = np.uint64(1)  # unsigned indices spare numba its check for negative ones
    last = np.uint64(amounts.shape[1] - 1)
    row = column = out_degree = in_degree = np.uint64(0)
    gap = amounts[0, 0] - amounts[1, 0]
    cost, self_loans = 0.0, 0
    while True:
        out_degree += one
        in_degree += one
        self_loans += banks[0, row] == banks[1, column]
        before = gap
        if before <= 0:
            cost += costs[0, out_degree]
            if row == last:
                return (cost + costs[1, in_degree]) * (1 + self_loans)
            out_degree, row = np.uint64(0), row + one
            gap += amounts[0, row]
        if before >= 0:
            cost += costs[1, in_degree]
            in_degree, column = np.uint64(0), column + one
            gap -= amounts[1, column]


@numba.njit(inline="always")
def _mutate(amounts: Any, banks: Any, side: int, low: int, high: int, reverse: bool) -> None:
    """A swap, or the reversal of a segment. Each undoes itself."""
    while low < high:
        amounts[side, low], amounts[side, high] = amounts[side, high], amounts[side, low]
        banks[side, low], banks[side, high] = banks[side, high], banks[side, low]
        if not reverse:
            break
        low, high = low + 1, high - 1


@numba.njit(fastmath=True)
def _stage(amounts: Any, banks: Any, costs: Any, steps: int, heat: float, word: Any) -> float:
    count = np.uint64(amounts.shape[1])
    cost = best = _price(amounts, banks, costs)
    for _ in range(steps):
        word ^= word << np.uint64(13)  # Marsaglia's xorshift: one word is all that a move needs
        word ^= word >> np.uint64(7)
        word ^= word << np.uint64(17)
        i = np.int64((word & np.uint64(0xFFFFF)) * count >> np.uint64(20))
        j = np.int64((word >> np.uint64(20) & np.uint64(0xFFFFF)) * count >> np.uint64(20))
        bits = np.int64(word >> np.uint64(40))
        move = bits & 1, min(i, j), max(i, j), bits & 2 > 0
        _mutate(amounts, banks, move[0], move[1], move[2], move[3])
        trial = _price(amounts, banks, costs)
        if trial <= cost or (bits >> 2) * 2.0**-22 < np.exp((cost - trial) / heat):
            cost, best = trial, min(best, trial)
        else:
            _mutate(amounts, banks, move[0], move[1], move[2], move[3])
    return best


def anneal(market: Market, cell: Cell, steps: int, seed: int = 0) -> list[tuple[float, float]]:
    """(seconds, best cost so far) along one run, compilation aside. Amounts must be positive."""
    if not (market.assets.all() and market.liabilities.all()):
        raise ValueError("The baseline needs every bank to lend and to borrow.")
    rng = np.random.default_rng(seed)
    banks = np.stack([rng.permutation(market.size) for _ in range(2)]).astype(np.int32)
    amounts = np.stack([market.assets[banks[0]], market.liabilities[banks[1]]])
    degrees = np.arange(market.size + 1)
    sides = zip(cell.weights, cell.gammas, strict=True)
    costs = np.stack([weight * link_cost(degrees, gamma) for weight, gamma in sides])
    words = rng.integers(1, 2**64, _STAGES, dtype=np.uint64)
    best = _stage(amounts, banks, costs, 0, HOT, words[0])
    began, trace = time.perf_counter(), []
    for heat, word in zip(np.geomspace(HOT, COLD, _STAGES), words, strict=True):
        best = min(best, _stage(amounts, banks, costs, steps // _STAGES, heat, word))
        trace.append((time.perf_counter() - began, best))
    return trace
