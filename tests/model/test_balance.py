from decimal import Decimal, localcontext
from fractions import Fraction

import numpy as np
import pytest
from hypothesis import assume, given
from hypothesis import strategies as st

from bankcost_jax import InputError
from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.check import verify
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Totals
from tests.markets import market_of

amounts = st.decimals(0, 10**11, places=5) | st.just(Decimal(0))
banks = st.lists(st.tuples(amounts, amounts), min_size=1, max_size=8)


def figures(market):
    return [
        list(map(Decimal, market.unit.texts(side))) for side in (market.assets, market.liabilities)
    ]


def kinds(market):
    return [adjustment.kind for adjustment in market.adjustments]


@given(banks)
def test_external_changes_no_figure_and_is_as_small_as_can_be(rows):
    assets, liabilities = map(list, zip(*rows, strict=True))
    assume(any(assets + liabilities))
    market = market_of(assets, liabilities)
    lent, borrowed = figures(market)
    assert (lent[: len(rows)], borrowed[: len(rows)]) == (assets, liabilities)
    assert sum(lent) == sum(borrowed) == max(sum(assets), sum(liabilities), *map(sum, rows))
    assert (market.assets + market.liabilities <= market.total).all()
    assert kinds(market) == ["external"] * (market.size - len(rows))


@given(banks)
def test_scaling_keeps_the_smaller_side_and_the_proportions(rows):
    smaller, larger = sorted(map(list, zip(*rows, strict=True)), key=sum)
    assume(any(smaller))
    market = market_of(larger, smaller, balance="scale", allow_self_lending=True)
    lent, borrowed = figures(market)
    assert borrowed == smaller
    assert sum(lent) == sum(smaller)
    factor = Fraction(sum(smaller)) / Fraction(sum(larger))
    for before, after in zip(larger, lent, strict=True):
        assert abs(Fraction(after) - factor * Fraction(before)) < Fraction(
            1, 10**market.unit.decimals
        )


def test_float_noise_is_rounded_and_reported():
    market = market_of([0.1 + 0.2, 0.7, 0], [0, 0, 1], balance="strict")
    assert figures(market)[0] == [Decimal("0.3"), Decimal("0.7"), 0]
    assert kinds(market) == ["rounded"]
    assert market.adjustments[0].banks == ("B0",)


def test_normalised_floats_balance_without_a_counterparty():
    sides = np.random.default_rng(0).random((2, 200))
    market = market_of(*(sides / sides.sum(axis=1, keepdims=True)), balance="strict")
    assert kinds(market) == ["rounded"]


def test_a_cent_survives_beside_float_noise_and_trillions():
    market = market_of([0.01, 9e13, 0.1 + 0.2, 0], [0, 0, 0, "90000000000000.31"], balance="strict")
    assert figures(market)[0][:3] == [Decimal("0.01"), 9 * 10**13, Decimal("0.3")]


def test_amounts_too_long_for_int64_are_rounded_and_reported():
    market = market_of([10**30 + 7, 0], [0, 10**30 + 7])
    assert figures(market)[0] == [10**30, 0]
    assert kinds(market) == ["rounded"]


def test_the_callers_decimal_precision_is_no_matter():
    with localcontext(prec=3):
        market = market_of(["123456.78", 0], [0, "123456.78"])
    assert figures(market)[0][0] == Decimal("123456.78")


def test_negatives_can_count_as_zero():
    market = market_of([-2, 3], [3, 0], negatives="zero")
    assert figures(market) == [[0, 3], [3, 0]]
    assert str(market.adjustments[0]) == "Set the assets of B0, -2, to zero."


@pytest.mark.parametrize(
    ("assets", "liabilities", "balance", "message"),
    [
        ([1, -2], [1, 1], "external", "assets of bank 'B1' are negative.*--negatives zero"),
        ([0, 0], [0, 0], "external", "no volume"),
        ([1, 2], [0, 0], "scale", "All liabilities are zero"),
        (["1.01", 2], [2, 1], "strict", "assets sum to 3.01 and liabilities to 3.00.* 0.01"),
        ([5, 1], [4, 2], "strict", "bank 'B0' would have to lend 3 to itself"),
        ([10, 2], [4, 2], "scale", "bank 'B0' would have to lend 3 to itself"),
        (["1e500", 1], [1, 1], "external", "outside the range"),
    ],
)
def test_refusals_name_the_cause(assets, liabilities, balance, message):
    with pytest.raises(InputError, match=message):
        market_of(assets, liabilities, balance=balance)


def test_a_bank_named_external_is_not_merged_with_the_counterparty():
    totals = Totals(["EXTERNAL", "B"], [Decimal(1), Decimal(0)], [Decimal(0), Decimal(2)])
    with pytest.raises(InputError, match="Rename the bank"):
        prepare(totals, Rules())


@pytest.mark.parametrize(
    ("links", "fault"),
    [
        ([(0, 1, 1)], "misses a bank's assets"),
        ([(0, 1, 1), (1, 1, 1)], "misses a bank's liabilities"),
        ([(0, 0, 1), (1, 1, 1)], "self-loan"),
        ([(0, 1, 2), (0, 0, -1), (1, 0, 2), (1, 1, -1)], "not positive"),
    ],
)
def test_the_exact_check_finds_each_fault(links, fault):
    with pytest.raises(RuntimeError, match=fault):
        verify(Network.from_links(2, links), market_of([1, 1], [1, 1]))
