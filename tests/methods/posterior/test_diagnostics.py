"""Against autoregressive chains, whose R-hat and effective size are known."""

import numpy as np
import pytest
from scipy import stats

from bankcost_jax.methods.posterior.diagnostics import diagnose, ranked


def autoregressive(correlation, readings=64, chains=400):
    noise = np.random.default_rng(0).normal(size=(readings, chains, 1))
    for at in range(1, readings):
        noise[at] = correlation * noise[at - 1] + (1 - correlation**2) ** 0.5 * noise[at]
    return noise


def test_ranks_are_scipys():
    trace = np.random.default_rng(1).integers(9, size=(5, 4, 3)) / 7
    expected = stats.rankdata(trace.reshape(20, 3), axis=0).reshape(trace.shape)
    assert np.array_equal(ranked(trace) + 0.5, expected)


def test_groups_may_differ_as_they_like():
    groups = np.repeat(100 * np.arange(200), 2)[:, None]
    found = diagnose(autoregressive(0) + groups, 16, 1600)
    assert found == pytest.approx((1, 1600), rel=0.02)


def test_chains_of_one_group_that_stay_apart_raise_r_hat():
    apart = np.tile([-1.5, 1.5], 200)[:, None]  # four half chains, with a variance of 3
    assert diagnose(autoregressive(0) + apart, 16, 1600).r_hat == pytest.approx(2, rel=0.02)


def test_a_figure_that_the_parameters_all_but_fix_is_not_judged():
    slow, groups = autoregressive(0.999), np.repeat(np.arange(200), 2)[:, None]
    assert diagnose(np.dstack([autoregressive(0), slow]), 16, 1600).r_hat > 3
    assert diagnose(np.dstack([autoregressive(0), slow + groups]), 16, 1600).r_hat < 1.02


def test_a_common_trend_raises_r_hat():
    trend = np.linspace(0, 12, 64)[:, None, None]
    assert diagnose(autoregressive(0) + trend, 16, 1600).r_hat > 1.5


def test_correlated_draws_are_worth_less():
    correlations = 0.6 ** np.abs(np.arange(16)[:, None] - np.arange(16))
    worth = 400 / correlations.mean()
    found = diagnose(autoregressive(0.6), 1, 400 * 16)
    assert found.effective_samples == pytest.approx(worth, rel=0.1)


def test_chains_that_never_move_are_judged_by_whether_they_agree():
    assert diagnose(np.ones((16, 4, 3)), 4, 16) == (1, 16)
    stuck = diagnose(np.ones((16, 4, 3)) * np.arange(4)[:, None], 4, 16)
    assert stuck.r_hat > 10
    assert stuck.effective_samples == pytest.approx(4)
