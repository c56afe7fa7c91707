import subprocess
import sys
from collections import Counter
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

import bankcost_jax
from bankcost_jax import AdjustmentWarning, InputError, generate, grid, solve, solve_panel
from bankcost_jax.methods.registry import METHODS
from tests.markets import SEVEN_BANKS, TABLE_1

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")


def link_set(result):
    return frozenset(result.edges.itertuples(index=False, name=None))


@pytest.mark.parametrize("search", ["full", "pnwcr"])
def test_published_optima(search):
    assert solve(*TABLE_1, alpha=1, gamma_a=1, search=search).cost == 9
    assert round(solve(*TABLE_1, alpha=1, gamma_a=0.7, search=search).cost, 2) == 7.94
    seven = solve(*SEVEN_BANKS, gamma_a=1, gamma_l=1, search=search)
    assert (seven.links, seven.lower_bound, seven.gap, seven.optimal) == (7, 7, 0, True)


AWKWARD = {
    "one rounding unit apart": (["10.00", "20.01", "5"], ["15", "5", "15"]),
    "apart by a factor": ([100, 200, 300], [1, 2, 3]),
    "zeros": ([0, 5, 0, 3], [0, 0, 6, 2]),
    "nothing borrowed": ([1, 2], [0, 0]),
    "one bank": ([5], [5]),
    "only just feasible": ([6, 1, 1, 2], [4, 2, 3, 1]),
    "tiny": (["0.00001", "0.00002", "0.00003"], ["0.00003", "0.00002", "0.00001"]),
    "a cent beside trillions": (["0.01", "9e12", "7"], ["9e12", "0.01", "7"]),
    "eighteen digits": (["1234567890123456.78", "0.01", 0], [0, "0.02", "1234567890123456.77"]),
}


@pytest.mark.parametrize("case", AWKWARD)
@pytest.mark.parametrize("options", [{}, {"search": "pnwcr"}, {"method": "hk3"}], ids=str)
def test_awkward_markets_are_met_exactly(case, options):
    sides = [list(map(Decimal, side)) for side in AWKWARD[case]]
    result = solve(*sides, effort=0.1, **options)
    sums = Counter(), Counter()
    for lender, borrower, amount in result.edges.itertuples(index=False):
        assert lender != borrower
        assert amount > 0
        sums[0][lender] += Decimal(amount)
        sums[1][borrower] += Decimal(amount)
    for side, met in zip(sides, sums, strict=True):
        assert [met[str(bank)] for bank in range(len(side))] == side


def test_self_lending_can_be_allowed():
    assert link_set(solve([5], [5], allow_self_lending=True, balance="strict")) == {("0", "0", 5)}


def test_series_are_matched_by_name():
    assets, liabilities = pd.Series({"007": 3, "NA": 0}), pd.Series({"NA": 3, "007": 0})
    assert link_set(solve(assets, liabilities)) == {("007", "NA", 3)}
    assert link_set(solve(assets.to_dict(), liabilities.astype("Int64"))) == {("007", "NA", 3)}


@pytest.mark.parametrize(
    ("amount", "expected"),
    [
        (3, 3),
        (0.1, 0.1),
        (np.float32(0.1), 0.1),
        (Decimal("0.1"), Decimal("0.1")),
        (2**60 - 1,) * 2,
    ],
)
def test_amounts_come_back_as_they_were_given(amount, expected):
    assets = np.array([amount, amount - amount])
    (found,) = solve(assets, assets[::-1]).edges["amount"].tolist()
    assert (found, type(found)) == (expected, type(expected))


def test_an_adjustment_is_a_warning_and_is_kept():
    with pytest.warns(AdjustmentWarning, match="Added EXTERNAL, which borrows 1"):
        result = solve([2, 0], [0, 1], names=["A", "B"])
    assert result.banks == ("A", "B", "EXTERNAL")
    assert [adjustment.kind for adjustment in result.adjustments] == ["external"]


@pytest.mark.parametrize(
    ("arguments", "options", "message"),
    [
        (([1, -1], [1, 1]), {"names": ["A", "B"]}, "assets of bank 'B' are negative"),
        (([1, 1], [1, np.nan]), {}, "liabilities of bank '1' must be a finite number, not nan"),
        (([np.inf, 1], [1, 1]), {}, "assets of bank '0' must be a finite number, not inf"),
        (([None, 1], [1, 1]), {}, "assets of bank '0' must be a finite number"),
        ((["x", 1], [1, 1]), {}, "assets of bank '0' must be a finite number"),
        (([1, 1], [1, 1]), {"names": ["A", "A"]}, "Duplicate banks in names: A"),
        ((pd.Series([1, 1], ["A", "A"]), [1, 1]), {}, "Duplicate banks in assets: A"),
        (({"A": 1}, {"B": 1}), {}, "name different banks"),
        (([1, 2, 3], [3, 3]), {}, "assets has 3, liabilities has 2"),
        (([], []), {}, "no banks"),
        ((5, 5), {}, "must be a list"),
        ((np.ones((2, 2)), [1, 1]), {}, "one entry for each bank"),
        (([0, 0], [0, 0]), {}, "no volume"),
        (SEVEN_BANKS, {"alpha": 2}, "alpha must be a number from 0 to 1"),
        (SEVEN_BANKS, {"balance": "extrenal"}, "Did you mean 'external'"),
        (SEVEN_BANKS, {"search": "fast"}, "search must be one of full, pnwcr"),
        (SEVEN_BANKS, {"method": "maxentropy"}, "Did you mean 'max-entropy'"),
        (SEVEN_BANKS, {"effort": 0}, "effort must be above 0"),
        (SEVEN_BANKS, {"time_limit": -1}, "time_limit must be"),
        (SEVEN_BANKS, {"seed": 1.5}, "seed must be a whole number"),
        (SEVEN_BANKS, {"samples": 10**9}, "samples must be a whole number"),
    ],
)
def test_bad_input_names_its_cause(arguments, options, message):
    with pytest.raises(InputError, match=message):
        solve(*arguments, **options)


def test_samples_differ_and_keep_to_the_tolerance():
    table = generate(15, mean=10**4)
    result = solve(table["assets"], table["liabilities"], samples=12, tolerance=0.03, effort=0.2)
    pairs = [{link[:2] for link in link_set(sample)} for sample in result.samples]
    costs = [sample.cost for sample in result.samples]
    assert len(set(map(frozenset, pairs))) == 12
    assert result.cost == min(costs) <= max(costs) <= 1.03 * result.cost

    times = Counter(pair for sample in pairs for pair in sample)
    frequencies = result.link_frequencies.set_index(["lender", "borrower"])
    assert frequencies["frequency"].to_dict() == {pair: n / 12 for pair, n in times.items()}
    lent = frequencies["mean_amount"].groupby("lender").sum()
    assert [lent[str(bank)] for bank in range(15)] == pytest.approx(table["assets"].tolist())
    assert result.metric_ranges.loc["cost"].tolist() == pytest.approx(
        [min(costs), np.mean(costs), max(costs)]
    )


def test_samples_of_minimum_density_do_not_share_one_set_of_groups():
    table = generate(40, mean=10**4)
    options = {"gamma_a": 1, "gamma_l": 1, "samples": 4, "tolerance": 0.1, "effort": 0.02}
    result = solve(table["assets"], table["liabilities"], **options)
    assert (result.link_frequencies["frequency"] == 1).sum() < result.links / 2


def test_a_wide_tolerance_reaches_much_dearer_networks():
    result = solve([5, 3, 0, 0], [0, 0, 5, 3], samples=2, tolerance=0.5)
    assert [sample.links for sample in result.samples] == [2, 3]


def test_too_few_different_networks_are_reported():
    with pytest.warns(AdjustmentWarning, match="Found only 2 of 5 different networks"):
        result = solve([1, 1, 1], [1, 1, 1], samples=5)
    assert len(result.samples) == 2  # the two ways round a triangle


@pytest.mark.parametrize("method", METHODS)
def test_a_panel_gives_what_solve_gives_for_each_period(method):
    table = generate(9, mean=1000, periods=3)
    samples = 1 if method == "max-entropy" else 2
    options = {"method": method, "effort": 0.05, "samples": samples, "tolerance": 0.2}
    run = solve_panel(table, **options)
    assert run.ok
    assert len(run.summary) == 3 * samples
    for result, (_, rows) in zip(run.results(), table.groupby("period"), strict=True):
        alone = solve(rows["assets"], rows["liabilities"], names=rows["bank"], **options)
        for stored, fresh in zip(result.samples, alone.samples, strict=True):
            pd.testing.assert_frame_equal(stored.edges, fresh.edges)
            assert stored.lower_bound == pytest.approx(fresh.lower_bound)


def test_a_grid_takes_lists_or_a_table():
    run = grid(*TABLE_1, alpha=1, gamma_a=[1, 0.7, 1], gamma_l=1)
    assert run.summary["cost"].round(2).tolist() == [9, 7.94]
    assert list(run.edges) == ["alpha", "gamma_a", "gamma_l", "lender", "borrower", "amount"]
    assert run.result(gamma_a=0.7).links == 11
    assert len(grid(generate(5, periods=2), paper=True, effort=0.01).summary) == 2 * 195


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({}, "either --paper, or lists"),
        ({"paper": True, "alpha": [1]}, "either --paper, or lists"),
        ({"alpha": []}, "list for alpha is empty"),
        ({"gamma_l": [0.5, 7]}, "gamma_l must be a number from 0 to 1"),
        (dict.fromkeys(["alpha", "gamma_a", "gamma_l"], np.linspace(0, 1, 100)), "1,000,000 cells"),
        ({"paper": True, "samples": 10_000}, "1,950,000 networks"),
        ({"paper": True, "efort": 1}, "Did you mean 'effort'"),
    ],
)
def test_bad_grids_are_refused(options, message):
    with pytest.raises(InputError, match=message):
        grid(*SEVEN_BANKS, **options)


def test_every_public_name_exists():
    assert all(getattr(bankcost_jax, name) is not None for name in bankcost_jax.__all__)


def test_the_library_changes_no_global_setting():
    program = """
import os, signal, jax
def settings():
    return dict(jax.config.values), dict(os.environ), signal.getsignal(signal.SIGINT)
before = settings()
from bankcost_jax import *
result = solve([50, 15, 12, 11, 8, 4] + [0] * 6, [0] * 6 + [51, 14, 13, 10, 9, 3], effort=0.05)
assert result.stopped == "effort"
assert settings() == before
assert jax.numpy.ones(1).dtype == "float32"
"""
    subprocess.run([sys.executable, "-c", program], check=True)
