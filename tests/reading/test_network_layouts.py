"""Networks without labels, with R's labels, with margins, or with names spelled in two ways."""

from functools import partial

import numpy as np
import pandas as pd
import pytest

from bankcost_jax.reading import ReadOptions, match_names, read_edges, read_edges_beside
from tests.reading.samples import links, parquet, said, text, xls

HEADER = "lender,borrower,amount\n"
NAMES = ["Birch Trust", "Crédit & Co", "1st Bank", "Hazel Bank", "Maple Union"]
CODES = ["1", "2", "3", "4", "5"]
MATRIX = [
    [0, 40, 25, 12, 7],
    [9, 0, 31, 0, 0],
    [0, 0, 0, 14, 0],
    [22, 0, 6, 0, 0],
    [0, 16, 0, 0, 0],
]
LENT, BORROWED = np.sum(MATRIX, 1).tolist(), np.sum(MATRIX, 0).tolist()


def expected(names=NAMES):
    return {(names[i], names[j]): int(a) for (i, j), a in np.ndenumerate(MATRIX) if a}


def labelled(rows=NAMES, heads=NAMES, corner=("",)):
    return [[*corner, *heads], *([name, *row] for name, row in zip(rows, MATRIX, strict=True))]


def listed(names=NAMES):
    return [(*pair, amount) for pair, amount in expected(names).items()]


R_NAMES = ["Birch.Trust", "Crédit...Co", "X1st.Bank", "Hazel.Bank", "Maple.Union"]


@pytest.mark.parametrize("separator", [",", ";", "\t", " "])
@pytest.mark.parametrize(
    ("rows", "names"),
    [
        (listed(), NAMES),
        (listed(CODES), CODES),
        ([("# a comment",), *listed(CODES)], CODES),
        (MATRIX, CODES),
        ([NAMES, *MATRIX], NAMES),
        (labelled()[1:], NAMES),
        (labelled(corner=()), NAMES),
        (labelled(heads=R_NAMES, corner=()), NAMES),
        (labelled(heads=R_NAMES, corner=("X",)), NAMES),
        (labelled(CODES, [f"V{n}" for n in CODES], ()), CODES),
        (labelled(CODES, [f"X{n}" for n in CODES], ("lender",)), CODES),
        (labelled(NAMES, [f"V{n}" for n in CODES], ("bank",)), NAMES),
        ([("V1", "V2", "V3"), *listed()], NAMES),
        ([("from", "to", "weight"), *((n, *row) for n, row in enumerate(listed(), 1))], NAMES),
    ],
)
def test_missing_labels_and_those_of_r(read, rows, names, separator):
    table = read(text(rows, separator), read_edges)
    assert links(table) == expected(names)
    assert sorted(table.periods[0].names) == sorted(names)


def test_unlabelled_networks_in_other_formats(read):
    assert links(read(xls({"S": MATRIX}), read_edges)) == expected(CODES)
    assert links(read(xls({"S": listed()}), read_edges)) == expected()
    assert links(read_edges(pd.DataFrame(MATRIX))) == expected("01234")
    assert links(read_edges(pd.DataFrame(listed()))) == expected()
    assert links(read(parquet(pd.DataFrame(MATRIX, columns=NAMES)), read_edges)) == expected()
    numpy = "".join(" ".join(f"{a:.18e}" for a in row) + "\n" for row in MATRIX)
    table = read(numpy, read_edges)
    assert (links(table), table.periods[0].by_position) == (expected(CODES), True)


def test_three_rows_of_three_numbers(read, refusal):
    content = "1,2,5\n2,3,6\n3,1,7\n"
    assert "--layout" in refusal(content, read_edges)
    assert len(links(read(content, read_edges, layout="list"))) == 3
    assert len(links(read(content, read_edges, layout="matrix"))) == 9


@pytest.mark.parametrize(
    ("right", "below"),
    [
        ({"Total": LENT}, {"Total": BORROWED}),
        ({"Forderungen": LENT, "Eigenkapital": [5] * 5}, {"Verbindlichkeiten": BORROWED}),
        ({"Total assets": [900] * 5, "Equity": [5] * 5}, {}),
        ({"Total": LENT, "Rating": [5] * 5}, {"Total": BORROWED}),
        ({"Cyfanswm": LENT}, {"Cyfanswm": BORROWED}),
        ({"out": LENT, "net": [-5] * 5}, {"in": BORROWED}),
        ({}, {"a_j": BORROWED}),
    ],
)
def test_margins(read, right, below):
    rows = labelled(heads=[*NAMES, *right])
    for column in right.values():
        rows[1:] = [[*row, cell] for row, cell in zip(rows[1:], column, strict=True)]
    corner = [sum(LENT), *[""] * len(right)][: len(right)]
    table = read(
        text([*rows, *([label, *row, *corner] for label, row in below.items())]), read_edges
    )
    assert (links(table), table.periods[0].names) == (expected(), NAMES)
    assert {"margins", "total-row"} & set(said(table))


def test_a_bank_that_only_borrows_is_no_margin(read):
    table = read(",A,B,C\nA,0,1,1\nB,2,0,5\n", read_edges)
    assert links(table)["B", "C"] == 5
    assert "'C'" in said(table)["one-sided"]


@pytest.mark.parametrize(
    "content",
    [
        "Schuldner \\ Gläubiger,A,B,C\nA,x,0,8\nB,1,x,0\nC,2,4,x\n",
        ",A,B,C,Interbank liabilities\nA,0,0,8,8\nB,1,0,0,1\nC,2,4,0,6\n",
        ",,Lender,,\n,,A,B,C\nBorrower,A,0,0,8\n,B,1,0,0\n,C,2,4,0\n",
    ],
)
def test_borrowers_in_rows(read, refusal, content):
    assert "--rows borrowers" in refusal(content, read_edges)
    table = read(content, read_edges, rows="borrowers")
    assert links(table) == {("A", "B"): 1, ("A", "C"): 2, ("B", "C"): 4, ("C", "A"): 8}


def test_spellings_of_one_name(read):
    content = f"{HEADER}ÉTOILE,2.0,1\n2,Étoile,2\n2.10,Étoile,3\n2.1,étoile,4\n"
    table = read(content, read_edges)
    assert table.periods[0].names == ["Étoile", "2", "2.10", "2.1"]
    assert "'ÉTOILE' as 'Étoile'" in said(table)["names"]
    assert len(read(content, read_edges, names="exact").periods[0].names) == 7
    assert links(read(f"{HEADER}ab,AB,1\n", read_edges)) == {("ab", "AB"): 1}
    assert links(read(",a,B\nA,0,1\nb,2,0\n", read_edges)) == {("A", "b"): 1, ("b", "A"): 2}


def test_namesakes_and_currencies_in_an_edge_list(read, refusal):
    header = "lender id,lender,borrower id,borrower,amount\n"
    table = read(f"{header}1,A,2,B,5\n2,B,3,A,6\n", read_edges)
    assert links(table) == {("A (1)", "B"): 5, ("B", "A (3)"): 6}
    content = "lender,borrower,amount,currency\nA,B,1,EUR\nA,B,2,USD\n"
    assert "another currency" in refusal(content, read_edges)


def test_a_negative_known_link_counts_as_a_written_zero(read, refusal):
    content = f"{HEADER}A,B,-1\nB,A,2\n"
    assert "--negatives zero" in refusal(content, read_edges)
    table = read(content, partial(read_edges, zeros=True, negatives="zero"))
    assert links(table) == {("A", "B"): 0, ("B", "A"): 2}


def test_options_for_the_totals_are_not_forced_on_a_network(tmp_path):
    (path := tmp_path / "known.csv").write_text(",A,B\nA,0,1.5\nB,2,0\n")
    options = ReadOptions(
        sheet="Banks",
        separator=";",
        decimal="comma",
        amount_column="Saldo",
        assets_item=12,
        rows="borrowers",
    )
    assert links(read_edges_beside(path, options)) == {("B", "A"): 1.5, ("A", "B"): 2}


def test_names_of_two_files():
    assert match_names(["X101", "2.0", "BIRCH.TRUST", "?"], ["Birch Trust", "2", "101"]) == [
        2,
        1,
        0,
        None,
    ]
    assert match_names(["Ab", "ab"], ["ab", "AB", "aB"]) == [None, 0]
    assert match_names(["1", "2"], ["A", "B"], by_position=True) == [0, 1]


def test_graphml_of_another_program(read):
    table = read(
        '<?xml version="1.0"?><graphml xmlns="http://graphml.graphdrawing.org/xmlns">'
        '<key id="d0" for="node" attr.name="name"/>'
        '<key id="d1" for="edge" attr.name="weight" attr.type="double"/>'
        '<graph edgedefault="undirected"><node id="n0"><data key="d0">A</data></node>'
        '<node id="n1"><data key="d0">B</data></node>'
        '<edge source="n0" target="n1"><data key="d1">1.250</data></edge></graph></graphml>',
        read_edges,
    )
    assert links(table) == {("A", "B"): 1.25, ("B", "A"): 1.25}
    assert "both directions" in said(table)["layout"]


@pytest.mark.parametrize(
    "content",
    [
        "from,to,amount\n1,002,4\n2,003,5\n3,001,6\n",
        "from,to,amount\n1,2.000,4\n2,3.000,5\n3,1.000,6\n",
        "from,to,amount\nCrédit,B,4\nB,C,5\nC,CREDIT,6\n",
        "".join(
            f"{a:.18e} {b:.18e} {c:.18e}\n"
            for a, b, c in [(1, 2, 4), (2, 3, 5), (3, 1, 6), (1, 3, 0)]
        ),
        "A,B,C,Assets,Capital\n0,4,0,4,9\n0,0,5,5,9\n6,0,0,6,9\n6,4,5,,\n",
        "NaN,4,0\n0,NaN,5\n6,0,NaN\n",
        "0,4,0,0,4\n0,0,5,0,5\n6,0,0,0,6\n0,0,0,0,0\n6,4,5,0,\n",
        ",V1,V2,V3,out\nA,0,4,0,4\nB,0,0,5,5\nC,6,0,0,6\nin,6,4,5,15\n",
        ",A,B,C\nA,0,4,0\nB,0,0,5\nC,6,0,0\n,6,4,5\n",
    ],
)
def test_a_ring_of_three(read, content):
    (edges,) = read(content, read_edges).periods
    assert list(zip(edges.lender, edges.borrower, edges.amount, strict=True)) == [
        (0, 1, 4),
        (1, 2, 5),
        (2, 0, 6),
    ]


def test_decimal_commas_do_not_make_an_edge_list(read):
    content = "Title\nbank;A;B;C\nA;0;1,5;2,5\nB;3,5;0;4,5\nC;1;0;0\n"
    assert sum(links(read(content, read_edges)).values()) == 13
