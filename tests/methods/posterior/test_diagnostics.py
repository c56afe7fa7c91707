"""Against ArviZ, and on made-up traces of chains that have not settled."""

import warnings

import numpy as np
import pytest

from bankcost_jax.analysis import convergence
from bankcost_jax.analysis.ensemble_scores import assumed_equity, failure_losses
from bankcost_jax.methods.posterior import method
from bankcost_jax.methods.posterior.diagnostics import diagnose
from bankcost_jax.methods.posterior.encoding import Encoding
from bankcost_jax.methods.posterior.target import Links
from bankcost_jax.methods.posterior.watching import read_figures, watched
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.outcome import DONE
from tests.side_markets import market_and_witness

with warnings.catch_warnings():
    warnings.simplefilter("ignore")  # it announces its next release when it is imported
    import arviz

CHAINS = 48


def autoregressive(correlation, readings=48, chains=CHAINS):
    """Readings × chains × one figure."""
    noise = np.random.default_rng(0).normal(size=(readings, chains, 1))
    for at in range(1, readings):
        noise[at] = correlation * noise[at - 1] + (1 - correlation**2) ** 0.5 * noise[at]
    return noise


def of_arviz(trace):
    return arviz.rhat(trace), arviz.ess(trace, method="bulk"), arviz.ess(trace, method="tail")


def kinds_of_warning(trace):
    found = diagnose(trace, 100)
    return [kind for kind, _ in method._warnings(found, CHAINS, 100, DONE, Settings(samples=100))]


@pytest.mark.parametrize("correlation", [-0.6, 0, 0.7, 0.99])
@pytest.mark.parametrize("shape", [(8, 2), (24, 2), (37, 4), (200, 3)])
def test_the_statistics_are_those_of_arviz(correlation, shape):
    plain = autoregressive(correlation, *shape)[..., 0].T
    apart = plain * np.arange(1, len(plain) + 1)[:, None] + np.arange(len(plain))[:, None]
    traces = np.stack([plain, apart, np.exp(3 * plain), np.maximum(plain - plain.mean(), 0)])
    found = convergence.r_hat(traces), convergence.ess_bulk(traces), convergence.ess_tail(traces)
    assert np.transpose(found) == pytest.approx(np.array([of_arviz(one) for one in traces]))


def test_one_team_has_the_diagnostics_of_arviz_and_several_pool_them():
    trace = autoregressive(0.8, chains=6)
    teams = np.array([of_arviz(team) for team in trace[..., 0].T.reshape(3, 2, -1)])
    assert diagnose(trace[:, :2], 100)[:3] == pytest.approx(teams[0])
    pooled = np.mean(teams[:, 0] ** -2) ** -0.5, *(9 / (1 / teams[:, 1:]).sum(axis=0))
    assert diagnose(trace, 100)[:3] == pytest.approx(pooled)


@pytest.mark.parametrize("correlation", [0.5, 0.7, 0.8])
def test_near_the_threshold_pooling_is_like_arviz_on_all_chains_of_alike_teams(correlation):
    trace = autoregressive(correlation, chains=480)
    assert diagnose(trace, 100).r_hat == pytest.approx(arviz.rhat(trace[..., 0].T), abs=0.03)


def test_teams_may_differ_as_they_like():
    team = np.repeat(np.arange(1, 25), 2)[:, None]
    assert kinds_of_warning(team * (autoregressive(0.3) + 100)) == []


@pytest.mark.parametrize(
    "frozen", [slice(None), slice(24), slice(0, None, 2)], ids=["all", "half", "one of each team"]
)
def test_frozen_chains_warn(frozen):
    trace = autoregressive(0)
    trace[:, frozen] = trace[0, frozen]
    assert diagnose(trace, 100).r_hat > 1.3
    assert kinds_of_warning(trace) == ["not-converged"]


def test_frozen_chains_are_worth_too_little_as_well():
    found = diagnose(np.repeat(autoregressive(0)[:1], 24, axis=0), 100)
    assert not found._replace(r_hat=1).settled(CHAINS)


@pytest.mark.parametrize("ratio", [5, 100])
def test_unequal_spreads_warn(ratio):
    trace = autoregressive(0) * np.tile([1, ratio], 24)[:, None]
    assert kinds_of_warning(trace) == ["not-converged"]


def test_a_common_trend_in_one_figure_warns():
    trend = autoregressive(0) + np.linspace(0, 3, 48)[:, None, None]
    assert kinds_of_warning(np.dstack([autoregressive(0), trend])) == ["not-converged"]


def test_chains_that_all_have_the_one_possible_value_agree():
    assert kinds_of_warning(np.ones((24, CHAINS, 3))) == []


def test_the_largest_links_and_the_losses_are_watched():
    rng = np.random.default_rng(3)
    market, network = market_and_witness(rng, 12, kinds=["known", "ranges"], most=10**6)
    opened = OpenMarket.of(market)
    encoding, matrix = Encoding(opened, 16), opened.open_part(network)
    links = Links(*(np.pad(field, (0, 5))[None] for field in encoding.links(matrix)))
    figures = watched(read_figures(opened, encoding, links)[None])[0, 0]
    largest = np.sort(matrix, axis=None)[::-1][:8] / matrix.sum()
    failing = np.argsort(-market.liabilities)[:4]
    losses = failure_losses([network], assumed_equity(network), failing)[0]
    assert figures[3:] == pytest.approx([largest[0], *losses, *largest])
