"""Headers, titles, notes and the other things that stand round a table."""

import pytest

from tests.reading.samples import HEADER, MARKET, ROWS, figures, said


@pytest.mark.parametrize(
    "header",
    [
        "BANK , Assets,LIABILITIES",
        "bank_name,interbank_assets,interbank_liabilities",
        "BankID,InterbankAssets,IBLiabilities",
        "Institution,Due from banks (EUR m),Due to banks (EUR m)",
        "Name,Inter-bank lending,Inter-bank borrowing",
        "LEI,Loans to credit institutions [1],Deposits by banks*",
        "Banco,Ativos,Passivos",
        "Institut,Forderungen an Kreditinstitute,Verbindlichkeiten gegenüber Kreditinstituten",
        "bank,Total assets,Total liabilities",
        "bank,assets ($000),liabilities ($000)",
        'bank,"assets (x 1,000)","liabilities (x 1,000)"',
        "bank,assets (1000 EUR),liabilities (1000 EUR)",
        ",assets,liabilities",
        "Participant,assets,liabilities",
        "Bank,Interbank,\n,Assets,Liabilities",
        "Details,Values,\nbank,assets,liabilities",
        "bank,assets,liabilities\n,EUR m,EUR m",
        "bank,assets,liabilities\nunit,'000,'000",
        "bank,assets,liabilities\n,-,-",
        "bank,assets,liabilities\n1,2,3",
        "bank,assets,liabilities\n(010),(020),(030)",
        "Assets and liabilities, 2024\nBank,all\n\n# exported\nbank,assets,liabilities",
        "Assets,Liabilities\nbank,assets,liabilities",
    ],
)
def test_headers(read, header):
    table = read(f"{header}\n{ROWS}")
    assert figures(table) == MARKET
    assert table.periods[0].period is None


def test_interbank_columns_are_chosen_among_others_and_named(read):
    table = read(
        "Total assets,Interbank liabilities,id,Country,Bank name,Assets,Interbank assets,Capital\n"
        "900,2,17,DE,A,800,1,30\n"
    )
    assert (figures(table), table.periods[0].equity) == ([("A", 1, 2)], [30])
    assert "assets from 'Interbank assets'" in said(table)["columns"]
    assert "Left out 'Total assets'" in said(table)["columns"]


def test_group_names_above_the_header_tell_columns_apart(read):
    text = ",Total,,Interbank,\nbank,assets,liabilities,assets,liabilities\nA,90,80,1,2\n"
    assert figures(read(text)) == [("A", 1, 2)]


@pytest.mark.parametrize(
    "header",
    [
        "bank,assets,Assets,liabilities",
        "bank,Due from banks,Interbank assets,liabilities",
        "bank,Total assets,IBA,Interbank liabilities",
        "bank,assets,interbank book,liabilities",
        "bank,x,y,liabilities",
    ],
)
def test_no_guess_between_columns(read, refusal, header):
    text = f"{header}\nA,1,2,3\nB,4,5,6\n"
    assert "line 1" in refusal(text)
    assert "-column" in refusal(text)
    assert figures(read(text, assets_column=3, liabilities_column=4))[0] == ("A", 2, 3)


def test_columns_named_by_options(read, refusal):
    text = "Title\nwho,x,y,equity,when\nA,1,2,oops,2024\n"
    options = {"bank_column": "WHO", "assets_column": "y", "liabilities_column": "x"}
    table = read(text, **options, equity_column="none", period_column="when")
    assert (figures(table), table.periods[0].period) == ([("A", 2, 1)], "2024")
    assert "--equity-column names 'z'" in refusal(text, **options, equity_column="z")
    assert "both" in refusal(HEADER + ROWS, assets_column="assets", equity_column="assets")


def test_numbered_columns_do_not_eat_the_first_bank(refusal):
    assert "no header" in refusal(ROWS, bank_column=1, assets_column=2, liabilities_column=3)


def test_a_missing_bank_column(refusal):
    assert "--bank-column" in refusal("assets,liabilities\n1,2\n")


@pytest.mark.parametrize(
    "header",
    [
        "bank,assets (EUR m),liabilities (EUR bn)",
        "bank,assets USD,liabilities EUR",
        "bank,assets,liabilities\n,thousands,millions",
    ],
)
def test_sides_in_different_units(refusal, header):
    assert "different units" in refusal(f"{header}\n{ROWS}")


@pytest.mark.parametrize(
    "text",
    [
        "\n\n,bank,,assets,liabilities,\n,A,,10,5,\n,,,,,\n,B,,20,7,\n  \n,C,,3,21,\n",
        f"{HEADER}A,10,5\n{HEADER}B,20,7\n\ufeff{HEADER.upper()}C,3,21\n",
        f"Report\n{HEADER}A,10,5\nPage 1\n\nReport\n{HEADER}B,20,7\nC,3,21\n",
        f"{HEADER}Large banks\nA,10,5\nB,20,7\nSmall banks\nC,3,21\n",
        f"{HEADER}{ROWS}Source: annual reports, 2024\n",
        f"{HEADER}{ROWS}Source: annual reports,,\n* provisional,,\n(1) Restated,,\n",
        f"{HEADER}{ROWS},,\nUnaudited,,\n",
        f"{HEADER}{ROWS}\nUnaudited, provisional, consolidated\n",
        f"{HEADER}{ROWS}\nExported:,2024-12-31,\n",
        f"{HEADER}{ROWS}\x1a",
        f"{HEADER}A,10,5,\nB,20,7,,\nC,3,21\n",
    ],
)
def test_what_stands_round_the_data(read, text):
    assert figures(read(text)) == MARKET


def test_skipped_lines_are_reported(read):
    note = said(read(f"Title\n{HEADER}{ROWS}Source: us\n"))["skipped"]
    assert "'Title' (line 1), 'Source: us' (line 6)" in note


def test_a_bank_that_reports_nothing_is_still_a_bank(read):
    table = read(f"{HEADER}First,,\n{ROWS}Banco do Estado do Sul S.A.,,\nLast,-,n.a.\n")
    assert table.periods[0].names == ["First", *"ABC", "Banco do Estado do Sul S.A.", "Last"]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{HEADER}{ROWS}\nbank,liabilities,assets\nD,1,2\n", "line 6"),
        (f"{HEADER}{ROWS}D,many,few\n", "line 5"),
        (f"0042,1,2\n{HEADER}{ROWS}", "line 1: this looks like a row of data"),
        (f"{HEADER}D,many,few\n{ROWS}", "line 2"),
        (f"{HEADER}{ROWS}\nD,NaN,NaN\n", "line 6"),
        (f"{HEADER}{ROWS},1,2\n", "line 5: the row has amounts but no bank name"),
        (f"{HEADER}2024Q1\nA,1,2\n2024Q2\nB,2,1\n", "another period"),
        (f"2024Q1\n{HEADER}A,1,2\n\n2024Q2\n{HEADER}B,2,1\n", "another period"),
    ],
)
def test_rows_that_could_be_data_are_never_dropped(refusal, text, message):
    assert message in refusal(text)


def test_a_bank_with_code_one_is_not_a_row_of_column_numbers(read):
    assert figures(read(f"{HEADER}1,2,3\n2,3,2\n")) == [("1", 2, 3), ("2", 3, 2)]
