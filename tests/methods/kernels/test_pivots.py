import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bankcost_jax.methods.decreasing_cost.forests import Forests
from bankcost_jax.methods.decreasing_cost.kernels.paths import LINKS, PARENT
from bankcost_jax.methods.decreasing_cost.kernels.pivots import NODE, PLACE
from bankcost_jax.model.cell import Cell
from tests import reference
from tests.markets import cells, market_of, markets
from tests.methods.kernels.chains import started, walk

STEPS = 300


def assert_is_rooted_forest(table):
    places, nodes = np.split(table, 2)
    everyone = np.arange(len(places))
    parent = places[:, PARENT]
    assert ((parent == everyone) | (parent % 2 != everyone % 2)).all()
    ancestor = everyone
    for _ in everyone:
        ancestor = parent[ancestor]
    assert (parent[ancestor] == ancestor).all()
    assert (nodes[places[:, NODE], PLACE] == everyone).all()


@given(markets(most_banks=15), cells, st.sampled_from([0.05, 0.5, 50]), st.integers(0, 2**32))
def test_moves_keep_the_margins_the_forest_and_the_running_cost(market, cell, heat, seed):
    space, start = started(Forests, market, cell)
    tables, costs = walk(space, start, cell, STEPS, heat, seed)
    for table, cost in zip(tables[::7], costs[::7], strict=True):
        assert_is_rooted_forest(table)
        network = space.network(table)
        reference.assert_meets(network, market)
        degrees = table[: len(table) // 2, LINKS]
        assert sorted(degrees[::2][degrees[::2] > 0]) == sorted(filter(None, network.out_degree))
        expected = reference.cost(reference.links_of(network), cell)
        assert cost + space.offset(cell) == pytest.approx(expected, rel=1e-4)


def test_moves_reach_every_forest():
    # The forests of a 3 × 3 market of ones are its six permutations.
    market = market_of([1, 1, 1], [1, 1, 1], allow_self_lending=True)
    space, start = started(Forests, market, Cell())
    tables, _ = walk(space, start, Cell(), STEPS, 1)
    assert len({tuple(reference.links_of(space.network(table))) for table in tables}) == 6


def test_a_cold_chain_never_climbs():
    rng = np.random.default_rng(1)
    market = market_of(*rng.integers(1, 1000, (2, 14)))
    space, start = started(Forests, market, Cell())
    _, costs = walk(space, start, Cell(), STEPS, 1e-9)
    assert (np.diff(costs) <= 1e-6).all()
    assert costs[-1] < costs[0]
