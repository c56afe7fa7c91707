"""What groups and distances do to the even spread, and so to max-entropy."""

from dataclasses import replace

import numpy as np
import pytest

from bankcost_jax.methods.affinity import DISTANCE_POWER, affinity, learned_affinity
from bankcost_jax.methods.rivals.entropy import max_entropy
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.groups import GroupTotals
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_tables import PairValues
from bankcost_jax.model.units import Unit
from experiments.benchmark.validity import with_ranges
from tests.methods.rivals.test_side import dense

BANKS = 40
NAMES = tuple(f"B{bank}" for bank in range(BANKS))
GROUP = np.arange(BANKS) % 3
GROUPS = tuple("xyz"[group] for group in GROUP)
SAME_GROUP = GROUP[:, None] == GROUP
PLACE = np.random.default_rng(0).random((2, BANKS))
DISTANCE = np.hypot(*(PLACE[:, :, None] - PLACE[:, None])) + 0.05


def gravity(power=0.0, within=1.0, noise=0.3, seed=1):
    rng = np.random.default_rng(seed)
    sizes = np.outer(*rng.lognormal(5, 0.5, (2, BANKS))) * rng.lognormal(0, noise, DISTANCE.shape)
    tilt = DISTANCE**-power * np.where(SAME_GROUP, within, 1) * (1 - np.eye(BANKS))
    return (100 * sizes * tilt).astype(np.int64)


def market_of(matrix, groups=None, **given):
    side = replace(Constraints.none(BANKS), **given)
    return Market(NAMES, matrix.sum(1), matrix.sum(0), Unit(), constraints=side, groups=groups)


def totals_of(matrix, factor=1.0):
    rows = [
        ("xyz"[g], "xyz"[h], factor * matrix[np.ix_(g == GROUP, h == GROUP)].sum())
        for g, h in np.ndindex(3, 3)
    ]
    return GroupTotals.of(NAMES, GROUPS, rows)


def contrast(table):
    """What no row or column factor changes: banks 0 and 3 share a group, and so do 1 and 4."""
    return (table[0, 3] + table[1, 4] - table[0, 4] - table[1, 3]) / 2


def test_max_entropy_recovers_a_network_that_distance_alone_shapes():
    truth = gravity(DISTANCE_POWER, noise=0)
    (network,) = max_entropy(market_of(truth, distances=PairValues.from_matrix(DISTANCE))).networks
    assert dense(network) == pytest.approx(truth, rel=1e-4)


@pytest.mark.parametrize("power", [0, 1.5])
def test_the_power_of_distance_is_learned_from_the_earlier_network(power):
    earlier, distances = Network.from_matrix(gravity(power)), PairValues.from_matrix(DISTANCE)
    found = learned_affinity(market_of(gravity(seed=2), previous=earlier, distances=distances))
    assert contrast(found) / contrast(-np.log(DISTANCE)) == pytest.approx(power, abs=0.1)


@pytest.mark.parametrize("within", [1, 4])
def test_groups_matter_as_much_as_they_did(within):
    earlier = Network.from_matrix(gravity(within=within))
    found = learned_affinity(market_of(gravity(seed=2), GROUPS, previous=earlier))
    assert contrast(found) == pytest.approx(np.log(within), abs=0.1)
    assert not affinity(market_of(gravity(), GROUPS)).any()


@pytest.mark.parametrize("within", [0, 5])
def test_max_entropy_meets_group_totals_within_its_ranges(within):
    truth = gravity(within=within)
    market = market_of(truth, GROUPS, group_totals=totals_of(truth))
    market = with_ranges(np.random.default_rng(1), market, Network.from_matrix(truth))
    draws, side = max_entropy(market), market.constraints
    held = dense(draws.networks[0])[side.ranges.lender, side.ranges.borrower]
    assert draws.status == "ok"
    assert ((side.ranges.low <= held) & (held <= side.ranges.high)).all()
    assert side.group_totals.missed(draws.networks[0]) < 0.005


@pytest.mark.parametrize("factor", [0, 0.5, 1000])
def test_group_totals_that_contradict_the_banks_yield_to_them(factor):
    truth = gravity(within=5)
    assert (
        max_entropy(market_of(truth, GROUPS, group_totals=totals_of(truth, factor))).status == "ok"
    )
