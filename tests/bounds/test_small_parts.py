from dataclasses import replace
from itertools import combinations
from unittest.mock import patch

import numpy as np
import pytest
from hypothesis import given

from bankcost_jax.bounds import small_parts
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.small_parts import SmallParts, possible_parts, spanning_trees
from tests.bounds.test_components import most_zero_sum_parts
from tests.markets import market_of, markets


@pytest.mark.parametrize("members", range(2, 7))
def test_every_set_with_equal_sums_is_listed_once(members):
    signed = np.random.default_rng(members).integers(1, 9, 12) * np.repeat([1, -1], 6)
    every = [list(c) for c in combinations(range(12), members) if not signed[list(c)].sum()]
    assert every
    assert possible_parts(signed, members).T.tolist() == every


@pytest.mark.parametrize(("lenders", "borrowers"), [(1, 1), (1, 5), (2, 2), (2, 4), (3, 3)])
def test_there_are_as_many_trees_as_scoins_formula_says(lenders, borrowers):
    ends, _ = spanning_trees(lenders, lenders + borrowers)
    assert len(ends) == lenders ** (borrowers - 1) * borrowers ** (lenders - 1)


@pytest.mark.parametrize(("self_lending", "parts"), [(True, [2, 2]), (False, [])])
def test_a_part_needs_a_tree_of_open_pairs(self_lending, parts):
    market = market_of([5, 3, 0, 0], [5, 3, 0, 0], allow_self_lending=True)
    listed = SmallParts.of(
        NodeGraph.of(replace(market, allow_self_lending=self_lending)), lambda: False
    )
    assert [size for size in (listed.nodes >= 0).sum(axis=0).tolist() if size == 2] == parts


@given(markets(most_banks=5))
def test_no_network_has_more_parts_than_the_limit(market):
    signed = market.assets.tolist() + (-market.liabilities).tolist()
    truth = most_zero_sum_parts(tuple(filter(None, signed)))
    with patch.object(small_parts, "_LISTED", 2):
        assert SmallParts.of(NodeGraph.of(market), lambda: False).most >= truth
