"""Scaling and regressions for the model, in NumPy.

Long sums go through `einsum`: the last digits of a matrix product depend on the number of cores.
"""

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

_ROUNDS = 12


def logistic(logits: Floats) -> Floats:
    return 1 / (1 + np.exp(-np.clip(logits, -40, 40)))


def shift_for(logits: Floats, count: float) -> float:
    """What to add to all logits so that their chances sum to `count`, or as nearly as they can."""
    if not logits.size:
        return 0.0
    count = float(np.clip(count, 1e-3 * min(logits.size, 100), 0.999 * logits.size))
    wanted, shift = np.log(count / (logits.size - count)), -float(logits.mean())
    for _ in range(50):  # Newton's method on the logit of the mean chance, which is nearly linear
        chances = logistic(logits + shift)
        mean = float(np.clip(chances.mean(), 1e-15, 1 - 1e-15))
        missed = wanted - np.log(mean / (1 - mean))
        if abs(missed) < 1e-3:
            break
        slope = (chances * (1 - chances)).mean() / (mean * (1 - mean))
        shift += float(np.clip(missed / max(slope, 1e-9), -3, 3))
    return shift


def scaling(
    table: Floats, assets: NDArray, liabilities: NDArray, rounds: int = 30
) -> tuple[Floats, Floats]:
    """Factors for the rows and the columns that bring a table near the totals."""
    columns = np.ones(len(liabilities))
    for _ in range(rounds):
        rows = assets / np.maximum(np.einsum("ij,j", table, columns), 1e-100)
        columns = liabilities / np.maximum(np.einsum("i,ij", rows, table), 1e-100)
    return rows, columns


def _updated(
    features: Floats, slope: Floats, curvature: Floats, away: Floats, firmness: float
) -> Floats:
    """Newton's step, under a Gaussian prior from whose mean the coefficients lie `away`."""
    hessian = np.einsum("ki,kj", features * curvature[:, None], features) + firmness * np.eye(
        len(away)
    )
    gradient = np.einsum("ki,k", features, slope) - firmness * away
    return np.clip(np.linalg.solve(hessian, gradient), -1, 1)


def fit_chance(
    features: Floats, offset: Floats, happened: NDArray[np.bool_], prior: Floats, firmness: float
) -> Floats:
    """A logistic regression, drawn toward `prior`."""
    found = prior.copy()
    for _ in range(_ROUNDS):
        chances = logistic(features @ found + offset)
        slope, curvature = happened - chances, chances * (1 - chances)
        found += _updated(features, slope, curvature, found - prior, firmness)
    return found


def fit_student(
    features: tuple[Floats, Floats],
    values: Floats,
    freedom: float,
    priors: tuple[Floats, Floats],
    firmness: float,
) -> tuple[Floats, Floats]:
    """Regressions for the centre and the log-scale of Student's t, drawn toward `priors`."""
    centre, spread = (prior.copy() for prior in priors)
    for _ in range(2 * _ROUNDS):
        scale = np.exp(np.clip(features[1] @ spread, -4, 2))
        off = (values - features[0] @ centre) / scale
        weight = (freedom + 1) / (freedom + off**2)
        away = centre - priors[0], spread - priors[1]
        centre += _updated(features[0], weight * off / scale, weight / scale**2, away[0], firmness)
        information = np.full(len(values), 2 * freedom / (freedom + 3))
        spread += _updated(features[1], weight * off**2 - 1, information, away[1], firmness)
    return centre, spread
