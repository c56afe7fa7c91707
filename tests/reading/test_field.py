"""An invented example of each kind of file that is met in public data. See `cases.csv`."""

import csv
import re
import shlex
from pathlib import Path

import pytest
import typer
from typer.testing import CliRunner

from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions, read_edges, read_totals

INPUTS = Path(__file__).parent / "inputs"
WORKBOOKS = INPUTS / "workbooks"
CASES = [
    case | {"folder": INPUTS / folder}
    for folder in ("field", "misread")
    for case in csv.DictReader((INPUTS / folder / "cases.csv").read_text("utf-8").splitlines())
]


def read_with_flags(command, path, flags=""):
    app, tables = typer.Typer(), []

    @app.command()
    @with_read_options
    def run(*, read: ReadOptions, negatives: str = "error"):
        solve = command == "solve"
        tables.append(
            read_totals(path, read) if solve else read_edges(path, read, negatives=negatives)
        )

    CliRunner().invoke(app, shlex.split(flags), catch_exceptions=False)
    return tables[0]


def without_names(table):
    (period,) = table.periods
    if hasattr(period, "assets"):
        return list(zip(period.assets, period.liabilities, strict=True))
    return len(period.names), sorted(
        zip(period.lender, period.borrower, period.amount, strict=True)
    )


def by_name(table):
    (totals,) = table.periods
    return sorted(zip(totals.names, totals.assets, totals.liabilities, strict=True)), totals.equity


@pytest.mark.parametrize("case", CASES, ids=lambda case: case["file"])
def test_case(case):
    verdict, expected = case["expect"].split(":")
    arguments = case["command"], case["folder"] / case["file"], case["options"]
    if verdict == "refuse":
        with pytest.raises(InputError) as caught:
            read_with_flags(*arguments)
        assert re.search(expected, str(caught.value).removeprefix(case["file"]), re.I)
        return
    table = read_with_flags(*arguments)
    clean = read_with_flags(case["command"], case["folder"] / expected)
    if verdict == "same":
        assert table.digest == clean.digest or by_name(table) == by_name(clean)
        assert sorted(table.periods[0].names) == sorted(clean.periods[0].names)
    else:
        assert without_names(table) == without_names(clean)


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("formula_never_calculated.xlsx", r"no saved result, in cell [A-Z]\d"),
        ("error_cell.ods", r"'#DIV/0!' .* in cell [A-Z]\d"),
        ("error_cell_no_reference.xlsx", r"'#DIV/0!' .* in cell [A-Z]\d"),
        ("error_cell_prefixed.xlsx", r"'#DIV/0!' .* in cell [A-Z]\d"),
    ],
)
def test_faulty_cells_are_named(name, message):
    with pytest.raises(InputError, match=message):
        read_totals(WORKBOOKS / name)


def test_stata_quarters_stay_quarters():
    table = read_totals(WORKBOOKS / "stata_quarters.dta")
    assert [totals.period for totals in table.periods] == ["2024q3", "2024q4"]
