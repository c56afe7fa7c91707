"""Whom each bank favours: by its own tastes, and by what groups and distances say."""

import math
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods import affinity
from bankcost_jax.methods.posterior.fitting import Floats
from bankcost_jax.methods.posterior.parameters import Team
from bankcost_jax.model.open_market import OpenMarket

LENDER_TASTE = 0.4
"""A lender's leanings, over a borrower's. Whom a bank borrows from decides whom its fall hurts."""


class Standing(NamedTuple):
    """What the totals say of each lender, or of each borrower."""

    logged: Floats
    """The logarithm of its total, halfway between that with its known links and that without."""
    size: Floats
    role: Floats
    """From net borrowers up to net lenders. This and `size` are in standard deviations."""

    @classmethod
    def of(cls, left: NDArray[np.int64], whole: NDArray[np.int64], role: Floats) -> "Standing":
        weights = np.sqrt(whole)

        def standard(values: Floats, least: float) -> Floats:
            off = values - np.average(values, weights=weights)
            return off / max(math.sqrt(np.average(off**2, weights=weights)), least)

        size = np.clip(standard(np.log(whole), 0.5), -2, 2)
        return cls((np.log(left) + np.log(whole)) / 2, size, standard(role, 0.3))


class Leanings:
    """Tables are lenders × borrowers, and hold logarithms."""

    def __init__(self, opened: OpenMarket) -> None:
        assets, liabilities = opened.market.assets, opened.market.liabilities
        role = (assets - liabilities) / np.maximum(assets + liabilities, 1)
        i, j = opened.lenders, opened.borrowers
        self.lenders = Standing.of(opened.assets, assets[i], role[i])
        self.borrowers = Standing.of(opened.liabilities, liabilities[j], role[j])
        self._learned, self._of_totals = _affinities(opened)

    def by_taste(self, team: Team) -> Floats:
        """Added to a link's log-odds, and half of it to its log-amount."""
        lenders, borrowers = self.lenders, self.borrowers
        by_size = LENDER_TASTE * np.outer(team.lenders.size_taste, borrowers.size)
        by_size += np.outer(lenders.size, team.borrowers.size_taste)
        by_role = LENDER_TASTE * np.outer(team.lenders.role_taste, borrowers.role)
        by_role += np.outer(lenders.role, team.borrowers.role_taste)
        opposites = -np.outer(lenders.role, borrowers.role)
        own = team.parameters
        return own.size_taste * by_size + own.role_taste * by_role + own.roles * opposites

    def by_affinity(self, team: Team) -> Floats | float:
        return team.parameters.affinity * self._learned + self._of_totals


def _affinities(opened: OpenMarket) -> tuple[Floats | float, Floats | float]:
    """What distances and earlier groups say of each pair, and what group totals add to that."""
    market = opened.market
    if market.constraints is None:
        return 0.0, 0.0
    learned = affinity.learned_affinity(market)
    fitted = affinity.group_total_affinity(affinity.even_spread(market) * np.exp(learned), market)
    there = np.ix_(opened.lenders, opened.borrowers)
    return learned[there], fitted[there]
