"""Judge several networks together against the true one. Stating uncertainty truly scores best."""

from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import Floats, contagion
from bankcost_jax.analysis.ensemble import QUANTILES
from bankcost_jax.model.network import Network

ENSEMBLE_SCORES = ("amounts", "losses", "coverage", "links")
NOMINAL_COVERAGE = 0.9
EQUITY_SHARE = 0.1
"""Of a bank's interbank assets plus liabilities: the stand-in for its equity."""

MOST_FAILURES, LARGEST_FAILURES = 1000, 200
"""With more borrowers than the first, only the largest fail: the work grows as banks × links."""

_ROUNDING = 1e-9  # a loss that the figures fix lies within its range, whatever the order of a sum


def ensemble_scores(
    truth: Network, samples: Sequence[Network], equity: Floats | None = None
) -> dict[str, float | None]:
    """`ENSEMBLE_SCORES` by name, None where undefined. All amounts must be in the same unit.

    A bank whose `equity` is NaN absorbs any loss. Without `equity`, all have the stand-in.
    """
    equity = assumed_equity(truth) if equity is None else equity
    failing = _failing(truth, samples)
    true_losses = failure_losses([truth], equity, failing)[0]
    losses, borrowing = failure_losses(samples, equity, failing), truth.in_degree[failing] > 0
    return {
        "amounts": amounts_score(truth, samples),
        "losses": _ratio(crps(losses, true_losses).sum(), true_losses.sum()),
        "coverage": coverage(losses[:, borrowing], true_losses[borrowing]),
        "links": links_score(truth, samples),
    }


def crps(samples: Floats, truth: Floats) -> Floats:
    """The fair continuous ranked probability score of each column (Gneiting and Raftery 2007)."""
    count = len(samples)
    spread = _spread_weights(np.arange(count), count) @ np.sort(samples, axis=0)
    return np.asarray(np.maximum(np.abs(samples - truth).mean(axis=0) - spread, 0))


def amounts_score(truth: Network, samples: Sequence[Network]) -> float | None:
    """The sum of CRPS over all pairs, over the true volume. No array of samples × pairs is made."""
    count = len(samples)
    pair = np.concatenate([sample.pairs() for sample in samples])
    amount = np.concatenate([sample.amount for sample in samples]).astype(np.float64)
    order = np.lexsort((amount, pair))
    pair, amount = pair[order], amount[order]
    # The samples that lack a link hold its lowest ranks, and add nothing to the spread.
    rank = count - (np.searchsorted(pair, pair, side="right") - np.arange(len(pair)))
    true, volume = _true_amounts(truth, pair), float(truth.amount.sum())
    # A sample is off by the whole volume, but for the pairs that it links.
    error = volume + (np.abs(amount - true) - true).sum() / count
    return _ratio(max(error - (_spread_weights(rank, count) * amount).sum(), 0), volume)


def links_score(truth: Network, samples: Sequence[Network]) -> float | None:
    """The squared errors of the links' chances (a Brier score), over the number of true links."""
    pair, times = np.unique(np.concatenate([one.pairs() for one in samples]), return_counts=True)
    true = _true_amounts(truth, pair) > 0
    never_drawn = truth.links - np.count_nonzero(true)
    return _ratio(((times / len(samples) - true) ** 2).sum() + never_drawn, truth.links)


def coverage(samples: Floats, truth: Floats) -> float | None:
    """The share of the columns whose true value lies between their 5% and 95% quantiles."""
    if not len(truth):
        return None
    low, high = np.quantile(samples, [QUANTILES["q05"], QUANTILES["q95"]], axis=0)
    slack = _ROUNDING * np.abs(truth)
    return float(((low <= truth + slack) & (truth - slack <= high)).mean())


def assumed_equity(network: Network) -> Floats:
    lent, borrowed = network.margins()
    return np.asarray(EQUITY_SHARE * lent + EQUITY_SHARE * borrowed, dtype=np.float64)


def failure_losses(
    networks: Sequence[Network], equity: Floats, failing: NDArray[np.intp] | None = None
) -> Floats:
    """Networks × failing banks: the share of all equity that the others lose under DebtRank."""
    failing = np.arange(len(equity)) if failing is None else failing
    weights = np.fmax(equity, 0)
    return contagion("debtrank", networks, equity, weights / (weights.sum() or 1), failing).impact


def too_many_failures(truth: Network) -> bool:
    return bool(np.count_nonzero(truth.in_degree) > MOST_FAILURES)


def _failing(truth: Network, samples: Sequence[Network]) -> NDArray[np.intp]:
    if too_many_failures(truth):
        return np.argsort(-truth.margins()[1], kind="stable")[:LARGEST_FAILURES]
    return np.flatnonzero(sum((sample.in_degree for sample in samples), truth.in_degree))


def _spread_weights(rank: NDArray[np.intp], count: int) -> Floats:
    """Σ|x_k − x_l| / (K (K − 1)) over k < l is linear in the sorted values, with these weights."""
    return (2 * rank - (count - 1)) / max(count * (count - 1), 1)


def _true_amounts(truth: Network, pairs: NDArray[np.int64]) -> Floats:
    known = np.append(truth.pairs(), truth.size**2)
    at = np.searchsorted(known, pairs)
    return np.where(known[at] == pairs, np.append(truth.amount, 0.0)[at], 0.0)


def _ratio(part: float, whole: float) -> float | None:
    return float(part / whole) if whole else None
