"""Whether chains that share their parameters have met, and what their samples are worth.

Groups differ by design, so each variance is taken within a group and then averaged over the
groups. Otherwise these are the split R-hat and the variogram estimate of autocorrelation in
Gelman et al.'s Bayesian Data Analysis.
"""

from typing import NamedTuple

import numpy as np

from bankcost_jax.methods.posterior.fitting import Floats
from bankcost_jax.methods.posterior.target import SHARING, Links
from bankcost_jax.model.open_market import OpenMarket

FEWEST_READINGS = 4

_LARGEST = 8  # lenders, and borrowers
_OVERALL = 3  # figures, before the amounts among them
_STILL = 1e-12  # a variance that is only rounding
_TELLING = 0.1  # of a figure's variance over all groups: with less within them, it is not judged
_WORST_R_HAT = 99.0  # stands for chains that differ and never move


class Diagnostics(NamedTuple):
    r_hat: float
    effective_samples: float


def watched(opened: OpenMarket, size: int, links: Links) -> Floats:
    """For each chain: its number of links, its concentration, how far large lenders favour large
    borrowers, and the amounts among the largest of both."""
    shares = links.amount / opened.assets.sum()
    lender, borrower = np.divmod(links.pair, size)
    ranks = [np.argsort(np.argsort(-x, kind="stable")) for x in (opened.assets, opened.liabilities)]
    row, column = ranks[0][lender], ranks[1][borrower]
    largest = np.zeros((len(shares), _LARGEST + 1, _LARGEST + 1))
    places = np.arange(len(shares))[:, None], *np.minimum([row, column], _LARGEST)
    np.add.at(largest, places, shares)
    overall = shares > 0, shares**2, shares * np.log1p(row) * np.log1p(column)
    among_largest = largest[:, :-1, :-1].reshape(len(shares), -1)
    return np.column_stack([*(figure.sum(axis=1) for figure in overall), among_largest])


def ranked(trace: Floats) -> Floats:
    """Each figure's ranks over all readings and chains, with ties at their mean.

    Amounts have heavy tails. Their variances would speak only of the single largest link.
    """
    ranks = []
    for values in np.moveaxis(trace, -1, 0).astype(np.float32):  # which hides the rounding of sums
        ordered = np.sort(values, axis=None)
        ranks.append((ordered.searchsorted(values) + ordered.searchsorted(values, "right")) / 2)
    return np.stack(ranks, axis=-1)


def _pooled(variances: Floats) -> Floats:
    """The amounts among the largest banks count as one figure. Singly, they are too noisy."""
    return np.add.reduceat(variances, np.arange(min(_OVERALL + 1, len(variances))))


def diagnose(trace: Floats, spacing: int, samples: int) -> Diagnostics:
    """The worst over the figures of `trace`, which has readings × chains × figures.

    The `samples` were drawn from these chains in turn, every `spacing` readings.
    """
    readings, chains, _ = trace.shape
    grouped = trace.reshape(readings, chains // SHARING, SHARING, -1)
    half = readings // 2
    halves = np.concatenate([grouped[:half], grouped[-half:]], axis=2)
    within = _pooled(halves.var(axis=0, ddof=1).mean(axis=(0, 1)))
    between = _pooled(halves.mean(axis=0).var(axis=1, ddof=1).mean(axis=0))
    variance = within * (half - 1) / half + between
    if not (varies := variance > _STILL).any():
        return Diagnostics(1.0, float(samples))
    # If the parameters all but fix a figure, its range is the same wherever each chain stands.
    share = np.where(varies, variance, 0) / np.maximum(_pooled(trace.var(axis=(0, 1))), _STILL)
    varies = share >= min(_TELLING, share.max())
    within, variance = within[varies], variance[varies]
    r_hat = np.sqrt(variance / np.maximum(within, variance / _WORST_R_HAT**2))

    inflation = np.ones(len(variance))
    for apart in range(1, -(-samples // chains)):
        lag = apart * spacing
        moved = _pooled(((grouped[lag:] - grouped[:-lag]) ** 2).mean(axis=(0, 1, 2)))
        correlation = 1 - moved[varies] / (2 * variance)
        if correlation.max() < 0.05:
            break
        inflation += 2 * (1 - apart * chains / samples) * np.maximum(correlation, 0)
    return Diagnostics(float(r_hat.max()), float(samples / inflation.max()))
