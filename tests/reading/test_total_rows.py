import pytest

from tests.reading.samples import HEADER, MARKET, ROWS, figures, said


@pytest.mark.parametrize("place", range(4))
@pytest.mark.parametrize(
    "label",
    ["Total", "GRAND TOTAL:", "Summe", "All banks", "Banking system", "Total (3)", "合计", ""],
)
def test_a_total_row_is_skipped_wherever_it_stands(read, label, place):
    rows = ROWS.splitlines(keepends=True)
    rows.insert(place, f"{label},33,33\n")
    table = read(HEADER + "".join(rows))
    assert figures(table) == MARKET
    assert f"line {place + 2}" in said(table)["total-row"]


@pytest.mark.parametrize(
    "rows",
    [
        "A,10,5\nB,20,7\nSubtotal,30,12\nC,3,21\nSubtotal,3,21\nTotal,33,33\n",
        "A,10,5\nB,20,7\nTotal North,30,12\nC,3,21\nTotal South,3,21\nTotal Norway,33,33\n",
        "North total,30,12\nA,10,5\nB,20,7\nSouth total,3,21\nC,3,21\n",
        f"{ROWS}Total domestic,13,26\nTotal foreign,20,7\nTotal,33,33\n",
        f"{ROWS}Total,33,\n",
        f"{ROWS}Total,,\n",
        f"{ROWS}Total,33,33\nof which foreign,20,7\nNumber of banks,3,3\n",
        f"{ROWS}Total,33,33\nAverage,11,11\n",
    ],
)
def test_subtotals_and_partial_totals(read, rows):
    assert figures(read(HEADER + rows)) == MARKET


def test_a_total_of_unrounded_figures(read):
    table = read(f"{HEADER}A,100.1,200.2\nB,300.3,400.4\nTotal,400.5,600.5\n")
    assert table.periods[0].names == ["A", "B"]


@pytest.mark.parametrize(
    "row", ["Total Bank,50,60", "TotalEnergies Finance,3,21", "Total,2,3", "Big,33,33", "SUM,1,1"]
)
def test_banks_that_only_resemble_a_total_stay(read, row):
    table = read(f"{HEADER}{ROWS}{row}\n")
    assert table.periods[0].names[-1] == row.split(",")[0]
    assert "total-row" not in said(table)


def test_a_bank_named_total_counts_in_the_real_total(read):
    for name in ("Total Bank", "Total Nord", "Total"):
        table = read(f"{HEADER}{ROWS}{name},7,8\nGrand total,40,41\n")
        assert table.periods[0].names == [*"ABC", name]


@pytest.mark.parametrize("row", ["Total,50,33", "Total Bank,33,33"])
def test_label_and_sum_that_disagree_ask_for_the_option(read, refusal, row):
    text = f"{HEADER}{ROWS}{row}\n"
    assert "line 5" in refusal(text)
    assert "--total-rows" in refusal(text)
    assert figures(read(text, total_rows="skip")) == MARKET
    assert len(figures(read(text, total_rows="keep"))) == 4


@pytest.mark.parametrize(
    "rows",
    [
        "2023,A,1,2\n2023,B,3,4\n2023,Total,4,6\n2024,A,5,6\n2024,B,7,8\n2024,Total,12,14\n",
        "2023,A,1,2\n2023,B,3,4\n2023 Total,,4,6\n2024,A,5,6\n2024,B,7,8\nTotal,,16,20\n",
        "2023,A,1,2\n2024,A,5,6\nTotal,A,6,8\n2023,B,3,4\n2024,B,7,8\n,Total,16,20\n",
    ],
)
def test_totals_in_a_panel(read, rows):
    table = read(f"period,{HEADER}{rows}")
    assert figures(table, 0) == [("A", 1, 2), ("B", 3, 4)]
    assert figures(table, 1) == [("A", 5, 6), ("B", 7, 8)]
    assert "total-row" in said(table)


def test_label_in_another_column(read):
    table = read(f"country,{HEADER}DE,A,1,2\nFR,B,3,4\nTotal,,4,6\n")
    assert "'Total' (line 4)" in said(table)["total-row"]
