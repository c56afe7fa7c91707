"""Cut each table of each kind of folder. Every command that reads it must refuse it by name."""

import shutil

import pytest

import bankcost_jax as bc
from tests.commands import ROOT, bankcost
from tests.store.test_format_1 import FORMAT_1

SOLVE = "solve", FORMAT_1 / "panel.csv", "--method", "hk3", "--samples", 3, "--out"
COMPARE = (
    *("compare", FORMAT_1 / "truth.csv", "--methods", "decreasing-cost,max-entropy,hk3"),
    *("--gamma-a", "0.7,1", "--samples", 2, "--out"),
)
STRESSES = {
    "each-bank_threshold_debtrank": ("--models", "threshold,debtrank"),
    "common-0.1_debtrank": ("--loss", 0.1, "--models", "debtrank"),
}
CUTS = {
    "last line": lambda lines: lines[:-1],
    "half the lines": lambda lines: lines[: len(lines) // 2],
    "all but the header": lambda lines: lines[:1],
    "inside a line": lambda lines: [*lines[:-1], lines[-1][:-3]],
    "everything": lambda lines: [],
}


@pytest.fixture(scope="module", params=["format 1", "latest"])
def written(request, tmp_path_factory):
    if request.param == "format 1":
        return FORMAT_1
    root = tmp_path_factory.mktemp("latest")
    commands = [(*SOLVE, root / "stressed"), (*COMPARE, root / "comparison")]
    commands += [("stress", root / "stressed", *flags) for flags in STRESSES.values()]
    assert [bankcost(*command).returncode for command in commands] == [0] * 4
    return root


@pytest.fixture(params=CUTS)
def each_cut(request, written, tmp_path):
    """For each table that matches a pattern: a copy of the folder in which it is cut."""

    def copies(name, pattern):
        tables = sorted((written / name).glob(pattern))
        assert tables
        for number, table in enumerate(tables):
            folder = shutil.copytree(written / name, tmp_path / str(number))
            path = folder / table.relative_to(written / name)
            path.write_bytes(b"".join(CUTS[request.param](path.read_bytes().splitlines(True))))
            if path.read_bytes() != table.read_bytes():  # a table may be its header alone
                yield folder, path

    return copies


def assert_refused(path, *command):
    done = bankcost(*command)
    assert done.returncode == 2, (command, path)
    assert f"{path} is damaged" in done.stderr
    assert "remove" in done.stderr


def test_a_run(each_cut):
    for folder, path in each_cut("stressed", "*.csv"):
        assert_refused(path, *SOLVE, folder)
        assert_refused(path, "stress", folder)
        assert_refused(path, "report", folder)
        for format in ("xlsx", "parquet"):
            assert_refused(path, "export", folder, "--format", format)
        with pytest.raises(bc.InputError, match=path.name):
            list(bc.load_run(folder).results())


def test_the_tables_of_side_information(tmp_path):
    examples, folder = ROOT / "examples", tmp_path / "run"
    solve = (
        *("solve", examples / "market.csv", "--method", "max-entropy", "--out", folder),
        *("--known", examples / "known.csv", "--previous", examples / "previous.csv"),
    )
    assert bankcost(*solve).returncode == 0
    for path in (folder / "known_links.csv", folder / "previous_links.csv"):
        whole = path.read_bytes()
        for cut in CUTS.values():
            path.write_bytes(b"".join(cut(whole.splitlines(True))))
            assert_refused(path, *solve)
            assert_refused(path, "stress", folder)
            assert_refused(path, "report", folder)
            assert_refused(path, "export", folder, "--format", "xlsx")
        path.write_bytes(whole)


def test_a_comparison(each_cut):
    for folder, path in each_cut("comparison", "*.csv"):
        assert_refused(path, *COMPARE, folder)
        assert_refused(path, "report", folder)


def test_a_stress_test_and_its_remedy(each_cut, request):
    """Every cut of every table is refused. The cuts take turns at the remedy, which is slow."""
    turn = list(CUTS).index(request.node.callspec.params["each_cut"])
    for folder, path in each_cut("stressed", "stress/*/*.csv"):
        assert_refused(path, "report", folder)
        if int(folder.name) % len(CUTS) == turn:
            assert bankcost("stress", folder, *STRESSES[path.parent.name]).returncode == 0
            assert len(bc.load_stress(folder)) == 2


def test_an_edit_that_keeps_the_size_is_seen(tmp_path):
    assert bankcost(*SOLVE, tmp_path).returncode == 0
    summary = tmp_path / "summary.csv"
    summary.write_bytes(summary.read_bytes().replace(b"hk3", b"hk2"))
    assert_refused(summary, "report", tmp_path)
