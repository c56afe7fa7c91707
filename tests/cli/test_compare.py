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


def test_the_winner_comes_first_and_heads_the_table(compare, tmp_path):
    lines = compare("--methods hk3,max-entropy,anand").stdout.splitlines()
    ranking = load_comparison(tmp_path / "out").ranking
    assert lines[0].startswith(f"Winner: {ranking['method'][0]}.")
    table = [line.split() for line in lines if line.startswith("  ")][1:]
    assert [row[1] for row in table] == ranking["method"].tolist()
    scores = ranking.loc[0, ["amounts", "losses", "coverage", "links"]]
    assert table[0][3:7] == [f"{score:.3f}" for score in scores]


def test_a_negative_link_is_refused_or_read_as_none(compare, tmp_path):
    with (tmp_path / "truth.csv").open("a") as file:
        file.write("F,A,-3\n")
    assert "is negative" in str(compare("--methods hk3").exception)
    result = compare("--methods hk3 --negatives zero")
    assert (result.exit_code, "F to A" in result.stderr) == (0, True)
