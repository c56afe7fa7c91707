"""The model: each pair's chance of a link, and the law of that link's amount."""

import math
from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from bankcost_jax.methods.posterior import learning
from bankcost_jax.methods.posterior.evidence import Evidence
from bankcost_jax.methods.posterior.fitting import Floats, logistic, scaling, shift_for
from bankcost_jax.methods.posterior.group_evidence import GroupEvidence
from bankcost_jax.methods.posterior.leanings import Leanings
from bankcost_jax.methods.posterior.parameters import Parameters, Team, draw_teams, parameters_at
from bankcost_jax.model.open_market import OpenMarket

FREEDOM = 12.0
"""Of Student's t for a log-amount, from totals alone."""

EARLIER_TASTE = 0.7
"""What is left of the leanings once an earlier network has shown most of them."""

DRIFT_TASTE = 0.7
"""How far a leaning of 1 moves an earlier link's log-amount, in scales of its drift."""

UNEVENNESS = 0.55
"""The size of the random effect on the logarithm of a borrower's scale."""

SCALES = 0.6, 3.0
"""The least and the most. Chains with a narrower law would hardly move."""

AFFINITY_ON_ODDS, AFFINITY_ON_AMOUNT = 0.7, 0.6
"""What a pair's affinity adds to its log-odds, and to its log-amount."""

GIANT = 0.01
"""Of the volume. Past it, a pair's highest centre grows only as the root of what it can hold."""

_FITTING_PASSES = 8

UNTAUGHT_DOUBT = 2.0
"""How much wider the shifts, `widening` and `link_growth` range with nothing to learn from."""


@dataclass(frozen=True)
class Law:
    """One team's model, in tables of lenders × borrowers.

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


def _fewest_links(opened: OpenMarket) -> float:
    """About the fewest links that leave a chain room to move."""
    needed = np.maximum(1.5 * opened.assets / opened.capacity.max(axis=1), 1).sum()
    linked = opened.linked.any(axis=0).sum() + opened.linked.any(axis=1).sum()
    free = opened.is_open.sum() - opened.linked.sum()
    return min(needed + len(opened.borrowers) - linked / 2, 0.9 * free)


class Model:
    """The laws of one market. It learns from the earlier networks once, for all teams."""

    def __init__(self, opened: OpenMarket, links: float | None) -> None:
        """`links` is the expected number with the known ones, if the user has given it."""
        self._opened, self._links = opened, links
        self._leanings = Leanings(opened)
        self._free = opened.is_open & ~opened.linked
        self.group_evidence = GroupEvidence.of(opened)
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
            pairs = self._free.sum() + opened.known_links
            crowding = math.exp(parameters.log_links) * banks / pairs
            links = -pairs * math.expm1(-crowding)
        links = max(links - opened.known_links, _fewest_links(opened))
        return float(min(links, self._free.sum()))

    @property
    def usual_links(self) -> float:
        return self.links(parameters_at(0.5))

    def laws(self, teams: int, rng: np.random.Generator) -> Iterator[Law]:
        """One at a time: a large market's are too large to hold together."""
        for team in draw_teams(teams, len(self._opened.lenders), len(self._opened.borrowers), rng):
            seen = self.evidence
            yield self._from_totals(team) if seen is None else self._from_earlier(seen, team)

    @staticmethod
    def _effects(team: Team) -> Floats:
        lenders = team.parameters.lender_effect * team.lenders.links
        return lenders[:, None] + team.parameters.borrower_effect * team.borrowers.links

    def _from_totals(self, team: Team) -> Law:
        opened, own, links = self._opened, team.parameters, self.links(team.parameters)
        leanings = self._leanings.by_taste(team)
        lending, borrowing = self._leanings.lenders.logged[:, None], self._leanings.borrowers.logged
        logits = own.lender_power * lending + own.borrower_power * borrowing
        logits += self._effects(team) + leanings - own.likeness * np.abs(lending - borrowing)
        near = self._leanings.by_affinity(team)
        logits += AFFINITY_ON_ODDS * near
        logits += shift_for(logits[self._free], links)

        chances = np.where(opened.linked, 1, logistic(logits) * opened.is_open)
        mean = self._mean_amounts(chances, np.exp(leanings / 2 + AFFINITY_ON_AMOUNT * near))
        scale = np.clip(own.spread * np.exp(UNEVENNESS * team.borrowers.spread), *SCALES)
        centre = np.log(opened.least * opened.linked + mean * np.exp(-own.lowering * scale**2))
        centre = np.minimum(centre, self._highest_centre)
        scales, freedom = (np.full(logits.shape, x) for x in (scale, FREEDOM))
        return Law(logits, centre, scales, freedom, own.skew, own.beta, links)

    @cached_property
    def _highest_centre(self) -> Floats:
        """Scaling can centre an unlikely pair far above its banks' totals.

        Such a law rewards a link for taking all that it can, and a chain never lets go of it.
        """
        opened = self._opened
        most = np.minimum.outer(*opened.totals).astype(float)
        return np.log(opened.least + np.minimum(most, np.sqrt(GIANT * opened.market.total * most)))

    def _mean_amounts(self, chances: Floats, tilt: Floats) -> Floats:
        """Of a link on each pair, so that each bank's links are expected to sum to its total.

        Group totals are met in the same way, and a pair is expected to stay within its range.
        """
        opened, groups = self._opened, self.group_evidence
        bounded = groups is not None or opened.linked.any()
        for _ in range(_FITTING_PASSES if bounded else 0):
            rows, columns = scaling(chances * tilt, *opened.totals, rounds=3)
            tilt = tilt * rows[:, None] * columns
            if groups is not None:
                tilt *= groups.factors(chances * tilt)
            tilt = np.where(opened.linked, np.minimum(tilt, opened.capacity / 2), tilt)
        rows, columns = scaling(chances * tilt, *opened.totals)
        return np.maximum(tilt * rows[:, None] * columns, 1e-30)

    def _from_earlier(self, seen: Evidence, team: Team) -> Law:
        habits, own, links = self.habits, team.parameters, self.links(team.parameters)
        effects, leanings = self._effects(team) / 2, EARLIER_TASTE * self._leanings.by_taste(team)
        logits, centre, scale = np.zeros((3, *effects.shape))
        stay = seen.stay @ habits.stay + learning.UNREST_ON_STAY * seen.unrest
        stay += self._doubt * own.stay_shift + (effects + leanings / 2)[seen.kept]
        free_kept = self._free[seen.kept]
        staying = logistic(stay[free_kept]).sum()
        if self._links is None:  # however many links stay, some arrive
            links = min(max(links, staying + (free_kept.sum() - staying) / 4), self._free.sum())
        elif staying > 0.95 * links:
            staying = 0.95 * links
            stay += shift_for(stay[free_kept], staying)
        # An earlier link has shown its own affinity.
        near = np.where(seen.kept, 0, self._leanings.by_affinity(team))
        arrival = (effects + leanings + AFFINITY_ON_ODDS * near)[seen.others]
        arrival += seen.arrival @ habits.arrival
        logits[seen.kept] = stay
        logits[seen.others] = arrival + shift_for(arrival[self._free[seen.others]], links - staying)

        centre[seen.kept] = seen.before + seen.drift @ (habits.drift * [1, own.rescaling, 1])
        centre[seen.others] = seen.usual + seen.arrival_amount @ habits.arrival_amount
        centre[seen.others] += self._doubt * own.arrival_shift
        uneven = np.broadcast_to(UNEVENNESS * team.borrowers.spread, scale.shape)[seen.kept]
        spread = seen.drift_spread @ habits.drift_spread + self._doubt * own.widening + uneven
        scale[:] = math.exp(habits.arrival_spread[0])
        scale[seen.kept] = np.exp(np.clip(spread, -4, 1))
        centre += leanings * np.where(seen.kept, DRIFT_TASTE * scale, 1) + AFFINITY_ON_AMOUNT * near
        freedom = np.where(seen.kept, learning.DRIFT_FREEDOM, learning.AMOUNT_FREEDOM)
        return Law(logits, centre, scale / own.skew**0.5, freedom, own.skew, own.beta, links)
