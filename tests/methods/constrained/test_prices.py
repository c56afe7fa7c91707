"""The whole search with prices on pairs, against optima that HiGHS proves."""

from dataclasses import replace
from functools import partial

import numpy as np
import pytest

from bankcost_jax.methods.decreasing_cost.constrained.space import Constrained
from bankcost_jax.methods.decreasing_cost.market_search import space_for
from bankcost_jax.methods.decreasing_cost.priced.space import PricedLinks
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.pair_tables import PairValues
from experiments.benchmark.milp import solve_milp
from tests import reference
from tests.markets import market_of
from tests.methods.running import Recorder, results_of
from tests.side_markets import KINDS, market_and_witness

BANKS = 6  # so that all markets here share one compiled program
LINEAR = Cell(1, 1, 1)


def priced(cost=1.0, rate=0.0, seed=0, size=20):
    """Random totals up to `size`, with fixed prices up to `cost` and rates from 0 to `rate`."""
    rng = np.random.default_rng(seed)
    assets = rng.integers(size // 2, size, BANKS)
    costs, rates = (PairValues.from_matrix(x * rng.random((BANKS, BANKS))) for x in (cost, rate))
    given = replace(Constraints.none(BANKS), costs=costs, rates=rates)
    liabilities = rng.permutation(assets + size // 20 * np.array([1, -1, 2, -2, 3, -3]))
    return replace(market_of(assets, liabilities), constraints=given)


def solved(market, cell=LINEAR, **options):
    ((result,),) = results_of([market], [cell], **{"effort": 0.2} | options)
    return result


@pytest.mark.parametrize("seed", range(6))
def test_it_finds_the_optimum_with_every_kind_of_side_information(seed):
    kinds = [*KINDS, "ranges", "prices"]
    market, _ = market_and_witness(np.random.default_rng(seed), 5, kinds=kinds)
    result = solved(market, Cell())
    assert result.cost == pytest.approx(solve_milp(market, Cell()))


@pytest.mark.parametrize(
    ("cost", "rate", "size"),
    [(0.01, 0, 20), (10_000, 0, 20), (500, 30, 20), (0, 1, 20), (5, -1, 20), (100, 1e-5, 10**7)],
)
def test_no_scale_of_prices_needs_tuning(cost, rate, size):
    market = priced(cost, rate, size=size)
    assert solved(market).cost == pytest.approx(solve_milp(market, LINEAR))


def test_a_rate_that_every_pair_pays_only_adds_a_constant():
    market = priced(cost=3, rate=0.1)
    rates = PairValues.from_matrix(market.constraints.rates.matrix(BANKS) + 10**6)
    dearer = replace(market, constraints=replace(market.constraints, rates=rates))
    assert solved(dearer).cost - 10**6 * market.total == pytest.approx(solved(market).cost)


def test_prohibitive_prices_do_not_heat_the_search():
    market = priced()
    costs = market.constraints.costs.matrix(BANKS)
    costs[0] = costs[1, :3] = 10**9
    walled = replace(market.constraints, costs=PairValues.from_matrix(costs))
    space = PricedLinks(OpenMarket.of(replace(market, constraints=walled)))
    assert np.max(space.ladder(LINEAR)) < 10


def test_samples_of_a_negative_cost_are_near_the_cheapest():
    market = priced(cost=1, rate=-1)
    result = solved(market, samples=4, tolerance=0.05)
    assert result.cost < 0
    assert len({frozenset(reference.links_of(one.network)) for one in result.samples}) == 4
    for sample in result.samples:
        verify(sample.network, market)
        assert result.cost - 1e-9 <= sample.cost <= 0.95 * result.cost + 1e-9


def test_a_grid_resumes_to_the_optimum_of_every_cell():
    market, cells = priced(cost=0.5, rate=0.02), [LINEAR, Cell(1, 0.4, 1), Cell(0, 1, 0.4)]
    cut = Recorder(stop_at=0.1)
    search = partial(results_of, [market], cells, effort=6)  # at 1, one block does all the moves
    search(cut)
    assert cut.snapshot is not None
    (resumed,), (whole,) = search(Recorder(snapshot=cut.snapshot)), search()
    assert [reference.links_of(one.network) for one in resumed] == [
        reference.links_of(one.network) for one in whole
    ]
    assert [one.cost for one in whole] == pytest.approx([solve_milp(market, c) for c in cells])


@pytest.mark.parametrize(("price", "kind"), [(1.0, Constrained), (50.0, PricedLinks)])
def test_persistence_is_a_price_like_any_other(price, kind):
    market, earlier = priced(), np.random.default_rng(0).random((BANKS, BANKS)) < 0.3
    none = Constraints.none(BANKS)
    lasting = replace(none, previous=Network.from_matrix(1 * earlier), persistence=price)
    listed = replace(none, costs=PairValues.from_matrix(price * ~earlier))
    markets = [replace(market, constraints=given) for given in (lasting, listed)]
    spaces = [space_for(one, Settings()) for one in markets]
    assert all(isinstance(space, kind) for space in spaces)
    np.testing.assert_equal(*(tuple(space.problem(Cell())) for space in spaces))


def test_a_search_that_must_stop_at_once_still_has_a_start():
    market = priced(rate=1)
    space = PricedLinks(OpenMarket.of(market), lambda: True)
    _, network = next(space.starts([LINEAR], 1, 0, lambda: True))
    verify(network, market)
