"""No bound is above an optimum. `python -m experiments.benchmark validity` tries many more."""

import numpy as np
import pytest

from bankcost_jax.bounds import few_children
from experiments.benchmark.milp import solve_milp
from experiments.benchmark.validity import (
    larger_market,
    optimum,
    planted,
    random_cell,
    small_market,
    with_ranges,
)

ROUNDING = 1 + 1e-12


def test_neither_bound_is_above_the_optimum():
    quick, tight, best = np.array([small_market(seed) for seed in range(100)]).T
    assert (quick <= tight).all()
    assert np.flatnonzero(tight > best * ROUNDING).tolist() == []
    assert (tight > quick + 0.01).any()


@pytest.mark.parametrize(("ranges", "costs"), [(True, False), (True, True)])
def test_nor_with_ranges_and_fixed_costs(ranges, costs):
    quick, tight, best = np.array([small_market(seed, ranges, costs) for seed in range(20)]).T
    assert (quick <= tight).all()
    assert np.flatnonzero(tight > best * ROUNDING).tolist() == []


def test_the_relaxation_holds_every_planted_network():
    bounds, costs = np.array([larger_market(seed) for seed in range(30)]).T
    assert np.flatnonzero(bounds > costs * ROUNDING).tolist() == []


def test_the_check_catches_a_relaxation_that_forgets_its_rounding(monkeypatch):
    build = few_children.FewChildren.__init__

    def careless(self, rows, side):
        build(self, rows, side)
        self.as_root[:] = self.as_root[0]

    monkeypatch.setattr(few_children.FewChildren, "__init__", careless)
    assert any(tight > best + 1e-6 for _, tight, best in map(small_market, range(120)))


def test_trying_every_set_of_links_agrees_with_a_milp():
    rng, compared = np.random.default_rng(0), 0
    while compared < 15:
        (market, network), cell = planted(rng, 3, 4), random_cell(rng)
        market = with_ranges(rng, market, network) if compared % 2 else market
        if market.total < 10**4:  # the MILP works in floats
            assert optimum(market, cell) == pytest.approx(solve_milp(market, cell))
            compared += 1
