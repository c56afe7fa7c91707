import io

import pandas as pd
import typer
from typer.testing import CliRunner

from bankcost_jax.api import generate as job
from bankcost_jax.cli.generate import generate
from bankcost_jax.model.errors import InputError


def run(*arguments):
    app = typer.Typer()
    app.command()(generate)
    return CliRunner().invoke(app, list(map(str, arguments)))


def test_standard_output_is_the_table_of_the_python_function():
    result = run("--banks", 9, "--distribution", "pareto", "--seed", 4, "--periods", 2)
    expected = job.generate(9, distribution="pareto", seed=4, periods=2)
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(result.stdout)), expected)


def test_equity_is_written_in_plain_decimals():
    result = run("--banks", 2, "--mean", 1, "--equity", "0.00001")
    assert result.stdout == "bank,assets,liabilities,equity\nB1,1,1,0.00001\nB2,1,1,0.00001\n"


def test_a_file_is_written_and_never_overwritten(tmp_path):
    path = tmp_path / "market.csv"
    first = run("--out", path)
    assert (first.exit_code, first.stdout) == (0, "")
    second = run("--out", path, "--seed", 1)
    assert isinstance(second.exception, InputError)
    assert "exists already" in str(second.exception)
    assert path.read_text() == run().stdout


def test_a_missing_folder_is_made_unless_a_file_is_in_its_way(tmp_path):
    path = tmp_path / "new" / "market.csv"
    assert run("--out", path).exit_code == 0
    result = run("--out", path / "market.csv")
    assert isinstance(result.exception, InputError)
    assert "Cannot write" in str(result.exception)


def test_from_implies_the_bootstrap_and_takes_the_readers_flags(tmp_path):
    path = tmp_path / "real.csv"
    path.write_text("bank,x,y\nA,5,5\nB,5,5\n")
    result = run("--from", path, "--banks", 3, "--assets-column", "x", "--liabilities-column", "y")
    assert result.stdout == "bank,assets,liabilities\nB1,80,80\nB2,80,80\nB3,80,80\n"
