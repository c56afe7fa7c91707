"""One market, saved in the ways that people save files."""

from decimal import Decimal
from pathlib import Path

import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions, read_totals
from tests.reading.samples import figures, said

INPUTS = Path(__file__).parent / "inputs"
CLEAN = read_totals(INPUTS / "clean.csv")


def test_clean_file_is_read_as_typed():
    assert figures(CLEAN)[2:5] == [
        ("Müller, Söhne & Co", 3000, Decimal("5000.25")),
        ("00360305", Decimal("1000.10"), 0),
        ("NA", Decimal("3000.15"), 0),
    ]
    (totals,) = CLEAN.periods
    assert (CLEAN.name, totals.period, totals.equity) == ("clean.csv", None, None)
    assert list(totals.places) == list(range(2, 9))
    assert not totals.from_floats
    assert list(said(CLEAN)) == ["columns"]


@pytest.mark.parametrize("path", sorted(INPUTS.glob("same_*")), ids=lambda path: path.name)
def test_other_forms_give_the_clean_result(path):
    table = read_totals(path)
    assert figures(table) == figures(CLEAN)
    assert table.digest == CLEAN.digest
    assert not table.periods[0].from_floats


def test_total_row_and_blanks_are_reported_once():
    total, blank = (
        read_totals(INPUTS / "same_thousands_blanks_total_row.csv").periods[0].adjustments
    )
    assert (total.kind, total.message) == ("total-row", "Skipped 1 total row: 'Total' (line 10).")
    assert (blank.kind, blank.banks) == ("blank", ("00360305", "NA", "Fjord Bank"))


def test_wide_panel():
    table = read_totals(INPUTS / "panel_wide.csv")
    assert [totals.period for totals in table.periods] == ["2024Q3", "2024Q4"]
    assert figures(table, 0) == figures(CLEAN)
    assert figures(table, 1) == [(name, b, a) for name, a, b in figures(CLEAN)]
    assert table.digest != CLEAN.digest


@pytest.mark.parametrize(
    ("name", "message"),
    [
        ("refuse_ambiguous_separator.csv", "line 2: '1,250' .* ambiguous.* --decimal"),
        ("refuse_duplicate_bank.csv", "line 9: bank 'Fjord Bank' appears twice.* line 7"),
        ("refuse_text_amount.csv", r"line 6: '3000\+15' in column 'assets' is not a number"),
    ],
)
def test_refusals_name_place_and_cause(name, message):
    with pytest.raises(InputError, match=f"{name}, {message}"):
        read_totals(INPUTS / name)


@pytest.mark.parametrize(("decimal", "first"), [("point", 1250), ("comma", Decimal("1.25"))])
def test_the_option_settles_the_ambiguous_file(decimal, first):
    table = read_totals(INPUTS / "refuse_ambiguous_separator.csv", ReadOptions(decimal=decimal))
    assert table.periods[0].assets[0] == first
