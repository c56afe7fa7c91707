"""The batched samplers against plain versions that take one step at a time."""

import math
import random
from collections import Counter
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from scipy.stats import chi2_contingency, chisquare

from bankcost_jax.methods.registry import METHODS
from bankcost_jax.methods.rivals.anand import anand, propose
from bankcost_jax.methods.rivals.halaj_kok import halaj_kok
from bankcost_jax.methods.rivals.nwcr import random_nwcr, staircases
from tests.markets import market_of, markets

ASSETS, LIABILITIES = [5, 2, 1], [2, 3, 3]
DRAWS = 4000


def key(network):
    pairs = zip(network.lender.tolist(), network.borrower.tolist(), strict=True)
    return tuple(zip(pairs, network.amount.tolist(), strict=True))


def plain_nwcr(assets, liabilities, lenders, borrowers):
    assets, liabilities, links = list(assets), list(liabilities), {}
    row = column = 0
    while row < len(lenders) and column < len(borrowers):
        i, j = lenders[row], borrowers[column]
        links[i, j] = amount = min(assets[i], liabilities[j])
        assets[i] -= amount
        liabilities[j] -= amount
        row, column = row + (assets[i] == 0), column + (liabilities[j] == 0)
    return tuple(sorted(links.items()))


def open_pairs(assets, liabilities, self_lending):
    pairs = [(i, j) for i, j in product(range(3), repeat=2) if assets[i] and liabilities[j]]
    return [(i, j) for i, j in pairs if self_lending or i != j] or pairs


def plain_halaj_kok(variant, self_lending, rng):
    assets, liabilities, links = list(ASSETS), list(LIABILITIES), Counter()
    while any(assets):
        i, j = rng.choice(open_pairs(assets, liabilities, self_lending))
        left, u = min(assets[i], liabilities[j]), rng.random()
        step = {"hk1": u * left, "hk2": min(left, u * min(ASSETS[i], LIABILITIES[j])), "hk3": left}
        amount = math.ceil(step[variant])
        links[i, j] += amount
        assets[i] -= amount
        liabilities[j] -= amount
    return tuple(sorted(links.items()))


def plain_anand(self_lending, removal_rate, rng):
    def unplaced(links):
        return (
            [ASSETS[k] - sum(x for (i, _), x in links.items() if i == k) for k in range(3)],
            [LIABILITIES[k] - sum(x for (_, j), x in links.items() if j == k) for k in range(3)],
        )

    def value(links):
        return -len(links) - sum(x**2 for side in unplaced(links) for x in side) / sum(ASSETS)

    links = {}
    while sum(links.values()) < sum(ASSETS):
        (a, b), proposal = unplaced(links), dict(links)
        if links and rng.random() < removal_rate:
            del proposal[rng.choice(list(links))]
        else:
            pairs = open_pairs(a, b, self_lending)
            ((i, j),) = rng.choices(pairs, [max(a[i] / b[j], b[j] / a[i]) for i, j in pairs])
            proposal[i, j] = proposal.get((i, j), 0) + min(a[i], b[j])
        if rng.random() < math.exp(value(proposal) - value(links)):
            links = proposal
    return tuple(sorted(links.items()))


def assert_same_distribution(networks, references):
    ours, theirs = Counter(map(key, networks)), Counter(references)
    common = [outcome for outcome, count in (ours + theirs).items() if count >= 20]
    assert len(common) > 3
    table = [[counts[outcome] for outcome in common] for counts in (ours, theirs)]
    assert chi2_contingency(table).pvalue > 1e-3


@given(markets())
def test_staircases_are_algorithm_2(market):
    rng = np.random.default_rng(0)
    orders = [rng.permutation(np.flatnonzero(side)) for side in (market.assets, market.liabilities)]
    steps = staircases(market, orders[0][None], orders[1][None])[:, 0].T.tolist()
    found = tuple(sorted(((i, j), amount) for i, j, amount in steps if amount))
    assert found == plain_nwcr(market.assets, market.liabilities, *orders)


@pytest.mark.parametrize("self_lending", [False, True])
def test_nwcr_is_uniform_over_the_orders_allowed(self_lending):
    market = market_of(ASSETS, LIABILITIES, allow_self_lending=self_lending)
    orders = product(permutations(range(3)), repeat=2)
    every = [plain_nwcr(ASSETS, LIABILITIES, *pair) for pair in orders]
    allowed = Counter(n for n in every if self_lending or all(i != j for (i, j), _ in n))
    found = Counter(map(key, random_nwcr(market, DRAWS, np.random.default_rng(0))))
    assert set(found) == set(allowed)
    expected = [DRAWS * count / allowed.total() for count in allowed.values()]
    assert chisquare([found[network] for network in allowed], expected).pvalue > 1e-3


@pytest.mark.parametrize("self_lending", [False, True])
@pytest.mark.parametrize("variant", ["hk1", "hk2", "hk3"])
def test_halaj_kok_has_the_distribution_of_the_one_by_one_rule(variant, self_lending):
    market, rng = market_of(ASSETS, LIABILITIES, allow_self_lending=self_lending), random.Random(0)
    assert_same_distribution(
        halaj_kok(METHODS[variant], market, DRAWS, np.random.default_rng(0)),
        [plain_halaj_kok(variant, self_lending, rng) for _ in range(DRAWS)],
    )


@pytest.mark.parametrize("self_lending", [False, True])
def test_anand_has_the_distribution_of_the_plain_walk(self_lending):
    market, rng = market_of(ASSETS, LIABILITIES, allow_self_lending=self_lending), random.Random(0)
    assert_same_distribution(
        anand(market, DRAWS, np.random.default_rng(0)),
        [plain_anand(self_lending, 0.01, rng) for _ in range(DRAWS)],
    )


def test_anand_keeps_its_books_through_many_removals(monkeypatch):
    monkeypatch.setattr("bankcost_jax.methods.rivals.anand.REMOVAL_RATE", 0.3)
    market = market_of([9, 7, 4, 3, 2, 1], [2, 5, 8, 1, 6, 4], allow_self_lending=True)
    networks = anand(market, 300, np.random.default_rng(0))
    assert {market.margin_error(network) for network in networks} == {0}


def test_anand_never_proposes_a_self_pair_that_outweighs_all_others():
    to_lend, to_borrow = np.tile([10**18, 1], (200, 1)), np.tile([1, 10**18], (200, 1))
    lender, borrower = propose(to_lend, to_borrow, False, np.random.default_rng(0))
    assert set(zip(lender.tolist(), borrower.tolist(), strict=True)) == {(0, 1), (1, 0)}
