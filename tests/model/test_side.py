from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest

from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import NO_CAP, Observed
from bankcost_jax.model.errors import InputError, UnsolvableError
from bankcost_jax.model.feasibility import feasible_network
from bankcost_jax.model.limits import MAX_BANKS_WITH_SIDE
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import KnownLink, Side
from tests.markets import totals_of
from tests.model.test_feasibility import reference_flow


def decimals(values):
    return values and [None if value is None else Decimal(str(value)) for value in values]


def prepared(
    assets, liabilities, known=(), *, limit=None, equity=None, limits=None, history=(), **rules
):
    links = [KnownLink(f"B{i}", f"B{j}", Decimal(str(amount))) for i, j, amount in known]
    side = Side(links, limit and Decimal(limit), history, 1.0)
    totals = totals_of(assets, liabilities)
    totals = replace(totals, equity=decimals(equity), limits=decimals(limits), side=side)
    return prepare(totals, Rules(**rules))


def remark(market, kind):
    (found,) = [one for one in market.adjustments if one.kind == kind]
    return found


def test_external_takes_the_least_that_an_exact_solver_finds():
    rng = np.random.default_rng(0)
    refused = 0
    for case in range(400):
        banks, self_lending = rng.integers(2, 7), case % 4 == 0
        truth = rng.integers(0, 6, (banks, banks)) * (self_lending | ~np.eye(banks, dtype=bool))
        truth[0, 1] += 1
        assets = truth.sum(axis=1) + (case % 3 == 0) * rng.integers(0, 4, banks)
        liabilities, limits = truth.sum(axis=0), rng.integers(2, 9, banks)
        given = rng.random(truth.shape) < 0.25
        known = truth * given * (rng.random(truth.shape) < 0.7)
        links = [(i, j, known[i, j]) for i, j in zip(*np.nonzero(given), strict=True)]
        capacity = limits[:, None] * ~given * (self_lending | ~np.eye(banks, dtype=bool))
        among_banks = known.sum() + reference_flow(
            assets - known.sum(axis=1), liabilities - known.sum(axis=0), capacity
        )
        options = {"limits": limits.tolist(), "allow_self_lending": self_lending}

        market = prepared(assets, liabilities, links, **options)
        verify(feasible_network(market), market)
        outside = assets.sum() - among_banks, liabilities.sum() - among_banks
        step = market.unit.step
        assert (
            market.liabilities[banks:].sum() * step,
            market.assets[banks:].sum() * step,
        ) == outside
        if any(outside):
            refused += 1
            with pytest.raises(UnsolvableError):
                prepared(assets, liabilities, links, balance="strict", **options)
        else:
            assert prepared(assets, liabilities, links, balance="strict", **options).size == banks
    assert 50 < refused < 350


def test_a_shortfall_is_told_with_its_banks():
    figures, limits = ([10, 2, 0], [2, 5, 5]), [3, None, None]
    told = remark(prepared(*figures, limits=limits), "external")
    assert told.banks == (EXTERNAL, "B0")
    assert "lends 4" in told.message
    assert "B0 must lend 10" in told.message
    for balance in ("strict", "scale"):
        with pytest.raises(UnsolvableError, match=r"B0 must lend 10.* 4 short"):
            prepared(*figures, limits=limits, balance=balance)


def test_the_unit_holds_known_links_and_limits_exactly():
    market = prepared([100, 0, 0], [0, 50, 50], [(0, 1, "12.5")], limits=[None, 1, None])
    assert market.unit.texts(market.constraints.known.amount) == ["12.5"]
    market = prepared([5, 0, 0, 0], [0, 2, 2, 1], limit="0.25", equity=[10, 1, 1, 1])
    assert market.unit.text(market.constraints.caps[0]) == "2.5"
    assert prepared([3000, 0, 0], [0, 2000, 1000], limits=[2500, 7, 7]).unit.step == 500


@pytest.mark.parametrize(("equity", "cap"), [("4000.07", "1000.01"), ("0.050003", "0.0125")])
def test_a_limit_is_rounded_down_to_the_cent_or_four_digits(equity, cap):
    market = prepared([2000, 0], [0, 2000], limit="0.25", equity=[equity, 1])
    assert market.unit.text(market.constraints.caps[0]) == cap


def test_the_lower_limit_holds_and_a_bank_without_equity_has_none():
    market = prepared(
        [8] * 5, [8] * 5, limit="0.5", equity=[10, 10, 0, -4, None], limits=[3, 7, 6, None, None]
    )
    assert market.constraints.caps.tolist() == [3, 5, 6, NO_CAP, NO_CAP]
    assert market.limits == (3, 5, 6, None, None)
    assert remark(market, "no-limit").banks == ("B2", "B3", "B4")


def test_a_known_link_above_its_limit_stands():
    market = prepared([9, 0, 0], [0, 7, 2], [(0, 1, 7)], limits=[2, None, None])
    assert feasible_network(market).amount.tolist() == [7, 2]
    assert "B0 to B1" in remark(market, "above-limit").message


def test_scaling_leaves_the_known_links_alone():
    market = prepared([10, 10, 0], [0, 0, 15], [(0, 2, 10)], balance="scale")
    assert (market.assets * market.unit.step).tolist() == [10, 5, 0]


def test_float_totals_of_known_links_are_met():
    rng = np.random.default_rng(1)
    for _ in range(20):
        truth = rng.random((12, 12)) * ~np.eye(12, dtype=bool)
        links = [(i, j, amount) for (i, j), amount in np.ndenumerate(truth[:9])]
        market = prepared(truth.sum(axis=1), truth.sum(axis=0), links, balance="strict")
        assert not market.open_totals()[0][:9].any()


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"known": [(0, 11, 1)]}, "no bank 'B11'. The nearest name is 'B1'"),
        ({"known": [(0, 1, 1), (0, 1, 0)]}, "given twice"),
        ({"known": [(0, 1, -1)]}, "negative"),
        ({"known": [(0, 0, 1)]}, "self-loan"),
        ({"known": [(0, 1, "1e200")]}, "out of range"),
        ({"known": [(0, 1, 3), (0, 2, 3)]}, "from bank 'B0' sum to 6, .* assets of 5 by 1"),
        ({"known": [(0, 1, 4)]}, "to bank 'B1' sum to 4, .* liabilities of 3 by 1"),
        ({"limit": "0.25"}, "share of equity"),
        ({"limit": "0.25", "equity": [None] * 3}, "all banks leave blank"),
        ({"limits": [1, -1, 1]}, "limit of bank 'B1' is negative"),
    ],
)
def test_bad_side_information_is_refused(options, message):
    with pytest.raises(InputError, match=message):
        prepared([5, 1, 1], [1, 3, 3], **options)


def test_too_many_banks_are_refused():
    ones = [1] * (MAX_BANKS_WITH_SIDE + 1)
    with pytest.raises(InputError, match="2,001 banks"):
        prepared(ones, ones, [(0, 1, 1)])


def test_an_earlier_network_is_matched_by_name():
    network = Network.from_arrays(3, [0, 1, 1, 1], [1, 0, 1, 2], [30.0, 5.0, 1.0, 2.0])
    earlier = Observed("2020", ("B1", "B0", "b2."), network)
    market = prepared([10, 20, 10], [20, 10, 10], history=(earlier,))
    previous = market.constraints.previous
    assert (previous.pairs().tolist(), previous.amount.tolist()) == ([1, 3], [0.5, 3.0])
    assert "If 'b2.' is 'B2'" in remark(market, "gone-bank").message
    assert remark(market, "new-bank").banks == ("B2",)
