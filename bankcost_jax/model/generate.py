"""Artificial markets: whole amounts, equal sides, and no bank that must lend to itself."""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.units import apportion

DISTRIBUTIONS = ("lognormal", "pareto", "chi-squared", "uniform", "bootstrap")

# The paper does not state its parameters. These two were inferred by matching its Table 4.
SIGMA = 1.6
CORRELATION = 0.9

PARETO_SHAPE = 1.5
CHI_SQUARED_DEGREES = 2

_ATTEMPTS = 100
_WEIGHT_BITS = 62

Floats = NDArray[np.float64]

_SIZES: dict[str, Callable[[np.random.Generator, tuple[int, int]], Floats]] = {
    "pareto": lambda rng, shape: 1 + rng.pareto(PARETO_SHAPE, shape),
    "chi-squared": lambda rng, shape: rng.chisquare(CHI_SQUARED_DEGREES, shape),
    "uniform": lambda rng, shape: 1 - rng.random(shape),
}


def draw_market(
    rng: np.random.Generator,
    banks: int,
    distribution: str = "lognormal",
    mean: int = 80,
    pool: Floats | None = None,
) -> NDArray[np.int64]:
    """Assets and liabilities, as two rows that each sum to `banks` × `mean`.

    `banks` is at least 2. The bootstrap draws columns of `pool`, whose two rows must each hold
    something above zero.
    """
    total = banks * mean
    for _ in range(_ATTEMPTS):
        sizes = _sizes(rng, banks, distribution, pool)
        sides = np.array([_whole(side, total) for side in sizes], dtype=np.int64)
        if sides.sum(axis=0).max() <= total:
            return sides
    # Among two or three banks, chance may never give a market that can be solved.
    return _shrink_busiest(sides, total)


def _sizes(rng: np.random.Generator, banks: int, distribution: str, pool: Floats | None) -> Floats:
    if pool is not None:
        sizes = pool[:, rng.integers(pool.shape[1], size=banks)]
        for side in (0, 1):
            # A market needs a lender and a borrower, however rare they are in the pool.
            if not sizes[side].any():
                sizes[:, side] = pool[:, rng.choice(np.flatnonzero(pool[side]))]
        return sizes
    first, noise = rng.standard_normal((2, banks))
    normal = np.stack([first, CORRELATION * first + np.sqrt(1 - CORRELATION**2) * noise])
    if distribution == "lognormal":
        return np.exp(SIGMA * normal)
    # Dealing sizes out in the order of the normals ties the sides together as in the log-normal.
    ranks = normal.argsort(axis=1).argsort(axis=1)
    return np.take_along_axis(np.sort(_SIZES[distribution](rng, (2, banks))), ranks, axis=1)


def _whole(sizes: Floats, total: int) -> NDArray[np.int64]:
    """One unit for every size above zero, and the rest of `total` in proportion."""
    present = sizes > 0
    weights = np.ceil(np.ldexp(sizes / sizes.max(), _WEIGHT_BITS)).astype(np.int64)
    return np.array(apportion(weights.tolist(), total - int(present.sum()))) + present


def _shrink_busiest(sides: NDArray[np.int64], total: int) -> NDArray[np.int64]:
    """Hand the liabilities that would force a self-loan to the other banks.

    The busiest bank is then party to every loan, so no other bank can be over the limit.
    """
    busiest = int(sides.sum(axis=0).argmax())
    excess = int(sides[:, busiest].sum()) - total
    weights = np.maximum(sides[1], 1)
    weights[busiest] = 0
    sides[1] += apportion(weights.tolist(), excess)
    sides[1, busiest] -= excess
    return sides
