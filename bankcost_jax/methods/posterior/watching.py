"""The figures of each chain's network on which the diagnostics are taken."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.ensemble_scores import EQUITY_SHARE
from bankcost_jax.methods.posterior.encoding import Encoding
from bankcost_jax.methods.posterior.fitting import Floats
from bankcost_jax.methods.posterior.target import Links
from bankcost_jax.model.open_market import OpenMarket

FAILURES, LARGEST_PAIRS = 4, 8
_AMONG = 16  # the largest lenders, and borrowers, between whom the largest pairs are sought


def read_figures(
    opened: OpenMarket, encoding: Encoding, links: Links[np.ndarray]
) -> NDArray[np.float32]:
    """Chains × figures: the number of links, their concentration, how far large lenders favour
    large borrowers, the largest link, some losses, and last the amounts among the largest banks.

    In float32, which hides the rounding of sums.
    """
    row, column, amount = encoding.open_links(links)
    shares = amount / opened.assets.sum()
    ranks = np.log1p(np.arange(max(opened.shape)))
    overall = links.amount > 0, shares**2, shares * ranks[row] * ranks[column]
    among = np.zeros((len(shares), _AMONG, _AMONG))
    chain, slot = np.nonzero((np.maximum(row, column) < _AMONG) & (amount > 0))
    among[chain, row[chain, slot], column[chain, slot]] = shares[chain, slot]
    figures = [
        *(figure.sum(axis=1) for figure in overall),
        shares.max(axis=1),
        _losses(opened, row, column, amount + opened.least[row, column] * (links.amount > 0)),
        among.reshape(len(shares), -1),
    ]
    return np.column_stack(figures).astype(np.float32)


def watched(readings: NDArray[np.float32]) -> Floats:
    """Readings × chains × figures, with only the pairs that hold most on average."""
    overall, pairs = np.split(readings, [-(_AMONG**2)], axis=-1)
    largest = np.argsort(-pairs.mean(axis=(0, 1)), kind="stable")[:LARGEST_PAIRS]
    return np.concatenate([overall, pairs[..., largest]], axis=-1, dtype=np.float64)


def _losses(
    opened: OpenMarket, row: NDArray[np.int32], column: NDArray[np.int32], amount: NDArray[np.int64]
) -> Floats:
    """Chains × failures: the DebtRank of each of the largest borrowers, from whole links by slot.

    Equity is the stand-in of the scores, so that a bank's own figure has no say in the samples.
    This is plain NumPy because a reading must cost far less than a block, and compile nothing.
    """
    market, chains, known = opened.market, len(amount), opened.market.least
    rows, columns = np.nonzero(opened.linked)
    held = np.isin(known.pairs(), opened.lenders[rows] * market.size + opened.borrowers[columns])
    lender, borrower, amount = (
        np.hstack([own, np.tile(fixed[~held], (chains, 1))])
        for own, fixed in (
            (opened.lenders[row], known.lender),
            (opened.borrowers[column], known.borrower),
            (amount, known.amount),
        )
    )
    equity = EQUITY_SHARE * market.assets + EQUITY_SHARE * market.liabilities
    chain, slot = np.nonzero((amount > 0) & (lender != borrower))
    exposure = np.minimum(amount[chain, slot] / equity[lender[chain, slot]], 1)
    lender, borrower = (chain * market.size + side[chain, slot] for side in (lender, borrower))

    losses = []
    for failing in np.argsort(-market.liabilities, kind="stable")[:FAILURES]:
        shock = np.tile(np.arange(market.size) == failing, chains).astype(float)
        lost = passed = shock
        while passed.any():  # each bank passes its loss on once, just after it is first hit
            more = np.bincount(lender, exposure * passed[borrower], len(lost))
            passed, lost = np.where(lost > 0, 0, np.minimum(more, 1)), np.minimum(lost + more, 1)
        losses.append(((lost - shock).reshape(chains, -1) * equity).sum(axis=1) / equity.sum())
    return np.column_stack(losses)
