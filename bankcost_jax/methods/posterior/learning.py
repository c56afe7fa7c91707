"""How links stay, drift and arrive: the defaults, and what the observed periods make of them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.evidence import Earlier, Evidence, evidence
from bankcost_jax.methods.posterior.fitting import Floats, fit_chance, fit_student, shift_for
from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket

DRIFT_FREEDOM, AMOUNT_FREEDOM = 2.0, 6.0
"""The degrees of freedom of Student's t: for a link's drift, and for a new link's amount."""

UNREST_ON_STAY = -0.8

MOST_PERIODS = 16
"""Only the latest periods are read."""

_MOST_LESSONS = 6
_MOST_PAIRS = 2_000_000  # in all lessons together
_FIRMNESS = 20.0  # the precision of each default, which a few hundred links outweigh


@dataclass(frozen=True)
class Habits:
    """The coefficients of the terms in `Evidence` that have the same names."""

    stay: Floats
    drift: Floats
    drift_spread: Floats
    arrival: Floats
    arrival_amount: Floats
    arrival_spread: Floats
    lessons: int = 0
    """How many changes from one observed period to another they were fitted to."""


DEFAULTS = Habits(
    stay=np.array([2.6, 0.15, 0.3, 2.4, -0.5]),
    drift=np.array([0.0, 0.5, 0.1]),
    drift_spread=np.array([-1.3, -0.15, -0.03, 0.15, 0.4, 0.5, -0.1]),
    arrival=np.array([0.45, 0.7, 0.7, 0.5, 3.0]),
    arrival_amount=np.array([0.3, 0.5, 0.5]),
    arrival_spread=np.array([0.85]),
)


def _among(network: Network, rows: NDArray, columns: NDArray, is_open: NDArray) -> Earlier:
    """`rows` and `columns` give each of the network's banks its place in the matrix, or −1."""
    i, j = rows[network.lender], columns[network.borrower]
    there = (i >= 0) & (j >= 0) & is_open[i, j] & (network.amount > 0)
    return Earlier(i[there], j[there], network.amount[there].astype(float))


def _named(
    observed: Observed, lenders: Sequence[str], borrowers: Sequence[str], is_open: NDArray
) -> Earlier:
    places = ({name: place for place, name in enumerate(side)} for side in (lenders, borrowers))
    rows, columns = (np.array([side.get(name, -1) for name in observed.names]) for side in places)
    return _among(observed.network, rows, columns, is_open)


def todays_evidence(opened: OpenMarket) -> Evidence | None:
    """None if there is no earlier network, or if none of its links can still be there."""
    market = opened.market
    if market.constraints is None or market.constraints.previous is None:
        return None
    names = [[market.names[bank] for bank in side] for side in (opened.lenders, opened.borrowers)]
    latest = Observed(None, market.names, market.constraints.previous)
    observed = [*market.constraints.history[-MOST_PERIODS:-1], latest]
    earlier = [_named(one, names[0], names[1], opened.is_open) for one in observed]
    if not len(earlier[-1].amounts):
        return None
    # An earlier link is compared with the whole amount of its pair, and so are the totals.
    least = (opened.least * opened.linked).astype(float)
    totals = opened.assets + least.sum(axis=1), opened.liabilities + least.sum(axis=0)
    return evidence(earlier, *totals, opened.is_open)


def _lessons(history: Sequence[Observed], unrest: float) -> Iterator[tuple[Evidence, Floats]]:
    """Observed networks, latest first, each with the evidence from periods before it.

    Those end at the period since which the totals have moved about as far as today's have.
    """
    for count in range(len(history) - 1, 0, -1):
        later = history[count]
        assets, liabilities = (side.astype(float) for side in later.network.margins())
        lenders, borrowers = np.flatnonzero(assets), np.flatnonzero(liabilities)
        if not 0 < len(lenders) * len(borrowers) <= 2 * _MOST_PAIRS:
            continue
        self_lending = (later.network.lender == later.network.borrower).any()
        is_open = (lenders[:, None] != borrowers) | self_lending
        names = [[later.names[bank] for bank in side] for side in (lenders, borrowers)]
        *earlier, now = (_named(one, names[0], names[1], is_open) for one in history[: count + 1])
        totals = assets[lenders], liabilities[borrowers]
        gaps = [
            abs(one.unrest(*totals) - unrest) if len(one.amounts) else np.inf for one in earlier
        ]
        if np.isfinite(min(gaps)):
            truth = np.zeros(is_open.shape)
            truth[now.rows, now.columns] = now.amounts
            last = len(gaps) - int(np.argmin(gaps[::-1]))
            yield evidence(earlier[:last], *totals, is_open), truth


def learn(history: Sequence[Observed], unrest: float) -> Habits:
    """The defaults, moved as far as the observed periods bear out."""
    lessons: list[tuple[Evidence, Floats]] = []
    for lesson in _lessons(history[-MOST_PERIODS:], unrest):
        lessons.append(lesson)
        if len(lessons) == _MOST_LESSONS or sum(x.size for _, x in lessons) > _MOST_PAIRS / 2:
            break
    return fitted(lessons) if lessons else DEFAULTS


def fitted(lessons: Sequence[tuple[Evidence, Floats]]) -> Habits:
    def joined(name: str) -> Floats:
        return np.concatenate([getattr(seen, name) for seen, _ in lessons])

    old = np.concatenate([truth[seen.kept] for seen, truth in lessons])
    new = np.concatenate([truth[seen.others] for seen, truth in lessons])
    stayed, arrived = old > 0, new > 0
    unrest = np.concatenate([np.full(len(seen.before), seen.unrest) for seen, _ in lessons])
    stay = fit_chance(joined("stay"), UNREST_ON_STAY * unrest, stayed, DEFAULTS.stay, _FIRMNESS)

    # How many links arrive follows from how many leave, so each lesson has its own intercept.
    arrival, terms = DEFAULTS.arrival, joined("arrival")
    offsets = []
    for seen, truth in lessons:
        centred = seen.arrival @ arrival
        offsets.append(np.full(len(centred), shift_for(centred, (truth[seen.others] > 0).sum())))
    terms = np.column_stack([terms, np.full(len(terms), 10.0)])
    prior = np.append(arrival, 0)
    arrival = fit_chance(terms, np.concatenate(offsets), arrived, prior, _FIRMNESS)[:-1]

    drift = fit_student(
        (joined("drift")[stayed], joined("drift_spread")[stayed]),
        np.log(old[stayed]) - joined("before")[stayed],
        DRIFT_FREEDOM,
        (DEFAULTS.drift, DEFAULTS.drift_spread),
        _FIRMNESS,
    )
    amounts = fit_student(
        (joined("arrival_amount")[arrived], np.ones((arrived.sum(), 1))),
        np.log(new[arrived]) - joined("usual")[arrived],
        AMOUNT_FREEDOM,
        (DEFAULTS.arrival_amount, DEFAULTS.arrival_spread),
        _FIRMNESS / 4,
    )
    return Habits(stay, *drift, arrival, *amounts, lessons=len(lessons))
