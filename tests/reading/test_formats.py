"""Workbooks, Parquet, Stata and DataFrames."""

import datetime
import io
import subprocess
import sys
import zipfile
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import read_totals
from tests.reading.samples import (
    CELLS,
    HEADER,
    MARKET,
    ROWS,
    decimals,
    figures,
    parquet,
    said,
    stata,
    xls,
    xlsx,
)


def frame(**columns):
    return pd.DataFrame({"bank": ["007", "NA"], "assets": [1, 2], "liabilities": [2, 1]} | columns)


@pytest.mark.parametrize("save", [xlsx, xls])
def test_table_on_a_later_sheet_below_a_title(read, save):
    rows = [("Title",), (), (None, *CELLS[0]), (None, 17, 0.1, "n.a."), (None, "007", 1.25, "2,5")]
    table = read(save({"About": [("Exported", 2024)], "Empty": [], "Data": rows}))
    assert figures(table) == [("17", Decimal("0.1"), 0), ("007", Decimal("1.25"), Decimal("2.5"))]
    assert list(table.periods[0].places) == [4, 5]
    assert said(table)["sheet"] == "Read sheet 'Data'."


def test_two_tables_need_the_sheet_option(read, refusal):
    sheets = {"Old": CELLS[:2], "New": CELLS}
    data = xlsx(sheets)
    assert "'Old', 'New'. Choose one with --sheet" in refusal(data)
    assert figures(read(data, sheet="new")) == figures(read(data, sheet=2)) == MARKET
    assert "no sheet 'Newest'" in refusal(data, sheet="Newest")
    hidden = xlsx(sheets, lambda book: setattr(book["Old"], "sheet_state", "hidden"))
    assert figures(read(hidden)) == MARKET


def test_date_cells_are_periods_and_never_amounts(read, refusal):
    day = datetime.datetime(2024, 12, 31)
    assert (
        read(xlsx({"S": [("date", *CELLS[0]), (day, "A", 1, 2)]})).periods[0].period == "2024-12-31"
    )
    assert "sheet 'S', row 2: '2024-12-31'" in refusal(xlsx({"S": [CELLS[0], ("A", day, 2)]}))


@pytest.mark.parametrize(
    ("cell", "cause"),
    [("#DIV/0!", "spreadsheet error"), ("=1+1", "no saved result"), (True, "bool")],
)
def test_faulty_cells_are_not_blanks(refusal, cell, cause):
    message = refusal(xlsx({"S": [*CELLS, ("D", 1, cell)]}))
    assert "row 5" in message
    assert cause in message


def test_formulas_with_no_result_in_the_last_column_and_row(refusal):
    rows = [CELLS[0], ("A", "=1+1", "=2+2")]
    assert "no saved result" in refusal(xlsx({"S": rows}))


def test_a_total_of_formulas_with_no_result(read):
    assert figures(read(xlsx({"S": [*CELLS, ("Total", "=SUM(B2:B4)", "=SUM(C2:C4)")]}))) == MARKET


def test_error_cell_in_an_old_workbook(refusal):
    data = xls(
        {"S": [*CELLS, ("D", 1)]}, lambda b: b.get_sheet(0).row(4).set_cell_error(2, "#REF!")
    )
    assert "row 5: '#REF!'" in refusal(data)


def test_damaged_and_foreign_archives(refusal):
    for data in (xlsx({"S": CELLS}), xls({"S": CELLS}), parquet(frame()), stata(frame())):
        assert "damaged" in refusal(data[: len(data) // 3])
    with zipfile.ZipFile(data := io.BytesIO(), "w") as archive:
        archive.writestr("banks.csv", HEADER + ROWS)
    assert "Unpack" in refusal(data.getvalue())


@pytest.mark.parametrize("dtype", ["float32", "float64"])
@pytest.mark.parametrize("save", [parquet, stata, lambda data: stata(data, 114), None])
def test_floats_take_their_shortest_form(read, save, dtype):
    data = frame(assets=np.array([0.1, np.nan], dtype), equity=np.array([np.nan, 1234.56], dtype))
    (totals,) = (read(save(data)) if save else read_totals(data)).periods
    assert (totals.names, totals.assets) == (["007", "NA"], decimals("0.1", "0"))
    assert totals.equity == decimals(None, "1234.56")
    assert totals.from_floats == (save is None)
    assert [adjustment.kind for adjustment in totals.adjustments] == ["blank"]


@pytest.mark.parametrize(
    ("assets", "meant"),
    [
        (pd.array([2**62 + 1, None], "Int64"), (2**62 + 1, 0)),
        (pd.array([0.1, None], "Float32"), ("0.1", 0)),
        (pd.array([0.1, None], "float32[pyarrow]"), ("0.1", 0)),
        ([Decimal("9000000000000.01"), None], ("9000000000000.01", 0)),
        (["1.250", None], ("1.25", 0)),
        (pd.Categorical([3, 4]), (3, 4)),
    ],
)
def test_column_types(read, assets, meant):
    for table in (read_totals(frame(assets=assets)), read(parquet(frame(assets=assets)))):
        assert table.periods[0].assets == decimals(*meant)


def test_whole_numbers_in_a_frame_are_not_floats():
    assert not read_totals(frame(ratio=[0.5, 0.1])).periods[0].from_floats


def test_names_and_periods_in_the_index(read):
    data = frame(period=pd.PeriodIndex(["2024Q1", "2023Q4"], freq="Q")).set_index(
        ["period", "bank"]
    )
    for table in (read_totals(data), read(parquet(data))):
        assert [(p.period, p.names) for p in table.periods] == [
            ("2023Q4", ["NA"]),
            ("2024Q1", ["007"]),
        ]
    unnamed = frame().set_index("bank").rename_axis(None)
    assert read_totals(unnamed).periods[0].names == ["007", "NA"]
    assert read_totals(frame().drop(columns="bank")).periods[0].names == ["0", "1"]
    assert read_totals(frame().set_index("bank", drop=False)).periods[0].names == ["007", "NA"]


def test_a_pivoted_frame():
    long = pd.concat([frame(period="2024Q1"), frame(period="2023Q4", assets=[5, 6])])
    wide = long.pivot(index="bank", columns="period")
    assert read_totals(wide).digest == read_totals(long).digest


def test_stata_dates_and_value_labels(read):
    data = frame(bank=pd.Categorical(["A", "B"]), date=pd.to_datetime(["2024-04-01"] * 2))
    (totals,) = read(stata(data, convert_dates={"date": "tq"})).periods
    assert (totals.names, totals.period) == (["A", "B"], "2024q2")


@pytest.mark.parametrize(
    ("data", "message"),
    [
        (frame(assets=[1, np.inf]), "DataFrame, row 2: 'inf' .* not a finite"),
        (frame(assets=[[1], [2]]), "row 1: .* is a list"),
        (frame(bank=["A", None], assets=[1, 5]), "row 2: .* no bank name"),
        (frame(bank=["A", "A"]), "row 2: bank 'A' appears twice"),
        (frame().iloc[:0], "no rows of data"),
        (pd.DataFrame(), "is empty"),
    ],
)
def test_bad_frames(data, message):
    with pytest.raises(InputError, match=message):
        read_totals(data)


def test_text_needs_no_heavy_library(tmp_path):
    (path := tmp_path / "banks.csv").write_text(HEADER + ROWS)
    script = (
        "import sys; from bankcost_jax.reading import read_totals; read_totals(sys.argv[1]); "
        "print(sorted({'pandas', 'pyarrow', 'python_calamine'} & set(sys.modules)))"
    )
    assert subprocess.check_output([sys.executable, "-c", script, path], text=True) == "[]\n"
