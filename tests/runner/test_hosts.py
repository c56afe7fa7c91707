"""Several hosts on one run. Threads stand in for them here; test_resume.py has real processes."""

import json
import threading
import time
from concurrent.futures import ThreadPoolExecutor
from pathlib import Path

import pytest

from bankcost_jax import InputError, generate
from bankcost_jax.methods.decreasing_cost.method import DecreasingCost
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.reading import read_totals
from bankcost_jax.runner.folder_run import run_into
from bankcost_jax.runner.job import Job
from bankcost_jax.runner.stages import cuts
from bankcost_jax.runtime.hosts import Hosts
from bankcost_jax.store import arrival
from bankcost_jax.store.atomic import WriteError
from bankcost_jax.store.shares import Shares
from tests.commands import tables

CELLS = grid_cells(False, [0.5, 1], [0.6, 0.8, 1], [0.7])
this = threading.local()


class Thread(Hosts):
    def __init__(self, rank, posts, barrier):
        self.rank, self.count, self._posts, self._barrier = rank, len(posts), posts, barrier

    def gather(self, value):
        self._posts[self.rank] = json.dumps(value)
        self._barrier.wait()
        values = list(map(json.loads, self._posts))
        self._barrier.wait()
        return values


def on_hosts(count, out, periods=1, update=False, **options):
    table = read_totals(generate(14, mean=10**4, periods=periods))
    job = Job.of(CELLS, effort=0.02, **options)
    meeting = [None] * count, threading.Barrier(count, timeout=200)

    def work(rank):
        this.rank = rank
        return run_into(out, table, job, "grid", False, Thread(rank, *meeting), update)

    with ThreadPoolExecutor(count) as pool:
        return list(pool.map(work, range(count)))


@pytest.fixture
def searched(monkeypatch):
    """The number of cells in each search."""
    counts, solve = [], DecreasingCost.solve

    def counting(self, market, cells, *rest):
        counts.append(len(cells))
        return solve(self, market, cells, *rest)

    monkeypatch.setattr(DecreasingCost, "solve", counting)
    return counts


@pytest.mark.parametrize(
    ("periods", "cells", "processes", "expected"),
    [(1, 195, 8, [8]), (3, 195, 8, [3, 3, 2]), (3, 195, 2, [1, 1, 1]), (2, 3, 16, [3, 3])],
)
def test_periods_are_cut_only_for_idle_processes(periods, cells, processes, expected):
    assert list(cuts(range(periods), cells, processes).values()) == expected


@pytest.mark.parametrize("samples", [1, 4])
def test_no_network_of_a_shared_period_is_beaten_by_another_cells(samples, searched, tmp_path):
    run, *others = on_hosts(len(CELLS), tmp_path, samples=samples, tolerance=0.01)
    assert searched == [1] * len(CELLS)
    assert all(other.complete for other in others)
    firsts = [result for result in run.results() if result.sample == 0]
    assert [result.cell for result in firsts] == list(CELLS)
    everything = [sample for result in firsts for sample in result.samples]
    assert {sample.margin_error for sample in everything} == {0}
    for result in firsts:
        assert result.cost <= min(one.network.cost(result.cell) for one in everything) + 1e-9
        assert max(sample.cost for sample in result.samples) <= result.cost * (1.01 + 1e-9)
    short = sum(len(result.samples) < samples for result in firsts)
    assert sum(note.kind == "few-samples" for note in run.notes) == short


@pytest.mark.parametrize("resuming", [1, 3])
def test_finished_shares_are_kept_for_any_number_of_hosts(resuming, searched, tmp_path):
    on_hosts(3, tmp_path / "unbroken")
    write = Shares.write

    def failing(self, share, outcome):
        if share.number == 2:
            raise WriteError("No space.")
        return write(self, share, outcome)

    with pytest.MonkeyPatch.context() as patch:
        patch.setattr(Shares, "write", failing)
        with pytest.raises(InputError, match="Finished work is kept"):
            on_hosts(3, tmp_path / "broken")
    (damaged,) = tmp_path.glob("broken/.work/*.1-of-3.share")
    damaged.write_bytes(damaged.read_bytes()[:300])
    searched.clear()
    on_hosts(resuming, tmp_path / "broken")
    assert searched == [2, 2]
    assert tables(tmp_path / "broken") == tables(tmp_path / "unbroken")


def test_hosts_share_the_periods_of_an_update(searched, tmp_path):
    on_hosts(1, tmp_path / "grown", periods=2)
    first, second = on_hosts(2, tmp_path / "grown", periods=4, update=True)
    assert first.changes == second.changes == {"1": "kept", "2": "kept", "3": "new", "4": "new"}
    assert len(searched) == 4
    assert tables(first.path) == tables(on_hosts(1, tmp_path / "fresh", periods=4)[0].path)


def hide_from_first_host(monkeypatch, seconds):
    """As NFS does: another host's files stay missing for a while once the first has missed one."""
    real, missed, foreign = Path.open, {}, set()

    def opening(path, mode="r", *rest, **keywords):
        rank, part = getattr(this, "rank", None), path.name.lstrip(".").partition(".")[0]
        if rank == 1 and "w" in mode:
            foreign.add(part)
        if rank == 0 and "r" in mode and part in foreign:
            until = missed.setdefault(path.suffix, time.monotonic() + seconds)
            if path.suffix == ".json" or time.monotonic() < until:
                raise FileNotFoundError(path)
        return real(path, mode, *rest, **keywords)

    monkeypatch.setattr(Path, "open", opening)


def test_a_period_that_the_first_host_cannot_see_yet_is_not_written_over(monkeypatch, tmp_path):
    on_hosts(1, tmp_path / "alone", periods=2)
    hide_from_first_host(monkeypatch, 0.5)
    assert on_hosts(2, tmp_path / "shared", periods=2)[0].complete
    assert tables(tmp_path / "shared") == tables(tmp_path / "alone")


def test_a_folder_that_is_not_shared_gets_a_message(searched, tmp_path):
    with pytest.MonkeyPatch.context() as patch:
        hide_from_first_host(patch, 1000)
        patch.setattr(arrival, "PATIENCE_SECONDS", 0.3)
        with pytest.raises(InputError, match="must be on a file system that every host shares"):
            on_hosts(2, tmp_path, periods=2)
    assert on_hosts(2, tmp_path, periods=2)[0].complete
    assert len(searched) == 2
