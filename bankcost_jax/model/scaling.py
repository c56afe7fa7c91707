"""Scale a matrix to a market's open totals, within what each pair may hold.

The nearest matrix to a prior Q in relative entropy is X_ij = min(cap_ij, u_i·Q_ij·v_j). Scaling
rows and columns in turn (RAS) finds u and v, but never arrives where the totals force a pair to be
empty or full, and crawls where they nearly do. So forced pairs are found first, by a maximum flow,
and Newton's method takes over when scaling is slow.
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
    """`prior` is banks × banks, and positive wherever both banks have something left to place."""
    flow = open_flow(market)
    free = flow.movable()
    settled = flow.matrix * ~free
    movable = flow.matrix - settled
    block = np.ix_(free.any(axis=1), free.any(axis=0))
    matrix = settled.astype(np.float64)
    if free.any():
        totals = (movable[block].sum(axis=axis).astype(np.float64) for axis in (1, 0))
        matrix[block] += _fit((prior * free)[block], flow.capacity[block].astype(float), *totals)
    return matrix


def _fit(wanted: Floats, caps: Floats, rows: Floats, columns: Floats) -> Floats:
    """`wanted` is scaled in place. It is what each pair would hold without its cap."""
    last = np.inf
    for _ in range(_ROUNDS):
        _scale_rows(wanted.T, caps.T, columns)
        _scale_rows(wanted, caps, rows)
        error = np.abs(np.minimum(wanted, caps).sum(axis=0) / columns - 1).max()
        if error <= _TOLERANCE:
            break
        # A step may end where a full pair opens. The next must follow before a sweep fills it.
        for _ in range(_NEWTON_STEPS if error > _SLOW * last else 0):
            if _newton_step(wanted, caps, rows, columns):
                break
        last = error
    return np.minimum(wanted, caps)


def _scale_rows(wanted: Floats, caps: Floats, totals: Floats) -> None:
    """A row's sum is concave in its factor, so each pass ends at or below the answer."""
    wanted *= (totals / wanted.sum(axis=1))[:, None]
    rows, capped = np.arange(len(totals)), np.zeros(len(totals), dtype=np.int64)
    while len(rows):
        full = wanted[rows] > caps[rows]
        more = full.sum(axis=1) > capped[rows]
        rows, full = rows[more], full[more]
        capped[rows] = full.sum(axis=1)
        left = totals[rows] - (caps[rows] * full).sum(axis=1)
        rest = (wanted[rows] * ~full).sum(axis=1)
        factor = np.divide(left, rest, out=np.ones(len(rows)), where=rest > 0)
        wanted[rows] *= np.maximum(factor, 1)[:, None]


def _newton_step(wanted: Floats, caps: Floats, rows: Floats, columns: Floats) -> bool:
    """A step on the factors' logarithms, as far as the convex dual falls. True if it is whole."""

    def missing(matrix: Floats) -> Floats:
        held, totals = np.minimum(matrix, caps), np.concatenate([rows, columns])
        gaps = totals - np.concatenate([held.sum(axis=1), held.sum(axis=0)])
        # The rounding noise of a large bank would drown all that a small one misses.
        return np.where(np.abs(gaps) > _TOLERANCE / 100 * totals, gaps, 0)

    gaps = missing(wanted)
    row_gaps, column_gaps = np.split(gaps, [len(rows)])
    # Factors are fixed only up to a constant, and full pairs do not respond. Damping covers both.
    slope = wanted * (wanted <= caps)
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
