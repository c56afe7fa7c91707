"""Starts under side information, and their way into a table and out of it."""

from dataclasses import replace

import numpy as np
import pytest

from bankcost_jax.methods.decreasing_cost.constrained.draft import Draft
from bankcost_jax.methods.decreasing_cost.constrained.space import Constrained
from bankcost_jax.methods.decreasing_cost.constrained.starts import built_links
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.runtime.lanes import never
from experiments.benchmark.common import best_known, market_named
from tests import reference
from tests.side_markets import KINDS, market_and_witness


def drawn(seed):
    rng = np.random.default_rng(seed)
    options = {"self_lending": seed % 3 == 0, "external": seed % 5 == 0}
    options["kinds"] = [*KINDS[: seed % 5], "ranges"] if seed % 2 else None
    return market_and_witness(rng, rng.integers(2, 25), most=rng.choice([2, 9, 10**14]), **options)


@pytest.mark.parametrize("seed", range(30))
def test_every_start_keeps_every_constraint_and_its_table_holds_it(seed):
    market, _ = drawn(seed)
    space = Constrained(OpenMarket.of(market))
    starts = list(space.starts([Cell()], 0.3, seed, never))
    assert starts
    for start, network in starts:
        verify(network, market)
        assert reference.links_of(space.network(space.table(start))) == reference.links_of(network)


@pytest.mark.parametrize("seed", range(30))
def test_any_network_becomes_a_start_without_a_new_link(seed):
    market, witness = drawn(seed)
    space = Constrained(OpenMarket.of(market))
    network = space.network(space.table(space.start_of(witness)))
    verify(network, market)
    assert reference.links_of(network).keys() <= reference.links_of(witness).keys()


def test_a_search_that_must_stop_at_once_still_has_a_start():
    market, _ = drawn(1)
    _, network = next(Constrained(OpenMarket.of(market)).starts([Cell()], 1, 0, lambda: True))
    verify(network, market)


def test_one_forbidden_link_costs_the_starts_next_to_nothing():
    market = market_named("fine100_0")
    best = best_known(100).query("market == 'fine100_0'")
    (listed,) = best["best_known"][best["cell"] == Cell()]
    side = replace(Constraints.none(market.size), forbidden=np.array([[0], [1]], dtype=np.int32))
    starts = Constrained(OpenMarket.of(replace(market, constraints=side))).starts(
        [Cell()], 1, 0, never
    )
    assert min(network.cost(Cell()) for _, network in starts) < 1.005 * listed


def test_a_stop_ends_the_start_under_way_and_begins_no_other(monkeypatch):
    market, _ = market_and_witness(np.random.default_rng(0), 60, kinds=["limits"], most=1000)
    placed, add = [], Draft._add
    monkeypatch.setattr(Draft, "_add", lambda *arguments: placed.append(add(*arguments)))
    starts = list(built_links(OpenMarket.of(market), 1, lambda: len(placed) >= 5))
    assert len(starts) == 1
    assert len(placed) == 5
