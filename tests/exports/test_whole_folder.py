"""An export holds what the folder does, keeps codes as text, and leaves nothing behind."""

import shutil

import networkx as nx
import openpyxl
import pandas as pd
import pytest

import bankcost_jax as bc
from bankcost_jax.exports import workbook
from bankcost_jax.exports.destination import drafted
from bankcost_jax.reading import read_edges
from bankcost_jax.store.folder import write_info
from bankcost_jax.store.kinds import RUN
from bankcost_jax.store.text_safety import unescape
from tests.commands import ROOT, at_call, bankcost, ended, launch, rows
from tests.report.runs import quietly, run_of
from tests.store.test_format_1 import FORMAT_1

CODES = ["02038232", "00000208", "60872504", "1E5", "NA"]
TOTALS = "period,bank,assets,liabilities,equity\n" + "".join(
    f"{year},{code},{10 + 7 * at},{38 - 7 * at},4\n"
    for year in (2023, 2024)
    for at, code in enumerate(CODES)
)
NAMES = ("bank", "lender", "borrower", "shock", "through", "worst_bank")


@pytest.fixture(scope="module")
def run(tmp_path_factory):
    folder = tmp_path_factory.mktemp("codes")
    (folder / "totals.csv").write_text(TOTALS)
    run = run_of(folder / "totals.csv", folder / "run", samples=3)
    for scenario in ([], ["--bank", CODES[0]]):
        assert bankcost("stress", run.path, "--models", "threshold", *scenario).returncode == 0
    return run


def sheets(path):
    tables = {sheet.title: list(sheet.values) for sheet in openpyxl.load_workbook(path)}
    return {
        name: [dict(zip(header, row, strict=True)) for row in body]
        for name, (header, *body) in tables.items()
    }


def names_in(row):
    return [row[column] for column in NAMES if column in row]


def assert_same(cells, texts):
    assert len(cells) == len(texts) > 0
    for row, fields in zip(cells, texts, strict=True):
        for column, text in fields.items():
            cell = row[column]
            if column in (*NAMES, "period") or isinstance(cell, str | None):
                assert (cell or "") == unescape(text)
            elif isinstance(cell, bool):
                assert str(cell).lower() == text
            else:
                assert cell == float(text)


def test_every_table_of_the_folder_is_in_the_workbook(run, tmp_path):
    book = sheets(bc.export(run, tmp_path / "all.xlsx"))
    for table in run.path.glob("*.csv"):
        assert_same(book[table.stem], rows(table))
    stressed = list(run.path.glob("stress/*/*.csv"))
    assert len(stressed) == 14
    for table in stressed:
        own = [row for row in book[f"stress_{table.stem}"] if row["scenario"] == table.parent.name]
        assert_same(own, rows(table))
    remarks = "\n".join(row["remark"] for row in book["remarks"])
    for text in ("no confidence interval", "02038232 fails", "Setting samples: 3"):
        assert text in remarks


def test_side_information_is_exported_and_every_format_reads_back(tmp_path):
    examples, folder = ROOT / "examples", tmp_path / "run"
    flags = "--known", examples / "known.csv", "--previous", examples / "previous.csv"
    flags += "--limit-column", "cap", "--method", "max-entropy", "--out", folder
    assert bankcost("solve", examples / "market_limits.csv", *flags).returncode == 0
    run = bc.load_run(folder)
    for source in (run, run.result()):
        book = sheets(bc.export(source, tmp_path / "all.xlsx", force=True))
        for name in ("margins", "known_links", "previous_links"):
            tables = book[name], rows(folder / f"{name}.csv")
            assert_same(*(sorted(table, key=names_in) for table in tables))
        assert [row["known"] for row in book["edges"]] == run.edges["known"].tolist()
    assert pd.read_parquet(bc.export(run, format="parquet"))["known"].equals(run.edges["known"])
    graph = nx.read_graphml(bc.export(run, format="graphml"))
    assert sum(known for *_, known in graph.edges(data="known")) == run.edges["known"].sum() > 0
    for format in ("matrix", "xlsx", "parquet", "graphml"):
        (edges,) = read_edges(bc.export(run, format=format, force=True)).periods
        assert list(map(float, edges.amount)) == pytest.approx(run.edges["amount"].tolist())


def test_a_stressed_run_reads_back_with_no_option(run, tmp_path):
    whole = read_edges(run.edges.query("sample == 1").drop(columns="sample")).digest
    for name in ("one.xlsx", "one.parquet"):
        assert read_edges(bc.export(run, tmp_path / name, sample=1)).digest == whole


def test_a_table_that_the_export_never_heard_of_gets_a_sheet(run, tmp_path):
    folder = shutil.copytree(run.path, tmp_path / "run")
    (folder / "more.csv").write_text("bank,share,word\n007,0.5,yes\n")
    write_info(folder, RUN, run.info, [*run.info["tables"], "more.csv"])
    book = sheets(bc.export(folder, format="xlsx"))
    assert book["more"] == [{"bank": "007", "share": 0.5, "word": "yes"}]
    with pytest.raises(bc.InputError, match="a run's own files"):
        bc.export(folder, folder / "more.csv", force=True)


def test_keys_narrow_every_sheet_that_has_them(run, tmp_path):
    book = sheets(bc.export(run, tmp_path / "one.xlsx", period="2024", sample=1))
    del book["remarks"]
    assert {row["period"] for table in book.values() for row in table} == {"2024"}
    assert {row["sample"] for row in book["edges"] + book["summary"]} == {1}


def test_a_result_brings_the_chances_of_its_links(run, tmp_path):
    result = run.result(period="2023").samples[2]
    book = sheets(bc.export(result, tmp_path / "one.xlsx"))
    assert book["edges"] == result.edges.assign(period="2023").to_dict("records")
    chances = [row["frequency"] for row in book["link_frequencies"]]
    assert chances == pytest.approx(result.link_frequencies["frequency"].tolist())


def test_a_long_table_goes_on_in_another_sheet(run, tmp_path, monkeypatch):
    monkeypatch.setattr(workbook, "MAX_ROWS", 10)
    with pytest.warns(bc.AdjustmentWarning, match="go on in .*'metric_ranges 2'"):
        book = sheets(bc.export(run, tmp_path / "long.xlsx", period="2023", sample=0))
    stored = [row for row in rows(run.path / "metric_ranges.csv") if row["period"] == "2023"]
    assert_same(book["metric_ranges"] + book["metric_ranges 2"], stored)


def test_codes_stay_text_in_every_table(run, tmp_path):
    result = run.result(period="2024")
    frames = [run.edges, run.margins, result.edges, result.link_frequencies]
    frames += [table for one in bc.load_stress(run.path) for table in one.tables.values()]
    frames.append(pd.read_parquet(bc.export(run, tmp_path / "edges.parquet")))
    for frame in frames:
        assert {name for column in NAMES for name in frame.get(column, ())} <= {*CODES, ""}
    assert list(result.to_pandas()) == list(result.to_networkx()) == CODES


def test_a_comparison_exports_its_scores(tmp_path):
    found = bc.compare(FORMAT_1 / "truth.csv", out=tmp_path, methods=["hk3", "max-entropy"])
    assert "the scores of 2 methods" in bankcost("export", tmp_path, "--format", "xlsx").stdout
    book = sheets(tmp_path / "comparison.xlsx")
    for table in tmp_path.glob("*.csv"):
        assert_same(book[table.stem], rows(table))
    assert book["remarks"][0]["remark"].startswith(f"Winner: {found.winner}")

    frame = pd.read_parquet(bc.export(found, format="parquet"))
    pd.testing.assert_frame_equal(frame[list(found.scores)], found.scores)
    assert frame["ensemble_links"].dropna().tolist() == found.ensemble_scores["links"].tolist()
    with pytest.raises(bc.InputError, match="a comparison has only scores"):
        bc.export(found, format="graphml")


@pytest.mark.parametrize(("name", "sheet"), [("comparison", "scores"), ("grid", "edges")])
def test_folders_of_format_1_export(tmp_path, name, sheet):
    book = sheets(quietly(bc.export, FORMAT_1 / name, tmp_path / "old.xlsx"))
    assert_same(book[sheet], rows(FORMAT_1 / name / f"{sheet}.csv"))
    table = pd.read_parquet(quietly(bc.export, FORMAT_1 / name, tmp_path / "old.parquet"))
    assert len(table) == len(book[sheet])


def test_the_next_export_clears_what_a_killed_one_left(run, tmp_path):
    out, scratch = tmp_path / "out", tmp_path / "tmp"
    out.mkdir()
    scratch.mkdir()
    kill = at_call("zipfile.ZipFile.write", 2, "os.kill(os.getpid(), signal.SIGKILL)")
    process = launch("export", run.path, "--out", out / "a.xlsx", before=kill, TMPDIR=str(scratch))
    assert ended(process).returncode == -9
    assert [path.is_dir() for path in out.iterdir()] == [True]
    bc.export(run, out / "b.parquet")
    assert [path.name for path in (*out.iterdir(), *scratch.iterdir())] == ["b.parquet"]


def test_an_export_under_way_is_left_alone(run, tmp_path):
    with drafted(tmp_path / "slow.csv") as draft:
        draft.write_text("whole")
        bc.export(run, tmp_path / "quick.parquet")
    assert (tmp_path / "slow.csv").read_text() == "whole"
