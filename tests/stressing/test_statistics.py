"""The distribution, the ranks and the changes, against their definitions."""

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.stress_view import amount_text, count_text, loss_text
from bankcost_jax.stressing import tables
from bankcost_jax.stressing.distribution import distribution
from tests.known_networks import random_matrix
from tests.stressing.ensembles import stress_matrices

NAMES = list("ABCDEFGHIJKL")
RNG = np.random.default_rng(5)
MATRICES = [random_matrix(RNG, 12, 0.3) for _ in range(4)]
EQUITY = RNG.lognormal(1.5, 0.5, 12)


def test_quantiles_shortfall_and_variance():
    rng = np.random.default_rng(0)
    impact, first = rng.exponential(size=(5, 50)), rng.random(50)
    found, total = distribution(impact, first), first + impact
    worst = np.sort(total, axis=None)[::-1]
    assert found["q99"] == pytest.approx(np.quantile(total, 0.99))
    assert found["es95"] == pytest.approx((worst[:12].sum() + worst[12] / 2) / 12.5)
    assert found["sd"] == pytest.approx(total.std())
    assert found["network_share"] == pytest.approx(total.var(axis=0).mean() / total.var())
    assert found["network_main_share"] == pytest.approx(total.mean(axis=1).var() / total.var())
    assert distribution(impact[[0, 0]], first)["network_share"] == 0
    assert distribution(impact[:, :1], first[:1])["network_share"] == pytest.approx(1)
    assert np.isnan(distribution(impact[:1], first)["network_share"])


def test_the_stated_error_is_the_spread_over_seeds():
    rng = np.random.default_rng(1)
    first = rng.random(200)
    draws = (rng.gamma(4, size=(60, 1)) * rng.exponential(size=(60, 200)) for _ in range(40))
    found = pd.DataFrame(distribution(impact, first) for impact in draws)
    for name in ("mean", "q50", "q95", "q99", "es95", "es99"):
        assert 1 / 1.5 < found[f"{name}_mcse"].mean() / found[name].std() < 1.5


def test_ranks_and_the_five_most_harmful():
    found = stress_matrices(NAMES, MATRICES, EQUITY, models="debtrank")
    banks = found.banks.set_index("bank").sort_index()
    ranks = found.losses().pivot_table("impact", "sample", "shock").rank(axis=1, ascending=False)
    assert banks["rank_min"].tolist() == ranks.min().tolist()
    assert banks["rank_max"].tolist() == ranks.max().tolist()
    assert banks["top_five"].tolist() == (ranks <= 5).mean().tolist()
    brought_down = found.failures.groupby("bank")["frequency"].sum().reindex(NAMES, fill_value=0)
    assert banks["failure_chance"].tolist() == pytest.approx((brought_down / 11).tolist())


def test_banks_that_tie_share_the_five_places():
    star = np.zeros((12, 12))
    star[0, 1:11] = 1
    found = stress_matrices(NAMES, [star] * 4, np.full(12, 20.0), models="debtrank")
    assert found.banks.sort_values("bank")["top_five"].tolist() == [0, *[0.5] * 10, 0]


def test_a_change_is_paired_by_network():
    before, after = (
        stress_matrices(NAMES, MATRICES, k * EQUITY, models="debtrank") for k in (1, 2)
    )
    changes = after.beside(before).set_index(["bank", "figure"])
    old, new = (one.losses(by="bank").query("bank == 'C'") for one in (before, after))
    paired = new["vulnerability"] - old["vulnerability"]
    row = changes.loc["C", "vulnerability"][["before", "change_mean", "change_min", "change_max"]]
    expected = old["vulnerability"].mean(), paired.mean(), paired.min(), paired.max()
    assert row.tolist() == pytest.approx(expected)


def test_many_scenarios_give_the_same_figures_without_the_lists_of_who_fails(monkeypatch):
    losses = EQUITY * np.random.default_rng(2).uniform(0, 1.2, (12, 12))
    traced = stress_matrices(NAMES, MATRICES, EQUITY, scenarios=losses, models="debtrank")
    monkeypatch.setattr(tables, "MOST_TRACED", 11)
    monkeypatch.setattr(tables, "_SCENARIOS_AT_ONCE", 5)
    found = stress_matrices(NAMES, MATRICES, EQUITY, scenarios=losses, models="debtrank")
    assert (found.failures.empty, traced.failures.empty) == (True, False)
    for name in ("scenarios", "banks", "split", "distribution"):
        pd.testing.assert_frame_equal(getattr(found, name), getattr(traced, name))
    means = found.losses().groupby("shock", sort=False)["total"].mean()
    assert found.scenarios["total_mean"].tolist() == pytest.approx(means.tolist())


def test_no_more_digits_are_shown_than_the_error_supports():
    row = {"x_mean": 0.8671, "x_q05": 0.0123, "x_q95": 0.9512}
    errors = {"x_mean_mcse": 0.023, "x_q05_mcse": 0.002, "x_q95_mcse": 0.0}
    assert RangeWording(100, True).text(row | errors, "x", loss_text) == "87% (1.2% to 95.1%)"
    assert RangeWording(100, True).text(row, "x", loss_text) == "86.71% (1.23% to 95.12%)"
    assert (count_text(20.34, 1.5), amount_text(12_345.6, 170)) == ("20", "12,300")
