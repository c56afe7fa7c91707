"""Packed networks, with no search after them."""

import numpy as np
import pytest

from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.methods.decreasing_cost.proof.repack import Repacker
from bankcost_jax.methods.decreasing_cost.proof.starts import starts
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from experiments.benchmark.common import best_known, market_named
from experiments.benchmark.validity import planted, random_cell
from tests import reference


def never():
    return False


def test_packed_starts_beat_the_papers_annealer_and_repeat():
    market, cell = market_named("fine100_1"), Cell()
    listed = best_known(100).query("market == 'fine100_1'").set_index("cell").loc[cell]
    one, other = (list(starts(market, [cell], 1, 7, never)) for _ in range(2))
    assert list(map(reference.links_of, one)) == list(map(reference.links_of, other))
    for network in one:
        reference.assert_meets(network, market)
    cost = reference.cost(reference.links_of(one[0]), cell)
    assert cost < min(1.01 * listed.best_known, 0.99 * listed.paper_sa)


@pytest.mark.parametrize(
    ("name", "cell", "stopped"),
    [
        ("fine100_1", Cell(1, 0.7, 1), False),
        ("fine100_1", Cell(0.5, 1, 1), False),
        ("fine100_1", Cell(), True),
        ("tiny7_0", Cell(), False),
        ("fine1000_0", Cell(), False),
    ],
)
def test_there_are_no_packed_starts_where_they_do_not_pay(name, cell, stopped):
    assert list(starts(market_named(name), [cell], 1, 0, lambda: stopped)) == []


def test_every_repacked_network_meets_its_market_and_side_information():
    built = 0
    for seed in range(40):
        rng = np.random.default_rng(seed)
        market, _ = planted(rng, *rng.integers(1, 16, size=2).tolist())
        graph, cell = NodeGraph.of(market), random_cell(rng)
        if not graph.opened.most.size:
            continue
        repacker = Repacker(market, graph, cell, seed, SmallParts.of(graph, never))
        repacker.climb(2)
        repacker.improve(2)
        for hubs, network in repacker.networks.items():
            reference.assert_meets(network, market)
            verify(network, market)
            cost = reference.cost(reference.links_of(network), cell)
            assert repacker.costs[hubs] == pytest.approx(cost + market.price_parts(network).total)
        built += bool(repacker.networks)
    assert built >= 20
