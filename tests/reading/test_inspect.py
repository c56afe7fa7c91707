"""`bankcost inspect`, and the clean table that it writes."""

import re
import shlex

import pytest
from typer.testing import CliRunner

from bankcost_jax.cli.main import app
from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions, read_edges, read_totals
from tests.reading.samples import BANKS, HEADER, figures, links, said, summed, text
from tests.reading.test_field import CASES, read_with_flags


@pytest.fixture
def inspect(tmp_path):
    def inspect(content, *flags):
        (path := tmp_path / "banks.csv").write_text(content, "utf-8")
        return CliRunner().invoke(app, ["inspect", str(path), *map(str, flags)])

    return inspect


def has(output, *cells):
    return re.search(" +".join(map(re.escape, cells)), output) is not None


def test_totals(inspect):
    rows = [(year, *row, 1) for year in (2023, 2024) for row in [*BANKS, summed("Summe", BANKS)]]
    output = inspect(f"Titel\nJahr,Institut,Aktiva,Passiva,Filialen\n{text(rows)}").stdout
    assert "totals of 7 banks in 2 periods" in output
    assert has(output, "assets", "'Aktiva'", "2,864")
    assert has(output, "2024", "7", "1,432", "1,432")
    assert output.index("Birch Trust") < output.index("Cedar Savings") < output.index("Maple Union")
    assert has(output, "line 18, 2024", "Summe", "total row: it adds up other rows")
    assert has(output, "line 1", "Titel")
    assert "Left out 'Filialen'" in output


def test_every_row_that_is_left_out_is_listed(inspect):
    output = inspect(HEADER + text(BANKS) + "".join(f"Note: {n}\n" for n in range(30))).stdout
    assert all(f"Note: {n} " in output for n in range(30))


def test_a_network_shows_its_direction(inspect):
    assert has(inspect(",A,B\nA,0,7\nB,2,0\n").stdout, "A", "7", "2")
    assert has(inspect(",A,B\nA,0,7\nB,2,0\n", "--rows", "borrowers").stdout, "A", "2", "7")


def test_a_refusal_shows_the_first_cells(inspect):
    result = inspect("wer;x;y\nA;1;2\nB;2;1\n")
    assert has(result.stdout, "line 1", "wer", "x", "y")
    assert "--assets-column" in str(result.exception)
    assert "inspect" not in str(result.exception)


def test_standard_input():
    content = b"lender,borrower,amount\nA,B,1\n"
    assert "a network of 2 banks" in CliRunner().invoke(app, ["inspect", "-"], content).stdout


@pytest.mark.parametrize(
    "case",
    [case for case in CASES if "refuse" not in case["expect"] and "xlsx" not in case["file"]],
    ids=lambda case: case["file"],
)
def test_the_clean_table_of_each_case_reads_back(tmp_path, case):
    path, out = case["folder"] / case["file"], tmp_path / "clean.csv"
    arguments = ["inspect", str(path), "--out", str(out), *shlex.split(case["options"])]
    CliRunner().invoke(app, arguments, catch_exceptions=False)
    table, clean = (
        read_with_flags(case["command"], path, case["options"]),
        read_with_flags(case["command"], out),
    )
    assert clean.digest == table.digest
    assert set(clean.periods[0].names) == set(table.periods[0].names)
    assert set(said(clean)) == {"columns"}
    assert "verbatim" not in out.read_text("utf-8")


def test_what_needed_options_needs_none_afterwards(inspect, tmp_path):
    banks = [("=1+1", "1,125", "412,299988"), ("007", 5, 6), ("Source: x", "", "")]
    rows = [
        (day, *row) for day in ("01/02/2024", "02/01/2024") for row in [*banks, ("Total", 9, 9)]
    ]
    flags = ("--total-rows", "keep", "--date-order", "dmy", "--float-noise", "keep")
    inspect(text([("date", *HEADER[:-1].split(",")), *rows], ";"), *flags, "--out", tmp_path / "a")
    clean = read_totals(tmp_path / "a")
    assert clean.times == ("2024-01-02", "2024-02-01")
    assert [(n, float(a), float(b)) for n, a, b in figures(clean)] == [
        ("=1+1", 1.125, 412.299988),
        ("007", 5, 6),
        ("Source: x", 0, 0),
        ("Total", 9, 9),
    ]
    assert set(said(clean)) == {"columns"}
    assert "\n2024-01-02,'=1+1," in (tmp_path / "a").read_text()


def test_a_clean_network_keeps_spellings_zeros_and_ranges(inspect, tmp_path):
    content = "lender,borrower,amount,high\nab,C,1,\nAB,C,2,\nC,ab,0,\nC,AB,,inf\n"
    inspect(content, "--names", "exact", "--out", tmp_path / "a")
    clean = read_edges(tmp_path / "a", ReadOptions(), zeros=True, ranges=True)
    assert links(clean) == {("ab", "C"): 1, ("AB", "C"): 2, ("C", "ab"): 0}
    assert clean.periods[0].ranges[0].high.is_infinite()


@pytest.mark.parametrize("name", ["banks.csv", "clean.xlsx"])
def test_out_is_a_new_csv_file(inspect, tmp_path, name):
    result = inspect(HEADER + text(BANKS), "--out", tmp_path / name)
    assert isinstance(result.exception, InputError)
    assert (tmp_path / "banks.csv").read_text() == HEADER + text(BANKS)


@pytest.mark.parametrize(
    ("content", "advice"),
    [
        ("Liabilities,A,B\nA,0,1\nB,2,0\n", "--rows borrowers"),
        (
            "reporter,counterparty,side,value\nA,C,claims,1\nB,C,claims,1\nC,A,liabilities,1",
            "--assets-item",
        ),
    ],
)
def test_a_network_is_refused_as_a_network(inspect, content, advice):
    assert advice in str(inspect(content).exception)
