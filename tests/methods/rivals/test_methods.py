import subprocess
import sys

import numpy as np
import pytest
from hypothesis import given

from bankcost_jax.methods.rivals.reroute import without_self_loans
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.generate import draw_market
from bankcost_jax.model.network import Network
from bankcost_jax.runtime.context import Context
from tests.markets import SEVEN_BANKS, market_of, markets
from tests.methods.running import Recorder, reconstruct

EXACT = ("random-nwcr", "hk1", "hk2", "hk3", "anand")
HUGE = 10**18


def draw(method, market, samples=1, seed=0):
    return reconstruct(method, market, samples=samples, seed=seed, density=None)


def links_of(network):
    return np.stack([network.lender, network.borrower, network.amount]).tolist()


def assert_exact(draws, market, samples):
    assert (draws.status, len(draws.networks)) == ("ok", samples)
    for network in draws.networks:
        verify(network, market)
        assert network.amount.dtype == np.int64
        assert (np.diff(network.lender.astype(int) * market.size + network.borrower) > 0).all()


@pytest.mark.parametrize("method", EXACT)
@given(market=markets())
def test_exact_methods_meet_every_market(method, market):
    assert_exact(draw(method, market, 4), market, 4)


@pytest.mark.parametrize("method", EXACT)
@pytest.mark.parametrize(
    "sides",
    [
        ([5, 3], [3, 5]),
        ([10, 1, 2, 3, 4], [10, 4, 3, 2, 1]),
        ([30, *[1] * 31], [30, *[1] * 31]),
        ([HUGE // 2, HUGE // 2 - 1, 1], [HUGE // 2, 3, HUGE // 2 - 3]),
        ([HUGE - 3, 1, 2], [1, HUGE - 2, 1]),
    ],
)
def test_only_just_feasible_and_huge_markets(method, sides):
    market = market_of(*sides, balance="strict")
    assert_exact(draw(method, market, 50), market, 50)


@pytest.mark.parametrize("method", EXACT)
def test_samples_are_whole_and_distinct_across_chunks(method, monkeypatch):
    monkeypatch.setattr("bankcost_jax.methods.rivals.draws.CHUNK_CELLS", 250)
    market = market_of(*draw_market(np.random.default_rng(0), 20))
    draws = draw(method, market, 7)
    assert_exact(draws, market, 7)
    assert len({str(links_of(network)) for network in draws.networks}) == 7


@pytest.mark.parametrize("method", EXACT)
def test_an_interrupted_draw_goes_on_to_the_same_samples(method, monkeypatch):
    monkeypatch.setattr("bankcost_jax.methods.rivals.draws.CHUNK_CELLS", 250)
    market, recorder = market_of(*draw_market(np.random.default_rng(0), 20)), Recorder(0.3)
    cut = reconstruct(method, market, Context(recorder), samples=12)
    assert (cut.status, len(cut.networks)) == ("interrupted", 6)
    resumer = Recorder(snapshot=recorder.snapshot)
    resumed = reconstruct(method, market, Context(resumer), samples=12)
    assert resumer.shares[0] == 0.5
    assert [*map(links_of, resumed.networks)] == [*map(links_of, draw(method, market, 12).networks)]


@pytest.mark.parametrize("method", [*EXACT, "fitness"])
def test_a_seed_repeats(method):
    market = market_of(*SEVEN_BANKS)
    runs = [list(map(links_of, draw(method, market, 5, seed).networks)) for seed in (1, 1, 2)]
    assert runs[0] == runs[1] != runs[2]


@pytest.mark.parametrize(
    ("method", "links", "cost"),
    [
        ("random-nwcr", 197.7, 138.0),
        ("max-entropy", 10_000, 333.3),
        ("hk1", 576.9, 254.6),
        ("hk2", 375.1, 221.8),
        ("hk3", 197.1, 149.5),
    ],
)
def test_table_4_within_three_percent(method, links, cost):
    rng, networks = np.random.default_rng(0), []
    for seed in range(60):
        market = market_of(*draw_market(rng, 100), allow_self_lending=True)
        networks += draw(method, market, 1 if method == "max-entropy" else 5, seed).networks
    assert np.mean([n.links for n in networks]) == pytest.approx(links, rel=0.03)
    assert np.mean([n.cost(Cell(1, 0.7, 1)) for n in networks]) == pytest.approx(cost, rel=0.03)


def test_a_self_loan_is_rerouted_through_one_loan_that_holds_it_and_reported():
    market = market_of([2, 1, 5, 0], [2, 0, 0, 6])
    stuck = Network.from_links(4, [(0, 0, 2), (1, 3, 1), (2, 3, 5)])
    draws = without_self_loans([stuck], market, np.random.default_rng(0))
    assert links_of(draws.networks[0]) == [[0, 1, 2, 2], [3, 3, 0, 3], [2, 1, 2, 3]]
    (note,) = draws.notes
    assert (note.kind, note.banks) == ("rerouted", ("B0",))
    assert "25% of the market" in note.message


@pytest.mark.parametrize(
    ("method", "banks", "samples", "density", "message"),
    [
        ("hk4", 3, 1, None, "Did you mean"),
        ("hk1", 3, 0, None, "samples must be a whole number"),
        ("max-entropy", 5500, 1, None, "30,244,500 links"),
        ("hk3", 5000, 5000, None, "at most 3,000 samples"),
        ("anand", 1000, 1001, None, "at most 1,000 samples"),
        ("fitness", 20_001, 1, None, "at most 20,000 banks"),
        ("fitness", 6000, 1, 1, "Lower the density"),
        ("fitness", 3, 1, 0, "less than one link"),
        ("fitness", 3, 1, float("nan"), "density must be a number from 0 to 1"),
    ],
)
def test_jobs_that_cannot_be_done_are_refused(method, banks, samples, density, message):
    market = market_of([1] * banks, [1] * banks)
    with pytest.raises(InputError, match=message):
        reconstruct(method, market, samples=samples, seed=0, density=density)


def test_importing_loads_neither_jax_nor_scipy():
    code = (
        "import sys, bankcost_jax.methods.registry, bankcost_jax.analysis.structure;"
        "print(sorted({'jax', 'scipy'} & set(sys.modules)))"
    )
    run = subprocess.run([sys.executable, "-c", code], capture_output=True, text=True, check=True)
    assert run.stdout.strip() == "[]"
