from decimal import Decimal

import networkx as nx
import numpy as np
import pytest

import bankcost_jax as bc
from tests.markets import SEVEN_BANKS
from tests.report.runs import hostile_table, links_of, panel_table, quietly, run_of


def test_the_matrix_has_lenders_in_rows_and_exact_sums(tmp_path):
    run = run_of(hostile_table(), tmp_path)
    matrix, margins = run.result().to_pandas(), run.margins.set_index("bank")
    assert matrix.sum(axis=1).to_dict() == margins["assets"].to_dict()
    assert matrix.sum(axis=0).to_dict() == margins["liabilities"].to_dict()
    assert matrix.loc["=SUM(A1)"].sum() == Decimal("9.95")
    assert run.result().to_scipy().toarray() == pytest.approx(matrix.to_numpy(float))


@pytest.mark.parametrize(("method", "kind"), [("hk3", np.int64), ("max-entropy", np.float64)])
def test_all_three_forms_agree(method, kind):
    result = quietly(bc.solve, [*SEVEN_BANKS[0], 0], [*SEVEN_BANKS[1], 0], method=method)
    sparse, graph = result.to_scipy(), result.to_networkx()
    assert (sparse.dtype, sparse.nnz) == (kind, result.links)
    assert (sparse.toarray() == result.to_pandas().to_numpy()).all()
    assert (sparse.toarray() == nx.to_numpy_array(graph, result.banks)).all()
    assert nx.get_edge_attributes(graph, "amount") == links_of(result)
    assert {bank for bank, core in graph.nodes(data="core") if core} == set(result.core)


def test_a_notebook_shows_names_as_text():
    names = ["<b>$x$", "B", "C"]
    result = quietly(bc.solve, [5, 5, 0], [5, 0, 5], names=names, method="hk3")
    assert result.core == ("<b>$x$",)
    assert "&lt;b&gt;<span>$</span>x" in result._repr_html_()
    assert "not the real network" in result._repr_html_()


def test_a_notebook_shows_what_a_run_left_unsolved(tmp_path):
    html = run_of(panel_table(), tmp_path, balance="strict")._repr_html_()
    assert "3, 2023Q4 to 2024Q2" in html
    assert "Not solved" in html
