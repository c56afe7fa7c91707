"""The bound and the search against optima that HiGHS proves."""

import numpy as np
import pytest

from bankcost_jax.bounds import components
from bankcost_jax.bounds.counting import Bound
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.nodes import Nodes
from experiments.benchmark.common import best_known, market_named
from experiments.benchmark.milp import solve_milp
from tests import reference
from tests.markets import random_market
from tests.methods.running import results_of


def searched(market, cell, **settings):
    return results_of([market], [cell], **settings)[0][0].found


@pytest.mark.parametrize("seed", range(120))
def test_the_bound_is_below_the_optimum_and_the_search_finds_it(seed, monkeypatch):
    rng = np.random.default_rng(seed)
    banks, largest = rng.integers(1, 7), rng.choice([3, 12, 60])
    market = random_market(rng, banks, largest, allow_self_lending=seed % 2 == 0)
    cell = Cell(rng.choice([0, 0.3, 0.5, 1]), *rng.choice([0, 0.4, 0.7, 0.95, 1], 2))
    optimum = solve_milp(market, cell)

    found = searched(market, cell)
    reference.assert_meets(found.networks[0], market)
    assert found.networks[0].cost(cell) == pytest.approx(optimum)
    assert found.lower_bound <= optimum + 1e-9
    assert (found.stopped == "optimal") == (found.lower_bound == pytest.approx(optimum))
    monkeypatch.setattr(components, "_EVERY_SUBSET", 0)  # the counts that large markets rely on
    assert Bound.of(Nodes.of(market)).at(cell) <= optimum + 1e-9


def test_the_proved_optima_of_the_benchmark_are_found():
    for problem in best_known(7).itertuples():
        network = searched(market_named(problem.market), problem.cell).networks[0]
        assert network.cost(problem.cell) == pytest.approx(problem.best_known, abs=1e-4)


def test_the_bound_is_below_every_known_cost():
    for name, problems in best_known(7, 100, 1000, 5000).groupby("market"):
        bound = Bound.of(Nodes.of(market_named(name)))
        for problem in problems.itertuples():
            assert 0.8 * problem.best_known < bound.at(problem.cell) <= problem.best_known + 1e-4
