from dataclasses import replace

import numpy as np
import pytest

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import NO_CAP, PRICES, RANGES
from bankcost_jax.model.groups import GroupTotals
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.pair_tables import PairValues, Ranges
from bankcost_jax.model.units import Unit
from tests.side_markets import market_and_witness


def dense(network):
    matrix = np.zeros((network.size, network.size), dtype=np.int64)
    matrix[network.lender, network.borrower] = network.amount
    return matrix


@pytest.mark.parametrize("seed", range(40))
def test_the_open_market_prices_a_network_as_the_objective_is_defined(seed):
    rng = np.random.default_rng(seed)
    market, truth = market_and_witness(rng, 6, kinds=["known", "limits", "previous"])
    amounts, side = dense(truth), market.constraints
    chosen = np.argwhere((market.capacity() > 0) & (rng.random((6, 6)) < 0.4))
    ranges = [(i, j, rng.integers(amounts[i, j] + 1), amounts[i, j] + 1) for i, j in chosen]
    costs, rates = rng.uniform(0, 3, (6, 6)), rng.uniform(-1, 1, (6, 6))
    prices = {"costs": PairValues.from_matrix(costs), "rates": PairValues.from_matrix(rates)}
    side = replace(side, ranges=Ranges.of(ranges), **prices)
    market = replace(market, constraints=side, unit=Unit(5, 2))
    assert side.kinds >= {RANGES, PRICES}
    verify(truth, market)

    earlier = np.zeros((6, 6), dtype=bool)
    earlier[side.previous.lender, side.previous.borrower] = True
    plain = ((amounts > 0) * (costs + side.persistence * ~earlier) + rates * amounts * 0.05).sum()
    assert market.price_parts(truth).total == pytest.approx(plain)

    view = OpenMarket.of(market, largest_first=bool(seed % 2))
    added = view.open_part(truth)
    assert (added >= 0).all()
    assert (added <= view.most).all()
    assert (dense(view.whole(added)) == amounts).all()
    paid = (view.fixed_price * (added > 0) + view.unit_price * added).sum()
    assert paid + view.constant_price == pytest.approx(plain)
    new = (added > 0) & ~view.linked
    assert (view.known_degrees[0] + new.sum(axis=1) == truth.out_degree[view.lenders]).all()
    assert (view.known_degrees[1] + new.sum(axis=0) == truth.in_degree[view.borrowers]).all()


def test_totals_alone_need_no_matrix():
    sizes = np.arange(1, 200_001)  # a matrix of these would take 320 GB
    view = OpenMarket.of(Market(tuple(map(str, sizes)), sizes, sizes, Unit()))
    assert view.assets[0] == 200_000
    assert view.known_links == 0
    assert view.constant_costs([Cell()]).tolist() == [0]


@pytest.mark.parametrize(
    ("low", "high", "fault"), [(4, NO_CAP, "below its range"), (0, 2, "above its range")]
)
def test_the_check_finds_a_link_outside_its_range(low, high, fault):
    market, _ = market_and_witness(np.random.default_rng(0), 2, kinds=["limits"])
    side = replace(market.constraints, ranges=Ranges.of([(0, 1, low, high)]))
    totals = {"assets": np.array([3, 0]), "liabilities": np.array([0, 3])}
    with pytest.raises(RuntimeError, match=fault):
        verify(Network.from_links(2, [(0, 1, 3)]), replace(market, constraints=side, **totals))


def test_a_link_counts_in_every_total_that_covers_it():
    rows = [("x", "y", 10), ("A", "y", 1), ("x", "C", 2), ("y", "y", 0)]
    totals = GroupTotals.of("ABCD", ["x", "x", "y", "y"], rows)
    network = Network.from_links(4, [(0, 2, 1), (0, 3, 2), (1, 2, 4), (2, 0, 13)])
    assert totals.sums(network).tolist() == [7, 3, 5, 0]
    assert totals.missed(network) == pytest.approx(8 / 20)
