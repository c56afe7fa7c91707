import pytest
from typer.testing import CliRunner

from bankcost_jax import load_comparison
from bankcost_jax.cli import compare as command
from bankcost_jax.cli.main import app
from tests.known_networks import SEVEN_TRUE, edges_from


@pytest.fixture
def compare(tmp_path, monkeypatch):
    monkeypatch.setattr(command, "configure_jax", lambda: None)  # it is global to the process
    edges_from(SEVEN_TRUE).to_csv(tmp_path / "truth.csv", index=False)
    given = ["compare", str(tmp_path / "truth.csv"), "--out", str(tmp_path / "out")]
    return lambda flags: CliRunner().invoke(app, given + flags.split())


def test_it_names_the_best_cell_and_the_rivals_that_beat_it(compare, tmp_path):
    result = compare("--methods decreasing-cost,max-entropy --gamma-a 0.7,1 --samples 2")
    assert result.exit_code == 0
    best = load_comparison(tmp_path / "out").best_cell
    assert f"Best cell: --alpha 0.5 --gamma-a {best.gamma_a:g} --gamma-l 0.7" in result.stdout
    assert "Closer than any cell by that measure: max-entropy." in result.stdout


def test_a_method_that_refuses_sets_the_exit_status(compare):
    result = compare("--methods fitness,hk3 --density 0.99")
    assert result.exit_code == 1
    assert "Not scored: fitness" in result.stderr
    assert "hk3" in result.stdout
