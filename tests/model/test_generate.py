import numpy as np
import pytest
from scipy import stats

from bankcost_jax.model.generate import DISTRIBUTIONS, draw_market


@pytest.mark.parametrize("distribution", DISTRIBUTIONS[:-1])
@pytest.mark.parametrize("banks", [2, 3, 7, 100])
@pytest.mark.parametrize("mean", [1, 80, 10**12])
def test_markets_balance_and_need_no_self_loan(distribution, banks, mean):
    rng = np.random.default_rng(0)
    for _ in range(3):
        sides = draw_market(rng, banks, distribution, mean)
        assert sides.sum(axis=1).tolist() == [banks * mean] * 2
        assert sides.min() >= 1
        assert sides.sum(axis=0).max() <= banks * mean


def test_lognormal_has_the_stated_spread_and_correlation():
    logs = np.log(draw_market(np.random.default_rng(0), 20_000, mean=10**9))
    assert logs.std(axis=1) == pytest.approx([1.6, 1.6], abs=0.03)
    assert np.corrcoef(logs)[0, 1] == pytest.approx(0.9, abs=0.005)


@pytest.mark.parametrize(
    ("distribution", "law"),
    [
        ("lognormal", stats.lognorm(1.6)),
        ("pareto", stats.pareto(1.5)),
        ("chi-squared", stats.chi2(2)),
        ("uniform", stats.uniform()),
    ],
)
def test_each_side_follows_its_law_up_to_scale(distribution, law):
    sides = draw_market(np.random.default_rng(0), 20_000, distribution, 10**9)
    for side in sides:
        assert stats.kstest(side * law.median() / np.median(side), law.cdf).statistic < 0.02
    assert stats.spearmanr(*sides).statistic == pytest.approx(0.89, abs=0.01)


def test_the_bootstrap_keeps_pairs_and_zeros():
    pool = np.array([[1.0, 0, 3], [0, 2, 5]])
    assets, liabilities = draw_market(np.random.default_rng(0), 300, "bootstrap", 10**6, pool)
    smallest = assets[assets > 0].min(), liabilities[liabilities > 0].min() / 2
    pairs = zip((assets / smallest[0]).round(), (liabilities / smallest[1]).round(), strict=True)
    assert set(pairs) == {(1, 0), (0, 2), (3, 5)}


@pytest.mark.parametrize("pool", [[[1.0] * 99 + [0], [0.0] * 99 + [1]], [[1.0, 1e-9], [1, 0]]])
def test_the_bootstrap_copes_with_lopsided_pools(pool):
    for seed in range(20):
        sides = draw_market(np.random.default_rng(seed), 2, "bootstrap", 80, np.array(pool))
        assert sides.sum(axis=1).tolist() == sides.sum(axis=0).tolist() == [160, 160]
        assert sides.min() >= 0
