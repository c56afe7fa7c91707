"""A model that is defined here and registered gets the command, the tables and the report."""

import re
from pathlib import Path

import pandas as pd
import pytest
import typer
from typer.testing import CliRunner

import bankcost_jax as bc
from bankcost_jax.analysis.contagion import registry
from bankcost_jax.analysis.contagion.base import ContagionModel, Figure, Parameter
from bankcost_jax.cli.stress import stress_command
from tests.commands import bankcost
from tests.report.runs import text_of, without_pictures

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")


class Panic(ContagionModel):
    name = "panic"
    title = "Blind panic"
    summary = "Lenders write off the uninsured debts of a bank that has lost enough"
    parameters = (Parameter("nerve", "The share of equity whose loss starts a run.", default=0.5),)
    figures = (Figure("insured", required=True, share=True),)

    def written_off(self, system, shock, loss, before):
        return (system.share(loss) >= system.given["nerve"]) * (1 - system.given["insured"])


@pytest.fixture
def run(tmp_path, monkeypatch):
    """A can only have lent its 10 to B."""
    monkeypatch.chdir(tmp_path)
    Path("totals.csv").write_text("bank,assets,liabilities,equity\nA,10,0,40\nB,0,10,10\n")
    Path("banks.csv").write_text("bank,insured\nA,0\nB,0.2\n")
    registry.register(Panic())
    yield bc.solve_panel("totals.csv", out="run", method="hk3")
    registry.MODELS.pop(Panic.name, None)


def test_it_gets_the_command_the_tables_and_the_report(run):
    flags = "run --banks banks.csv --loss 0.3 --models panic --lgd 0.5 --nerve 0.25"
    app = typer.Typer()  # the command's flags are made as it starts
    app.command()(stress_command())
    done = CliRunner().invoke(app, flags)
    assert re.search(r"panic +A +16\.00% +0 +does not use --lgd", done.stdout)
    calm = bc.stress(run, banks=pd.read_csv("banks.csv"), loss=0.3, models="panic", nerve=0.4)
    assert calm.summary["impact_mean"].tolist() == [0]

    del registry.MODELS[Panic.name]  # its results outlive it
    (saved,) = bc.load_stress("run")
    assert saved.split.set_index("part")["amount_mean"]["direct"] == 8
    assert saved.balance_sheets["insured"].tolist() == [0, 0.2]
    with without_pictures():
        page = text_of(bc.write_report("run"))
    assert all(text in page for text in ("Blind panic", "16.00%", "does not use --lgd"))


def test_it_is_refused_without_the_figure_that_it_needs(run):
    done = bankcost("stress", "run", "--models", "panic")
    assert (done.returncode, "panic needs a column insured" in done.stderr) == (2, True)


def test_no_code_outside_the_models_holds_a_models_name():
    names = re.compile("|".join(f'"{name}"' for name in registry.MODELS))
    package = Path(bc.__file__).parent
    outside = (path for path in package.rglob("*.py") if path.parent.name != "contagion")
    holders = {path.name for path in outside if names.search(path.read_text(encoding="utf-8"))}
    # A score that is defined by DebtRank, and a check of the devices against a plain cascade.
    assert holders <= {"ensemble_scores.py", "kernels.py"}
