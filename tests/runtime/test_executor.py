import re

import chex
import jax
import numpy as np
import pytest
from jax.sharding import Mesh

from bankcost_jax import InputError
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch
from bankcost_jax.methods.settings import SearchSettings
from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.runtime import executor as executor_module
from bankcost_jax.runtime.executor import Executor, block_function
from bankcost_jax.runtime.host_loop import search_markets
from bankcost_jax.runtime.watcher import Watcher
from tests import reference
from tests.markets import market_of

QUICK = SearchSettings(effort=0.05)


def market(seed, banks=14, largest=1000):
    return market_of(*np.random.default_rng(seed).integers(1, largest, (2, banks)))


def links(markets, cells, settings=QUICK, executor=None):
    outcomes = dict(search_markets(dict(enumerate(markets)), cells, settings, Watcher(), executor))
    return [
        [reference.links_of(f.networks[0]) for f in outcomes[k].found] for k in sorted(outcomes)
    ]


def one_block(search, cpu):
    state = MarketSearch(market(0), paper_cells()[20:24], SearchSettings(search=search), cpu)
    state.start(lambda: False, lambda: None)
    mesh = Mesh(np.array(jax.devices()[:1]), ("ladders",))
    rounds = None if cpu else state.plan.rounds
    block = block_function(state.space.kernel, state.plan.steps, rounds, mesh)
    return block, jax.tree.map(lambda *leaves: np.stack(leaves), *state.work(0)), state


@pytest.mark.parametrize("search", ["full", "pnwcr"])
def test_new_parameters_amounts_and_sizes_cause_no_new_trace(search, monkeypatch):
    traces = []

    def counted(*arguments):
        traces.append(1)
        return run_block(*arguments)

    run_block = executor_module.run_block
    chex.clear_trace_counter()
    monkeypatch.setattr(executor_module, "run_block", chex.assert_max_traces(counted, n=1))
    block_function.cache_clear()
    for seed, cell in enumerate([Cell(), Cell(0.3, 0.9, 0.6), Cell(0.8, 0.2, 0.95)]):
        settings = SearchSettings(seed=seed, effort=0.02 * (1 + seed), search=search)
        links([market(seed, banks=12 + seed)], [cell], settings)
    assert len(traces) == 1


def test_a_market_gives_the_same_network_alone_and_in_a_batch():
    markets = [market(0), market(1, largest=10**12), market(2, banks=9)]
    together = links(markets, [Cell()])
    assert together == [links([alone], [Cell()])[0] for alone in markets]


class SmallDevice(Executor):
    def __init__(self, room):
        super().__init__()
        self.room, self.widths = room, []

    def _run_batch(self, shape, batch, devices, width):
        self.widths.append(width)
        if width > self.room:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return super()._run_batch(shape, batch, devices, width)


def test_a_device_that_runs_out_gets_smaller_batches_and_the_same_result():
    cells, small = paper_cells()[20:25], SmallDevice(room=2)
    assert links([market(0)], cells, executor=small) == links([market(0)], cells)
    assert small.widths[:3] == [8, 4, 2]
    assert set(small.widths[3:]) == {2}


def test_a_device_with_no_room_at_all_gets_a_message():
    with pytest.raises(InputError, match="no memory for even one ladder"):
        links([market(0)], [Cell()], executor=SmallDevice(room=0))


def test_an_accelerators_batches_are_cut_to_its_memory(monkeypatch):
    """The accelerator's plan and code, run on the CPU."""
    executor = SmallDevice(room=10**6)
    executor.cpu = False
    monkeypatch.setattr(executor_module, "_DEFAULT_MEMORY", 2**22)
    found = links([market(0)], [Cell()], SearchSettings(effort=0.01), executor)
    assert len(set(executor.widths)) == 1
    assert 1 < executor.widths[0] < MarketSearch(market(0), [Cell()], QUICK, False).plan.ladders
    assert reference.cost(found[0][0], Cell()) < 1.05 * reference.cost(
        links([market(0)], [Cell()])[0][0], Cell()
    )


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("search", ["full", "pnwcr"])
def test_blocks_lower_for_accelerators_with_no_call_to_the_host(search, platform):
    block, arguments, _ = one_block(search, cpu=False)
    with jax.enable_x64(True):
        exported = jax.export.export(block, platforms=[platform])(*arguments)
    module = exported.mlir_module()
    assert exported.platforms == (platform,)
    assert "stablehlo.while" in module
    assert not re.search(r"callback|stablehlo\.(case|if|sort)|xf64", module)


def test_the_cpu_compiles_a_sweep_whole():
    block, arguments, _ = one_block("full", cpu=True)
    with jax.enable_x64(True):
        compiled = block.lower(*arguments).compile().as_text()
    assert re.search(r" call\(.*inlineable=\"false\",xla_cpu_small_call", compiled)
