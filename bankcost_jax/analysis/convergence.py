"""Whether Markov chains have settled, by the statistics of Vehtari and others (2021).

A *trace* has the shape (..., chains, draws), and each statistic has a value for its leading axes.
"""

from statistics import NormalDist

import numpy as np
from numpy.typing import NDArray

Floats = NDArray[np.float64]

FEWEST_DRAWS = 4


def r_hat(trace: Floats) -> Floats:
    """The larger of the rank-normalised split R-hat and its folded form, which compares spreads.

    It is infinite if the chains differ and never move, and NaN if all values are the same.
    """
    halves = _split(trace)
    folded = np.abs(halves - np.median(halves, axis=(-2, -1), keepdims=True))
    return np.fmax(*(_plain_r_hat(_normal_scores(values)) for values in (halves, folded)))


def ess_bulk(trace: Floats) -> Floats:
    """How many independent draws the trace is worth for its centre."""
    return _effective_size(_normal_scores(_split(trace)))


def ess_tail(trace: Floats) -> Floats:
    """How many it is worth for its 5% or its 95% quantile, whichever is fewer."""
    ends = np.quantile(trace, [0.05, 0.95], axis=(-2, -1), keepdims=True)
    return np.minimum(*(_effective_size(_split(1.0 * (trace <= end))) for end in ends))


def _split(trace: Floats) -> Floats:
    half = trace.shape[-1] // 2
    return np.concatenate([trace[..., :half], trace[..., -half:]], axis=-2)


def _normal_scores(trace: Floats) -> Floats:
    """Each value's rank among all chains, with ties at their mean, as a normal quantile."""
    rows = trace.reshape(-1, count := trace.shape[-2] * trace.shape[-1])
    twice_ranks = [
        ordered.searchsorted(row) + ordered.searchsorted(row, "right") + 1
        for row, ordered in zip(rows, np.sort(rows), strict=True)
    ]
    shares = (np.arange(2, 2 * count + 1) / 2 - 3 / 8) / (count + 1 / 4)
    scores = np.array([NormalDist().inv_cdf(share) for share in shares])
    return scores[np.array(twice_ranks) - 2].reshape(trace.shape)


def _variances(trace: Floats) -> tuple[Floats, Floats]:
    """That within a chain, and the estimate of the whole variance from all chains."""
    draws = trace.shape[-1]
    # Measured from a chain's first draw, one that never moves has a variance of exactly 0.
    within = (trace - trace[..., :1]).var(axis=-1, ddof=1).mean(axis=-1)
    means = trace.mean(axis=-1)
    return within, within * (draws - 1) / draws + (means - means[..., :1]).var(axis=-1, ddof=1)


def _plain_r_hat(trace: Floats) -> Floats:
    within, whole = _variances(trace)
    with np.errstate(divide="ignore", invalid="ignore"):
        return np.sqrt(whole / within)


def _effective_size(trace: Floats) -> Floats:
    """With the autocorrelations cut off by Geyer's initial monotone sequence."""
    chains, draws = trace.shape[-2:]
    spectrum = np.fft.rfft(trace - trace.mean(axis=-1, keepdims=True), 2 * draws)
    covariance = np.fft.irfft(np.abs(spectrum) ** 2)[..., :draws].mean(axis=-2) / draws
    within, whole = (variance[..., None] for variance in _variances(trace))
    correlation = 1 - (within - covariance) / np.where(whole > 0, whole, 1)
    correlation[..., 0] = 1

    lags = 2 * max((draws - 1) // 2, 1)
    even = correlation[..., :lags:2]
    pairs = even + correlation[..., 1:lags:2]
    ends = pairs <= 0
    ends[..., -1] = True
    end = ends.argmax(axis=-1)[..., None]
    summed = np.minimum.accumulate(pairs, axis=-1) * (np.arange(lags // 2) < end)
    last_even, last_pair = (np.take_along_axis(x, end, axis=-1)[..., 0] for x in (even, pairs))
    time = 2 * summed.sum(axis=-1) - 1 + last_even * ((last_even > 0) | (last_pair >= 0))
    size = chains * draws
    return np.where(whole[..., 0] > 0, size / np.maximum(time, 1 / np.log10(size)), size)
