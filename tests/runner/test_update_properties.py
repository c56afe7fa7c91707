"""Whatever changes in a panel, and wherever an update is cut off, it ends as a fresh run does."""

import json
import os
import shutil
import tempfile
from contextlib import contextmanager
from pathlib import Path

import pytest
from hypothesis import given, settings
from hypothesis import strategies as st

import bankcost_jax as bc
from tests.commands import tables
from tests.runner.panels import QUARTERS, SIDES, Quarter, solve

pytestmark = pytest.mark.filterwarnings("ignore::bankcost_jax.AdjustmentWarning")

quarters = st.builds(Quarter, st.integers(0, 3), *[st.integers(0, 1)] * 5)
edits = st.sampled_from([*vars(Quarter()), "drop", *["keep"] * 4])


@st.composite
def histories(draw):
    """A panel as it stands at three times. Its periods come in any order in the file."""
    panels = [draw(st.dictionaries(st.sampled_from(QUARTERS[1:]), quarters, max_size=3))]
    for _ in range(2):
        panel = {}
        for period in draw(st.permutations(QUARTERS)):
            if period not in panels[-1]:
                panel |= {period: draw(quarters)} if draw(st.booleans()) else {}
            elif (edit := draw(edits)) != "drop":
                own = panels[-1][period]
                panel[period] = own if edit == "keep" else own.changed(edit)
        panels.append(panel)
    standing = {"2021Q2": Quarter(), "2021Q4": Quarter()}  # a chain needs two, and one solvable
    return [
        panel | {"2021Q2": Quarter()} | (standing if len(panel) < 2 else {}) for panel in panels
    ]


def needs(panel, side):
    """For each period that has a network, all that it depends on."""
    found, chain, observed = {}, (), ()
    for period in sorted(panel):
        own = panel[period]
        mine = period, own.totals, own.known * (side not in ("totals", "limit"))
        if own.totals:
            extra = {"limit": own.equity, "previous": observed, "chain": chain}
            extra["everything"] = own.grouped, own.priced
            found[period] = mine, extra.get(side)
            chain += (mine,)
        observed += (own.observed,) if own.observed else ()
    return found


def described(folder):
    """`run.json`, but for where each period's networks were first written."""
    info = json.loads((folder / "run.json").read_text("utf-8"))
    for record in info["provenance"]:
        del record["networks_digest"]
    return info


@pytest.mark.parametrize("side", SIDES)
@settings(max_examples=5)
@given(histories())
def test_an_update_solves_what_has_changed_and_ends_as_a_fresh_run(scrambler, side, panels):
    with tempfile.TemporaryDirectory() as name:
        out, old = Path(name) / "grown", {}
        for number, panel in enumerate(panels):
            before = bc.load_run(out).stored.digests if old else {}
            scrambler.solved.clear()
            run = solve(panel, out, side, update=True, drop_periods=True)
            was, now = needs(old, side), needs(panel, side)
            changed = {period for period in now if now[period] != was.get(period)}
            assert set(scrambler.solved) == changed
            for period in now.keys() - changed:
                same = run.stored.digests[period] == before[period]
                assert same == (panel[period].equity == old[period].equity)
            if old:
                fresh = solve(panel, Path(name) / str(number), side)
                assert tables(out) == tables(fresh.path)
                assert described(out) == described(fresh.path)
            old = panel


def state_of(folder):
    files = (path for path in sorted(folder.rglob("*")) if path.name != ".lock")
    return tuple((path.relative_to(folder), path.is_file() and path.read_bytes()) for path in files)


@contextmanager
def states_at_each_step(folder):
    """What a kill would leave before each call that changes a name on the disk."""
    states = {}

    def noting(real):
        def call(*arguments, **keywords):
            states[state_of(folder)] = None
            return real(*arguments, **keywords)

        return call

    with pytest.MonkeyPatch.context() as patch:
        for name in ("replace", "unlink", "mkdir", "rmdir"):
            patch.setattr(os, name, noting(getattr(os, name)))
        yield states


def restore(state, folder):
    shutil.rmtree(folder, ignore_errors=True)
    folder.mkdir()
    for path, content in state:
        (folder / path).mkdir() if content is False else (folder / path).write_bytes(content)


def read_back(folder):
    run = bc.load_run(folder)
    return [(one.period, one.market.equity, one.network.amount.tolist()) for one in run.results()]


@pytest.mark.parametrize("side", ["totals", "chain"])
def test_an_update_that_is_killed_at_any_step_loses_nothing(scrambler, tmp_path, side):
    old = dict(zip(QUARTERS, [Quarter(), Quarter(), Quarter(known=1)], strict=False))
    new = {"2021Q1": Quarter(equity=1), "2021Q2": Quarter(totals=2), "2021Q4": Quarter()}
    options = {"side": side, "gamma_a": 0.5, "samples": 1}
    out, killed = tmp_path / "out", tmp_path / "killed"
    fresh = solve(new, tmp_path / "fresh", **options).path
    results = read_back(solve(old, out, **options).path), read_back(fresh)
    options |= {"update": True, "drop_periods": True}
    with states_at_each_step(out) as states:
        solve(new, out, **options)

    seen = []
    for state in states:
        restore(state, killed)
        seen.append(results.index(read_back(killed)))
        done = 2 if seen[-1] else len(list(killed.glob(".work/[!.]*.json")))
        scrambler.solved.clear()
        run = solve(new, killed, **options)
        assert len(scrambler.solved) == 2 - done
        assert tables(killed) == tables(fresh)
        assert {path.name for path in killed.iterdir()} == {path.name for path in out.iterdir()}
        assert run.audit["change"].tolist() == ["new"] * 3 + ["equity", "revised", "new", "dropped"]
    assert seen == sorted(seen)
    assert min(seen.count(0), seen.count(1)) > 8
