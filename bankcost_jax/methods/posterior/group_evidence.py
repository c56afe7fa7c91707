"""Totals between groups, as evidence on the open amounts.

They are published rounded, and come from other returns than the banks' own. So a network may miss
each by a narrow Gaussian error.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.fitting import Floats
from bankcost_jax.model.groups import NO_TOTAL
from bankcost_jax.model.open_market import OpenMarket

MOST_MISSED = 0.05
"""Of the volume. A sample hardly ever misses all the totals together by more."""

_SMALLEST = 0.01  # a total's error is at least that of this share of the mean total


@dataclass(frozen=True, eq=False)
class GroupEvidence:
    """Vectors have an entry for each total, and a last one for the pairs that count in none."""

    of_pair: NDArray[np.int32]
    """(layers, lenders, borrowers): the totals in which each pair counts."""
    wanted: Floats
    """What the open amounts should sum to."""
    tolerance: Floats
    """The standard deviation of the error, which grows as the root of the total."""

    @classmethod
    def of(cls, opened: OpenMarket) -> "GroupEvidence | None":
        market = opened.market
        if market.constraints is None or not (given := market.constraints.group_totals):
            return None
        of_pair = given.totals_of(opened.lenders[:, None], opened.borrowers)
        # Past the whole volume a total is wrong, and must not overflow or drown the others.
        amount = np.minimum(given.amount, market.total)
        weights = np.sqrt(amount + _SMALLEST * market.total / len(amount))
        weights /= weights.sum()
        # The sum of the errors' sizes has this mean, plus five of its standard deviations.
        reach = 0.8 + 5 * 0.6 * np.sqrt((weights**2).sum())
        # A few small totals are not to be looser than they would be in a full table.
        volume = np.clip(amount.sum(), _SMALLEST * market.total, market.total)
        return cls(
            np.where(of_pair == NO_TOTAL, len(amount), of_pair),
            np.append(amount - given.sums(market.least), 0),
            np.append(np.maximum(MOST_MISSED * volume * weights / reach, 0.5), np.inf),
        )

    def sums(self, matrix: NDArray) -> Floats:
        """What a matrix of lenders × borrowers has for each total."""
        each = np.broadcast_to(matrix, self.of_pair.shape).ravel()
        return np.bincount(self.of_pair.ravel(), each, len(self.wanted)).astype(np.float64)

    def factors(self, matrix: Floats) -> Floats:
        """For each pair, what would bring a matrix of open amounts nearer to the totals."""
        slack = np.minimum(self.tolerance / 4, 1e30)
        ratio = (np.maximum(self.wanted, 0) + slack) / (self.sums(matrix) + slack)
        return np.prod(ratio[self.of_pair], axis=0) ** (1 / len(self.of_pair))
