"""After a run is updated, no figure of a changed period is shown, and only those are redone."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.stressing import job
from tests.commands import bankcost, contents

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

PANEL = bc.generate(5, periods=3, equity=0.5).astype({"period": str})
FIRST = PANEL[PANEL["period"] != "3"]
REVISED = PANEL.assign(equity=PANEL["equity"] + (PANEL["period"] == "2"))
OPTIONS = {"models": "debtrank", "save": True}


def solve(table, out, **options):
    return bc.solve_panel(table, out=out, method="hk2", samples=3, **options)


@pytest.fixture
def worked_out(monkeypatch):
    """The periods that were stressed anew."""
    periods, real = [], job.stress_ensemble

    def spy(sheets, *others):
        periods.append(sheets.period.label)
        return real(sheets, *others)

    monkeypatch.setattr(job, "stress_ensemble", spy)
    return periods


def test_changed_periods_are_hidden_and_then_redone_to_the_same_bytes(tmp_path, worked_out):
    run = solve(FIRST, tmp_path / "run")
    bc.stress(run, **OPTIONS), bc.stress(run, models="debtrank", out=tmp_path / "apart")
    solve(REVISED, run.path, update=True)
    for folder in (run.path, tmp_path / "apart"):
        (stale,) = bc.load_stress(folder)
        assert [status[:11] for status in stale.summary["status"]] == ["ok", *["out of date"] * 2]
        for table in (stale.banks, stale.split, stale.balance_sheets, stale.losses()):
            assert set(table["period"]) == {"1"}
        assert (stale.ok, stale.notes[-1].kind) == (False, "out-of-date")

    worked_out.clear()
    done = bankcost("stress", run.path, "--models", "debtrank")
    assert worked_out == ["2", "3"]
    assert "Kept the figures of 1 unchanged period, and stressed 2 anew" in done.stdout
    fresh = bc.stress(solve(REVISED, tmp_path / "fresh"), **OPTIONS)
    assert contents(run.path / "stress" / fresh.scenario) == contents(fresh.path)


def test_a_file_that_gains_a_period_keeps_the_others(tmp_path, worked_out):
    banks = PANEL[["period", "bank"]].assign(lgd=0.5)
    bc.stress(solve(FIRST, tmp_path), banks=banks[banks["period"] != "3"], **OPTIONS)
    found = bc.stress(solve(PANEL, tmp_path, update=True), banks=banks, **OPTIONS)
    assert (worked_out, found.ok) == (["1", "2", "3"], True)


def test_a_chosen_period_stays_current_while_it_does_not_change(tmp_path):
    bc.stress(solve(FIRST, tmp_path), period="1", **OPTIONS)
    solve(REVISED, tmp_path, update=True)
    (found,) = bc.load_stress(tmp_path)
    assert (found.ok, found.summary["period"].tolist()) == (True, ["1"])


def test_a_run_of_one_period_that_changes_has_no_figures_left(tmp_path):
    table = PANEL[PANEL["period"] == "1"].drop(columns="period")
    before = bc.stress(solve(table, tmp_path), **OPTIONS)
    run = solve(table.assign(equity=table["equity"] + 1), tmp_path, update=True)
    (stale,) = bc.load_stress(tmp_path)
    assert (stale.ok, len(stale.banks)) == (False, 0)
    with pytest.raises(bc.InputError, match="out of date"):
        bc.stress(run, beside=before.scenario)


def test_repeating_the_command_mends_a_damaged_folder(tmp_path):
    found = bc.stress(solve(FIRST, tmp_path), **OPTIONS)
    whole = contents(found.path)
    (found.path / "losses.npz").write_bytes(b"?")
    with pytest.raises(bc.InputError, match=r"losses\.npz is damaged"):
        bc.load_stress(tmp_path)[0].losses()
    assert contents(bc.stress(tmp_path, **OPTIONS).path) == whole


@pytest.mark.parametrize("version", ["format_1", "format_2"])
def test_an_older_folder_has_the_figures_of_today_and_stands_beside_them(version, tmp_path):
    run = shutil.copytree(
        Path(__file__).parents[1] / "store" / version / "stressed", tmp_path / "run"
    )
    for old in bc.load_stress(run):
        names = "loss", "lgd", "weights", "models"
        options = {name: old.info["settings"][name] for name in names}
        new = bc.stress(run, bank=old.info["settings"]["bank"] or None, beside=old, **options)
        assert (new.scenario, new.description) == (old.scenario, old.description)
        assert new.changes["change_mean"].abs().max() < 1e-9
        pd.testing.assert_series_equal(new.summary["remark"], old.summary["remark"])
