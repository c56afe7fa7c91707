import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.model.outcome import Outcome
from tests import reference
from tests.markets import cells, market_of, markets
from tests.methods.running import Recorder, results_of

MARKET = market_of(*np.random.default_rng(0).integers(1, 1000, (2, 14)))


def outcome_of(market, some_cells, watcher=None, **settings):
    (results,) = results_of([market], some_cells, watcher, **{"effort": 0.05} | settings)
    return Outcome([result.found for result in results], results[0].notes, results[0].status)


def links(outcome):
    return [reference.links_of(network) for found in outcome.found for network in found.networks]


@given(markets(most_banks=15), cells, st.sampled_from(["full", "pnwcr"]), st.integers(0, 2**64 - 1))
def test_every_result_is_exact_and_a_seed_repeats(market, cell, search, seed):
    first, second = (
        outcome_of(market, [cell], search=search, seed=seed, effort=0.01) for _ in range(2)
    )
    reference.assert_meets(first.found[0].networks[0], market)
    assert first.found[0].lower_bound <= reference.cost(links(first)[0], cell) + 1e-9
    assert links(first) == links(second)


def test_seeds_differ():
    found = (outcome_of(MARKET, [Cell()], seed=seed, samples=4) for seed in range(2))
    assert links(next(found)) != links(next(found))  # though both may find the optimum


@pytest.mark.parametrize("search", ["full", "pnwcr"])
@pytest.mark.parametrize("samples", [1, 3])
def test_no_cell_is_beaten_by_another_cells_network(search, samples):
    grid = paper_cells()[::9]
    outcome = outcome_of(MARKET, grid, search=search, samples=samples, effort=0.01)
    for found in outcome.found:
        own = found.networks[0].cost(found.cell)
        assert own <= min(reference.cost(other, found.cell) for other in links(outcome)) + 1e-9


def test_progress_rises_and_the_best_cost_falls():
    recorder = Recorder()
    outcome = outcome_of(MARKET, [Cell()], recorder)
    assert recorder.shares == sorted(recorder.shares)
    assert recorder.shares[-1] == 1
    assert recorder.costs == sorted(recorder.costs, reverse=True)
    assert recorder.costs[-1] == pytest.approx(outcome.found[0].networks[0].cost(Cell()))


def test_the_search_stops_at_a_proved_optimum():
    recorder = Recorder()
    outcome = outcome_of(market_of([1, 2, 3], [2, 3, 1]), [Cell()], recorder, effort=10**6)
    assert outcome.found[0].stopped == "optimal"
    assert max(recorder.shares[:-1]) < 0.01


def test_a_time_limit_ends_a_search_that_would_take_days():
    outcome = outcome_of(MARKET, [Cell()], effort=10**6, time_limit=0.3)
    assert (outcome.status, outcome.found[0].stopped) == ("ok", "time-limit")


def test_every_market_gets_a_network_however_short_the_time():
    solved = results_of([MARKET] * 20, [Cell()], time_limit=1e-9)
    assert len(solved) == 20
    for (result,) in solved:
        reference.assert_meets(result.network, MARKET)


@pytest.mark.parametrize("part", [0, 0.1, 0.7])
@pytest.mark.parametrize(
    ("grid", "samples"), [([Cell()], 1), (paper_cells()[::40], 1), ([Cell()], 4)]
)
def test_an_interrupted_search_gives_its_best_and_goes_on_to_the_same_end(part, grid, samples):
    unbroken = Recorder()
    whole = outcome_of(MARKET, grid, unbroken, samples=samples)
    stop_at = part * sorted(set(unbroken.shares))[-3]  # a search that stalls ends early
    recorder = Recorder(stop_at)
    cut = outcome_of(MARKET, grid, recorder, samples=samples)
    assert cut.status == "interrupted"
    reference.assert_meets(cut.found[0].networks[0], MARKET)

    resumer = Recorder(snapshot=recorder.snapshot)
    resumed = outcome_of(MARKET, grid, resumer, samples=samples)
    assert resumer.shares[0] >= stop_at
    assert links(resumed) == links(whole)
