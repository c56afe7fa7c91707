import json
from collections import Counter
from decimal import Decimal

import pytest

from bankcost_jax import load_run
from bankcost_jax.runtime import devices
from tests.commands import ROOT, bankcost, contents, ended, launch, rows

HEADER = "bank,assets,liabilities\n"
MARKET = HEADER + "007,10.50,2\nNA,,6.25\nC,3,5.25\n"
PANEL = (
    "period,bank,assets,liabilities\n"
    "2024Q2,A,9,8\n2024Q2,B,1,2\n"
    "2024Q1,A,2,0\n2024Q1,B,1,1\n2024Q1,Gone,0,2\n"
    "2024Q3,A,0,0\n2024Q3,B,0,0\n"
    "2024Q4,B,4,0\n2024Q4,New,0,4\n"
)


@pytest.fixture
def run(tmp_path):
    def run(text, *flags, command="solve"):
        (tmp_path / "in.csv").write_text(text, encoding="utf-8")
        return bankcost(command, tmp_path / "in.csv", "--out", tmp_path / "out", *flags)

    return run


def test_the_bundled_example_is_solved_exactly(tmp_path):
    example = ROOT / "examples" / "market.csv"
    done = ended(launch("solve", example, "--out", tmp_path, "--effort", 0.05))
    assert done.returncode == 0, done.stderr
    assert "met exactly" in done.stdout
    assert "Lower bound" in done.stdout
    lent, borrowed = Counter(), Counter()
    for link in rows(tmp_path / "edges.csv"):
        lent[link["lender"]] += Decimal(link["amount"])
        borrowed[link["borrower"]] += Decimal(link["amount"])
    for bank in rows(example):
        assert (lent[bank["bank"]], borrowed[bank["bank"]]) == (
            int(bank["assets"]),
            int(bank["liabilities"]),
        )


def test_names_stay_text_and_blanks_are_reported(run, tmp_path):
    done = run(MARKET)
    assert done.returncode == 0
    assert "blank" in done.stderr
    links = rows(tmp_path / "out" / "edges.csv")
    assert list(links[0]) == ["lender", "borrower", "amount"]
    assert {link["lender"] for link in links} == {"007", "C"}
    assert sum(Decimal(link["amount"]) for link in links if link["borrower"] == "NA") == Decimal(
        "6.25"
    )
    info = json.loads((tmp_path / "out" / "run.json").read_text(encoding="utf-8"))
    assert (info["format_version"], info["state"], info["device"]["platform"]) == (
        3,
        "complete",
        "cpu",
    )
    assert [entry["banks"] for entry in info["adjustments"] if entry["kind"] == "blank"] == [["NA"]]


def test_keys_stand_before_the_links(run, tmp_path):
    text = "period," + HEADER + "".join(f"2025-08,{bank},1,1\n" for bank in "ABC")
    assert run(text, "--gamma-a", "0.5,1", "--samples", 2, command="grid").returncode == 0
    header = (tmp_path / "out" / "edges.csv").read_text().splitlines()[0]
    assert header == "period,alpha,gamma_a,gamma_l,sample,lender,borrower,amount"
    assert len(rows(tmp_path / "out" / "summary.csv")) == 4
    assert {row["frequency"] for row in rows(tmp_path / "out" / "link_frequencies.csv")} == {"0.5"}


def test_a_period_that_cannot_be_solved_does_not_stop_the_others(run, tmp_path):
    done = run(PANEL, "--balance", "strict")
    assert done.returncode == 1
    assert "2024Q2" in done.stderr
    status = {row["period"]: row["status"] for row in rows(tmp_path / "out" / "summary.csv")}
    assert list(status) == ["2024Q1", "2024Q2", "2024Q3", "2024Q4"]
    assert status["2024Q1"] == status["2024Q4"] == "ok"
    assert "bank 'A'" in status["2024Q2"]
    assert "no volume" in status["2024Q3"]
    assert [result.period for result in load_run(tmp_path / "out").results()] == [
        "2024Q1",
        "2024Q4",
    ]
    assert run(PANEL, "--balance", "strict").returncode == 1  # and again, once it is complete


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (HEADER + "A,1,2\nB,-2,1\n", [], ["'B'", "line 3", "negative"]),
        (PANEL + "2024Q4,Late,-1,0\n", [], ["'Late'", "2024Q4", "--negatives zero"]),
        (HEADER + "A,1,2\nB,nan,1\n", [], ["3", "nan"]),
        (HEADER + "A,1,inf\nB,2,1\n", [], ["2", "inf"]),
        (HEADER + "A,1,2\nA,2,1\n", [], ["'A'", "3"]),
        (HEADER + "A,0,0\n", [], ["no volume"]),
        (HEADER + "A,1,2\nB,2,1.5\n", ["--balance", "strict"], ["difference of 0.5"]),
        (HEADER + "A,5,4\nB,1,2\n", ["--balance", "strict"], ["'A'", "to itself"]),
        (MARKET, ["--alpha", "1.2"], ["alpha", "from 0 to 1"]),
        (MARKET, ["--gamma-l", "nan"], ["gamma_l", "from 0 to 1"]),
        (MARKET, ["--effort", "much"], ["--effort", "Invalid value"]),
        (MARKET, ["--balance", "stric"], ["Did you mean 'strict'"]),
        (MARKET, ["--processes", "2"], ["--coordinator"]),
    ],
)
def test_bad_input_gets_a_message_and_leaves_no_folder(run, tmp_path, text, flags, words):
    done = run(text, *flags)
    assert done.returncode == 2
    assert [word for word in words if word not in done.stderr] == []
    assert not (tmp_path / "out").exists()


def test_a_mistyped_list_is_refused(run):
    done = run(MARKET, "--gamma-a", "0.5;0.7", command="grid")
    assert done.returncode == 2
    assert "--gamma-a must be numbers" in done.stderr


@pytest.mark.parametrize(
    ("text", "flags", "words"),
    [
        (MARKET, ["--seed", "1"], "its seed is 0, not 1"),
        (MARKET, ["--alpha", "1"], "α or γ"),
        (MARKET.replace("10.50", "10.51"), [], "other figures"),
    ],
)
def test_another_runs_folder_is_left_alone(run, tmp_path, text, flags, words):
    run(MARKET)
    before = contents(tmp_path / "out")
    done = run(text, *flags)
    assert (done.returncode, words in done.stderr) == (2, True)
    again = run(MARKET)
    assert (again.returncode, "already holds this run" in again.stderr) == (0, True)
    assert contents(tmp_path / "out") == before


def test_periods_in_another_spelling_do_not_join_a_run(run):
    panel = "period,bank,assets,liabilities\n{0},A,1,0\n{0},B,0,1\n"
    assert run(panel.format("2024Q1")).returncode == 0
    done = run(panel.format("Q1 2024"))
    assert (done.returncode, "spelled differently" in done.stderr) == (2, True)


@pytest.mark.parametrize(
    ("name", "content", "words"),
    [
        ("edges.csv", "mine", "already holds edges.csv"),
        ("run.json", "[1]", "not written by bankcost"),
        ("run.json", '{"format_version": 99}', "Upgrade bankcost-jax"),
    ],
)
def test_foreign_files_are_left_alone(run, tmp_path, name, content, words):
    (tmp_path / "out").mkdir()
    (tmp_path / "out" / name).write_text(content)
    done = run(MARKET)
    assert (done.returncode, words in done.stderr) == (2, True)
    assert contents(tmp_path / "out") == {name: content.encode()}


def test_an_out_that_is_a_file_is_refused(run, tmp_path):
    (tmp_path / "out").write_text("mine")
    assert "is a file" in run(MARKET).stderr


def test_devices_lists_one_cpu_device_for_each_core():
    before = "import os; del os.environ['JAX_NUM_CPU_DEVICES']"
    done = ended(launch("devices", before=before))
    assert done.stdout.count("cpu:") == devices.usable_cores()
    assert "bankcost-jax" in done.stdout.splitlines()[-1]


def test_a_platform_that_is_not_there_gets_a_message():
    done = ended(launch("devices", JAX_PLATFORMS="nonesuch"))
    assert done.returncode == 2
    assert "JAX cannot start" in done.stderr
    assert "Traceback" not in done.stderr


def test_an_idle_nvidia_card_gets_a_warning(tmp_path, monkeypatch):
    (tmp_path / "nvidia-smi").write_text("#!/bin/sh\necho 'NVIDIA A100'\n")
    (tmp_path / "nvidia-smi").chmod(0o755)
    monkeypatch.setenv("PATH", str(tmp_path))
    for name in ("JAX_PLATFORMS", "CUDA_VISIBLE_DEVICES"):
        monkeypatch.delenv(name, raising=False)
    assert "JAX cannot use this machine's NVIDIA A100" in bankcost("devices").stderr
    monkeypatch.setenv("JAX_PLATFORMS", "cpu")
    assert bankcost("devices").stderr == ""
