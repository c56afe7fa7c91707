"""What group totals, distances and an earlier network's groups do to the samples."""

from dataclasses import replace

import numpy as np
import pytest
from scipy import special

from bankcost_jax.analysis.ensemble_scores import amounts_score
from bankcost_jax.methods.posterior.prior import Model
from bankcost_jax.model.check import verify
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.pair_tables import PairValues
from tests.methods.posterior.stated import market_with, totals_between
from tests.methods.running import reconstruct

GROUPS = "wwxxyyzz"
BRIEF = {"samples": 24, "effort": 0.05}


def cliquish(groups, seed):
    """Banks lend mostly within their group."""
    rng, same = np.random.default_rng(seed), np.equal.outer(list(groups), list(groups))
    linked = (rng.random(same.shape) < np.where(same, 0.9, 1 / len(groups))) * (
        1 - np.eye(len(same))
    )
    return (linked * rng.lognormal(12, 0.5, same.shape) * np.where(same, 9, 1)).astype(
        np.int64
    ), same


def with_totals(truth, factor=1):
    member = {name: np.array(list(GROUPS)) == name for name in sorted(set(GROUPS))}
    rows = [(a, b, factor * truth[member[a]][:, member[b]].sum()) for a in member for b in member]
    rows.append(("B0", "w", factor * truth[0, member["w"]].sum()))
    return market_with(truth, group_totals=totals_between(GROUPS, rows))


def error(truth, market):
    networks = reconstruct("posterior", market, **BRIEF).networks
    return amounts_score(Network.from_matrix(truth), networks), networks


def test_samples_miss_the_group_totals_by_little_and_come_nearer_to_the_truth():
    truth, _ = cliquish(GROUPS, 0)
    market = with_totals(truth)
    informed, networks = error(truth, market)
    assert 0 < max(map(market.constraints.group_totals.missed, networks)) <= 0.05
    assert informed < error(truth, market_with(truth))[0] / 2


@pytest.mark.parametrize("factor", [0, 1e9])
def test_group_totals_that_no_network_meets_leave_the_samples_exact(factor):
    market = with_totals(cliquish(GROUPS, 0)[0], factor)
    for network in reconstruct("posterior", market, samples=4, effort=0.01).networks:
        verify(network, market)


def test_distances_bring_the_samples_nearer_to_a_truth_that_follows_them():
    truth, same = cliquish(GROUPS, 1)
    near = market_with(truth, distances=PairValues.from_matrix(np.where(same, 1.0, 30.0)))
    assert error(truth, near)[0] < 0.7 * error(truth, market_with(truth))[0]


def test_an_earlier_network_teaches_that_new_links_stay_within_groups():
    groups = "".join(8 * name for name in "wxyz")
    (earlier, same), (truth, _) = cliquish(groups, 2), cliquish(groups, 3)
    earlier *= np.random.default_rng(0).random(same.shape) < 0.5
    plain = market_with(truth, previous=Network.from_matrix(1.0 * earlier))

    def odds_within(market):
        opened = OpenMarket.of(market)
        there = np.ix_(opened.lenders, opened.borrowers)
        laws = Model(opened, None).laws(12, np.random.default_rng(0))
        chances = np.mean([special.expit(law.logits) for law in laws], axis=0)
        new = opened.is_open & (earlier[there] == 0)
        return chances[new & same[there]].mean() / chances[new & ~same[there]].mean()

    assert odds_within(replace(plain, groups=tuple(groups))) > 3 * odds_within(plain)
