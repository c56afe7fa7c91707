"""The model: each pair's chance of a link, and the law of that link's amount."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior import learning
from bankcost_jax.methods.posterior.evidence import Evidence
from bankcost_jax.methods.posterior.fitting import Floats, logistic, scaling, shift_for
from bankcost_jax.methods.posterior.parameters import Group, Parameters, draw_groups, parameters_at
from bankcost_jax.model.open_market import OpenMarket

FREEDOM = 12.0
"""Of Student's t for a log-amount, from totals alone."""

LENDER_TASTE = 0.4
"""A lender's leanings, over a borrower's. Whom a bank borrows from decides whom its fall hurts."""

EARLIER_TASTE = 0.7
"""What is left of the leanings once an earlier network has shown most of them."""

DRIFT_TASTE = 0.7
"""How far a leaning of 1 moves an earlier link's log-amount, in scales of its drift."""

UNEVENNESS = 0.55
"""The size of the random effect on the logarithm of a borrower's scale."""

SCALES = 0.4, 3.0
"""The least and the most. Chains with a narrower law would hardly move."""

UNTAUGHT_DOUBT = 2.0
"""How much wider the shifts, `widening` and `link_growth` range with nothing to learn from."""


@dataclass(frozen=True)
class Law:
    """One group's model, in tables of lenders × borrowers.

    A link's log-amount follows Student's t, with `scale` above `centre` and `skew` times that
    below it.
    """

    logits: Floats
    centre: Floats
    scale: Floats
    freedom: Floats
    skew: float
    beta: float
    links: float


class _Side(NamedTuple):
    """What the totals say of each lender, or of each borrower."""

    logged: Floats
    """The logarithm of its total, halfway between that with its known links and that without."""
    size: Floats
    role: Floats
    """From net borrowers up to net lenders. This and `size` are in standard deviations."""

    @classmethod
    def of(cls, left: NDArray[np.int64], whole: NDArray[np.int64], role: Floats) -> "_Side":
        weights = np.sqrt(whole)

        def standard(values: Floats, least: float) -> Floats:
            off = values - np.average(values, weights=weights)
            return off / max(math.sqrt(np.average(off**2, weights=weights)), least)

        size = np.clip(standard(np.log(whole), 0.5), -2, 2)
        return cls((np.log(left) + np.log(whole)) / 2, size, standard(role, 0.3))


def _fewest_links(opened: OpenMarket) -> float:
    """About the fewest links that leave a chain room to move."""
    needed = np.maximum(1.5 * opened.assets / opened.capacity.max(axis=1), 1).sum()
    return min(needed + len(opened.borrowers), 0.9 * opened.is_open.sum())


class Model:
    """The laws of one market. It learns from the earlier networks once, for all groups."""

    def __init__(self, opened: OpenMarket, links: float | None) -> None:
        """`links` is the expected number with the known ones, if the user has given it."""
        self._opened, self._links = opened, links
        assets, liabilities = opened.market.assets, opened.market.liabilities
        role = (assets - liabilities) / np.maximum(assets + liabilities, 1)
        i, j = opened.lenders, opened.borrowers
        self._lenders = _Side.of(opened.assets, assets[i], role[i])
        self._borrowers = _Side.of(opened.liabilities, liabilities[j], role[j])
        self.evidence = learning.todays_evidence(opened)
        self.habits = learning.DEFAULTS
        if self.evidence is not None and (side := opened.market.constraints) is not None:
            self.habits = learning.learn(side.history, self.evidence.unrest)
        self._doubt = 1.0 if self.habits.lessons else UNTAUGHT_DOUBT

    def links(self, parameters: Parameters) -> float:
        """The expected number of links besides the known ones."""
        opened, side = self._opened, self._opened.market.constraints
        banks = np.count_nonzero(opened.market.assets + opened.market.liabilities)
        if self._links is not None:
            links = self._links
        elif self.evidence is not None and side is not None and side.previous is not None:
            there = side.previous.out_degree + side.previous.in_degree > 0
            links = side.previous.links * banks / there.sum()
            links *= math.exp(self._doubt * parameters.link_growth)
        else:
            pairs = opened.is_open.sum() + opened.known_links
            crowding = math.exp(parameters.log_links) * banks / pairs
            links = -pairs * math.expm1(-crowding)
        return float(
            np.clip(links - opened.known_links, _fewest_links(opened), opened.is_open.sum())
        )

    @property
    def usual_links(self) -> float:
        return self.links(parameters_at(0.5))

    def laws(self, groups: int, rng: np.random.Generator) -> Iterator[Law]:
        """One at a time: a large market's are too large to hold together."""
        for group in draw_groups(
            groups, len(self._opened.lenders), len(self._opened.borrowers), rng
        ):
            seen = self.evidence
            yield self._from_totals(group) if seen is None else self._from_earlier(seen, group)

    def _leanings(self, group: Group) -> Floats:
        """Whom each bank favours: added to a link's log-odds, and half of it to its log-amount."""
        lenders, borrowers = self._lenders, self._borrowers
        by_size = LENDER_TASTE * np.outer(group.lenders.size_taste, borrowers.size)
        by_size += np.outer(lenders.size, group.borrowers.size_taste)
        by_role = LENDER_TASTE * np.outer(group.lenders.role_taste, borrowers.role)
        by_role += np.outer(lenders.role, group.borrowers.role_taste)
        opposites = -np.outer(lenders.role, borrowers.role)
        own = group.parameters
        return own.size_taste * by_size + own.role_taste * by_role + own.roles * opposites

    @staticmethod
    def _effects(group: Group) -> Floats:
        lenders = group.parameters.lender_effect * group.lenders.links
        return lenders[:, None] + group.parameters.borrower_effect * group.borrowers.links

    def _from_totals(self, group: Group) -> Law:
        opened, own, links = self._opened, group.parameters, self.links(group.parameters)
        leanings = self._leanings(group)
        lending, borrowing = self._lenders.logged[:, None], self._borrowers.logged
        logits = own.lender_power * lending + own.borrower_power * borrowing
        logits += self._effects(group) + leanings - own.likeness * np.abs(lending - borrowing)
        logits += shift_for(logits[opened.is_open], links)

        # Mean amounts are scaled so that each bank's links are expected to sum to its total.
        expected = logistic(logits) * np.exp(leanings / 2) * opened.is_open
        rows, columns = scaling(expected, opened.assets, opened.liabilities)
        scale = np.clip(own.spread * np.exp(UNEVENNESS * group.borrowers.spread), *SCALES)
        centre = np.log(rows)[:, None] + np.log(columns) + leanings / 2 - own.lowering * scale**2
        scales, freedom = (np.full(logits.shape, x) for x in (scale, FREEDOM))
        return Law(logits, centre, scales, freedom, own.skew, own.beta, links)

    def _from_earlier(self, seen: Evidence, group: Group) -> Law:
        habits, own, links = self.habits, group.parameters, self.links(group.parameters)
        effects, leanings = self._effects(group) / 2, EARLIER_TASTE * self._leanings(group)
        logits, centre, scale = np.zeros((3, *effects.shape))
        stay = seen.stay @ habits.stay + learning.UNREST_ON_STAY * seen.unrest
        stay += self._doubt * own.stay_shift + (effects + leanings / 2)[seen.kept]
        staying = logistic(stay).sum()
        if self._links is None:  # however many links stay, some arrive
            links = min(max(links, staying + (len(stay) - staying) / 4), self._opened.is_open.sum())
        elif staying > 0.95 * links:
            staying = 0.95 * links
            stay += shift_for(stay, staying)
        arrival = seen.arrival @ habits.arrival + (effects + leanings)[seen.others]
        logits[seen.kept] = stay
        logits[seen.others] = arrival + shift_for(arrival, links - staying)

        centre[seen.kept] = seen.before + seen.drift @ (habits.drift * [1, own.rescaling, 1])
        centre[seen.others] = seen.usual + seen.arrival_amount @ habits.arrival_amount
        centre[seen.others] += self._doubt * own.arrival_shift
        uneven = np.broadcast_to(UNEVENNESS * group.borrowers.spread, scale.shape)[seen.kept]
        spread = seen.drift_spread @ habits.drift_spread + self._doubt * own.widening + uneven
        scale[:] = math.exp(habits.arrival_spread[0])
        scale[seen.kept] = np.exp(np.clip(spread, -4, 1))
        centre += leanings * np.where(seen.kept, DRIFT_TASTE * scale, 1)
        freedom = np.where(seen.kept, learning.DRIFT_FREEDOM, learning.AMOUNT_FREEDOM)
        return Law(logits, centre, scale / own.skew**0.5, freedom, own.skew, own.beta, links)
