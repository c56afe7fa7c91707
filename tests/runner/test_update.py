"""`--update` as users meet it: what it says, what it refuses, and the trail that it leaves."""

import getpass
import json
import signal
import socket
from datetime import UTC, datetime

import pytest

import bankcost_jax as bc
from bankcost_jax.store.parts import Parts
from tests.commands import at_call, bankcost, contents, ended, launch, tables
from tests.runner.panels import QUARTERS, Quarter, known_of, solve, totals_of

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

THREE = dict.fromkeys(QUARTERS[:3], Quarter())
FOUR = THREE | {QUARTERS[3]: Quarter()}


@pytest.fixture
def command(scrambler, tmp_path):
    """Solves a panel into `tmp_path / "out"`."""

    def run(panel, *flags):
        totals_of(panel).to_csv(tmp_path / "panel.csv", index=False)
        words = "solve", tmp_path / "panel.csv", "--method", scrambler.name, *flags
        return bankcost(*words, "--out", tmp_path / "out")

    return run


def test_the_summary_says_which_periods_are_which(command):
    command(FOUR, "--persistence", 1)
    changed = {"2021Q1": Quarter(equity=1), "2021Q2": Quarter(), "2021Q3": Quarter(totals=2)}
    done = command(FOUR | changed | {"2022Q1": Quarter()}, "--persistence", 1, "--update")
    assert done.returncode == 0, done.stderr
    lines = [" ".join(line.split()) for line in done.stdout.splitlines()]
    assert lines[lines.index("The update solved 3 periods and kept 2.") :][1:6] == [
        "Solved, new 2022Q1",
        "Solved again, input changed 2021Q3",
        "Solved again, earlier network changed 2021Q4",
        "Kept, with new equity 2021Q1",
        "Kept 2021Q2",
    ]


@pytest.mark.parametrize(
    ("panel", "flags", "words"),
    [
        (FOUR, (), "Add --update"),
        (FOUR, ("--update", "--seed", 1), "its seed is 0, not 1"),
        (FOUR, ("--update", "--limit", 1), "its limit is None, not 1"),
        (FOUR, ("--drop-periods",), "--drop-periods goes with --update"),
        ({"2021Q4": Quarter(), "2021Q1": Quarter()}, ("--update",), "2 periods (2021Q2, 2021Q3)"),
    ],
)
def test_a_refusal_changes_nothing(command, tmp_path, panel, flags, words):
    command(THREE)
    before = contents(tmp_path / "out"), (tmp_path / "out/audit.json").read_bytes()
    done = command(panel, *flags)
    assert (done.returncode, words in done.stderr) == (2, True), done.stderr
    assert (contents(tmp_path / "out"), (tmp_path / "out/audit.json").read_bytes()) == before


def test_side_information_that_is_forgotten_is_refused(command, tmp_path):
    known_of({"2021Q1": Quarter(known=1)}).to_csv(tmp_path / "known.csv", index=False)
    flags = {"--known": tmp_path / "known.csv", "--limit-column": "equity", "--persistence": 0}
    assert command(THREE, *sum(flags.items(), ())).returncode == 0
    for forgotten in flags:
        others = (word for pair in flags.items() if pair[0] != forgotten for word in pair)
        assert f"it was given {forgotten}" in command(FOUR, "--update", *others).stderr


def test_an_update_with_nothing_to_do_changes_nothing(command, scrambler, tmp_path):
    assert command(THREE, "--update").returncode == 0
    before = contents(tmp_path / "out"), (tmp_path / "out/audit.json").read_bytes()
    assert "solved 0 periods and kept 3" in command(THREE, "--update").stdout
    assert (contents(tmp_path / "out"), (tmp_path / "out/audit.json").read_bytes()) == before
    assert len(scrambler.solved) == 3


def test_periods_and_figures_that_are_only_spelled_anew_are_kept(scrambler, tmp_path):
    options = {"method": scrambler.name, "limit": 0.6}
    bc.solve_panel(totals_of(THREE), out=tmp_path / "out", **options)
    respelled = totals_of(THREE).assign(equity="100.00").replace({"2021Q2": "Q2 2021"})
    run = bc.solve_panel(respelled, out=tmp_path / "out", update=True, **options)
    assert run.changes == {"2021Q1": "kept", "Q2 2021": "renamed", "2021Q3": "kept"}
    fresh = bc.solve_panel(respelled, **options)
    assert (tables(run.path), run.notes) == (tables(fresh.path), fresh.notes)


def test_a_market_without_periods_keeps_its_network_when_its_equity_changes(scrambler, tmp_path):
    market = totals_of({"2021Q1": Quarter()}).drop(columns="period")
    options = {"method": scrambler.name, "out": tmp_path, "update": True, "effort": 2}
    first = bc.solve_panel(market, **options)
    run = bc.solve_panel(market.assign(equity=7), **options)
    assert (run.changes, run.notes, scrambler.solved) == ({None: "equity"}, first.notes, [None])
    assert set(run.margins["equity"].dropna()) == {7}
    with pytest.raises(bc.InputError, match="a market without a period"):
        bc.solve_panel(totals_of(THREE), **options)


def test_a_method_that_reads_only_the_latest_network_solves_one_period_again(scrambler, tmp_path):
    scrambler.reads_history = False
    panel = dict.fromkeys(QUARTERS, Quarter(observed=1))
    solve(panel, tmp_path, "previous")
    run = solve(panel | {"2021Q2": Quarter(observed=2)}, tmp_path, "previous", update=True)
    assert [period for period, change in run.changes.items() if change != "kept"] == ["2021Q3"]


def interrupting(patch, after):
    write, written = Parts.write, []

    def write_and_count(*arguments):
        written.append(mark := write(*arguments))
        if len(written) == after:
            signal.raise_signal(signal.SIGINT)
        return mark

    patch.setattr(Parts, "write", write_and_count)


@pytest.mark.parametrize("begun", [THREE, None], ids=["an update", "a first run"])
def test_what_was_solved_before_ctrl_c_serves_other_input(command, scrambler, tmp_path, begun):
    out, five = tmp_path / "out", FOUR | {"2022Q1": Quarter()}
    before = begun and command(begun) and tables(out)
    with pytest.MonkeyPatch.context() as patch:
        interrupting(patch, after=1 if begun else 4)
        assert command(five, "--update").returncode == 130
    if begun:
        assert (tables(out), bc.load_run(out).complete) == (before, True)
        assert "already holds" in command(begun).stderr
    scrambler.solved.clear()
    revised = five | {"2021Q1": Quarter(totals=2)}
    assert command(revised, "--update").returncode == 0
    assert scrambler.solved == ["2021Q1", "2022Q1"]
    fresh = bc.solve_panel(totals_of(revised), method=scrambler.name)
    assert tables(out) == tables(fresh.path)


def test_a_process_that_is_killed_as_it_moves_the_tables_leaves_them_readable(tmp_path):
    flags = "--method", "hk3", "--update", "--out", tmp_path / "out"
    for name, panel in {"three": THREE, "four": FOUR}.items():
        totals_of(panel).to_csv(tmp_path / f"{name}.csv", index=False)
    bankcost("solve", tmp_path / "three.csv", *flags)
    before = at_call("bankcost_jax.store.commit.sync_folder", 1, "os._exit(9)")
    assert ended(launch("solve", tmp_path / "four.csv", *flags, before=before)).returncode == 9
    assert len(list(bc.load_run(tmp_path / "out").results())) == 4
    assert "kept 4" in bankcost("solve", tmp_path / "four.csv", *flags).stdout


def test_a_damaged_table_is_not_built_upon(command, tmp_path):
    command(THREE)
    edges = tmp_path / "out/edges.csv"
    edges.write_bytes(edges.read_bytes().replace(b"Alder", b"Elder", 1))
    assert "edges.csv is damaged" in command(FOUR, "--update").stderr


def test_a_run_that_was_opened_before_an_update_says_so(scrambler, tmp_path):
    run = solve(THREE, tmp_path)
    assert run.ok
    solve(FOUR, tmp_path, update=True)
    with pytest.raises(bc.InputError, match="has changed since it was opened"):
        run.result(period="2021Q1", gamma_a=0.5)


def test_the_audit_trail(command, tmp_path):
    began = datetime.now(UTC).replace(microsecond=0)
    command(THREE, "--seed", 4)
    later = {"2021Q2": Quarter(totals=2), "2021Q3": Quarter(equity=1), "2021Q4": Quarter()}
    command(later, "--seed", 4, "--update", "--drop-periods")
    trail = bc.load_run(tmp_path / "out").audit
    assert trail[["period", "change"]].to_numpy().tolist() == [
        *([period, "new"] for period in THREE),
        *(["2021Q2", "revised"], ["2021Q3", "equity"], ["2021Q4", "new"], ["2021Q1", "dropped"]),
    ]
    assert trail["time"].between(began, datetime.now(UTC)).all()
    assert {*trail["release"], *trail["input"]} == {bc.__version__, "panel.csv"}
    assert {settings["seed"] for settings in trail["settings"]} == {4}
    assert trail.groupby("period")["input_digest"].nunique().tolist() == [1, 2, 1, 1]
    text = (tmp_path / "out/audit.json").read_text("utf-8")
    assert not [name for name in (getpass.getuser(), socket.gethostname()) if f'"{name}"' in text]
    assert tmp_path.name not in text


@pytest.mark.parametrize("content", ["{", "[]", '{"entries": [{}]}'])
def test_a_damaged_trail_is_refused_and_a_missing_one_begins_anew(command, tmp_path, content):
    command(THREE)
    path = tmp_path / "out/audit.json"
    path.write_text(content)
    assert "audit.json was not written by bankcost" in command(FOUR, "--update").stderr
    path.unlink()
    assert command(FOUR, "--update").returncode == 0
    first, second = json.loads(path.read_text("utf-8"))["entries"]
    assert (first["time"], len(first["periods"]), len(second["periods"])) == (None, 3, 1)


@pytest.mark.parametrize(
    "options",
    [{"effort": 0.02}, {"method": "posterior", "samples": 8, "effort": 0.02}, {"method": "hk3"}],
    ids=["search", "posterior", "rival"],
)
def test_a_period_does_not_depend_on_the_periods_beside_it(tmp_path, options):
    """The others differ in size, in unit and in decimals."""
    panel = bc.generate(7, mean=1000, periods=3).astype({"assets": str})
    panel.loc[0, "assets"] += ".125"
    panel = panel.drop(index=20)
    bc.solve_panel(panel[panel["period"].astype(str) == "2"], out=tmp_path, **options)
    run = bc.solve_panel(panel, out=tmp_path, update=True, **options)
    assert list(run.changes.values()) == ["new", "kept", "new"]
    fresh = bc.solve_panel(panel, **options)
    assert tables(run.path) == tables(fresh.path)
