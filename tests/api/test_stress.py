import json
import signal

import numpy as np
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.stressing import job
from tests.known_networks import THREE, edges_from

EQUITY = {"A": 2, "B": 5, "C": 2}
TOTALS = pd.DataFrame(
    {
        "bank": ["=A", "007", "NA", "D"],
        "assets": [7.5, 5, 3, 1],
        "liabilities": [4, 5, 5, 2.5],
        "equity": [4, 2.25, 6, 1],
    }
)

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")


@pytest.fixture
def run(tmp_path):
    return bc.solve_panel(TOTALS, out=tmp_path / "run", method="hk2", samples=4)


def test_the_tables_of_a_network_worked_by_hand():
    found = bc.stress(edges_from(THREE), equity=EQUITY, models="threshold")
    banks = found.banks.set_index("bank")
    assert banks["rank"].to_dict() == {"A": 1, "B": 2, "C": 2}
    assert banks["impact_mean"].tolist() == pytest.approx([7 / 9, 3 / 9, 3 / 9])
    assert banks["vulnerability_mean"].tolist() == pytest.approx([0.25, 0.8, 1])
    assert banks["failures_mean"].tolist() == [2, 1, 0]
    (row,) = found.summary.to_dict("records")
    assert (row["worst_bank"], row["shocks"], row["failures_mean"]) == ("A", 3, 1)
    assert (row["impact_mean"], row["worst_impact_max"]) == pytest.approx((13 / 27, 7 / 9))


@pytest.mark.parametrize(("weights", "impact"), [("equal", 0.41 / 3), ("assets", 3.13 / 19)])
def test_a_common_loss_ranks_by_vulnerability(weights, impact):
    found = bc.stress(edges_from(THREE), equity=EQUITY, loss=0.1, weights=weights)
    banks = found.banks[found.banks["model"] == "debtrank"]
    assert banks["bank"].tolist() == ["C", "B", "A"]
    assert banks["impact_mean"].isna().all()
    assert found.summary["impact_mean"][1] == pytest.approx(impact)
    assert [note.kind for note in found.notes] == ["no-failure"]


def test_an_ensemble_gives_the_range_of_its_networks_in_the_inputs_units(run):
    equity = TOTALS.set_index("bank")["equity"]
    alone = pd.concat(bc.stress(s.edges, equity=equity).banks for s in run.result().samples)
    for source in (run, run.path, run.result()):
        banks = bc.stress(source).banks.set_index(["model", "bank"]).sort_index()
        assert (banks["impact_min"] < banks["impact_max"]).any()
        for name in ("impact", "vulnerability", "failures"):
            for end in ("mean", "min", "max"):
                expected = alone.groupby(["model", "bank"])[f"{name}_mean"].agg(end)
                np.testing.assert_allclose(banks[f"{name}_{end}"], expected, atol=1e-9)
            for end, level in (("q05", 0.05), ("q50", 0.5), ("q95", 0.95)):
                whole = "higher" if level > 0.5 else "lower"
                own = alone.groupby(["model", "bank"])[f"{name}_mean"]
                expected = own.quantile(level, whole if name == "failures" else "linear")
                np.testing.assert_allclose(banks[f"{name}_{end}"], expected, atol=1e-9)


def test_external_never_fails_and_is_not_ranked():
    edges = [("EXTERNAL", "A", 9), ("B", "EXTERNAL", 9)]
    found = bc.stress(edges, equity={"A": 1, "B": 1, "EXTERNAL": 1})
    assert set(found.banks["bank"]) == {"A", "B"}
    assert not found.banks["impact_max"].any()
    assert not found.adjustments


def test_the_rules_for_odd_equity_are_reported():
    with pytest.warns(bc.AdjustmentWarning, match="Equity is missing for 1 bank"):
        found = bc.stress(edges_from(THREE), equity={"A": 2, "B": -1}, models="threshold")
    rules = {adjustment.kind: adjustment.banks for adjustment in found.adjustments}
    assert rules == {"missing-equity": ("C",), "no-equity": ("B",)}
    banks = found.banks.set_index("bank")
    assert np.isnan(banks["vulnerability_mean"]["C"])
    assert banks["impact_mean"]["C"] == 0.5  # by way of B, which has no buffer


def test_non_convergence_is_reported():
    with pytest.warns(bc.AdjustmentWarning, match="status"):
        found = bc.stress(edges_from(THREE), equity=EQUITY, models="linear-debtrank", max_rounds=2)
    assert found.summary["status"].tolist() == ["not converged"]
    assert "lower bounds" in found.notes[0].message


def test_a_grid_over_a_panel_goes_on_past_periods_without_figures(tmp_path):
    periods = [TOTALS.assign(assets=0, liabilities=0), TOTALS.assign(equity=None), TOTALS]
    panel = pd.concat(t.assign(period=2020 + year) for year, t in enumerate(periods))
    run = bc.grid(panel, out=tmp_path, alpha=[0.1, 1], method="max-entropy")
    found = bc.stress(run, models="debtrank", save=True)
    assert found.keys == ("period", "alpha", "gamma_a", "gamma_l")
    assert (found.summary["status"] == "ok").tolist() == [False] * 4 + [True] * 2
    assert found.banks.groupby(["period", "alpha"]).size().to_dict() == {
        ("2022", 0.1): 4,
        ("2022", 1): 4,
    }
    pd.testing.assert_frame_equal(bc.load_stress(tmp_path)[0].summary, found.summary)


def test_each_scenario_has_its_own_folder_and_reads_back(run):
    bc.stress(run)
    assert bc.load_stress(run.path) == ()
    options = [{}, {"weights": "equal"}, {"lgd": 0.5}, {"bank": "=A"}, {"loss": 0.1}, {"loss": 0.2}]
    made = [bc.stress(run, save=True, **given) for given in options]
    for one, loaded in zip(made, bc.load_stress(run.path), strict=True):
        assert (loaded.path, loaded.info) == (one.path, one.info)
        assert list(loaded.tables) == list(one.tables)
        pd.testing.assert_frame_equal(loaded.losses(), one.losses())
        for name, table in one.tables.items():
            pd.testing.assert_frame_equal(loaded.tables[name], table)
    assert ",'=A," in (run.path / "stress" / "each-bank" / "banks.csv").read_text()


def test_another_runs_results_are_neither_loaded_nor_overwritten(run, tmp_path):
    bc.stress(run, save=True)
    other = bc.solve_panel(TOTALS, out=tmp_path / "other", method="hk3")
    (run.path / "stress").rename(other.path / "stress")
    assert bc.load_stress(other.path) == ()
    with pytest.raises(bc.InputError, match="another run"):
        bc.stress(other, save=True)


def test_damaged_and_newer_files_are_refused(run):
    found = bc.stress(run, save=True)
    (found.path / "banks.csv").write_text("bank\nA\n")
    with pytest.raises(bc.InputError, match=r"banks\.csv is damaged"):
        bc.load_stress(run.path)
    (found.path / "stress.json").write_text(json.dumps(found.info | {"format_version": 99}))
    with pytest.raises(bc.InputError, match="Upgrade"):
        bc.load_stress(run.path)


def test_ctrl_c_writes_nothing(run, monkeypatch):
    monkeypatch.setattr(job.ProgressWatcher, "progress", lambda *_: signal.raise_signal(2))
    with pytest.raises(KeyboardInterrupt):
        bc.stress(run, save=True)
    assert not (run.path / "stress").exists()


def test_a_run_without_equity_is_refused():
    with pytest.raises(bc.InputError, match="needs an equity column"):
        bc.stress(bc.solve([1, 2], [2, 1], method="hk3"))


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"loss": 10}, "loss must"),
        ({"loss": 0}, "between 0 and 1"),
        ({"lgd": -1}, "lgd must"),
        ({"models": "debtrnk"}, "Did you mean 'debtrank'"),
        ({"models": []}, "empty"),
        ({"weights": "size"}, "weights must"),
        ({"equity": None}, "edges with equity"),
        ({"equity": {"A": "much"}}, "bank 'A' is 'much'"),
        ({"equity": {"A": 0}}, "above zero"),
        ({"bank": "a"}, "no bank 'a'. The nearest name is 'A'"),
        ({"bank": ["A", "EXTERNAL"]}, "cannot fail"),
        ({"bank": []}, "bank is empty"),
        ({"save": True}, "run folder"),
    ],
)
def test_bad_options(options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.stress(edges_from(THREE), **{"equity": EQUITY} | options)
