"""Tables of named columns, read cell by cell and in bulk."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions, RecordForm, read_edges, read_records, records
from bankcost_jax.reading.cells import arrow_blocks

FIGURES = ("equity", "minimum", "lgd", "liquid", "total_assets")
BANKS = RecordForm(("bank",), FIGURES, optional=FIGURES, shares=("lgd",), exact=True)
LOSSES = RecordForm(("scenario", "bank"), ("loss",), optional=("scenario", "bank"), wide=True)


def reader(form):
    return lambda path, options: read_records(path, form, options)


def known(path, options):
    return read_edges(path, options, zeros=True, repeats="error", ranges=True)


def rows_of(part):
    keys = [[names[n] for n in index] for names, index in part.keys.values()]
    figures = [np.nan_to_num(values, nan=-1).tolist() for values in part.figures.values()]
    return list(zip(*keys, *figures, map(int, part.places), strict=True))


def test_columns_are_found_in_any_style_and_the_rest_are_named(read):
    text = "Test\nBank;Eigenkapital;LGD;Total Assets (EUR);Land\nA;1.200,5;40%;9;DE\nB;;0,5;8;AT"
    table = read(text.encode("utf-16"), reader(BANKS))
    (part,) = table.periods
    assert part.exact == {
        "equity": [Decimal("1200.5"), None],
        "lgd": [Decimal("0.4"), Decimal("0.5")],
        "total_assets": [9, 8],
    }
    assert part.where(1) == "banks.csv, line 4"
    assert any("Left out 'Land'" in note.message for note in table.notes)


@pytest.mark.parametrize(
    ("text", "message"),
    [
        ("bank,country\nA,DE\n", "no column named equity or minimum"),
        ("country,lgd\nDE,1\n", "no column named bank"),
        ("bank,lgd\nA,1\nB,high\nC,1\n", "line 3: 'high' in column 'lgd' is not a number"),
        ("bank,lgd\nA,1\nB,inf\n", "line 3: 'inf'"),
        ("bank,lgd\nA,1\nB,1\nA,0\n", "line 4: bank 'A' appears twice, here and on line 2"),
        ("bank,lgd\nA,1\n,1\n", "line 3: the row has no bank"),
        ("bank,capital,own funds\nA,1,2\n", "could each be the equity column"),
    ],
)
def test_refusals_name_the_place(refusal, text, message):
    assert message in refusal(text, reader(BANKS))


@pytest.mark.parametrize(("corner", "key"), [("scenario", "scenario"), ("", "row"), ("id", "row")])
def test_a_wide_table_has_its_figures_under_its_own_headers(read, corner, key):
    table = read(f"{corner},A,B\nmild,1,2\nsevere,3,\n", reader(LOSSES))
    assert table.wide
    assert list(table.periods[0].keys) == [key]
    assert list(table.periods[0].figures) == ["A", "B"]
    assert rows_of(table.periods[0]) == [("mild", 1, 2, 2), ("severe", 3, -1, 3)]


def test_options_for_another_file_are_dropped(read):
    table = read(
        "bank,lgd\nA,0.25\n", reader(BANKS), separator=";", decimal=",", bank_column="Name"
    )
    assert table.periods[0].exact == {"lgd": [Decimal("0.25")]}


@pytest.fixture
def losses():
    rng = np.random.default_rng(0)
    frame = pd.DataFrame(
        {
            "period": np.repeat(["2024Q2", "2024Q1"], 300),
            "scenario": np.tile(np.repeat(np.arange(100), 3), 2),
            "bank": np.tile(["Ås", "007", "B, C"], 200),
            "loss": rng.integers(0, 10**6, 600) / 100,
        }
    )
    frame.loc[5, "loss"] = np.nan
    return frame


def in_bulk(monkeypatch):
    monkeypatch.setattr(arrow_blocks, "LEAST_BYTES", 2000)
    monkeypatch.setattr(arrow_blocks, "LEAST_CELLS", 10)
    monkeypatch.setattr(arrow_blocks, "_BLOCK_BYTES", 1000)


@pytest.mark.parametrize("form", ["csv", "german", "gaps", "parquet", "frame"])
def test_bulk_reading_gives_what_reading_cell_by_cell_gives(tmp_path, monkeypatch, losses, form):
    source = losses if form == "frame" else tmp_path / "losses"
    if form == "parquet":
        losses.to_parquet(source)
    elif form == "german":
        losses.to_csv(source, sep=";", decimal=",", encoding="cp1252", index=False)
    elif form != "frame":
        gap = "\n\n" if form == "gaps" else "\n"
        source.write_text(losses.to_csv(index=False).replace("\n2024Q1,7,", f"{gap}2024Q1,7,"))
    options = ReadOptions(encoding="cp1252" if form == "german" else None)
    plain = read_records(source, LOSSES, options)
    in_bulk(monkeypatch)
    monkeypatch.delattr(records, "read_slices")
    bulk = read_records(source, LOSSES, options)
    assert bulk.times == plain.times == ("2024Q1", "2024Q2")
    assert list(map(rows_of, bulk.periods)) == list(map(rows_of, plain.periods))


def test_a_file_too_large_to_read_cell_by_cell_still_has_its_fault_named(
    tmp_path, monkeypatch, losses
):
    in_bulk(monkeypatch)
    monkeypatch.setattr("bankcost_jax.reading.cells.source.MAX_FILE_BYTES", 100)
    losses.astype(object).replace({losses.loss[500]: "lots"}).to_csv(tmp_path / "f", index=False)
    with pytest.raises(InputError, match="line 502: 'lots' in column 'loss' is not a number"):
        read_records(tmp_path / "f", LOSSES)


def test_known_links_may_have_ranges(read):
    text = "lender,borrower,amount,low,high\nA,B,5,,\nA,C,,1,inf\nB,C,,,7.5\nC,A,,,\nC,B,2,,Inf\n"
    (edges,) = read(text, known).periods
    assert list(edges.amount) == [5, 2]
    endless = Decimal("Infinity")
    assert edges.ranges == ((0, 2, 1, endless, 3), (1, 2, None, 7.5, 4), (2, 1, None, endless, 6))
    assert [note.message for note in edges.adjustments] == [
        "Left 1 pair with a blank amount open. Write 0 to forbid a link."
    ]
    assert read("lender,borrower,high\nA,B,inf\n", known).periods[0].ranges[0].high == endless


@pytest.mark.parametrize(
    ("rows", "message"),
    [("A,B,1,-", "may mean 0"), ("A,B,-1,2", "negative"), ("A,B,1,2\nA,B,1,3", "twice")],
)
def test_bad_ranges_are_refused(refusal, rows, message):
    assert message in refusal(f"lender,borrower,low,high\n{rows}\n", known)


def test_a_table_of_names_alone_with_a_blank_key(read):
    form = RecordForm(("bank", "type"), ("equity",), ("equity",), ("type",), needs_figure=False)
    (part,) = read("bank,type\nA,public\n\nB\n", reader(form)).periods
    assert rows_of(part) == [("A", "public", 2), ("B", "", 4)]


def test_a_wide_table_may_have_no_column_of_names(read):
    (part,) = read("Losses\nA,B,C\n1,2,3\n,5,6\n1,2,3\n", reader(LOSSES)).periods
    assert (part.keys, list(part.figures)) == ({}, ["A", "B", "C"])
    assert rows_of(part) == [(1, 2, 3, 3), (-1, 5, 6, 4), (1, 2, 3, 5)]
