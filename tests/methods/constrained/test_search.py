"""The whole search under side information, against optima that HiGHS proves."""

import math
import re
from dataclasses import replace

import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import Mesh

from bankcost_jax.compiling import signature
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.runtime.batches import batch_function
from experiments.benchmark.milp import solve_milp
from experiments.benchmark.small_markets import trial
from experiments.programs import first_block
from tests import reference
from tests.markets import market_of
from tests.methods.running import Recorder, results_of
from tests.side_markets import KINDS, market_and_witness, random_constrained_market

CELLS = [Cell(), Cell(1, 1, 1), Cell(0.2, 0.9, 0.4), Cell(1, 0.5, 1)]


def with_all_kinds(seed, banks, persistence=0.5):
    market = random_constrained_market(np.random.default_rng(seed), banks, kinds=KINDS, most=50)
    return replace(market, constraints=replace(market.constraints, persistence=persistence))


def test_verdict_bound_and_cost_agree_with_an_exact_solver():
    trials = [trial(seed) for seed in range(45)]
    assert 10 < sum(math.isfinite(one.optimum) for one in trials) < 40
    for seed, (bound, cost, optimum) in enumerate(trials):
        assert cost == pytest.approx(optimum), seed
        assert bound <= optimum + 1e-9, seed


def test_a_limit_can_force_a_cycle():
    market = market_of([4, 3, 0, 0], [0, 0, 3, 4])
    market = replace(market, constraints=replace(Constraints.none(4), caps=np.full(4, 2)))
    ((result,),) = results_of([market], [Cell()])
    assert reference.links_of(result.network) == {(0, 2): 2, (0, 3): 2, (1, 2): 1, (1, 3): 2}
    assert result.stopped == "optimal"


def test_known_links_may_use_up_every_total():
    market, witness = market_and_witness(np.random.default_rng(0), 6, kinds=())
    market = replace(market, constraints=replace(market.constraints, known=witness))
    ((result,),) = results_of([market], [Cell()], samples=3)
    assert [reference.links_of(one.network) for one in result.samples] == [
        reference.links_of(witness)
    ]


@pytest.mark.parametrize("seed", range(4))
def test_a_grid_finds_the_optimum_of_every_cell(seed):
    market = with_all_kinds(seed, 6)
    (results,) = results_of([market], CELLS)
    assert [result.cost for result in results] == pytest.approx(
        [solve_milp(market, cell) for cell in CELLS]
    )


def test_samples_differ_keep_the_constraints_and_are_near_the_cheapest():
    market = with_all_kinds(0, 15)
    ((result,),) = results_of([market], [Cell()], samples=8, tolerance=0.02)
    assert len({frozenset(reference.links_of(one.network)) for one in result.samples}) == 8
    for sample in result.samples:
        verify(sample.network, market)
        assert result.cost - 1e-9 <= sample.cost <= 1.02 * result.cost + 1e-9


def test_a_higher_persistence_buys_fewer_new_links_at_a_higher_link_cost():
    markets = [with_all_kinds(3, 14, persistence) for persistence in (0.01, 100)]
    (low,), (high,) = results_of(markets, [Cell()])
    assert high.persistence_cost / 100 < low.persistence_cost / 0.01 - 0.5
    assert high.link_cost > low.link_cost


def test_an_interrupted_search_resumes_to_the_same_networks():
    def links(watcher=None):
        (results,) = results_of([with_all_kinds(1, 15)], CELLS, watcher)
        return [reference.links_of(result.network) for result in results]

    cut = Recorder(stop_at=0.1)
    links(cut)
    resumer = Recorder(snapshot=cut.snapshot)
    assert links(resumer) == links()
    assert resumer.shares[0] >= 0.1


def test_markets_of_one_bucket_share_a_program_whatever_is_known_of_them():
    rng, programs = np.random.default_rng(0), set()
    for banks, kinds in enumerate([["limits"], ["known"], ["forbidden"], KINDS], 12):
        market = random_constrained_market(rng, banks, kinds=kinds, most=1000)
        block = first_block(market, [Cell(0.5, 0.9, 0.9)], cpu=True)
        programs.add((block.program, signature(block.lane)))
    assert len(programs) == 1


@pytest.mark.parametrize("persistence", [0.5, 50], ids=["pivots", "ejection chains"])
def test_the_block_lowers_for_cuda_with_no_loop_that_depends_on_the_data(persistence):
    block = first_block(with_all_kinds(0, 12, persistence), CELLS, cpu=False)
    launch = batch_function(block.program, Mesh(np.array(jax.devices()[:1]), ("lanes",)))
    with jax.enable_x64(True):
        traced = launch.trace(jax.tree.map(lambda x: jnp.stack([x] * 2), (np.True_, *block.lane)))
        module = traced.lower(lowering_platforms=("cuda",)).as_text()
    loops = set(re.findall(r"\b(scan|while)\[", str(traced.jaxpr)))
    assert loops == {"scan"}
    assert not re.search(r"callback|stablehlo\.(case|if|sort)|xf64", module)
