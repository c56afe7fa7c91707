import numpy as np
import pytest
from hypothesis import given

from bankcost_jax.methods.rivals.entropy import checked, max_entropy
from bankcost_jax.model.network import Network
from tests.markets import SEVEN_BANKS, TABLE_1, market_of, markets


def solved(market):
    draws = max_entropy(market)
    assert (draws.status, draws.notes) == ("ok", ())
    (network,) = draws.networks
    assert network.amount.dtype == np.float64
    assert (network.amount > 0).all()
    matrix = np.zeros((market.size, market.size))
    matrix[network.lender, network.borrower] = network.amount
    np.testing.assert_allclose(matrix.sum(axis=1), market.assets, rtol=1e-9)
    np.testing.assert_allclose(matrix.sum(axis=0), market.liabilities, rtol=1e-9)
    assert market.allow_self_lending or not matrix.diagonal().any()
    return matrix


def test_the_published_seven_bank_matrix():
    published = [
        [0, 2.53, 2.18, 0, 0, 0.74, 1.55],
        [1.72, 0, 1.60, 0, 0, 0.54, 1.14],
        [0.98, 1.06, 0, 0, 0, 0.31, 0.65],
        [0.25, 0.27, 0.23, 0, 0, 0.08, 0.17],
        [0.75, 0.81, 0.70, 0, 0, 0.24, 0.50],
        [0, 0, 0, 0, 0, 0, 0],
        [0.30, 0.32, 0.28, 0, 0, 0.09, 0],
    ]
    assert solved(market_of(*SEVEN_BANKS)).round(2).tolist() == published


@pytest.mark.parametrize("self_lending", [False, True])
def test_table_1a(self_lending):
    matrix = solved(market_of(*TABLE_1, allow_self_lending=self_lending))
    assert matrix[1, 6:] == pytest.approx([7.65, 2.1, 1.95, 1.5, 1.35, 0.45])


@given(markets())
def test_equals_plain_ras(market):
    matrix = solved(market)
    slack = (market.total - market.assets - market.liabilities).min()
    if slack < 0.02 * market.total and not market.allow_self_lending:
        return  # RAS would not get there
    ras = 1 - np.eye(market.size) * (not market.allow_self_lending)
    for _ in range(1000):
        ras *= (market.assets / np.maximum(ras.sum(axis=1), 1e-200))[:, None]
        ras *= market.liabilities / np.maximum(ras.sum(axis=0), 1e-200)
    np.testing.assert_allclose(matrix, ras, rtol=1e-6)


def test_a_bank_that_is_party_to_every_loan_gives_a_star():
    matrix = solved(market_of([5, 2, 3], [5, 4, 1], balance="strict"))
    assert matrix.tolist() == [[0, 4, 1], [2, 0, 0], [3, 0, 0]]


@pytest.mark.parametrize("size", [10, 10**6, 10**12, 10**17])
def test_one_unit_of_slack_is_shared_by_the_other_banks(size):
    sides = [2 * size - 1, size, size]
    matrix = solved(market_of(sides, sides, balance="strict"))
    assert [matrix[1, 2], matrix[2, 1]] == pytest.approx([0.5, 0.5], rel=1e-9)


def test_meets_every_bank_when_sizes_span_seventeen_digits():
    rng = np.random.default_rng(0)
    for _ in range(400):
        size = rng.integers(2, 7)
        truth = rng.integers(0, 4, (size, size)) * (rng.random((size, size)) < 0.6)
        for _ in range(rng.integers(1, 4)):  # giant loans of the first bank, often with the second
            other = 1 if rng.random() < 0.6 else rng.integers(1, size)
            truth[(0, other) if rng.random() < 0.5 else (other, 0)] += 10 ** rng.integers(18)
        np.fill_diagonal(truth, 0)
        market = market_of(truth.sum(axis=1), truth.sum(axis=0), balance="strict")
        # What passes between banks other than the first is fixed by the totals alone.
        between = solved(market)[1:, 1:].sum() * float(market.unit)
        assert between == pytest.approx(truth[1:, 1:].sum(), rel=1e-9)


def test_missed_margins_are_reported():
    market = market_of([1, 1000, 0], [0, 0, 1001])
    draws = checked(Network.from_arrays(3, [0, 1], [2, 2], [1.01, 999.99]), market)
    assert draws.status == "not converged"
    assert "B0 by 1%" in draws.notes[0].message
