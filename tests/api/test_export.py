import os
from functools import partial

import networkx as nx
import pandas as pd
import pytest

import bankcost_jax as bc
from tests.report.runs import grid_of, links_of, panel_table, quietly

CELLS = [(1, 0.5, 1), (1, 0.9, 1)]
ONE = {"period": "2024Q2", "gamma_a": 0.9}


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    return grid_of(
        panel_table(), tmp_path_factory.mktemp("run"), CELLS, samples=2, balance="strict"
    )


@pytest.mark.parametrize(
    ("name", "read"),
    [("e.parquet", pd.read_parquet), ("e.xlsx", partial(pd.read_excel, engine="openpyxl"))],
)
def test_a_table_holds_every_network_with_its_keys(run, tmp_path, name, read):
    with pytest.warns(bc.AdjustmentWarning, match="2 of the summary's 10 rows"):
        path = bc.export(run.path, tmp_path / name)
    pd.testing.assert_frame_equal(read(path), run.edges, check_dtype=False)


def test_keys_narrow_a_table(run, tmp_path):
    frame = pd.read_parquet(bc.export(run, tmp_path / "e.parquet", period="2023Q4", sample=1))
    expected = run.edges.query("period == '2023Q4' and sample == 1").reset_index(drop=True)
    pd.testing.assert_frame_equal(frame, expected, check_dtype=False)


def test_one_network_is_the_first_sample_unless_another_is_chosen(run, tmp_path):
    with pytest.warns(bc.AdjustmentWarning, match="sample 0 of 2"):
        paths = [bc.export(run, tmp_path / "0.graphml", **ONE)]
    paths.append(bc.export(run, tmp_path / "1.graphml", sample=1, **ONE))
    for path, result in zip(paths, run.result(**ONE).samples, strict=True):
        graph = nx.read_graphml(path)
        assert nx.get_edge_attributes(graph, "weight") == links_of(result)
        assert (graph.graph["period"], graph.graph["sample"]) == ("2024Q2", result.sample)


@pytest.mark.parametrize(
    ("name", "options", "message"),
    [
        ("m.csv", {}, "Choose it with --period, --gamma-a"),
        ("m.csv", {"period": "2030"}, "It has: 2023Q4, 2024Q1, 2024Q2"),
        ("m.csv", {"sample": 2, **ONE}, "It has: 0, 1"),
        ("m.xlsx", {"period": "2024Q1"}, "does not balance"),
        ("m.txt", {}, "Give --format"),
        ("m", {"format": "parqet"}, "Did you mean 'parquet'"),
        ("m.csv", {"format": "xlsx"}, "End it in .xlsx"),
        ("missing/m.xlsx", {}, "there is no folder"),
        ("", {"format": "xlsx"}, "is a folder"),
    ],
)
def test_refusals_name_the_cause(run, tmp_path, name, options, message):
    with pytest.raises(bc.InputError, match=message):
        bc.export(run, tmp_path / name, **options)
    assert not list(tmp_path.iterdir())


def test_a_file_is_replaced_only_by_force_and_a_runs_own_never(run, tmp_path):
    path = tmp_path / "m.csv"
    path.write_text("mine")
    with pytest.raises(bc.InputError, match="--force"):
        bc.export(run, path, **ONE)
    assert path.read_text() == "mine"
    assert "lender" in quietly(bc.export, run, path, force=True, **ONE).read_text("utf-8")
    with pytest.raises(bc.InputError, match="a run's own files"):
        bc.export(run, run.path / "edges.csv", force=True, **ONE)


@pytest.mark.parametrize("name", ["m.csv", "m.xlsx", "m.parquet", "m.graphml"])
def test_a_full_disk_leaves_the_old_file(run, tmp_path, monkeypatch, name):
    def full(descriptor):
        raise OSError(28, "No space left on device")

    (tmp_path / name).write_text("old")
    monkeypatch.setattr(os, "fsync", full)
    with pytest.raises(bc.InputError, match="No space left"):
        bc.export(run, tmp_path / name, force=True, **ONE)
    assert [path.read_text() for path in tmp_path.iterdir()] == ["old"]
