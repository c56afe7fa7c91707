"""The rival methods under known links, limits and earlier networks."""

import math
import random
from collections import Counter
from dataclasses import replace

import numpy as np
import pytest
from scipy.optimize import minimize

from bankcost_jax.methods.registry import METHODS
from bankcost_jax.methods.rivals.anand import anand
from bankcost_jax.methods.rivals.entropy import NEW_SHARE
from bankcost_jax.methods.rivals.halaj_kok import halaj_kok
from bankcost_jax.model.check import constraint_faults, verify
from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.network import Network
from tests.markets import market_of
from tests.methods.rivals.test_samplers import assert_same_distribution
from tests.methods.running import reconstruct
from tests.side_markets import market_and_witness, random_constrained_market

PLACING = ("hk1", "hk2", "hk3", "anand")
ASSETS, LIABILITIES = [5, 3, 1], [2, 3, 4]
ROOM = {(0, 1): 3, (0, 2): 3, (1, 0): 9, (1, 2): 9, (2, 0): 9}
DRAWS = 2500


def dense(network):
    matrix = np.zeros((network.size, network.size))
    matrix[network.lender, network.borrower] = network.amount
    return matrix


def side_markets(count, kinds=None):
    rng = np.random.default_rng(0)
    for n in range(count):
        yield random_constrained_market(
            rng,
            int(rng.integers(2, 9)),
            kinds=kinds,
            most=(9, 10**14)[n % 2],
            self_lending=n % 5 == 0,
            external=n % 3 == 0,
        )


@pytest.mark.parametrize("method", PLACING)
def test_placing_methods_meet_every_constraint(method):
    kinds = set()
    for market in side_markets(30, ("known", "forbidden", "limits")):
        draws = reconstruct(method, market, samples=3)
        kinds |= {note.kind for note in draws.notes}
        for network in draws.networks:
            verify(network, market)
    assert kinds == {"rerouted"}


@pytest.mark.parametrize("method", [*PLACING, "fitness", "max-entropy"])
def test_known_links_may_use_up_every_total(method):
    market, truth = market_and_witness(np.random.default_rng(1), 5, kinds=["known"])
    market = replace(market, constraints=replace(market.constraints, known=truth))
    (network,) = reconstruct(method, market).networks
    assert (dense(network) == dense(truth)).all()


def small_market():
    forbidden = np.array([[2], [1]], dtype=np.int32)
    side = Constraints(Network.from_links(3, []), forbidden, np.array([3, NO_CAP, NO_CAP]))
    return replace(market_of(ASSETS, LIABILITIES), constraints=side)


def unplaced(links):
    return (
        [ASSETS[k] - sum(x for (i, _), x in links.items() if i == k) for k in range(3)],
        [LIABILITIES[k] - sum(x for (_, j), x in links.items() if j == k) for k in range(3)],
    )


def loads(links):
    """The most that each pair can still take, if anything."""
    a, b = unplaced(links)
    most = {(i, j): min(a[i], b[j], room - links[i, j]) for (i, j), room in ROOM.items()}
    return {pair: amount for pair, amount in most.items() if amount}


def plain_hk1(rng):
    links = Counter()
    while most := loads(links):
        (i, j), (a, b) = rng.choice(list(most)), unplaced(links)
        links[i, j] += min(math.ceil(rng.random() * min(a[i], b[j])), most[i, j])
    return tuple(sorted(links.items()))


def plain_anand(rng):
    def value(links):
        return -len(links) - sum(x**2 for side in unplaced(links) for x in side) / sum(ASSETS)

    links = Counter()
    while most := loads(links):
        (a, b), proposal = unplaced(links), links.copy()
        if links and rng.random() < 0.01:
            del proposal[rng.choice(list(links))]
        else:
            (pair,) = rng.choices(list(most), [max(a[i] / b[j], b[j] / a[i]) for i, j in most])
            proposal[pair] += most[pair]
        if rng.random() < math.exp(value(proposal) - value(links)):
            links = proposal
    return tuple(sorted(links.items()))


def test_halaj_kok_has_the_distribution_of_the_one_by_one_rule():
    rng = random.Random(0)
    networks = halaj_kok(METHODS["hk1"], small_market(), DRAWS, np.random.default_rng(0))
    assert_same_distribution(networks, [plain_hk1(rng) for _ in range(DRAWS)])


def test_anand_has_the_distribution_of_the_plain_walk():
    rng = random.Random(0)
    networks = anand(small_market(), DRAWS, np.random.default_rng(0))
    assert_same_distribution(networks, [plain_anand(rng) for _ in range(DRAWS)])


@pytest.mark.parametrize("kinds", [None, ["known", "forbidden", "limits", "ranges"]])
def test_max_entropy_meets_every_constraint(kinds):
    for market in side_markets(40, kinds):
        draws = reconstruct("max-entropy", market)
        assert draws.status == "ok"
        assert market.margin_error(draws.networks[0]) < 1e-9
        assert not any(constraint_faults(draws.networks[0], market, 1e-12).values())


@pytest.mark.parametrize("seed", range(4))
def test_max_entropy_is_what_a_general_optimiser_finds(seed):
    kinds = ["known", "limits"] + ["previous"] * (seed % 2)
    market = random_constrained_market(np.random.default_rng(seed), 5, kinds=kinds, density=1)
    (assets, liabilities), capacity = market.open_totals(), market.capacity()
    prior = np.outer(market.assets, market.liabilities) / market.total**2
    if (previous := market.constraints.previous) is not None:
        prior = NEW_SHARE * prior + dense(previous) / previous.amount.sum()
    i, j = np.nonzero((capacity > 0) & (np.outer(assets, liabilities) > 0))
    sums = np.array([end == bank for end in (i, j) for bank in np.unique(end)], dtype=float)
    totals = np.concatenate([assets[np.unique(i)], liabilities[np.unique(j)]])

    def divergence(x):
        return x @ np.log(x / prior[i, j])

    best = minimize(
        divergence,
        np.ones(len(i)),
        jac=lambda x: np.log(x / prior[i, j]) + 1,
        bounds=[(1e-9, min(most, 1e3)) for most in capacity[i, j]],
        constraints={"type": "eq", "fun": lambda x: (sums @ x - totals)[1:]},
        options={"ftol": 1e-12, "maxiter": 500},
    )
    (network,) = reconstruct("max-entropy", market).networks
    ours = dense(network)[i, j]
    assert sums @ ours == pytest.approx(totals)
    # The objective is flat near its least, so the optimiser may stop a little way off.
    assert divergence(ours) <= best.fun + 1e-5
    assert ours == pytest.approx(best.x, abs=1e-2)


def test_fitness_keeps_known_links_and_counts_them_towards_the_density():
    market = random_constrained_market(np.random.default_rng(2), 12, kinds=["known", "forbidden"])
    networks = reconstruct("fitness", market, samples=400, density=0.4).networks
    assert not any(any(constraint_faults(network, market).values()) for network in networks)
    assert np.mean([network.links for network in networks]) == pytest.approx(0.4 * 132, rel=0.02)
    with pytest.raises(InputError, match="with the known and forbidden links there are"):
        reconstruct("fitness", market, density=0.02)


@pytest.mark.parametrize(
    ("method", "kind", "flag"),
    [
        ("random-nwcr", "known", "--known"),
        ("random-nwcr", "forbidden", "--known"),
        ("random-nwcr", "limits", "--limit"),
        ("fitness", "limits", "--limit"),
        *((method, "previous", "--previous") for method in (*PLACING, "random-nwcr", "fitness")),
    ],
)
def test_what_a_definition_does_not_allow_is_refused_by_name(method, kind, flag):
    market = random_constrained_market(np.random.default_rng(0), 8, kinds=[kind])
    with pytest.raises(InputError, match=f"{method} cannot honour .*{flag}"):
        reconstruct(method, market)
