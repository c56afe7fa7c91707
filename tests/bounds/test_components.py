from functools import cache
from itertools import combinations

import pytest
from hypothesis import given

from bankcost_jax.bounds import components
from bankcost_jax.model.nodes import Nodes
from tests.markets import markets


@cache
def most_zero_sum_parts(signed):
    if not signed:
        return 0
    rest = range(1, len(signed))
    return max(
        1 + most_zero_sum_parts(tuple(signed[k] for k in rest if k not in part))
        for count in rest
        for part in combinations(rest, count)
        if signed[0] + sum(signed[k] for k in part) == 0
    )


@given(markets(most_banks=5))
def test_the_limit_is_exact_on_small_markets_and_never_too_low(market):
    assets, liabilities = market.assets.tolist(), market.liabilities.tolist()
    truth = most_zero_sum_parts(tuple(filter(None, assets + [-amount for amount in liabilities])))
    pairs = sum(min(assets.count(size), liabilities.count(size)) for size in set(assets) - {0})
    assert components.most_components(Nodes.of(market), pairs) == truth
    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(components, "_EVERY_SUBSET", 0)
        assert components.most_components(Nodes.of(market), pairs) >= truth
