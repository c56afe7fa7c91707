"""The north-west corner rule on random orders of lenders and borrowers."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.rivals.base import ExactRival
from bankcost_jax.methods.rivals.draws import split_samples
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

ATTEMPTS = 64
"""Orders tried for one with no self-loan. In a typical market about one in seven has none."""


class RandomNwcr(ExactRival):
    name = "random-nwcr"
    summary = "The north-west corner rule on random orders"

    def batch(self, market: Market, samples: int, rng: np.random.Generator) -> list[Network]:
        return random_nwcr(market, samples, rng)


def random_nwcr(market: Market, samples: int, rng: np.random.Generator) -> list[Network]:
    """Draw networks. A sample keeps its self-loans only if every attempt had some."""
    sides = np.flatnonzero(market.assets), np.flatnonzero(market.liabilities)
    links = np.zeros((3, samples, len(sides[0]) + len(sides[1])), dtype=np.int64)
    pending = np.arange(samples)
    for _ in range(1 if market.allow_self_lending else ATTEMPTS):
        orders = (rng.permuted(np.tile(side, (len(pending), 1)), axis=1) for side in sides)
        lender, borrower, amount = links[:, pending] = staircases(market, *orders)
        pending = pending[((lender == borrower) & (amount > 0)).any(axis=1)]
        if not len(pending):
            break
    links[:2] += market.size * np.arange(samples)[:, None]
    return split_samples(market.size, samples, *links[:, links[2] > 0])


def staircases(
    market: Market, lenders: NDArray[np.intp], borrowers: NDArray[np.intp]
) -> NDArray[np.int64]:
    """Lender, borrower and amount of each step, for each row of orders. Some amounts are 0.

    Lay both sides along a line of the market's length: every stretch between two cuts is a loan.
    """
    cuts = np.hstack([market.assets[lenders].cumsum(1), market.liabilities[borrowers].cumsum(1)])
    order = np.argsort(cuts, axis=1, kind="stable")
    amount = np.diff(np.take_along_axis(cuts, order, 1), axis=1, prepend=0)
    ends_lender = order < lenders.shape[1]
    row = ends_lender.cumsum(1) - ends_lender
    column = np.arange(cuts.shape[1]) - row
    return np.stack(
        [
            np.take_along_axis(lenders, np.minimum(row, lenders.shape[1] - 1), 1),
            np.take_along_axis(borrowers, np.minimum(column, borrowers.shape[1] - 1), 1),
            amount,
        ]
    )
