"""`format_2` was written by release 0.2.0. Never write it again: it stands for users' folders."""

import shutil
from pathlib import Path

import pandas as pd
import pytest

import bankcost_jax as bc
from tests.commands import bankcost, contents, rows
from tests.store.test_format_1 import FORMAT_1

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

FORMAT_2 = Path(__file__).parent / "format_2"
COMMANDS = {
    "stressed": "solve --method hk3 --samples 3",
    "sided": "solve --method max-entropy --known known.csv --previous previous.csv --limit 0.9",
    "posterior": "solve --method posterior --samples 4 --effort 0.05 --previous previous.csv",
    "chain": "grid --gamma-a 0.6,1 --persistence 1 --effort 0.02",
}
NEW_QUARTER = "2024Q1,Alder,9,4,30\n2024Q1,007,5,7,20\n2024Q1,Fir,2,5,10\n"


@pytest.fixture
def old(tmp_path, monkeypatch):
    monkeypatch.chdir(shutil.copytree(FORMAT_2, tmp_path / "old"))
    return tmp_path / "old"


def repeat(name, *flags, out=None):
    return bankcost(*COMMANDS[name].split(), "panel.csv", *flags, "--out", out or name)


def append(path, text):
    path.write_bytes(path.read_bytes() + text.encode())


@pytest.mark.parametrize("name", [*COMMANDS, "interrupted"])
def test_a_run_opens_whole_and_period_by_period(old, name):
    run = bc.load_run(name)
    by_period = (one for period in run.info["periods"] for one in run.results(period=period))
    links = sum(sample.links for result in by_period for sample in result.samples)
    assert links == len(run.edges) == len(rows(old / name / "edges.csv"))
    assert set(run.audit["release"]) == ({"0.2.0"} if run.complete else set())
    assert contents(old / name) == contents(FORMAT_2 / name)


@pytest.mark.parametrize("name", COMMANDS)
def test_repeating_the_command_shows_an_old_run(old, name):
    assert "already holds" in repeat(name).stderr


def test_stress_tests_and_a_comparison_open_and_give_a_report(old):
    for stress in bc.load_stress("stressed"):
        for name in ("banks", "failures", "hits"):
            assert len(getattr(stress, name)) == len(rows(stress.path / f"{name}.csv"))
    assert len(bc.load_stress("stressed")) == 3
    assert len(bc.load_comparison("comparison").scores) == len(rows(old / "comparison/scores.csv"))
    assert "</html>" in bc.write_report("stressed", period="2023Q1").read_text("utf-8")


@pytest.mark.parametrize("name", COMMANDS)
def test_an_old_run_takes_a_new_quarter_and_keeps_every_figure(old, name):
    digests = bc.load_run(name).stored.digests
    append(old / "panel.csv", NEW_QUARTER)
    done = repeat(name, "--update")
    assert "The update solved 1 period and kept 4." in done.stdout, done.stderr
    assert "3 periods (2023Q1, 2023Q2, 2023Q4) were made by release 0.2.0" in done.stderr
    for table in (FORMAT_2 / name).glob("*.csv"):
        before, after = rows(table), rows(old / name / table.name)
        if table.name == "previous_links.csv":
            before, after = (sorted(own, key=str) for own in (before, after))
        assert all(one.items() <= two.items() for one, two in zip(before, after, strict=False))
        assert len(after) >= len(before)
    run = bc.load_run(name)
    assert run.result(period="2024Q1", gamma_a=1 if name == "chain" else None).margin_error < 1e-6
    assert digests.items() < run.stored.digests.items()
    assert run.audit["release"].tolist() == ["0.2.0"] * 4 + [bc.__version__]
    assert run.audit["time"].isna().tolist() == [True] * 4 + [False]
    assert "methods of release 0.2.0" in (old / name / "audit.json").read_text("utf-8")


@pytest.mark.parametrize(
    ("name", "file", "old_text", "new_text", "changed"),
    [
        ("stressed", "panel.csv", "27,32,32.8", "27,32,1", {"2023Q2": "equity"}),
        ("sided", "panel.csv", "27,32,32.8", "27,32,1", {"2023Q2": "revised"}),
        ("sided", "known.csv", "60.5", "61", {"2023Q1": "revised"}),
        ("sided", "previous.csv", "Alder,30", "Alder,31", {"2023Q4": "follows"}),
    ],
)
def test_a_revision_is_found_in_a_folder_without_digests(
    old, name, file, old_text, new_text, changed
):
    (old / file).write_bytes(
        (old / file).read_bytes().replace(old_text.encode(), new_text.encode())
    )
    repeat(name, "--update")
    later = bc.load_run(name).audit[4:]
    assert dict(zip(later["period"], later["change"], strict=True)) == changed


@pytest.mark.parametrize("format", [FORMAT_1, FORMAT_2], ids=["format 1", "format 2"])
def test_an_old_stress_test_holds_for_the_periods_that_an_update_keeps(format, tmp_path):
    folder = shutil.copytree(format / "stressed", tmp_path / "run")
    panel = pd.read_csv(format / "panel.csv", dtype=str)
    first, *kept = panel["period"].unique()
    panel.loc[0, "equity"] = "1"
    bc.solve_panel(panel, out=folder, method="hk3", samples=3, update=True)
    stresses = bc.load_stress(folder)
    assert len(stresses) == len(list(folder.glob("stress/*")))
    for stress in stresses:
        assert kept[0] in set(stress.banks["period"])
        assert first not in set(stress.banks["period"])


def test_an_interrupted_run_resumes_and_is_updated_only_then(old):
    kept = (old / "interrupted/.work/000000.edges.csv").read_bytes()
    panel = (old / "panel.csv").read_bytes()
    append(old / "panel.csv", NEW_QUARTER)
    assert "Finish it with the input" in repeat("stressed", "--update", out="interrupted").stderr
    (old / "panel.csv").write_bytes(panel)
    assert "2 of 4 periods are done" in repeat("stressed", out="interrupted").stderr
    assert kept in (old / "interrupted/edges.csv").read_bytes()
    releases = bc.load_run("interrupted").audit["release"].tolist()
    assert releases == ["0.2.0", bc.__version__] * 2
