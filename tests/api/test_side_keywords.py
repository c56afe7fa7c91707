"""Side information from Python, and back from a folder."""

from decimal import Decimal

import pandas as pd
import pytest

from bankcost_jax import AdjustmentWarning, InputError, ReadOptions, grid, solve, solve_panel
from bankcost_jax.reading import read_totals
from bankcost_jax.runner.side_input import SideOptions
from tests.commands import ROOT

EXAMPLES = ROOT / "examples"
TOTALS = {"=A": 10, "B": 8, "C": 4, "D": 3}, {"=A": 5, "B": 7, "C": 6, "D": 7}


def frame(*links):
    return pd.DataFrame(links, columns=["lender", "borrower", "amount"])


KNOWN = frame(("=A", "B", 2.5), ("D", "C", 0))


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
def test_solve_takes_frames_and_limits_by_name():
    result = solve(
        *TOTALS,
        equity=[20, 100, 100, 100],
        limit=Decimal("0.25"),
        limit_column={"D": float("inf"), "B": 4, "=A": 6},
        known=KNOWN,
        method="hk2",
        seed=1,
    )
    assert result.limits == {"=A": 5, "B": 4, "C": 25, "D": 25}
    assert result.known.to_numpy().tolist() == [["=A", "B", Decimal("2.5")], ["D", "C", 0]]
    assert result.edges[result.edges["known"]].to_numpy().tolist() == [["=A", "B", 2.5, True]]
    assert result.to_networkx().edges["=A", "B"]["known"]
    assert result.to_pandas().loc["B"].max() <= 4


def test_a_grid_of_lists_takes_what_solve_takes():
    side = {"equity": [40] * 4, "limit": 0.125, "limit_column": {"B": 4}, "known": KNOWN}
    run = grid(*TOTALS, gamma_a=[0.5, 0.9], method="max-entropy", **side)
    alone = solve(*TOTALS, method="max-entropy", **side)
    assert run.result(gamma_a=0.9).limits == alone.limits == {"=A": 5, "B": 4, "C": 5, "D": 5}
    pd.testing.assert_frame_equal(run.result(gamma_a=0.9).edges, alone.edges)


def test_a_result_s_edges_serve_as_the_earlier_network():
    earlier = solve(*TOTALS, known=KNOWN, method="max-entropy")
    again = solve(*TOTALS, previous=earlier.edges, method="max-entropy")
    assert again.to_pandas().to_numpy() == pytest.approx(earlier.to_pandas().to_numpy(), abs=0.1)
    assert (again.share_kept, again.persistence_cost) == (1, 1)
    assert (earlier.share_kept, earlier.cost) == (None, earlier.link_cost)


def test_bad_keywords_are_input_errors():
    with pytest.raises(InputError, match="known must be a path or a DataFrame"):
        solve(*TOTALS, known=7, method="hk3")
    with pytest.raises(InputError, match="lengths differ"):
        solve(*TOTALS, limit_column=[1], method="hk3")
    with pytest.raises(InputError, match="The nearest name is '=A'"):
        solve(*TOTALS, limit_column={"A": 1}, method="hk3")
    with pytest.raises(InputError, match="Did you mean 'persistence'"):
        solve_panel(EXAMPLES / "panel.csv", persistance=1)


@pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")
@pytest.mark.parametrize("scale", [Decimal("0.01"), 1, 10**6, 10**24])
def test_a_folder_gives_back_the_market_that_was_solved(scale):
    assets, liabilities = ([scale * x for x in side.values()] for side in TOTALS)
    caps = [scale * Decimal("3.5"), None, scale * 50, scale * 2]
    known = frame(("=A", "B", scale * Decimal("4.25")), ("D", "C", 0))
    side = {"known": known, "previous": frame(("=A", "C", 1), ("B", "Gone", 2))}
    columns = {"bank": list(TOTALS[0]), "assets": assets, "liabilities": liabilities, "cap": caps}
    fresh = solve(
        assets, liabilities, names=columns["bank"], limit_column=caps, method="max-entropy", **side
    )
    run = solve_panel(pd.DataFrame(columns), limit_column="cap", method="max-entropy", **side)
    loaded = run.result()
    assert loaded.market.unit == fresh.market.unit
    assert (loaded.market.capacity() == fresh.market.capacity()).all()
    assert (loaded.limits, loaded.cost) == (fresh.limits, fresh.cost)
    pd.testing.assert_frame_equal(loaded.known, fresh.known)
    pd.testing.assert_frame_equal(loaded.edges, fresh.edges)
    assert run.known.to_numpy().tolist() == fresh.known.to_numpy().tolist()
    assert run.margins["limit"].tolist()[:4] == caps
    assert run.previous["borrower"].tolist() == ["C", "Gone"]
    assert run.edges["known"].tolist() == fresh.edges["known"].tolist()


def test_each_period_has_its_own_known_links():
    known = pd.read_csv(EXAMPLES / "panel_known.csv", dtype={"period": str}).query("period != '2'")
    with pytest.warns(AdjustmentWarning, match="no links for 2"):
        run = solve_panel(EXAMPLES / "panel.csv", known=known, method="hk3")
    for result in run.results():
        own = known[known["period"] == result.period].drop(columns="period")
        assert result.known.to_numpy().tolist() == sorted(own.to_numpy().tolist())


def test_a_period_sees_every_observed_network_before_it_and_no_other():
    months = ["2019-12", "2020-03", "2020-05", "2020-06", "2020-09", "2020-12"]
    observed = frame(*[("A", "B", 1)] * 6).assign(period=months[::-1])
    totals = pd.DataFrame(
        [(period, bank, 1, 1) for period in ("2019Q4", "2020Q2", "2020Q3") for bank in "AB"],
        columns=["period", "bank", "assets", "liabilities"],
    )
    table = SideOptions(previous=observed).given_to(read_totals(totals), ReadOptions(), "error")
    seen = [[one.period for one in totals.side.history] for totals in table.periods]
    assert seen == [[], months[:3], months[:4]]
