"""The method as the runner calls it. Markets have up to 8 banks, and share one compiled kernel."""

import re
from dataclasses import replace

import jax
import numpy as np
import pytest
from jax.sharding import Mesh

from bankcost_jax.methods.posterior import method, plan, sampling
from bankcost_jax.methods.posterior.diagnostics import Diagnostics
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import DONE, INTERRUPTED, TIME_LIMIT
from bankcost_jax.runtime.batches import Batches, batch_function
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.cores import Cores
from experiments.programs import first_block
from tests.markets import market_of, random_market
from tests.methods.posterior.stated import market_with
from tests.methods.running import Recorder, reconstruct, results_of
from tests.side_markets import KINDS, random_constrained_market

BRIEF = {"samples": 8, "effort": 0.01}
EIGHT_BANKS = market_with(
    np.random.default_rng(0).integers(10**6, size=(8, 8)) * (1 - np.eye(8, dtype=int))
)


def matrices(networks):
    table = np.zeros((len(networks), networks[0].size, networks[0].size), np.int64)
    for matrix, network in zip(table, networks, strict=True):
        assert network.amount.dtype == np.int64
        assert (network.amount > 0).all()
        matrix[network.lender, network.borrower] = network.amount
    return table


def assert_exact(networks, market):
    drawn = matrices(networks)
    assert (drawn.sum(axis=2) == market.assets).all()
    assert (drawn.sum(axis=1) == market.liabilities).all()
    assert market.allow_self_lending or not drawn.trace(axis1=1, axis2=2).any()
    if (side := market.constraints) is not None:
        if (ranges := side.ranges) is not None:
            held = drawn[:, ranges.lender, ranges.borrower]
            assert ((ranges.low <= held) & (held <= ranges.high)).all()
            drawn[:, ranges.lender, ranges.borrower] = 0
        assert (drawn[:, side.known.lender, side.known.borrower] == side.known.amount).all()
        assert not drawn[:, *side.forbidden].any()
        drawn[:, side.known.lender, side.known.borrower] = 0
        inside = np.array(market.names) != "EXTERNAL"
        assert (drawn * inside <= side.caps[:, None]).all()


def informed(seed):
    return random_constrained_market(np.random.default_rng(seed), 8, kinds=KINDS, most=10**6)


@pytest.mark.parametrize("most", [3, 1000, 10**14])
def test_samples_meet_every_figure_to_the_cent(most):
    rng, varied = np.random.default_rng(most), 0
    for _ in range(25):
        options = {"external": rng.random() < 0.3, "self_lending": rng.random() < 0.2}
        options["kinds"] = [kind for kind in (*KINDS, "ranges") if rng.random() < 0.6]
        market = random_constrained_market(rng, rng.integers(2, 9), most=most, **options)
        networks = reconstruct("posterior", market, **BRIEF).networks
        assert len(networks) == 8
        assert_exact(networks, market)
        varied += len(np.unique(matrices(networks), axis=0)) > 1
    assert varied > 10


def test_totals_with_ties_and_zeros_are_met():
    rng = np.random.default_rng(5)
    for banks in [*range(1, 8)] * 2:
        market = random_market(rng, banks, rng.choice([3, 10**12]))
        assert_exact(reconstruct("posterior", market, **BRIEF).networks, market)


@pytest.mark.parametrize("known", [[], [(0, 1), (1, 0)]])
def test_a_market_with_one_network_gives_it_without_a_warning(known):
    draws = reconstruct("posterior", market_with([[0, 5], [3, 0]], known=known), samples=40)
    assert matrices(draws.networks).tolist() == [[[0, 5], [3, 0]]] * 40
    found = Diagnostics(**draws.diagnostics)
    assert (draws.notes, found.r_hat, found.effective_samples) == ((), 1, 40)


def test_density_sets_the_number_of_links():
    market = EIGHT_BANKS
    for density in (0.4, 0.8):
        draws = reconstruct("posterior", market, density=density, samples=16, effort=0.05)
        assert np.mean([one.links for one in draws.networks]) == pytest.approx(56 * density, abs=4)
        assert "density" not in [note.kind for note in draws.notes]
    notes = reconstruct("posterior", market, density=0.1, **BRIEF).notes
    assert "--density asks for about 6 links" in notes[0].message


def test_the_seed_decides_the_samples_and_the_cores_do_not():
    def drawn(seed, cores):
        context = Context(executor=Cores(cores))
        draws = reconstruct("posterior", informed(0), context, seed=seed, samples=20, effort=0.01)
        return matrices(draws.networks).tolist()

    assert drawn(1, 1) == drawn(1, 3) != drawn(2, 1)


@pytest.mark.parametrize("stop_at", [0.2, 0.8])
def test_an_interrupted_run_resumes_to_the_same_samples(stop_at):
    market, options = informed(1), {"samples": 100, "effort": 0.01}
    first = Recorder(stop_at)
    cut = reconstruct("posterior", market, Context(first), **options)
    assert cut.stopped == INTERRUPTED
    assert_exact(cut.networks, market)
    second = Recorder(snapshot=first.snapshot)
    resumed = reconstruct("posterior", market, Context(second), **options)
    whole = reconstruct("posterior", market, **options)
    assert min(second.shares) >= stop_at
    assert np.array_equal(matrices(resumed.networks), matrices(whole.networks))
    assert (resumed.stopped, resumed.diagnostics) == (DONE, whole.diagnostics)


@pytest.mark.parametrize("seconds", [1e-9, 0.3])
def test_a_time_limit_gives_exact_networks_and_a_warning(seconds):
    market = informed(2)
    draws = reconstruct("posterior", market, Context(seconds=seconds), samples=100, effort=1e4)
    assert draws.stopped == TIME_LIMIT
    assert_exact(draws.networks, market)
    few = ["few-samples"] * (len(draws.networks) < 40)
    assert [note.kind for note in draws.notes] == ["not-converged", *few]
    assert all(note.message.endswith("Raise --time-limit.") for note in draws.notes)


def test_unsettled_chains_go_on_to_the_cap_and_resume_on_the_way(monkeypatch):
    monkeypatch.setattr(plan, "STEPS_A_LINK", 1)
    monkeypatch.setattr(plan, "CHECKS", (1, 1.5, 2))

    def run(watcher, r_hat):
        monkeypatch.setattr(sampling, "diagnose", lambda *_: Diagnostics(r_hat, 999, 999, 12))
        return reconstruct("posterior", informed(1), Context(watcher), samples=12)

    settled, unsettled, cut = Recorder(), Recorder(), Recorder(0.9)
    run(settled, 1.1)
    whole = run(unsettled, 1.11)
    assert np.count_nonzero(unsettled.shares) + 1 == 2 * (np.count_nonzero(settled.shares) + 1)
    assert (whole.stopped, whole.notes[0].kind) == (DONE, "not-converged")
    assert run(cut, 1.11).stopped == INTERRUPTED
    assert len(cut.snapshot["readings"]) > 48
    resumed = run(Recorder(snapshot=cut.snapshot), 1.11)
    assert np.array_equal(matrices(resumed.networks), matrices(whole.networks))


def test_a_run_that_is_stopped_early_still_gives_all_its_samples():
    cut = reconstruct("posterior", EIGHT_BANKS, Context(Recorder(0.15)), samples=100, effort=0.1)
    assert cut.stopped == INTERRUPTED
    assert len(np.unique(matrices(cut.networks), axis=0)) == 100


def test_prices_are_refused():
    market = random_constrained_market(np.random.default_rng(0), 5, kinds=["prices"])
    with pytest.raises(InputError, match="posterior cannot honour prices"):
        reconstruct("posterior", market)


def test_chains_meet_in_a_usual_run_and_far_too_few_steps_give_a_warning():
    market = EIGHT_BANKS
    (result,) = results_of([market], [Cell()], method="posterior", effort=0.5)[0]
    assert len(result.found.networks) == 100
    assert result.found.diagnostics["r_hat"] < 1.1
    assert result.found.diagnostics["effective_samples"] > 80
    (note,) = reconstruct("posterior", market, samples=100, effort=1e-4).notes
    assert re.search(r"R-hat \d.*Raise --effort to 1\.$", note.message)


@pytest.mark.parametrize(
    ("found", "samples", "advice"),
    [
        (Diagnostics(1.1, 192, 192, 100), 100, []),
        (Diagnostics(1.101, 900, 900, 100), 100, ["Raise --effort to 4."]),
        (Diagnostics(1.0, 900, 191, 100), 100, ["Raise --effort to 4."]),
        (Diagnostics(1.0, 900, 900, 10), 10, ["Raise --samples to 100."]),
        (Diagnostics(1.7, 60, 60, 10), 10, ["Raise --effort to 4.", "Raise --samples to 100."]),
    ],
)
def test_each_warning_says_what_to_raise(found, samples, advice):
    texts = [
        text for _, text in method._warnings(found, 48, samples, DONE, Settings(samples=samples))
    ]
    assert [text[text.index("Raise") :] for text in texts] == advice


def test_too_many_banks_are_refused_before_any_work():
    with pytest.raises(InputError, match=r"up to 2,000 lenders\. There are 2,001"):
        reconstruct("posterior", market_of([1] * 2001, [1] * 2001))


def test_periods_that_share_a_launch_get_the_samples_of_a_core():
    markets = [replace(informed(3), period=period) for period in ("2024", "2025")]

    def drawn(executor):
        found = results_of(markets, [Cell()], executor=executor, method="posterior", **BRIEF)
        return [matrices(result.found.networks).tolist() for (result,) in found]

    assert drawn(Batches(jax.devices()[:1])) == drawn(Cores(1))


def test_the_block_lowers_for_cuda_with_loops_of_fixed_length_only():
    block = first_block(informed(4), [Cell()], cpu=False, method="posterior")
    launch = batch_function(block.program, Mesh(np.array(jax.devices()[:1]), ("lanes",)))
    with jax.enable_x64(True):
        chunk = jax.tree.map(lambda leaf: np.stack([leaf] * 2), (np.True_, *block.lane))
        traced = launch.trace(chunk)
        module = traced.lower(lowering_platforms=("cuda",)).as_text()
    # A loop whose length is known when it is traced is a `scan`, and any other is a `while`.
    assert set(re.findall(r"\b(scan|while|cond)\[", str(traced.jaxpr))) == {"scan"}
    assert "stablehlo.while" in module
    assert "xf64>" not in module  # which has no more range than float32 on a TPU
    assert not re.search(r"callback|stablehlo\.(case|if)\b", module)
