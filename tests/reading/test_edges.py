from functools import partial

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.reading import read_edges
from bankcost_jax.store.text_safety import escape
from tests.reading.samples import links, said, xlsx

HEADER = "lender,borrower,amount\n"
LIST = HEADER + "A,B,1\nA,C,2\nB,C,4\nC,A,8\n"
LINKS = {("A", "B"): 1, ("A", "C"): 2, ("B", "C"): 4, ("C", "A"): 8}


@pytest.mark.parametrize(
    "text",
    [
        LIST,
        "Title\nWeight;To;From\n8,0;A;C\n1;B;A\n2;C;A\n4;C;B\n0;A;B\nSource: us\n",
        "Bank,Counterparty,Exposure (EUR m)\nA,B,1\nA,C,2\nB,C,4\nC,A,8\n",
        f"{LIST}Total,,15\n",
        f"{HEADER}A,B,1\nA,C,2\nA,Total,3\nB,C,4\nC,A,8\n",
        f"{HEADER}A,B,1\nA,C,2\nA Total,,3\nB,C,4\nB Total,,4\nC,A,8\nGrand Total,,15\n",
        "alpha,sample,lender,borrower,amount\n1,0,A,B,1\n1,0,A,C,2\n1,0,B,C,4\n1,0,C,A,8\n",
        ",A,B,C\nA,0,1,2\nB,0,0,4\nC,8,0,0\n",
        "Exposures\n\nbank;C;B;A\nA;2;1;-\nB;4;;\nC;;;8\n",
        "lender \\ borrower,A,B,C,Total\nA,,1,2,3\nB,,,4,4\nC,8,,,8\nTotal,8,1,6,15\n",
        ",,Borrower,,\n,,A,B,C\nLender,A,0,1,2\n,B,0,0,4\n,C,8,0,0\n",
    ],
)
def test_forms_of_one_network(read, text):
    table = read(text, read_edges)
    assert links(table) == LINKS
    assert sorted(table.periods[0].names) == ["A", "B", "C"]
    assert table.digest == read(LIST, read_edges).digest


def test_matrices_in_a_workbook_and_a_frame(read):
    amounts = [[0, 1, 2], [0, 0, 4], [8, 0, 0]]
    rows = [(None, *"ABC"), *((name, *row) for name, row in zip("ABC", amounts, strict=True))]
    assert links(read(xlsx({"S": rows}), read_edges)) == LINKS
    table = read_edges(pd.DataFrame(amounts, index=list("ABC"), columns=list("ABC")))
    assert links(table) == LINKS
    assert table.periods[0].lender.dtype == np.int64


def test_matrices_with_codes_or_two_sets_of_banks(read):
    assert links(read(",001,002\n001,0,5\n002,0,0\n", read_edges)) == {("001", "002"): 5}
    assert links(read("lender,X,Y\nA,1,0\nB,0,2\n", read_edges)) == {("A", "X"): 1, ("B", "Y"): 2}


@pytest.mark.parametrize(
    "text",
    [
        f"period,{HEADER}2024Q1,B,A,2\n2023Q4,A,B,1\n",
        "lender,borrower,2024Q1,2023Q4\nA,B,,1\nB,A,2,\n",
        "period,lender,A,B\n2024Q1,A,0,0\n2024Q1,B,2,0\n2023Q4,A,0,1\n2023Q4,B,0,0\n",
    ],
)
def test_periods(read, text):
    table = read(text, read_edges)
    assert [edges.period for edges in table.periods] == ["2023Q4", "2024Q1"]
    assert [links(table, 0), links(table, 1)] == [{("A", "B"): 1}, {("B", "A"): 2}]


def test_repeated_pairs_are_summed_and_reported(read):
    table = read(f"{LIST}A,B,10\nC,C,1\n", read_edges)
    assert links(table) == LINKS | {("A", "B"): 11, ("C", "C"): 1}
    assert "A to B" in said(table)["repeated-pair"]


def test_escaped_names_come_back(read):
    names = ["=SUM(A1)", "'=x", "-1", "'plain", "007", "Total Bank", "Total Nord"]
    text = HEADER + "".join(f"{escape(name)},Z,{n + 100}\n" for n, name in enumerate(names))
    assert [lender for lender, _ in links(read(text, read_edges))] == names


def test_columns_named_by_options(read):
    options = {"lender_column": "q", "borrower_column": "p", "amount_column": "r"}
    assert links(read("p,q,r\nA,B,1\n", read_edges, **options)) == {("B", "A"): 1}


@pytest.mark.parametrize(
    ("text", "message"),
    [
        (f"{LIST}A,B,-1\n", "line 6: the amount from 'A' to 'B' is negative"),
        (f"{LIST}B,,4\n", "line 6: the row has an amount but no borrower"),
        (f"{LIST}Total,,99\n", "--total-rows"),
        (f"sample,{HEADER}0,A,B,1\n1,A,B,1\n", "line 3: another network starts here"),
        ("lender,borrower\nA,B\n", "--amount-column"),
        ("bank,assets,liabilities\nA,1,2\nB,2,1\n", "--borrower-column"),
        (",A,B\nA,0,1\nA,2,0\nB,0,0\n", "line 3: lender 'A' appears twice"),
        (",A,B,B\nA,0,1,1\nB,2,0,0\n", "borrower 'B' has two columns"),
        (",A,B\nA,0,x\nB,2,0\n", "line 2: 'x' in column 'B'"),
        ("borrower/lender,A,B\nA,0,1\nB,2,0\n", "Transpose"),
        ("borrower,A,B\nA,0,1\nB,2,0\n", "Transpose"),
    ],
)
def test_bad_networks(refusal, text, message):
    assert message in refusal(text, read_edges)


@pytest.mark.parametrize("text", [f"{HEADER}A,B,0\nB,A,2\nA,A,\n", ",A,B\nA,,0\nB,2,\n"])
def test_written_zeros_can_be_kept(read, text):
    table = read(text, partial(read_edges, zeros=True))
    assert links(table) == {("A", "B"): 0, ("B", "A"): 2}
    assert table.periods[0].places == [2, 3]


def test_repeated_pairs_can_be_refused(refusal):
    message = refusal(f"{LIST}A,B,10\n", partial(read_edges, repeats="error"))
    assert "line 6: the link from 'A' to 'B' appears twice, here and on line 2" in message


def test_negative_amounts_can_be_dropped(read):
    table = read(f"{LIST}B,A,-3\n", partial(read_edges, negatives="zero"))
    assert links(table) == LINKS
    assert "B to A" in said(table)["negative"]
