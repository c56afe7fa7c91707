"""One set of options serves the totals, the known links and the earlier network."""

from functools import partial

import pytest

from bankcost_jax.reading import NoRowsError, read_edges_beside
from tests.reading.samples import HEADER, MARKET, ROWS, figures, links, said, xlsx

LINKS = {("A", "B"): 4, ("B", "C"): 5}
PLAIN = "lender,borrower,amount\nA,B,4\nB,C,5\n"


@pytest.fixture
def beside(read):
    return partial(read, reader=read_edges_beside)


def test_columns_of_a_network_leave_the_totals_alone(read, beside):
    options = {"lender_column": 2, "borrower_column": 1, "amount_column": 3}
    assert links(beside("B,A,4\nC,B,5\n", **options)) == LINKS
    assert figures(read(HEADER + ROWS, **options)) == MARKET


def test_a_second_network_need_not_fit_them(beside):
    options = {"lender_column": "i", "borrower_column": "j", "amount_column": "w"}
    assert links(beside("j,i,w\nB,A,4\nC,B,5\n", **options)) == LINKS
    table = beside(PLAIN, **options)
    assert links(table) == LINKS
    assert "without --lender-column" in said(table)["columns"]


def test_options_of_the_totals_leave_a_network_alone(beside):
    options = {"separator": ";", "period_column": "when", "sheet": "Banks", "amount_column": "x"}
    assert links(beside(PLAIN, assets_item=1, **options)) == LINKS


def test_a_sheet_is_used_where_it_is_needed(beside, refusal):
    rows = [line.split(",") for line in PLAIN.split()]
    data = xlsx({"Old": rows[:2], "New": rows})
    assert links(beside(data, sheet="New")) == LINKS
    assert "has no sheet 'Banks'" in refusal(data, read_edges_beside, sheet="Banks")


def test_a_header_alone_has_no_rows(beside):
    with pytest.raises(NoRowsError):
        beside("lender,borrower,amount\n")


def test_the_earlier_links_of_a_run(beside):
    header = "observed,lender,borrower,amount\n"
    assert beside(f"{header}2023,A,B,1\n2024,A,B,2\n").times == ("2023", "2024")
    assert links(beside(f"{header},A,B,4\n,B,C,5\n")) == LINKS
