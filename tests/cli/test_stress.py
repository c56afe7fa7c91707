import pytest
from typer.testing import CliRunner

import bankcost_jax as bc
from bankcost_jax.cli import stress as command
from bankcost_jax.cli.main import app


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
