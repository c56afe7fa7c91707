"""Real equity, the kinds of partial knowledge, and what each is worth."""

import pickle

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.results.verdict import conditions
from tests.commands import bankcost
from tests.comparing.test_knowledge import frame, named

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

TRUTH = frame(
    ("A", "B", 300),
    ("A", "C", 24),
    ("A", "D", 4),
    ("B", "C", 100),
    ("C", "A", 57),
    ("C", "D", 20),
    ("D", "B", 9),
)
BANKS = pd.DataFrame(
    {"bank": list("ABCD"), "equity": [240, 2000, None, -5], "type": ["x", "x", "A", None]}
)


def given(spy, truth=TRUTH, **options):
    bc.compare(truth, methods="spy", **options)
    return spy.markets[None]


def known(market):
    return named(market.constraints.known, market.names, market.unit)


def ranges(market):
    found, unit = market.constraints.ranges, float(market.unit)
    rows = zip(found.lender, found.borrower, found.low, found.high, strict=True)
    return {
        market.names[i] + market.names[j]: (low * unit, None if high == NO_CAP else high * unit)
        for i, j, low, high in rows
    }


def test_links_from_a_share_of_equity_are_reported_and_the_rest_are_limited(spy):
    found = bc.compare(TRUTH, methods="spy", banks=BANKS, reported_above=0.1)
    market = spy.markets[None]
    assert known(market) == {("A", "B"): 300, ("A", "C"): 24}
    assert market.constraints.caps[0] * float(market.unit) == 24
    assert (market.constraints.caps[2:] == NO_CAP).all()
    assert market.equity is None
    assert [one.banks for one in found.adjustments if one.kind == "no-limit"] == [("C", "D")]


def test_losses_rest_on_real_equity_and_a_bank_without_it_absorbs_them(spy):
    truth = frame(("A", "B", 10), ("C", "A", 10), ("D", "B", 1), ("D", "C", 99))
    banks = pd.DataFrame({"bank": list("ABC"), "equity": [20, 30, 50]})
    found = bc.compare(truth, methods="spy", banks=banks, reported_above=0.4)
    # The spy knows only A to B. When B fails A loses 10, and C then 5; when A fails C loses 10.
    assert found.ranking.loc[0, "losses"] == pytest.approx((5 + 10) / (15 + 10))
    assert found.real_equity
    assert "banks' own equity" in conditions(found)
    plain = bc.compare(truth, methods="spy")
    assert not plain.real_equity
    assert "stand-in" in conditions(plain)


def test_the_largest_books_are_complete_and_rounded(spy):
    market = given(spy, complete_largest=2, rounding=10)
    assert ranges(market) == {
        "AB": (295, 305),
        "AC": (15, 25),
        "AD": (0, 5),
        "BC": (95, 105),
        "CA": (55, 65),
        "DB": (5, 15),
    }
    is_open = market.capacity() > 0
    assert is_open[2:, 2:].sum() == 2
    assert is_open.sum() == 8


def test_bands_and_links_without_amounts(spy):
    bands = ranges(given(spy, bands=10))
    assert (bands["BC"], bands["DB"], len(bands)) == ((100, 1000), (1, 10), 7)
    assert set(ranges(given(spy, without_amounts=True)).values()) == {(1, None)}
    assert (spy.markets[None].capacity() > 0).sum() == 7
    reported = given(spy, without_amounts=True, banks=BANKS, reported_above=0.1)
    assert ranges(reported) == {"AB": (24, None), "AC": (24, None)}


def test_totals_between_groups_take_a_group_named_like_a_bank_and_a_bank_with_none(spy):
    market = given(spy, banks=BANKS.drop(columns="equity"), group_column="type")
    totals = market.constraints.group_totals
    rows = zip(totals.lender, totals.borrower, totals.amount * float(market.unit), strict=True)
    assert {(totals.ends[i], totals.ends[j]): x for i, j, x in rows if x} == {
        ("x", "x"): 300,
        ("x", "group A"): 124,
        ("x", "D"): 4,
        ("group A", "x"): 57,
        ("group A", "D"): 20,
        ("D", "x"): 9,
    }


@pytest.mark.parametrize(
    "options",
    [
        {"reported_above": 0.5},
        {"complete_largest": 1, "rounding": 10},
        {"bands": 10},
        {"without_amounts": True},
        {"group_column": "type"},
    ],
)
def test_truths_that_differ_only_in_what_is_hidden_look_the_same(spy, options):
    banks = pd.DataFrame({"bank": list("ABCDE"), "equity": 40, "type": list("xxyyz")})
    seen = []
    for shift in (0, 1):
        amounts = (3 + shift, 4 - shift, 5 - shift, 6 + shift, 50, 70)
        truth = frame(*zip("AABBAB", "CDCDEE", amounts, strict=True))
        seen.append(pickle.dumps(given(spy, truth, banks=banks, **options)))
    assert seen[0] == seen[1]


def test_worth_sets_each_kind_against_totals_alone(panel, tmp_path):
    pairs = frame(("A", "B", 1), ("A", "C", 9), ("B", "Z", 3)).rename(
        columns={"amount": "distance"}
    )
    shared = {"methods": ["max-entropy", "hk3"], "period": "2024Q2"}
    options = shared | {"complete_largest": 2, "pairs": pairs, "worth": True}
    found = bc.compare(panel, out=tmp_path, **options)
    assert found.worth.groupby("given", sort=False)["method"].agg(set).to_dict() == {
        "totals": {"max-entropy", "hk3"},
        "--complete-largest 2": {"max-entropy", "hk3"},
        "--pairs": {"max-entropy"},
        "--complete-largest 2 --pairs": {"max-entropy"},
    }
    alone, books = (
        bc.compare(panel, **shared, **more).ranking.set_index("method")["amounts"]
        for more in ({}, {"complete_largest": 2})
    )
    ratios = found.worth.set_index(["given", "method"])["amounts_ratio"]["--complete-largest 2"]
    assert ratios.to_dict() == pytest.approx((books / alone).to_dict(), rel=1e-5)
    assert (ratios < 1).all()
    pd.testing.assert_frame_equal(bc.load_comparison(tmp_path).worth, found.worth)
    pd.testing.assert_frame_equal(bc.compare(panel, out=tmp_path, **options).worth, found.worth)
    assert np.allclose(bc.compare(panel, **options).worth["amounts"], found.worth["amounts"])


def test_the_command_reads_the_files_and_refuses_a_folder_of_other_equity(tmp_path):
    truth, banks = tmp_path / "truth.csv", tmp_path / "banks.csv"
    TRUTH.to_csv(truth, index=False)
    BANKS.to_csv(banks, index=False)
    command = ["compare", truth, "--out", tmp_path / "out", "--methods", "max-entropy", "--worth"]
    command += ["--banks", banks, "--reported-above", "0.1", "--group-column", "type"]
    done = bankcost(*command)
    assert done.returncode == 0
    assert "--reported-above 0.1 --group-column type" in done.stdout
    BANKS.assign(equity=300).to_csv(banks, index=False)
    assert "differs in its equity" in bankcost(*command).stderr


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"reported_above": 0.1}, "Give --banks"),
        ({"group_column": "type"}, "Give --banks too"),
        ({"banks": BANKS, "group_column": "kind"}, "no column named kind"),
        ({"banks": BANKS.assign(bank=list("WXYZ"))}, "no bank in common"),
        ({"banks": BANKS.assign(equity=np.nan)}, "equity"),
        ({"banks": BANKS.assign(bank="A"), "group_column": "type"}, "'A' is given twice"),
        ({"rounding": 10}, "needs links to round"),
        ({"bands": 1}, "above 1"),
        ({"bands": 2, "without_amounts": True}, "only one of --bands and --without-amounts"),
        ({"complete_largest": 0}, "complete_largest must be"),
        ({"worth": True}, "--worth measures"),
        ({"bands": 2, "methods": "hk2"}, "hk2 cannot honour --bands"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.compare(TRUTH, **{"methods": "max-entropy"} | options)
