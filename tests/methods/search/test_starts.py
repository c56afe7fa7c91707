from itertools import combinations, count, permutations, product

import numpy as np
import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

from bankcost_jax import solve
from bankcost_jax.methods.decreasing_cost.forests import Forests
from bankcost_jax.methods.decreasing_cost.starts.groups import Partition, equal_sum_groups
from bankcost_jax.methods.decreasing_cost.starts.orders import corner_links, without_self_loan
from bankcost_jax.methods.decreasing_cost.starts.subsets import candidate_groups
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.nodes import Nodes
from tests import reference
from tests.markets import market_of, markets

EVERY_KIND_OF_START = [Cell(), Cell(1, 0.9, 1), Cell(1, 1, 1), Cell(0.5, 1, 0.5), Cell(0.5, 0.5, 1)]


@given(markets(most_banks=20))
def test_every_start_is_an_exact_forest(market):
    space = Forests(market)
    for start, network in space.starts(EVERY_KIND_OF_START, 0.1, 0, lambda: False):
        reference.assert_meets(network, market)
        assert reference.is_forest(network)
        assert reference.links_of(space.network(space.table(start))) == reference.links_of(network)


@settings(max_examples=300)
@given(markets(most_banks=12))
def test_there_is_always_an_ordering_without_a_self_loan(market):
    nodes = Nodes.of(market)
    reference.assert_meets(
        nodes.network(corner_links(without_self_loan(nodes), nodes.size)), market
    )


@pytest.mark.parametrize("members", [3, 4, 5, 6])
@pytest.mark.parametrize("stars", [False, True])
def test_subset_search_finds_all_zero_sum_sets(members, stars):
    rng = np.random.default_rng(members)
    signed = rng.integers(1, 40, 16) * np.resize([1, -1], 16)
    everyone = np.arange(16, dtype=np.int32)
    pool, centres = (everyone[::2], everyone[1::2]) if stars else (everyone, None)
    expected = {
        group
        for group in combinations(range(16), members)
        if not signed[list(group)].sum() and (not stars or sum(node % 2 for node in group) == 1)
    }
    found = candidate_groups(signed, pool, centres, members, 10**5, rng)
    assert sorted(map(tuple, found.T.tolist())) == sorted(expected)


@given(st.integers(0, 2**32))
@settings(max_examples=5)
def test_planted_groups_are_found(seed):
    rng = np.random.default_rng(seed)
    pairs = rng.integers(10**9, 10**10, (12, 2))
    market = market_of([*pairs.ravel(), *[0] * 12], [*[0] * 24, *pairs.sum(axis=1)])
    partition = equal_sum_groups(Nodes.of(market), None, 0.1, rng)
    assert len(partition.groups) == 11  # and the free nodes are the twelfth


def test_large_groups_are_found_among_amounts_with_many_digits():
    rng = np.random.default_rng(0)
    assets = rng.integers(10**8, 10**9, 25)
    liabilities = rng.multinomial(assets.sum(), rng.dirichlet(np.full(25, 5)))
    nodes = Nodes.of(market_of([*assets, *[0] * 25], [*[0] * 25, *liabilities]))
    partition = equal_sum_groups(nodes, None, 0.15, rng)
    assert max(map(len, partition.groups)) > 8
    assert not any(partition.signed()[group].sum() for group in partition.groups)


def test_groups_that_a_dominant_bank_bars_are_not_tried_one_by_one(monkeypatch):
    others = np.random.default_rng(0).integers(20, 60, 80).tolist()
    market = market_of([sum(others), *others], [sum(others), *others[::-1]])
    take, tries = Partition.take, count()

    def counted(partition, group):
        assert next(tries) < 2000
        return take(partition, group)

    monkeypatch.setattr(Partition, "take", counted)
    assert equal_sum_groups(Nodes.of(market), None, 0.1, np.random.default_rng(0)).groups == []


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
def test_the_full_search_reaches_a_network_that_no_ordering_gives():
    assets, liabilities = [3, 3, 3, 3, 0, 0, 0], [0, 0, 0, 0, 4, 4, 4]
    cell = Cell(1, 0.7, 1)
    orderings = product(permutations(range(4)), permutations(range(4, 7)))
    staircase = min(
        reference.cost(reference.corner_rule(assets, liabilities, *ordering), cell)
        for ordering in orderings
    )
    full, pnwcr = (
        solve(assets, liabilities, alpha=1, gamma_a=0.7, search=search)
        for search in ("full", "pnwcr")
    )
    assert pnwcr.cost == pytest.approx(staircase) == pytest.approx(5.4)
    assert full.cost == pytest.approx(5.19)
