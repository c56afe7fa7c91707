"""Seeded small markets with side information."""

import numpy as np

from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.units import Unit
from experiments.benchmark.validity import with_prices, with_ranges

KINDS = ("known", "forbidden", "limits", "previous")


def network_of(matrix):
    lender, borrower = np.nonzero(matrix)
    return Network.from_arrays(len(matrix), lender, borrower, matrix[lender, borrower])


def random_constrained_market(rng, banks, **options):
    """A market that has a network. See `market_and_witness` for the options."""
    return market_and_witness(rng, banks, **options)[0]


def market_and_witness(
    rng, banks, *, kinds=None, most=9, self_lending=False, external=False, density=None
):
    """A market, and the hidden network from which its totals and constraints were taken.

    `kinds` is some of KINDS, by default drawn at random. It may also have "ranges", and "prices"
    for fixed costs and rates of either sign. Links hold up to `most`: a small value
    gives ties, and 10**14 gives totals of 15 digits. With `external` the last bank is EXTERNAL.
    Some banks lend or borrow nothing, and known links may use up a bank's whole total.
    """
    if kinds is None:
        kinds = [kind for kind in KINDS if rng.random() < 0.6] or [KINDS[rng.integers(4)]]
    allowed = np.ones((banks, banks), dtype=bool) if self_lending else ~np.eye(banks, dtype=bool)
    chance = density or rng.uniform(0.3, 0.8)
    linked = np.zeros_like(allowed)
    while not linked.any():
        linked = allowed & (rng.random(allowed.shape) < chance)
        linked &= (rng.random(banks) > 0.1)[:, None] & (rng.random(banks) > 0.1)
    truth = linked * rng.integers(1, most + 1, linked.shape)

    def some(kind, pairs, share):
        return pairs & (rng.random(pairs.shape) < share) & (kind in kinds)

    known = some("known", linked, rng.uniform(0.1, 0.4))
    forbidden = some("forbidden", allowed & ~linked, rng.uniform(0.2, 0.7))
    caps = np.full(banks, NO_CAP)
    if "limits" in kinds:
        capped = truth * ~known
        if external:
            capped[-1] = capped[:, -1] = 0
        slack = rng.integers(0, most // 3 + 1, banks) * (rng.random(banks) < 0.5)
        caps = np.where(rng.random(banks) < 0.8, capped.max(axis=1) + slack, NO_CAP)
    previous, persistence = None, 0.0
    if "previous" in kinds:
        earlier = some("previous", linked, 0.6) | some("previous", allowed, 0.15)
        previous = network_of(earlier * rng.uniform(0.5, most, earlier.shape))
        persistence = float(rng.choice([0.0, 0.25, 1.0, 3.0]))
    names = [f"B{number}" for number in range(banks)]
    if external:
        names[-1], caps[-1] = EXTERNAL, NO_CAP
    constraints = Constraints(
        network_of(truth * known),
        np.array(np.nonzero(forbidden), dtype=np.int32),
        caps,
        previous,
        persistence,
    )
    market = Market(
        tuple(names),
        truth.sum(axis=1),
        truth.sum(axis=0),
        Unit(),
        allow_self_lending=self_lending,
        constraints=constraints,
    )
    if "ranges" in kinds:
        market = with_ranges(rng, market, network_of(truth))
    if "prices" in kinds:
        market = with_prices(rng, market)
    return market, network_of(truth)
