"""The decimals that 32-bit floats stand for."""

import numpy as np
from numpy.typing import NDArray

_EXACT_POWERS = np.array([float(10**power) for power in range(23)])


def shortest(values: NDArray[np.float32]) -> NDArray[np.float64]:
    """Doubles that print as these floats do: a float32 0.1 must not become 0.10000000149.

    It equals `values.astype(str).astype(float)`, which is left for the cases that are close.
    """
    found = values.astype(np.float64)
    rows = np.flatnonzero(np.isfinite(found) & (found != 0))
    size = np.abs(found[rows])
    easy = (size > 1e-12) & (size < 1e22) & (np.frexp(size)[0] != 0.5)
    slow, rows = [rows[~easy]], rows[easy]
    for digits in range(6, 10):
        exact = found[rows]
        places = digits - 1 - np.floor(np.log10(np.abs(exact))).astype(np.int64)
        up, down = _EXACT_POWERS[np.maximum(places, 0)], _EXACT_POWERS[np.maximum(-places, 0)]
        scaled = exact * up / down
        rounded = np.rint(scaled) * down / up
        miss = np.abs(rounded - exact) / np.spacing(np.abs(values[rows]))
        tie = np.abs(np.abs(scaled - np.rint(scaled)) - 0.5) < 1e-6
        close = (np.abs(miss - 0.5) < 1e-6) | (tie & (miss < 0.5))
        done = (miss < 0.5) & ~close
        found[rows[done]] = rounded[done]
        slow.append(rows[close])
        rows = rows[~done & ~close]
    rest = np.concatenate([*slow, rows])
    found[rest] = values[rest].astype(str).astype(np.float64)
    return found
