from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.feasibility import open_flow
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.scaling import least_amounts, scale_to
from bankcost_jax.model.units import Unit
from experiments.benchmark.validity import with_ranges
from tests.side_markets import random_constrained_market


def divergence(amounts, prior, least):
    amounts = np.maximum(amounts + least, 1e-300)
    return (amounts * np.log(amounts / prior)).sum()


@pytest.mark.parametrize("more", [(), ("ranges",)])
def test_no_general_optimiser_gets_nearer_to_the_prior(more):
    rng = np.random.default_rng(0)
    compared = 0
    for _ in range(60):
        market = random_constrained_market(rng, 4, kinds=("known", "forbidden", "limits", *more))
        prior, capacity = rng.uniform(0.2, 3, (4, 4)), market.capacity()
        scaled, totals = scale_to(prior, market), np.concatenate(market.open_totals())
        sums = np.vstack([np.repeat(np.eye(4), 4, axis=1), np.tile(np.eye(4), 4)])
        assert sums @ scaled.ravel() == pytest.approx(totals, abs=1e-9)
        assert ((scaled >= 0) & (scaled <= capacity)).all()
        least = least_amounts(market)
        other = minimize(
            divergence,
            open_flow(market).matrix.ravel(),
            args=(prior.ravel(), least.ravel()),
            method="SLSQP",
            bounds=[(0, min(most, 99)) for most in capacity.ravel()],
            constraints={"type": "eq", "fun": lambda x, a=sums, b=totals: (a @ x - b)[1:]},
        )
        if other.success:
            compared += 1
            assert divergence(scaled, prior, least) <= other.fun + 1e-4
    assert compared >= 15


@pytest.mark.parametrize("ranges", [False, True])
def test_it_converges_when_limits_leave_one_unit_among_amounts_of_any_size(ranges):
    rng = np.random.default_rng(1)
    for _ in range(150):
        banks = rng.integers(3, 20)
        logs = sum(4 * rng.normal(size=shape) for shape in ((banks, banks), (banks, 1), banks))
        truth = np.exp(np.minimum(logs + 12, 36)).astype(np.int64) * (rng.random(logs.shape) < 0.3)
        np.fill_diagonal(truth, 0)
        truth[0, 1] += 1
        side = replace(Constraints.none(banks), caps=truth.max(axis=1) + rng.integers(0, 2, banks))
        totals = truth.sum(axis=1), truth.sum(axis=0)
        market = Market(tuple(map(str, range(banks))), *totals, Unit(), constraints=side)
        market = with_ranges(rng, market, Network.from_matrix(truth)) if ranges else market
        scaled = scale_to(np.outer(*np.array(totals, dtype=float)), market) + least_amounts(market)
        assert scaled.sum(axis=1) == pytest.approx(market.assets, rel=1e-9)
        assert scaled.sum(axis=0) == pytest.approx(market.liabilities, rel=1e-9)
