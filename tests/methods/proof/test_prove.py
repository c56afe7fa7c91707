"""`--bound tight` as a whole: search, bound, repacking and samples."""

import numpy as np
import pytest

from bankcost_jax import load_run
from bankcost_jax.bounds import tight
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.model.cell import Cell
from experiments.benchmark.common import MARKETS
from experiments.benchmark.validity import optimum, planted, random_cell
from tests import reference
from tests.commands import bankcost
from tests.markets import generated_market
from tests.methods.running import Recorder, results_of

MARKET, CELL = generated_market(30), Cell(0.5, 0.9, 0.9)


def solved(cells=(CELL,), watcher=None, market=MARKET, **options):
    return results_of([market], cells, watcher, **{"bound": "tight", "effort": 0.2} | options)[0]


@pytest.fixture(scope="module")
def result():
    return solved()[0]


def test_the_gap_closes_from_both_ends(result):
    (quick,) = solved(bound="quick")
    reference.assert_meets(result.network, MARKET)
    assert quick.lower_bound < result.lower_bound <= result.cost <= quick.cost
    assert result.gap < quick.gap / 2
    assert not result.notes


def test_a_seed_repeats_and_progress_only_rises(result):
    watcher = Recorder()
    (again,) = solved(watcher=watcher)
    assert reference.links_of(again.network) == reference.links_of(result.network)
    assert again.lower_bound == result.lower_bound
    assert watcher.shares == sorted(watcher.shares)
    assert watcher.shares[-1] == 1


def test_samples_lie_round_the_repacked_network(result):
    (first,) = solved(samples=4, tolerance=0.005)
    costs = [sample.cost for sample in first.samples]
    assert len(costs) == 4
    assert max(costs) <= 1.005 * min(costs) + 1e-6
    assert first.cost <= result.cost
    assert first.lower_bound == result.lower_bound


def test_no_cell_of_a_grid_is_beaten_by_anothers_network():
    cells = [CELL, Cell(0.5, 0.85, 0.9), Cell(1, 0.9, 1)]
    results = solved(cells, effort=0.1)
    for own, quick in zip(results, quick_bounds(MARKET, cells), strict=True):
        assert quick <= own.lower_bound <= own.cost + 1e-9
        assert own.cost <= min(other.network.cost(own.cell) for other in results) + 1e-9


@pytest.mark.parametrize("stop_at", [0.01, 0.5])
def test_ctrl_c_keeps_a_network_and_a_bound(stop_at):
    (stopped,) = solved(watcher=Recorder(stop_at))
    reference.assert_meets(stopped.network, MARKET)
    assert (stopped.status, stopped.found.stopped) == ("interrupted", "interrupted")
    assert quick_bounds(MARKET, [CELL])[0] <= stopped.lower_bound <= stopped.cost


@pytest.mark.parametrize("samples", [1, 3])
def test_the_time_limit_ends_any_effort_with_a_note(samples):
    (stopped,) = solved(effort=10**4, time_limit=0.2, samples=samples)
    assert stopped.found.stopped == "time-limit"
    assert any("tight bound was cut short" in note.message for note in stopped.notes)


def test_under_side_information_the_optimum_lies_between_bound_and_cost():
    rng, tried = np.random.default_rng(1), 0
    while tried < 3:
        market, cell = planted(rng, 3, 4)[0], random_cell(rng)
        if market.constraints is None or market.total > 2**30:
            continue
        best = optimum(market, cell)
        if quick_bounds(market, [cell])[0] < best - 1e-6:
            (found,) = solved([cell], market=market)
            assert found.lower_bound <= best + 1e-9 <= found.cost + 2e-9
            tried += 1


def test_a_rival_gets_the_tight_bound_too():
    market = generated_market(10, mean=20)
    (rival,) = results_of([market], [CELL], method="hk3", bound="tight")[0]
    assert quick_bounds(market, [CELL])[0] < rival.lower_bound < rival.cost


def test_the_command_says_when_the_market_is_too_large(tmp_path, monkeypatch):
    monkeypatch.setattr(tight, "MOST_NODES", 10)
    flags = "--bound", "tight", "--effort", 0.05, "--out", tmp_path
    done = bankcost("solve", MARKETS / "tiny7_0.csv", *flags)
    assert done.returncode == 0
    assert "The lower bound is the quick one" in done.stdout + done.stderr
    stored = load_run(tmp_path).result()
    assert stored.lower_bound == pytest.approx(quick_bounds(stored.market, [stored.cell])[0])
