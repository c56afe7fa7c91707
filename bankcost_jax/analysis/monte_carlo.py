"""How far a mean or a quantile of the samples would move with another seed.

Samples of one chain resemble each other, and so do those of chains with the same parameters. So
the sampler runs `REPLICATES` sets of chains that share nothing, and deals out its samples in turn:
sample k comes from replicate k mod `REPLICATES`. The errors here rest on how far the replicates
differ. They hold for independent samples too.

Each function takes the samples along the first axis, in their stored order and with none left out.
NaN stands for a sample in which the figure is not defined.
"""

import math

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]

REPLICATES = 12

FEWEST_FOR_A_RANGE = 40
"""With fewer samples, the 5% and 95% quantiles rest on one or two networks."""


def mean_error(samples: ArrayLike) -> Floats:
    """The standard error of the mean. NaN where fewer than two replicates have a value."""
    values = np.asarray(samples, dtype=np.float64)
    defined = ~np.isnan(values)
    sums, counts = _by_replicate(np.where(defined, values, 0)), _by_replicate(defined)
    count, replicates = counts.sum(axis=0), np.count_nonzero(counts, axis=0)
    with np.errstate(divide="ignore", invalid="ignore"):
        squares = ((sums - counts * (sums.sum(axis=0) / count)) ** 2).sum(axis=0)
        error = np.sqrt(squares * replicates / (replicates - 1)) / count
    return np.where(replicates > 1, error, np.nan)


def quantile_error(samples: ArrayLike, level: float) -> Floats:
    """The standard error of the quantile at `level`, such as 0.95, by Woodruff's method.

    The share of the samples below the quantile is a mean, and has an error. The samples' own
    quantiles turn that error of a share into one of the figure.
    """
    values = np.asarray(samples, dtype=np.float64)
    ordered, last = np.sort(values, axis=0), (~np.isnan(values)).sum(axis=0) - 1

    def quantile(share: Floats | float) -> Floats:
        place = np.maximum(share * last, 0)[None]
        low, high = (
            np.take_along_axis(ordered, end(place).astype(np.intp), axis=0)
            for end in (np.floor, np.ceil)
        )
        return (low + place % 1 * (high - low))[0]

    below = np.where(np.isnan(values), np.nan, values <= quantile(level))
    # With ties at the quantile the share may seem certain, so it gets half a binomial one's doubt.
    least = np.sqrt(level * (1 - level) / np.maximum(last + 1, 1)) / 2
    doubt = np.fmax(mean_error(below), least)
    low, high = np.maximum(level - doubt, 0), np.minimum(level + doubt, 1)
    return np.where(last > 0, doubt * (quantile(high) - quantile(low)) / (high - low), np.nan)


def supported_decimals(error: float, most: int) -> int:
    """The decimal place of the error's first digit, or `most` if that is fewer.

    It is negative for an error of 10 or more. An error of 0 or NaN sets no limit.
    """
    return min(-math.floor(math.log10(error)), most) if 0 < error < math.inf else most


def supported_text(value: float, error: float, most: int = 2) -> str:
    """`value` with no more digits than its error supports: 86.71 ± 2.3 is "87".

    It has `most` decimals at most. A value below its own error still keeps its first digit.
    """
    decimals = supported_decimals(min(error, abs(value)) if value else error, most)
    return f"{round(value, decimals) + 0.0:,.{max(decimals, 0)}f}"


def _by_replicate(values: NDArray[np.float64 | np.bool_]) -> Floats:
    return np.stack([values[first::REPLICATES].sum(axis=0) for first in range(REPLICATES)])
