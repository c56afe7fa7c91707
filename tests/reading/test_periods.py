import pytest

from tests.reading.samples import HEADER, figures, said

PANEL = [[("A", 1, 2), ("B", 3, 4)], [("A", 5, 6), ("B", 7, 8)]]


def panel(*periods):
    return f"period,{HEADER}" + "".join(f'"{period}",A,1,2\n' for period in periods)


def labels(table):
    return [totals.period for totals in table.periods]


@pytest.mark.parametrize(
    "periods",
    [
        ("2023Q4", "2024-Q1", "2024 q2"),
        ("Q4 2023", "Q1 2024", "Q2/2024"),
        ("4Q99", "1Q00", "Q2'00"),
        ("4T2023", "1T2024", "2º trimestre 2024"),
        ("IV 2023", "2024-I", "2024 II"),
        ("H2 2023", "H1 2024", "2024S2"),
        ("2024-9", "2024-10", "2024M11"),
        ("12/2023", "01/2024", "2/2024"),
        ("202312", "202401", "202402"),
        ("Dec-23", "Feb-24", "Apr-24"),
        ("Dezember 2023", "März 2024", "août 2024"),
        ("31/12/2023", "01/02/2024", "02/03/2024"),
        ("12/31/2023", "2/1/2024", "3/31/2024"),
        ("01.12.2023", "02.01.2024", "01.02.2024"),
        ("31dec2023", "March 31, 2024", "30th June 2024"),
        ("20231231", "2024-01-31T00:00:00Z", "2024-02-29 00:00:00"),
        ("2023年12月", "2024年3月", "2024年10月"),
        ("FY99", "FY2023", "2024"),
        ("2023-W52", "2024-W02", "2024-W10"),
        ("2", "10", "100"),
        ("t2", "t10", "t11"),
    ],
)
def test_spellings_sort_by_time_and_stay_as_typed(read, periods):
    first, second, third = periods
    assert labels(read(panel(third, first, second))) == list(periods)


def test_other_labels_keep_the_order_of_the_file(read):
    table = read(panel("before", "after"))
    assert labels(table) == ["before", "after"]
    assert "file's order" in said(table)["periods"]


def test_date_order_is_asked_for_only_when_it_matters(read, refusal):
    text = panel("01/02/2024", "02/01/2024")
    assert "--date-order dmy or mdy" in refusal(text)
    assert labels(read(text, date_order="dmy")) == ["02/01/2024", "01/02/2024"]
    assert labels(read(text, date_order="mdy")) == ["01/02/2024", "02/01/2024"]
    assert labels(read(panel("01/04/2024", "01/01/2024"))) == ["01/01/2024", "01/04/2024"]
    assert "line 3" in refusal(panel("31/12/2023", "03/31/2024"))


def test_spellings_of_one_period_are_one_period(read):
    table = read(f"period,{HEADER}2024Q1,A,1,2\nQ1 2024,B,3,4\n")
    assert (labels(table), table.times) == (["2024Q1"], ("2024Q1",))
    assert read(panel("Q1 2024")).digest == read(panel("2024q1")).digest
    assert read(panel("2024Q1")).digest != read(panel("2024Q2")).digest


@pytest.mark.parametrize(
    "text",
    [
        "Date,bank,assets,liabilities\n2024,A,5,6\n2023,A,1,2\n2023,B,3,4\n2024,B,7,8\n",
        "year,quarter,bank,assets,liabilities\n2024,1,A,5,6\n2024,1,B,7,8\n"
        "2023,4,A,1,2\n2023,4,B,3,4\n",
        "year,month,bank,assets,liabilities\n2024,Oct,A,5,6\n2024,Oct,B,7,8\n"
        "2024,Sep,A,1,2\n2024,Sep,B,3,4\n",
        "year,quarter,bank,assets,liabilities\n2023,4,A,1,2\n,,B,3,4\n2024,1,A,5,6\n,,B,7,8\n",
        "period,bank,assets,liabilities\n2023,A,1,2\n,B,3,4\n2024,A,5,6\n,B,7,8\n",
        "bank,period,assets,liabilities\nA,2023,1,2\n,2024,5,6\nB,2023,3,4\n,2024,7,8\n",
        "bank,assets_2024,assets_2023,liabilities_2024,liabilities_2023\nA,5,1,6,2\nB,7,3,8,4\n",
        "bank,Q4 2023 Assets,Q4 2023 Liabilities,Q1 2024 Assets,Q1 2024 Liabilities\n"
        "A,1,2,5,6\nB,3,4,7,8\n",
        "bank,assets2023q4,liabilities2023q4,assets2024q1,liabilities2024q1\nA,1,2,5,6\nB,3,4,7,8\n",
        "bank,Due from banks th USD 2023,Due to banks th USD 2023,Due from banks th USD 2024,"
        "Due to banks th USD 2024\nA,1,2,5,6\nB,3,4,7,8\n",
        "bank,assets (31/12/2023),liabilities (31/12/2023),assets (31/03/2024),"
        "liabilities (31/03/2024)\nA,1,2,5,6\nB,3,4,7,8\n",
        ",2023,,2024,\nbank,assets,liabilities,assets,liabilities\nA,1,2,5,6\nB,3,4,7,8\n",
        "bank,assets,,liabilities,\n,2023,2024,2023,2024\nA,1,5,2,6\nB,3,7,4,8\n",
        ",assets,assets,liabilities,liabilities\nperiod,2023,2024,2023,2024\nbank,,,,\n"
        "A,1,5,2,6\nB,3,7,4,8\n",
        "bank,item,2024,2023\nA,assets,5,1\nA,liabilities,6,2\nB,assets,7,3\nB,liabilities,8,4\n",
        "period,bank,item,value\n2023,A,assets,1\n2023,A,liabilities,2\n2023,A,staff,99\n"
        "2023,B,assets,3\n2023,B,liabilities,4\n2024,A,assets,5\n2024,A,liabilities,6\n"
        "2024,B,assets,7\n2024,B,liabilities,8\n",
    ],
)
def test_panels_long_and_wide(read, text):
    table = read(text)
    assert [figures(table, period) for period in range(len(table.periods))] == PANEL


def test_a_column_option_names_the_stem_of_a_wide_panel(read):
    text = "bank,x 2023,y 2023,x 2024,y 2024\nA,1,2,5,6\nB,3,4,7,8\n"
    assert figures(read(text, assets_column="x", liabilities_column="y"), 1) == PANEL[1]


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (panel("2024Q1", "2024Q2", "2024Q5"), "line 4: '2024Q5' is not a period"),
        (panel("2024Q1", "2024Q1"), "line 3: bank 'A' appears twice in 2024Q1"),
        (f"period,{HEADER}2024,A,1,2\n2024,B,1,2\n,C,1,2\n", "line 4: the row has no period"),
        ("bank,assets 2023,liabilities 2024\nA,1,2\n", "no column of liabilities for 2023"),
        (f"date,{HEADER}2024-12-31,A,1,2\n2024-09-30,B,2,1\n", "--period-column none"),
        ("bank,item,value\nA,assets,1\nA,assets,2\nA,liabilities,1\n", "line 3"),
    ],
)
def test_broken_panels(refusal, text, message):
    assert message in refusal(text)


def test_spreadsheet_day_numbers(read):
    table = read(panel("45657", "45565"))
    assert (labels(table), table.times) == (["45565", "45657"], ("2024-09-30", "2024-12-31"))
    assert "45565 is 2024-09-30" in said(table)["periods"]
