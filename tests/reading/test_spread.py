"""Figures that are spread over several columns, rows or sheets."""

import pandas as pd
import pytest

from bankcost_jax.reading import read_totals
from tests.reading.samples import (
    BANKS,
    CELLS,
    HEADER,
    figures,
    said,
    stata,
    summed,
    text,
    xls,
    xlsx,
)

NAMES, ASSETS, DEBTS = map(list, zip(*BANKS, strict=True))


def test_several_columns_for_a_side(read, refusal):
    rows = text((name, a - 5, 5, b, "") for name, a, b in BANKS)
    content = f"bank,overnight,term,repo,other\n{rows}"
    options = {"assets_column": ["overnight", "term"], "liabilities_column": (4, 5)}
    table = read(content, **options)
    assert figures(table) == BANKS
    assert "assets from 'overnight' + 'term'" in said(table)["columns"]
    assert "names 'trem'" in refusal(content, **options | {"assets_column": ["overnight", "trem"]})
    assert "twice" in refusal(content, **options | {"assets_column": ["term", 3]})
    wide = "bank,a 2023,b 2023,c 2023,a 2024,b 2024,c 2024\nA,1,2,3,4,5,6\n"
    table = read(wide, assets_column=["a", "b"], liabilities_column="c")
    assert [figures(table, 0), figures(table, 1)] == [[("A", 3, 3)], [("A", 9, 6)]]


@pytest.mark.parametrize(
    "header",
    [
        "Interbank assets overnight,Interbank assets term,liabilities",
        "Due from banks (on demand),Due from banks (other),Due to banks",
        "Due from banks,Loans to banks,Due to banks",
    ],
)
def test_parts_of_a_side_are_never_guessed(refusal, header):
    assert "--assets-column" in refusal(f"bank,{header}\nA,1,2,3\nB,4,5,6\n")


def accounts(codes=(1210, 1220, 2110, 9000)):
    return [
        (name, code, amount)
        for name, a, b in BANKS
        for code, amount in zip(codes, (a - 5, 5, b, "yes"), strict=True)
    ]


ITEMS = {"assets_item": [1210, 1220], "liabilities_item": 2110}


@pytest.mark.parametrize("header", ["bank,account,value", "Instituição,Conta,Saldo", "bank,code,x"])
def test_account_codes(read, refusal, header):
    content = f"{header}\n{text(accounts())}"
    assert figures(read(content, **ITEMS)) == BANKS
    assert figures(read(content, **ITEMS, item_column=2, amount_column=3)) == BANKS
    assert "--assets-item names '1230'" in refusal(content, **ITEMS | {"assets_item": [1210, 1230]})
    assert "two roles" in refusal(content, **ITEMS | {"liabilities_item": 1210})


def test_account_codes_of_other_types(read, refusal):
    rows = [row for row in accounts() if row[1] != 9000]
    frame = pd.DataFrame(rows, columns=["bank", "account", "value"]).astype({"account": float})
    assert figures(read(stata(frame), **ITEMS)) == figures(read(frame.to_csv(), **ITEMS)) == BANKS
    assert "--assets-item" in refusal(frame.to_csv(index=False))
    dotted = text(accounts(("1.1", "1.10", "1.1.0", "11")))
    options = {"assets_item": ["1.1", "1.10"], "liabilities_item": "1.1.0"}
    assert figures(read(f"bank,account,value\n{dotted}", **options)) == BANKS


def test_accounts_with_names_periods_and_units(read):
    rows = [
        (year, n // 4, name, code, f"Line {code}", "%" if code == 9000 else "EUR", amount)
        for year in (2023, 2024)
        for n, (name, code, amount) in enumerate(accounts())
    ]
    table = read(f"year,bank id,bank,account,account name,unit,value\n{text(rows)}", **ITEMS)
    assert figures(table, 0) == figures(table, 1) == BANKS


@pytest.mark.parametrize(
    "rows",
    [
        [["", *NAMES], ["assets", *ASSETS], ["liabilities", *DEBTS]],
        [
            ["bank", *NAMES],
            ["Total assets", *[999] * 7],
            ["Due from banks", *ASSETS],
            ["Due to banks", *DEBTS],
        ],
        [
            ["Title"],
            ["Position", *NAMES, "Summe"],
            ["Forderungen an Kreditinstitute", *ASSETS, 1432],
            ["Verbindlichkeiten gegenüber Kreditinstituten", *DEBTS, 1432],
            ["Quelle: x"],
        ],
        [
            ["code", "item", "unit", *NAMES],
            [10, "assets", "EUR", *ASSETS],
            [20, "liabilities", "EUR", *DEBTS],
        ],
        [["", *NAMES], ["id", *range(11, 18)], ["assets", *ASSETS], ["liabilities", *DEBTS]],
    ],
)
def test_banks_in_columns(read, rows):
    table = read(text(rows, ";"))
    assert figures(table) == BANKS
    assert "a column for each bank" in said(table)["layout"]


def test_banks_in_columns_of_other_sources(read, refusal):
    rows = list(zip(CELLS[0], *BANKS, strict=True))
    assert figures(read(xlsx({"S": rows}))) == BANKS
    assert figures(read_totals(pd.DataFrame(BANKS, columns=CELLS[0]).set_index("bank").T)) == BANKS
    coded = text([("account", *NAMES), (1210, *ASSETS), (2110, *DEBTS)])
    assert figures(read(coded, assets_item=1210, liabilities_item=2110)) == BANKS
    assert "column 3: 'x' in row 'assets'" in refusal(",A,B\nassets,1,x\nliabilities,2,1\n")


@pytest.mark.parametrize(
    "content",
    [
        "year,item,A,B\n2023,assets,1,3\n2023,liabilities,2,4\n"
        "2024,assets,5,7\n2024,liabilities,6,8\n",
        "bank,A,B,A,B\nperiod,2023,2023,2024,2024\nassets,1,3,5,7\nliabilities,2,4,6,8\n",
        "item,A,B\nassets 2023,1,3\nliabilities 2023,2,4\nassets 2024,5,7\nliabilities 2024,6,8\n",
    ],
)
def test_a_panel_with_banks_in_columns(read, content):
    table = read(content)
    assert [figures(table, n) for n in (0, 1)] == [
        [("A", 1, 2), ("B", 3, 4)],
        [("A", 5, 6), ("B", 7, 8)],
    ]


@pytest.mark.parametrize(
    "header",
    [
        'bank,"Interbank\nassets\n(EUR m)","Interbank\nliabilities\n(EUR m)"',
        'Name,"Loans & advances to banks\nm EUR\n2024","Deposits from banks\nm EUR\n2024"',
        "Bank,Loans and,Deposits\nname,advances,from\n,to banks,banks",
        ",Interbank,\n,Assets,Liabilities\nBank,EUR m,EUR m",
        'Institut,"Forderungen an\nKredit-\ninstitute",'
        '"Verbindlichkeiten\ngegenüber\nKreditinstituten"',
    ],
)
def test_headers_of_several_lines(read, header):
    assert figures(read(f"{header}\n{text(BANKS)}")) == BANKS


def two_sheets(tabs=("Assets", "Liabilities"), heads=("amount", "amount"), debts=None):
    debts = debts or list(zip(NAMES, DEBTS, strict=True))[::-1]
    return {
        tabs[0]: [("bank", heads[0]), *zip(NAMES, ASSETS, strict=True)],
        tabs[1]: [("bank", heads[1]), *debts, summed("Total", debts)],
    }


@pytest.mark.parametrize(
    ("tabs", "heads"),
    [
        (("Aktiva", "Passiva"), ("Betrag", "Betrag")),
        (("Sheet1", "Sheet2"), ("Due from banks", "Due to banks")),
        (("Interbank lending", "Interbank borrowing"), ("2024Q4", "2024Q4")),
    ],
)
def test_a_sheet_for_each_side(read, tabs, heads):
    table = read(xls({"About": [("Notes",)], **two_sheets(tabs, heads)}))
    assert figures(table) == BANKS
    assert tabs[1] in said(table)["sheet"]


def test_sheets_that_must_be_named(read, refusal):
    data = xls(two_sheets(("T1", "T2")))
    assert "--assets-sheet" in refusal(data)
    assert figures(read(data, assets_sheet="T1", liabilities_sheet=2)) == BANKS


def test_sheets_that_do_not_fit(read, refusal):
    debts = list(zip(NAMES, DEBTS, strict=True))
    table = read(xls(two_sheets(debts=[("BIRCH TRUST", 158), *debts[1:6]])))
    assert figures(table) == [*BANKS[:6], ("Rowan Bank", 231, 0)]
    assert "Rowan Bank" in said(table)["blank"]
    assert "'Birch Trust' and 'Brich'" in refusal(xls(two_sheets(debts=[("Brich", 1), *debts[1:]])))
    assert "different units" in refusal(xls(two_sheets(heads=("amount (m)", "amount (th)"))))
    assert "different periods" in refusal(xls(two_sheets(heads=("2023", "2024"))))


@pytest.mark.parametrize(
    "content",
    [
        "lender,borrower,amount\nA,B,1\nB,C,2\n",
        "Gläubiger;Schuldner;Betrag\nA;B;1\nB;C;2\n",
        "1 2 40\n1 3 25\n2 1 9\n3 1 4\n",
        ",A,B\nA,0,1\nB,2,0\n",
        "source,target\nA,B\nB,C\n",
        "bank,counterparty,assets,liabilities\nA,B,1,2\nA,C,2,3\n",
    ],
)
def test_a_network_given_as_totals(refusal, content):
    assert "bankcost compare" in refusal(content)
    assert "bankcost compare" not in refusal(HEADER.replace("assets", "x") + text(BANKS))


def test_parts_under_a_spanning_header(read, refusal):
    rows = [(name, a - 9, 9, a, b - 5, 5, b) for name, a, b in BANKS]
    top = ",Due from banks,,,Due to banks,,\nBank,Demand,Term,{0},Demand,Term,{0}\n"
    assert figures(read(top.format("Total") + text(rows))) == BANKS
    assert "--assets-column" in refusal(top.format("Other") + text(rows))


def test_columns_of_account_codes_are_not_years(read):
    rows = text((name, a - 9, 9, b) for name, a, b in BANKS)
    table = read(
        f"bank,2010,2020,2110\n{rows}", assets_column=[2010, 2020], liabilities_column=2110
    )
    assert (figures(table), table.times) == (BANKS, (None,))


def test_a_bank_without_the_items_stays(read):
    rows = "A,11,5\nA,21,7\nB,30,text\nC,11,7\nC,21,5\n"
    table = read(f"bank,account,value\n{rows}", assets_item=11, liabilities_item=21)
    assert figures(table) == [("A", 5, 7), ("B", 0, 0), ("C", 7, 5)]
    assert "B" in said(table)["blank"]


def test_a_time_series_for_each_side(read):
    names, *sides = zip(*BANKS, strict=True)
    sheets = {
        tab: [("EUR m",), ("Date", *names), ("2024Q3", *sides[n]), ("2024Q4", *sides[1 - n])]
        for n, tab in enumerate(("1. Assets", "2. Liabilities"))
    }
    table = read(xlsx(sheets))
    assert (figures(table, 0), figures(table, 1)) == (BANKS, [(n, b, a) for n, a, b in BANKS])
