import csv
from decimal import Decimal

import networkx as nx
import openpyxl
import pandas as pd
import pyarrow as pa
import pyarrow.parquet as pq
import pytest

import bankcost_jax as bc
from bankcost_jax.exports import workbook
from bankcost_jax.reading import read_edges
from bankcost_jax.results import convert
from tests.report.runs import HOSTILE, hostile_table, links_of, quietly, run_of


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return run_of(hostile_table(), tmp_path_factory.mktemp("hostile"))


def pair(amount, names=("A", "B")):
    return quietly(bc.solve, [amount, 1], [1, amount], names=names, method="hk3")


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx", "m.parquet"])
def test_the_reader_gets_every_name_and_amount_back(run, tmp_path, name):
    (edges,) = read_edges(bc.export(run, tmp_path / name)).periods
    assert set(edges.names) == {*HOSTILE, "EXTERNAL"}
    ends = (
        (edges.names[i], edges.names[j]) for i, j in zip(edges.lender, edges.borrower, strict=True)
    )
    assert dict(zip(ends, edges.amount, strict=True)) == links_of(run.result())


def test_no_cell_of_the_matrix_starts_a_formula(run, tmp_path):
    with bc.export(run, tmp_path / "m.csv").open(encoding="utf-8-sig", newline="") as file:
        rows = list(csv.reader(file))
    assert rows[0][:2] == ["lender", "'=SUM(A1)"]
    assert not any(cell.startswith(tuple("=+-@")) for row in rows for cell in row)


def test_a_workbook_has_no_formula_and_carries_the_adjustments(run, tmp_path):
    book = openpyxl.load_workbook(bc.export(run, tmp_path / "m.xlsx"))
    assert book.sheetnames == ["edges", "summary", "margins", "remarks"]
    assert {cell.data_type for sheet in book for row in sheet for cell in row} == {"s", "n"}
    assert [cell.value for cell in book["margins"][2][:2]] == ["=SUM(A1)", 9.95]
    assert any("Added EXTERNAL" in row[0].value for row in book["remarks"])


def test_excel_rounding_is_reported_only_when_it_happens(tmp_path):
    bc.export(pair(Decimal("1234567890123.45")), tmp_path / "fits.xlsx")
    with pytest.warns(bc.AdjustmentWarning, match="123456789012345.67 to 123456789012346"):
        path = bc.export(pair(Decimal("123456789012345.67")), tmp_path / "long.xlsx")
    assert "15 digits" in openpyxl.load_workbook(path)["remarks"]["A2"].value


@pytest.mark.parametrize(
    ("amounts", "kind"),
    [
        ((2**59 + 1, 1), pa.int64()),
        ((Decimal("123456789012345.67"), 1), pa.decimal128(38, 2)),
        ((3 * 10**50, 10**50), pa.decimal256(76, 0)),
        ((3 * 10**90, 10**90), pa.string()),
    ],
)
def test_parquet_keeps_every_digit(tmp_path, amounts, kind):
    result = quietly(bc.solve, amounts, amounts[::-1], method="hk3")
    table = pq.read_table(quietly(bc.export, result, tmp_path / "m.parquet"))
    assert table.schema.field("amount").type == kind
    assert list(map(Decimal, table["amount"].to_pylist())) == list(result.edges["amount"])
    assert Decimal(table["amount"][0].as_py()) == amounts[0]


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx", "m.parquet"])
def test_an_inexact_method_is_exported_to_15_digits(tmp_path, name):
    result = bc.solve([7, 5, 3], [4, 5, 6], names=list("ABC"), method="max-entropy")
    (edges,) = read_edges(bc.export(result, tmp_path / name)).periods
    assert list(map(float, edges.amount)) == pytest.approx(list(result.edges["amount"]), rel=1e-14)


def test_graphml_is_the_graph_but_for_control_characters(run, tmp_path):
    with pytest.warns(bc.AdjustmentWarning, match="control characters"):
        read = nx.read_graphml(bc.export(run, tmp_path / "m.graphml"))
    expected = nx.relabel_nodes(run.result().to_networkx(), lambda n: n.replace("\x1b", r"\x1b"))
    assert dict(read.nodes(data=True)) == {
        name: {"label": name, **data} for name, data in expected.nodes(data=True)
    }
    assert {(i, j): Decimal(a) for i, j, a in read.edges(data="amount")} == nx.get_edge_attributes(
        expected, "amount"
    )


def test_names_that_are_spelt_alike_stay_two_nodes(tmp_path):
    path = quietly(bc.export, pair(5, ("a\x01b", r"a\x01b")), tmp_path / "m.graphml")
    assert nx.read_graphml(path).number_of_nodes() == 2


def test_limits_are_refused_and_leave_no_file(run, tmp_path, monkeypatch):
    with pytest.raises(bc.InputError, match="an Excel cell holds 32,767"):
        bc.export(pair(5, ("x" * 40_000, "B")), tmp_path / "m.xlsx")
    monkeypatch.setattr(convert, "MAX_MATRIX_BANKS", 14)
    monkeypatch.setattr(workbook, "MAX_ROWS", 14)
    with pytest.raises(bc.InputError, match=f"matrix of {len(HOSTILE) + 1} banks"):
        bc.export(run, tmp_path / "m.csv")
    with pytest.raises(bc.InputError, match="Use to_scipy"):
        run.result().to_pandas()
    with pytest.raises(bc.InputError, match="an Excel sheet holds 14"):
        bc.export(run, tmp_path / "m.xlsx")
    assert not list(tmp_path.iterdir())


def test_periods_with_different_decimals_share_one_parquet_type(tmp_path):
    table = pd.DataFrame(
        {
            "period": ["2023", "2023", "2024", "2024"],
            "bank": list("ABAB"),
            "assets": ["3", "1", "0.125", "2"],
            "liabilities": ["1", "3", "2", "0.125"],
        }
    ).astype({"assets": float, "liabilities": float})
    frame = pd.read_parquet(bc.export(run_of(table, tmp_path), format="parquet"))
    assert list(frame["amount"]) == [3, 1, Decimal("0.125"), 2]
