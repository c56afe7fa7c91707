"""Scale a matrix to a market's totals, within the least and the most that each pair may hold.

The nearest matrix to a prior Q in relative entropy is u_i·Q_ij·v_j, clipped to each pair's range.
Scaling rows and columns in turn (RAS) finds u and v, but never arrives where the totals force a
pair to an end of its range, and crawls where they nearly do. So forced pairs are found first, by a
maximum flow, and Newton's method takes over when scaling is slow.
"""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.feasibility import open_flow
from bankcost_jax.model.market import Market

Floats = NDArray[np.float64]

_TOLERANCE = 1e-12  # of a bank's own total
_ROUNDS = 300
_SLOW = 0.5  # a sweep that leaves more than this share of the error calls for Newton's method
_NEWTON_STEPS = 5
_HALVINGS = 60
_FLAT = 0.1  # a step may end where the dual has this share of its first slope
_LONGEST_STEP = 30.0  # in logarithms


def scale_to(prior: Floats, market: Market) -> Floats:
    """What each pair holds beyond `market.least`.

    `prior` is banks × banks, and positive wherever both banks have something left to place.
    """
    flow = open_flow(market)
    free = flow.movable()
    matrix = (flow.matrix * ~free).astype(np.float64)
    if free.any():
        block = np.ix_(free.any(axis=1), free.any(axis=0))
        least = (least_amounts(market) * free)[block]
        movable = (flow.matrix * free)[block] + least
        totals = (movable.sum(axis=axis).astype(np.float64) for axis in (1, 0))
        ends = np.stack([least, least + flow.capacity[block]]).astype(np.float64)
        matrix[block] += _fit((prior * free)[block], ends, *totals) - least
    return matrix


def least_amounts(market: Market) -> NDArray[np.int64]:
    """`market.least`, as banks × banks."""
    matrix, least = np.zeros((market.size, market.size), dtype=np.int64), market.least
    matrix[least.lender, least.borrower] = least.amount
    return matrix


def _fit(wanted: Floats, ends: Floats, rows: Floats, columns: Floats) -> Floats:
    """`wanted` is scaled in place. It is what each pair would hold but for its two `ends`."""
    last = np.inf
    for _ in range(_ROUNDS):
        _scale_rows(wanted.T, ends[0].T, ends[1].T, columns)
        _scale_rows(wanted, ends[0], ends[1], rows)
        error = np.abs(wanted.clip(*ends).sum(axis=0) / columns - 1).max()
        if error <= _TOLERANCE:
            break
        # A step may end where a full pair opens. The next must follow before a sweep fills it.
        for _ in range(_NEWTON_STEPS if error > _SLOW * last else 0):
            if _newton_step(wanted, ends, rows, columns):
                break
        last = error
    return wanted.clip(*ends)


def _scale_rows(wanted: Floats, least: Floats, most: Floats, totals: Floats) -> None:
    """Find each row's factor by pegging pairs to an end, and scaling the others to the rest.

    If more overshoots than falls short, the factor can only rise, so what overshoots stays pegged.
    Otherwise the same holds for what falls short.
    """
    wanted *= (totals / wanted.sum(axis=1))[:, None]
    rows, loose, left = np.arange(len(totals)), wanted > 0, totals.copy()
    while len(rows):
        held = wanted[rows].clip(least[rows], most[rows])
        outside = (wanted[rows] - held) * loose[rows]
        rising = outside.sum(axis=1) >= 0
        pegged = np.where(rising[:, None], outside > 0, outside < 0)
        more = pegged.any(axis=1)
        rows, pegged, rising = rows[more], pegged[more], rising[more]
        loose[rows] &= ~pegged
        left[rows] -= (held[more] * pegged).sum(axis=1)
        rest = (wanted[rows] * loose[rows]).sum(axis=1)
        factor = np.divide(left[rows], rest, out=np.ones(len(rows)), where=rest * left[rows] > 0)
        wanted[rows] *= np.where(rising, np.maximum(factor, 1), np.minimum(factor, 1))[:, None]


def _newton_step(wanted: Floats, ends: Floats, rows: Floats, columns: Floats) -> bool:
    """A step on the factors' logarithms, as far as the convex dual falls. True if it is whole."""

    def missing(matrix: Floats) -> Floats:
        held, totals = matrix.clip(*ends), np.concatenate([rows, columns])
        gaps = totals - np.concatenate([held.sum(axis=1), held.sum(axis=0)])
        # The rounding noise of a large bank would drown all that a small one misses.
        return np.where(np.abs(gaps) > _TOLERANCE / 100 * totals, gaps, 0)

    gaps = missing(wanted)
    row_gaps, column_gaps = np.split(gaps, [len(rows)])
    # Factors are fixed only up to a constant, and clipped pairs do not respond. Damping sees to it.
    slope = wanted * (wanted == wanted.clip(*ends))
    by_row = slope.sum(axis=1) + _TOLERANCE * rows
    by_column = slope.sum(axis=0) + _TOLERANCE * columns
    half = slope / np.sqrt(np.outer(by_row, by_column))
    system = np.eye(len(columns)) - half.T @ half
    target = (column_gaps - (row_gaps / by_row) @ slope) / np.sqrt(by_column)
    across = np.linalg.solve(system, target) / np.sqrt(by_column)
    down = (row_gaps - slope @ across) / by_row
    change = (down[:, None] + across) * (wanted > 0)
    direction, length = np.concatenate([down, across]), 1.0
    if (longest := np.abs(change).max()) > _LONGEST_STEP:
        length = _LONGEST_STEP / longest
    # Stopping short of the lowest point would leave a full pair full, and repeat this step.
    short, long, fall = 0.0, length, gaps @ direction
    for _ in range(_HALVINGS):
        moved = wanted * np.exp(length * change)
        falling = missing(moved) @ direction
        if abs(falling) <= _FLAT * fall or (falling > 0 and length == long):
            wanted[:] = moved
            break
        short, long = (length, long) if falling > 0 else (short, length)
        length = (short + long) / 2
    return length == 1
