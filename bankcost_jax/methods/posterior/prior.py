"""The model: each pair's chance of a link, and the law of that link's amount.

No one setting fits all markets, and any one gives ranges that are too narrow. So each group of
chains has its own `Parameters`, and its own random effect on each bank's number of links.
"""

import math
from collections.abc import Iterator
from dataclasses import dataclass, fields

import numpy as np

from bankcost_jax.methods.posterior import learning
from bankcost_jax.methods.posterior.evidence import Evidence
from bankcost_jax.methods.posterior.fitting import Floats, logistic, scaling, shift_for
from bankcost_jax.methods.posterior.open_market import OpenMarket


@dataclass(frozen=True)
class Parameters:
    log_links: float
    """The logarithm of the links for each bank, before a small market's lack of pairs tells."""
    lender_power: float
    borrower_power: float
    lender_effect: float
    """The standard deviation of the random effect on a lender's log-odds."""
    borrower_effect: float
    spread: float
    """The scale of a log-amount above its centre."""
    skew: float
    """The scale below the centre, over that above."""
    lowering: float
    beta: float
    stay_shift: float
    link_growth: float
    widening: float
    rescaling: float


LOWEST = Parameters(math.log(3.5), 0.2, 0.2, 0.3, 0.3, 1.2, 1.0, 0.2, 0.0, -0.5, -0.08, 0.0, 0.3)
HIGHEST = Parameters(math.log(11), 0.7, 0.7, 1.3, 1.3, 2.2, 1.5, 0.3, 1.0, 0.5, 0.08, 0.7, 1.0)


def spread_parameters(groups: int, rng: np.random.Generator) -> list[Parameters]:
    """A Latin hypercube: each parameter takes each of `groups` even steps of its range once."""
    columns = []
    for field in fields(Parameters):
        low, high = getattr(LOWEST, field.name), getattr(HIGHEST, field.name)
        columns.append(low + (high - low) * (rng.permutation(groups) + 0.5) / groups)
    return [Parameters(*row) for row in np.transpose(columns).tolist()]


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


class Model:
    """The laws of one market. It learns from the earlier networks once, for all groups."""

    def __init__(self, opened: OpenMarket, links: float | None) -> None:
        """`links` is the expected number with the known ones, if the user has given it."""
        self._opened, self._links = opened, links
        self.evidence = learning.todays_evidence(opened)
        self.habits = learning.DEFAULTS
        if self.evidence is not None and (side := opened.market.constraints) is not None:
            self.habits = learning.learn(side.history, self.evidence.unrest)

    def links(self, parameters: Parameters) -> float:
        """The expected number of links besides the known ones."""
        opened, market = self._opened, self._opened.market
        if self._links is not None:
            links = self._links
        elif self.evidence is not None and (side := market.constraints) and side.previous:
            there = side.previous.out_degree + side.previous.in_degree > 0
            links = side.previous.links * opened.active_banks / there.sum()
            links *= math.exp(parameters.link_growth)
        else:
            pairs = opened.is_open.sum() + opened.known_links
            links = -pairs * math.expm1(
                -math.exp(parameters.log_links) * opened.active_banks / pairs
            )
        return float(np.clip(links - opened.known_links, opened.fewest_links, opened.is_open.sum()))

    @property
    def usual_links(self) -> float:
        return self.links(spread_parameters(1, np.random.default_rng(0))[0])

    def laws(self, groups: int, rng: np.random.Generator) -> Iterator[Law]:
        return (self.law(parameters, rng) for parameters in spread_parameters(groups, rng))

    def law(self, parameters: Parameters, rng: np.random.Generator) -> Law:
        lenders = rng.normal(0, parameters.lender_effect, len(self._opened.lenders))
        borrowers = rng.normal(0, parameters.borrower_effect, len(self._opened.borrowers))
        if self.evidence is None:
            return self._from_totals(parameters, lenders, borrowers)
        return self._from_earlier(self.evidence, parameters, lenders[:, None] + borrowers)

    def _from_totals(self, parameters: Parameters, lenders: Floats, borrowers: Floats) -> Law:
        opened, links = self._opened, self.links(parameters)
        market, w = opened.market, 0.5
        lenders = lenders + parameters.lender_power * (
            (1 - w) * np.log(opened.assets) + w * np.log(market.assets[opened.lenders])
        )
        borrowers = borrowers + parameters.borrower_power * (
            (1 - w) * np.log(opened.liabilities) + w * np.log(market.liabilities[opened.borrowers])
        )
        logits = lenders[:, None] + borrowers
        logits += shift_for(logits[opened.is_open], links)
        rows, columns = scaling(
            logistic(logits) * opened.is_open, opened.assets, opened.liabilities
        )
        centre = (
            np.log(rows)[:, None] + np.log(columns) - parameters.lowering * parameters.spread**2
        )
        scale, freedom = (np.full(logits.shape, x) for x in (parameters.spread, 50.0))
        return Law(logits, centre, scale, freedom, parameters.skew, parameters.beta, links)

    def _from_earlier(self, seen: Evidence, parameters: Parameters, effects: Floats) -> Law:
        habits, links = self.habits, self.links(parameters)
        logits, centre, scale = np.zeros((3, *effects.shape))
        stay = seen.stay @ habits.stay + learning.UNREST_ON_STAY * seen.unrest
        stay += parameters.stay_shift + 0.5 * effects[seen.kept]
        staying = logistic(stay).sum()
        if self._links is None:
            links = min(max(links, staying + (len(stay) - staying) / 4), self._opened.is_open.sum())
        elif staying > 0.95 * links:
            stay += shift_for(stay, staying := 0.95 * links)
        arrival = seen.arrival @ habits.arrival + 0.5 * effects[seen.others]
        logits[seen.kept] = stay
        logits[seen.others] = arrival + shift_for(arrival, links - staying)

        drift = habits.drift * [1, parameters.rescaling, 1]
        centre[seen.kept] = seen.before + seen.drift @ drift
        centre[seen.others] = seen.usual + seen.arrival_amount @ habits.arrival_amount
        spread = seen.drift_spread @ habits.drift_spread + parameters.widening
        scale[:] = math.exp(habits.arrival_spread[0])
        scale[seen.kept] = np.exp(np.clip(spread, -4, 1))
        freedom = np.where(seen.kept, learning.DRIFT_FREEDOM, learning.AMOUNT_FREEDOM)
        return Law(
            logits, centre, scale / parameters.skew**0.5, freedom, parameters.skew, 0.0, links
        )
