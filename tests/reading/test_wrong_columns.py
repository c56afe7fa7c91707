"""Whole balance sheets, mixed units, namesakes and the noise of floats."""

from decimal import Decimal

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.reading import read_totals
from tests.reading.samples import BANKS, CELLS, HEADER, figures, parquet, said, text, xlsx

SHEETS = [(name, 10 * a, 10 * a - b // 2, b // 2) for name, a, b in BANKS]


@pytest.mark.parametrize(
    "header",
    [
        "bank,assets,liabilities,equity",
        "Institut,Aktiva,Verbindlichkeiten,Eigenkapital",
        "Banco,Ativo,Passivo,PL",
        "bank,Total assets,Total liabilities,Total equity",
    ],
)
def test_a_whole_balance_sheet_is_refused_unless_named(read, refusal, header):
    content = f"{header}\n{text(SHEETS)}"
    assert "balance sheet" in refusal(content)
    assert figures(read(content, assets_column=2, liabilities_column=3))[0] == SHEETS[0][:3]


def test_a_balance_sheet_in_other_layouts(read, refusal):
    rows = [("bank", "assets", "liabilities", "equity"), *SHEETS]
    assert "balance sheet" in refusal(text(zip(*rows, strict=True)))
    items = [(row[0], rows[0][n], row[n]) for row in SHEETS for n in (1, 2, 3)]
    assert "balance sheet" in refusal(f"bank,item,value\n{text(items)}")
    sides = text(row[:3] for row in SHEETS)
    assert "balance sheet" in refusal(f"bank,Total assets,Total liabilities\n{sides}")
    assert "balance sheet" in said(read(HEADER + sides))["balance-sheet"]


def test_a_net_position_is_not_equity(read):
    rows = text((name, a, b, a - b) for name, a, b in BANKS)
    assert figures(read(f"bank,assets,liabilities,x\n{rows}")) == BANKS


def with_column(header, usual, other):
    rows = [(*row, other if n == 2 else usual) for n, row in enumerate(BANKS)]
    return text([(*CELLS[0], header), *rows])


@pytest.mark.parametrize(
    ("header", "usual", "other", "word"),
    [
        ("Währung", "EUR", "CHF", "currency"),
        ("moeda", "R$", "US$", "currency"),
        ("ccy", "KZT", "UZS", "currency"),
        ("pénznem", "HUF", "EUR", "currency"),
        ("Einheit", "Mio. EUR", "Tsd. EUR", "unit"),
        ("unit", "EUR", "EUR thousands", "unit"),
        ("UNIT_MULT", "6", "3", "unit"),
        ("scale", "1000", "1", "unit"),
        ("单位", "万元", "亿元", "unit"),
        ("reported in", "thousands", "millions", "unit"),
    ],
)
def test_rows_in_different_units(read, refusal, header, usual, other, word):
    message = refusal(with_column(header, usual, other))
    assert "line 4" in message
    assert word in message.partition("another")[2]
    assert figures(read(with_column(header, usual, other), unit_column="none")) == BANKS
    assert figures(read(with_column(header, usual, usual))) == BANKS


@pytest.mark.parametrize(
    "column",
    [
        ("currency", "EUR", "eur"),
        ("currency", "EUR", "€"),
        ("currency", "EUR", ""),
        ("unit", "Retail", "Treasury"),
    ],
)
def test_what_is_no_difference_of_units(read, column):
    assert figures(read(with_column(*column))) == BANKS


def test_units_of_sections_and_periods(read, refusal):
    content = (
        f"{HEADER}Large (EUR million)\n{text(BANKS[:3])}Small (EUR thousand)\n{text(BANKS[3:])}"
    )
    assert "different units" in refusal(content)
    table = read(f"year,currency,{HEADER}2022,HRK,A,1,2\n2023,EUR,A,1,2\n")
    assert "differs between periods" in said(table)["units"]


def test_one_name_with_two_codes(read, refusal):
    rows = "2023,7,A,1,2\n2023,8,B,3,4\n2023,9,A,5,6\n2024,9,A,7,8\n2024,8,B,3,4\n"
    table = read(f"year,Bankleitzahl,name,assets,liabilities\n{rows}")
    assert [p.names for p in table.periods] == [["A (7)", "B", "A (9)"], ["A (9)", "B"]]
    assert "'A (7)'" in said(table)["namesakes"]
    for again in ("7,A,5,6", "9,A,1,2"):
        assert "twice" in refusal(f"id,{HEADER}7,A,1,2\n8,B,3,4\n{again}\n")


@pytest.mark.parametrize(
    "header",
    ["Capital buffer", "EQ", "Own funds", "CET1", "Eigenmittel", "Patrimonio netto", "净资产"],
)
def test_names_for_equity(read, header):
    assert read(with_column(header, 9, 8)).periods[0].equity == [9, 9, 8, 9, 9, 9, 9]


TENTHS = [(name, a + Decimal("0.3"), b + Decimal("0.17")) for name, a, b in BANKS]


@pytest.mark.parametrize("style", ["{:.9g}", "{:.8g}", "{:f}", "{!r}", "{:.18e}"])
def test_noise_of_floats_in_text(read, style):
    rows = [(name, *(style.format(float(np.float32(a))) for a in sides)) for name, *sides in TENTHS]
    table = read(HEADER + text(rows))
    assert figures(table) == TENTHS
    assert "as 412.3" in said(table)["float-noise"]
    assert read(HEADER + text(rows), float_noise="keep").periods[0].assets[0] == Decimal(rows[0][1])


def test_noise_of_floats_that_were_widened(read):
    rows = [(name, *(float(np.float32(a)) for a in sides)) for name, *sides in TENTHS]
    frame = pd.DataFrame(rows, columns=CELLS[0])
    for table in (read_totals(frame), read(parquet(frame)), read(xlsx({"S": [CELLS[0], *rows]}))):
        assert figures(table) == TENTHS


def test_long_figures_are_not_noise(read):
    rng = np.random.default_rng(0)
    for digits, places in [(8, 2), (9, 2), (9, 6), (10, 3), (12, 0), (17, 14)] * 20:
        amounts = [Decimal(int(n)).scaleb(-places) for n in rng.integers(10**digits, size=6)]
        rows = [(f"B{n}", *amounts[2 * n : 2 * n + 2]) for n in range(3)]
        assert figures(read(HEADER + text(rows), decimal="point")) == rows
    rows = [("A", 2**40, Decimal("1048576.25")), ("B", 2**31, Decimal("4096.0625"))]
    rows += [("C", Decimal("1034999.9999999999"), Decimal("2008000.0000000002"))]
    assert figures(read(HEADER + text(rows))) == rows
