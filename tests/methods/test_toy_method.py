"""A method that is defined and registered here, and nowhere else, gets all that the others have."""

import signal

import numpy as np
import pytest

import bankcost_jax as bc
from bankcost_jax.methods import registry
from bankcost_jax.methods.base import Draws, Sampler
from bankcost_jax.model.network import Network
from tests.commands import bankcost, contents, rows


class Proportional(Sampler):
    name = "proportional"
    summary = "Each lender serves all borrowers in proportion, itself too"
    options = frozenset()
    exact = False
    diagnostics = ("volume",)

    def __init__(self):
        self.periods, self.interrupt_in = [], None

    def draw(self, market, settings, context):
        self.periods.append(market.period)
        if market.period is not None and market.period == self.interrupt_in:
            signal.raise_signal(signal.SIGINT)
        matrix = np.outer(market.assets, market.liabilities / market.total)
        lender, borrower = np.nonzero(matrix)
        network = Network.from_arrays(market.size, lender, borrower, matrix[lender, borrower])
        return Draws([network], diagnostics={"volume": market.total * float(market.unit)})


@pytest.fixture
def toy():
    registry.register(method := Proportional())
    yield method
    del registry.METHODS[method.name]


def test_it_solves(toy):
    result = bc.solve([6, 2], [4, 4], method="proportional", allow_self_lending=True)
    assert result.to_pandas().to_numpy().tolist() == [[3, 3], [1, 1]]
    assert result.diagnostics == {"volume": 8}


def test_a_panel_resumes_without_repeating_a_period(toy, tmp_path):
    bc.generate(5, periods=4).to_csv(panel := tmp_path / "panel.csv", index=False)
    command = "solve", panel, "--method", "proportional", "--out"
    toy.interrupt_in = "2"
    assert bankcost(*command, tmp_path / "cut").returncode == 130
    assert bankcost(*command, tmp_path / "cut").returncode == 0
    assert toy.periods == ["1", "2", "3", "4"]

    toy.interrupt_in = None
    assert bankcost(*command, tmp_path / "whole").returncode == 0
    assert contents(tmp_path / "cut") == contents(tmp_path / "whole")
    assert [row["volume"] for row in rows(tmp_path / "cut" / "summary.csv")] == ["400"] * 4
    assert bc.load_run(tmp_path / "cut").result(period="3").margin_error < 1e-12


def test_it_is_compared(toy):
    truth = bc.solve([5, 3, 1], [2, 3, 4], method="max-entropy").edges
    scores = bc.compare(truth, methods=["proportional", "max-entropy"]).scores.set_index("method")
    assert scores.loc["proportional", "links"] == 9


@pytest.mark.parametrize("method", ["proportional", "max-entropy"])
def test_an_option_that_a_method_does_not_use_gives_a_note_and_no_error(toy, method, tmp_path):
    bc.generate(5).to_csv(market := tmp_path / "market.csv", index=False)
    unused = {
        "--time-limit": 5,
        "--effort": 2,
        "--tolerance": 0.1,
        "--samples": 3,
        "--density": 0.5,
    }
    flags = [word for pair in unused.items() for word in pair]
    done = bankcost("solve", market, "--method", method, *flags, "--out", tmp_path / "run")
    assert done.returncode == 0
    assert all(flag in done.stderr for flag in unused)
    assert "unused-option" in {note.kind for note in bc.load_run(tmp_path / "run").result().notes}
    with pytest.warns(bc.AdjustmentWarning, match=f"{method} does not use --effort"):
        bc.solve([6, 2], [2, 6], method=method, effort=2)


def test_a_name_cannot_be_taken_twice(toy):
    with pytest.raises(ValueError, match="proportional"):
        registry.register(Proportional())
