"""`format_1` was written by release 0.1.0. Never write it again: it stands for users' folders."""

import shutil
from pathlib import Path

import pytest

import bankcost_jax as bc
from bankcost_jax.store import layout
from tests.commands import bankcost, contents, rows

FORMAT_1 = Path(__file__).parent / "format_1"


@pytest.fixture
def old(tmp_path):
    return shutil.copytree(FORMAT_1, tmp_path / "old")


@pytest.mark.parametrize("name", ["grid", "stressed", "inexact", "interrupted"])
def test_a_run_opens_whole_and_is_left_as_it_is(old, name):
    run = bc.load_run(old / name)
    links = sum(sample.links for result in run.results() for sample in result.samples)
    assert links == len(run.edges) == len(rows(old / name / "edges.csv"))
    assert run.complete == (name != "interrupted")
    assert run.info["settings"]["bound"] == "quick"
    assert contents(old / name) == contents(FORMAT_1 / name)


def test_stress_tests_open_and_stand_beside_new_ones(old):
    each, common = bc.load_stress(old / "stressed")
    assert (len(each.banks), len(common.banks)) == (36, 18)
    stored = rows(each.path / "banks.csv")
    assert each.banks["impact_mean"].tolist() == [float(row["impact_mean"]) for row in stored]
    for flags in (["--models", "threshold,debtrank"], ["--loss", 0.2, "--models", "debtrank"]):
        assert bankcost("stress", old / "stressed", *flags).returncode == 0
    again, *others = bc.load_stress(old / "stressed")
    assert again.banks["impact_mean"].tolist() == pytest.approx(each.banks["impact_mean"].tolist())
    assert len(others) == 2


def test_a_comparison_opens_and_is_not_repeated(old):
    found = bc.load_comparison(old / "comparison")
    assert found.ok
    assert len(found.scores) == len(rows(old / "comparison" / "scores.csv"))
    assert found.best_cell is not None
    flags = ["--methods", "decreasing-cost,max-entropy,hk3", "--gamma-a", "0.7,1", "--samples", "2"]
    done = bankcost("compare", old / "truth.csv", *flags, "--out", old / "comparison")
    assert (done.returncode, "already holds" in done.stderr) == (0, True)


@pytest.mark.parametrize("name", ["stressed", "comparison"])
def test_old_folders_give_a_report(old, name):
    assert "</html>" in bc.write_report(old / name).read_text("utf-8")


def test_repeating_the_command_shows_an_old_run(old):
    flags = "--method", "hk3", "--samples", 3, "--out", old / "stressed"
    done = bankcost("solve", old / "panel.csv", *flags)
    assert (done.returncode, "already holds" in done.stderr) == (0, True)


@pytest.mark.parametrize("more_columns", [False, True])
@pytest.mark.parametrize("name", ["interrupted", "killed"])
def test_an_unfinished_run_resumes_and_keeps_its_finished_period(
    old, name, more_columns, monkeypatch
):
    if more_columns:
        monkeypatch.setattr(layout, "SUMMARY_FIELDS", ("added", *layout.SUMMARY_FIELDS))
    kept = (old / name / ".work" / "000000.edges.csv").read_bytes()
    cost = (old / name / ".work" / "000000.summary.csv").read_text().split(",")[5]
    done = bankcost("solve", old / "larger.csv", "--effort", 0.1, "--out", old / name)
    assert done.returncode == 0, done.stderr
    assert "1 of 3 periods are done" in done.stderr
    assert kept in (old / name / "edges.csv").read_bytes()
    run = bc.load_run(old / name)
    assert [result.margin_error for result in run.results()] == [0, 0, 0]
    assert run.summary["cost"][0] == float(cost)


def test_a_column_that_an_old_folder_lacks_is_empty(monkeypatch):
    monkeypatch.setattr(layout, "SUMMARY_FIELDS", ("added", *layout.SUMMARY_FIELDS))
    run = bc.load_run(FORMAT_1 / "stressed")
    assert run.summary["added"].isna().all()
    assert (run.ok, len(list(run.results()))) == (True, 3)
