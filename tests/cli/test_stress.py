import pytest
from typer.testing import CliRunner

import bankcost_jax as bc
from bankcost_jax.cli import stress as command
from bankcost_jax.cli.main import app
from tests.commands import bankcost


@pytest.fixture
def stress(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "configure_jax", lambda: None)  # it is global to the process
    bc.solve_panel(bc.generate(4, periods=2, equity=0.5), out=tmp_path, method="max-entropy")
    return lambda flags="": CliRunner().invoke(app, ["stress", str(tmp_path), *flags.split()])


def test_scenarios_are_written_side_by_side(stress, tmp_path):
    each, common = stress(), stress("--loss 0.1 --models debtrank")
    assert (each.exit_code, common.exit_code) == (0, 0)
    assert "The last of 2 problems (period 2)" in each.stdout
    assert "Every bank loses 10% of its equity" in common.stdout
    saved = [found.scenario for found in bc.load_stress(tmp_path)]
    assert saved == ["each-bank", "common-0.1_debtrank"]


def test_non_convergence_sets_the_exit_status(stress):
    result = stress("--max-rounds 1")
    assert result.exit_code == 1
    assert "had not converged" in result.stderr


@pytest.fixture
def star(tmp_path):
    """Three banks can only have lent all their equity to HUB, and FAR to one of them."""
    rows = ["bank,assets,liabilities,equity", "HUB,0,30,50", *(f"{n},10,0,10" for n in "ABC")]
    (tmp_path / "star.csv").write_text("\n".join([*rows, "FAR,0,0,20"]))
    bc.solve_panel(tmp_path / "star.csv", out=tmp_path / "star", method="hk2", samples=3)
    return lambda *flags: bankcost("stress", tmp_path / "star", *flags)


def words(text):
    return [" ".join(line.split()) for line in text.splitlines()]


def test_the_most_harmful_bank_stands_beside_its_own_figures(star):
    lines = words(star("--models", "threshold").stdout)
    assert "threshold HUB 30.00% 3" in lines
    assert lines[lines.index("The mean over all 5 failures:") + 2] == "threshold 6.00% 0.6"


def test_a_named_bank_gives_who_fails_and_names_no_winner_of_a_tie(star):
    lines = words(star("--bank", "HUB").stdout)
    assert "threshold 3 banks tie 30.00% 3" in lines
    assert "Who fails under threshold, debtrank, linear-debtrank, eisenberg-noe:" in lines
    assert "B 100% 1 HUB 100% 10" in lines
    assert "No bank is brought down" in star("--bank", "A", "--bank", "FAR").stdout


def test_a_name_that_matches_no_bank_gets_the_nearest(star):
    done = star("--bank", "hubb")
    assert (done.returncode, "nearest name is 'HUB'" in done.stderr) == (2, True)


def test_a_range_over_one_methods_samples_comes_with_a_warning(star):
    text = " ".join(star("--models", "threshold").stdout.split())
    assert "Warning: A figure is the mean of 3 samples" in text
    assert "no confidence interval" in text
