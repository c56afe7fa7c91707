"""Ranges, complete books and `EXTERNAL`, against a linear program written from the manual."""

from collections import Counter
from dataclasses import replace
from decimal import Decimal

import numpy as np
import pytest
from scipy.optimize import linprog

from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.check import verify
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.feasibility import feasible_network
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.side import KnownLink, Side
from tests.markets import totals_of


def decimal(value):
    return None if value is None else Decimal(str(value))


def link(lender, borrower, amount=None, low=None, high=None):
    names = (end if isinstance(end, str) else f"B{end}" for end in (lender, borrower))
    return KnownLink(*names, decimal(amount), low=decimal(low), high=decimal(high))


def prepared(assets, liabilities, links, limits=None, balance="external", **side):
    totals = replace(totals_of(assets, liabilities), side=Side(links, **side))
    return prepare(replace(totals, limits=limits and list(map(decimal, limits))), Rules(balance))


def least_outside(assets, liabilities, low, high):
    """The least that the last row and column can hold, or None if no matrix fits."""
    size = len(low)
    sums = np.vstack([np.kron(np.eye(size), np.ones(size))[:-1], np.tile(np.eye(size), size)[:-1]])
    outside = np.zeros((size, size))
    outside[-1] = outside[:, -1] = 1
    bounds = np.column_stack([low.ravel(), high.ravel()])
    best = linprog(outside.ravel(), A_eq=sums, b_eq=[*assets, *liabilities], bounds=bounds)
    assert best.status in (0, 2)
    return None if best.status else best.fun


def random_case(rng, with_external):
    """The input, and the bounds that it puts on each pair. Some of it is wrong on purpose."""
    banks = int(rng.integers(2, 6))
    size = banks + 1
    truth = rng.integers(0, 9, (size, size)) * (rng.random((size, size)) < 0.7)
    truth[-1] *= with_external
    truth[:, -1] *= with_external
    np.fill_diagonal(truth, 0)
    truth[0, 1] += 1
    names = [*range(banks), EXTERNAL]
    limits = [int(rng.integers(6, 12)) if rng.random() < 0.3 else None for _ in range(banks)]
    complete = [bank for bank in range(banks) if rng.random() < 0.2]
    rounding = int(rng.choice([0, 2, 3]))
    low, high = np.zeros((size, size)), np.full((size, size), np.inf)
    high[:-1, :-1] = np.array([np.inf if most is None else most for most in limits])[:, None]
    usual = high.copy()
    high[complete] = high[:, complete] = 0
    links = []
    for (i, j), amount in np.ndenumerate(truth[: banks + with_external, : banks + with_external]):
        if i == j or (rng.random() < 0.5 and not (amount and {i, j} & {*complete})):
            continue
        amount = max(int(amount) + int(rng.integers(-3, 4)) * (rng.random() < 0.25), 0)
        below, above = max(amount - int(rng.integers(3)), 0), amount + int(rng.integers(3))
        half = rounding / 2 * bool(amount)
        smallest = (0.1 if half % 1 else 1) * bool(amount)
        given, (low[i, j], high[i, j]) = [
            ({"amount": amount}, (max(amount - half, smallest), amount + half)),
            ({"low": below, "high": above}, (below, above)),
            ({"high": above}, (0, above)),
            ({"low": below, "high": "inf"}, (below, np.inf)),
            ({"low": below}, (below, usual[i, j] if below <= usual[i, j] else np.inf)),
        ][rng.integers(5)]
        links.append(link(names[i], names[j], **given))
    np.fill_diagonal(high, 0)
    side = {"complete": [f"B{bank}" for bank in complete], "rounding": decimal(rounding or None)}
    totals = truth.sum(axis=1)[:-1].tolist(), truth.sum(axis=0)[:-1].tolist()
    return totals, links, {"limits": limits, **side}, low, high


def test_feasibility_and_the_least_external_agree_with_a_linear_program():
    rng, seen = np.random.default_rng(22), Counter()
    for case in range(600):
        balance = ("strict", "external")[case % 2]
        totals, links, options, low, high = random_case(rng, with_external=case % 4 > 1)
        if balance == "strict":  # only the listed pairs may then reach outside
            listed = {(one.lender, one.borrower) for one in links}
            for bank in range(len(low) - 1):
                high[bank, -1] = high[bank, -1] if (f"B{bank}", EXTERNAL) in listed else 0
                high[-1, bank] = high[-1, bank] if (EXTERNAL, f"B{bank}") in listed else 0
        least = least_outside(*totals, low, high)
        try:
            market = prepared(*totals, links, balance=balance, **options)
        except InputError as error:
            suspect = "No network meets the ranges" in str(error)
            assert least > 0 if suspect and least is not None else least is None, case
            seen["refused"] += 1
            continue
        network = feasible_network(market)
        verify(network, market)
        matrix = np.zeros_like(low)
        matrix[network.lender, network.borrower] = market.unit.texts(network.amount)
        assert ((low <= matrix) & (matrix <= high)).all(), case
        assert [*matrix.sum(axis=1)[:-1], *matrix.sum(axis=0)[:-1]] == pytest.approx(
            [*totals[0], *totals[1]]
        )
        assert matrix[-1].sum() + matrix[:, -1].sum() == pytest.approx(least, abs=1e-6), case
        seen["outside" if least else "inside"] += 1
    assert min(seen[outcome] for outcome in ("refused", "outside", "inside")) > 100, seen


FIGURES = [10, 2, 0], [2, 5, 5]


@pytest.mark.parametrize(
    ("links", "options", "message"),
    [
        ([link(0, 1, low=4, high=3)], {}, "'B0' to 'B1' has a low of 4, which is above its high"),
        ([link(0, 1, 3, high=4)], {}, "both an amount and a range"),
        ([link(0, 1, low="inf")], {}, "Only its high may be"),
        ([link(0, 0, low=1)], {}, "self-loan"),
        ([link(0, 1, low=6)], {}, "to bank 'B1' sum to at least 6, .* liabilities of 5 by 1"),
        ([link(0, 1, 6)], {}, "say so with --rounding"),
        ([link(0, 1, "1e90")], {}, "exceeds its assets of 10"),
        ([link(0, 1, high=3)], {}, "No network meets the ranges: B0 must lend 10, .* 2 short"),
        ([link(0, 1, 5)], {"complete": ["B0"]}, "from bank 'B0' sum to 5, which is 5 short"),
        ([link(0, 1, 5)], {"complete": ["B9"]}, "--complete: there is no bank 'B9'"),
    ],
)
def test_bad_ranges_are_refused_with_their_banks(links, options, message):
    with pytest.raises(InputError, match=message):
        prepared(*FIGURES, links, **options)


def test_known_links_do_not_cost_the_totals_their_cents():
    large = Decimal(2**60 - 10**6).scaleb(-2)  # the two sides just fit, but not a third time
    market = prepared([large, 0], [0, large], [link(0, 1, large)])
    assert market.unit.texts(market.assets)[0] == str(large)
    assert not market.adjustments


def test_a_row_of_totals_for_external_is_topped_up_if_known_links_name_it():
    totals = replace(totals_of([9, 0, 0], [0, 4, 3]), names=["B0", "B1", EXTERNAL])
    market = prepare(replace(totals, side=Side([link(1, EXTERNAL, 0)])), Rules())
    assert market.liabilities.tolist() == [0, 4, 5]
    assert "Beyond its known links, EXTERNAL borrows 2" in market.adjustments[0].message
