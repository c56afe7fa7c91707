import re
import threading
from functools import partial
from unittest.mock import Mock

import chex
import jax
import jax.numpy as jnp
import numpy as np
import pytest
from jax.sharding import Mesh

from bankcost_jax import InputError
from bankcost_jax.methods.decreasing_cost import market_search
from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.runtime import batches
from bankcost_jax.runtime.batches import Batches, batch_function
from bankcost_jax.runtime.cores import Cores, lane_function
from bankcost_jax.runtime.lanes import Program
from experiments.programs import first_block
from tests import reference
from tests.markets import market_of
from tests.methods.running import results_of


def market(seed, banks=14, largest=1000):
    return market_of(*np.random.default_rng(seed).integers(1, largest, (2, banks)))


def links(markets, cells, executor=None, **options):
    solved = results_of(markets, cells, None, executor, **{"effort": 0.05} | options)
    return [[reference.links_of(result.network) for result in results] for results in solved]


def count_up(step, fixed, task, state):
    return state + step * fixed * task, state.sum()


class SmallDevice(Batches):
    """An accelerator's executor on the CPU, which runs out of memory past so many lanes."""

    def __init__(self, most=10**6):
        super().__init__(jax.devices()[:1])
        self.most, self.launches = most, []

    def _launch(self, program, chunks):
        self.launches.append((len(chunks), len(chunks[0][0])))
        if np.prod(self.launches[-1]) > self.most:
            raise jax.errors.JaxRuntimeError("RESOURCE_EXHAUSTED: Out of memory")
        return super()._launch(program, chunks)


def counting_lanes(executor, count=8):
    fixed = [np.int64(2**40 + lane) for lane in range(count)]
    return executor.open(Program(count_up, (3,)), fixed, [np.zeros(2, np.int64)] * count)


EXECUTORS = [partial(Cores, 1), partial(Cores, 3), SmallDevice, partial(SmallDevice, 2)]


@pytest.mark.parametrize("executor", EXECUTORS)
def test_only_lanes_with_a_task_move_and_a_stopped_block_moves_none(executor):
    lanes = counting_lanes(executor())
    assert lanes.run({1: np.int64(1), 6: np.int64(2)}, lambda: False) == {1: 0, 6: 0}
    assert lanes.run({6: np.int64(1)}, lambda: True) is None
    assert lanes.run({1: np.int64(0), 2: np.int64(0)}, lambda: False) == {1: 6 * (2**40 + 1), 2: 0}
    firsts = [int(state[0]) for state in lanes.states([0, 1, 6])]
    assert firsts == [0, 3 * (2**40 + 1), 6 * (2**40 + 6)]


def test_states_stay_on_an_accelerator_between_blocks(monkeypatch):
    lanes, fetched, real = counting_lanes(SmallDevice()), [], jax.device_get
    monkeypatch.setattr(jax, "device_get", lambda tree: fetched.append(tree.shape) or real(tree))
    for _ in range(3):
        lanes.run(dict.fromkeys(range(8), np.int64(1)), lambda: False)
    assert fetched == [(8,)] * 3  # the reports, and no state


def test_markets_that_wait_together_share_a_launch():
    executor = SmallDevice()
    assert executor.expect(markets=6, lanes=8) == 6
    groups = [counting_lanes(executor) for _ in range(3)]
    threads = [
        threading.Thread(target=lanes.run, args=({0: np.int64(number)}, lambda: False))
        for number, lanes in enumerate(groups)
    ]
    with executor._turn:
        for thread in threads:
            thread.start()
        while len(executor._waiting) < 3:
            threads[0].join(0.01)
    for thread in threads:
        thread.join()
    assert executor.launches == [(3, 8)]
    assert [lanes.states([0])[0][0] for lanes in groups] == [0, 3 * 2**40, 6 * 2**40]


def test_a_device_that_runs_out_gets_smaller_batches():
    small = SmallDevice(most=2)
    counting_lanes(small).run(dict.fromkeys(range(8), np.int64(1)), lambda: False)
    assert [width for _, width in small.launches] == [8, 4, 2, 2, 2, 2]


def test_a_device_with_no_room_at_all_gets_a_message():
    with pytest.raises(InputError, match="no memory for even one chain"):
        counting_lanes(SmallDevice(most=0)).run({0: np.int64(1)}, lambda: False)


def test_an_accelerators_batches_are_cut_to_its_memory(monkeypatch):
    """The accelerator's plan and code, run on the CPU."""
    executor = SmallDevice()
    monkeypatch.setattr(batches, "_DEFAULT_MEMORY", 2**22)
    found = links([market(0)], [Cell()], executor, effort=0.01)
    ((_, width),) = set(executor.launches)
    assert 1 < width < 256
    on_cores = links([market(0)], [Cell()])
    assert reference.cost(found[0][0], Cell()) < 1.05 * reference.cost(on_cores[0][0], Cell())


@pytest.mark.parametrize("search", ["full", "pnwcr"])
def test_new_parameters_amounts_and_sizes_cause_no_new_trace(search, monkeypatch):
    chex.clear_trace_counter()
    counted = Mock(wraps=chex.assert_max_traces(market_search.run_block, n=1))
    monkeypatch.setattr(market_search, "run_block", counted)
    for seed, cell in enumerate([Cell(), Cell(0.3, 0.9, 0.6), Cell(0.8, 0.2, 0.95)]):
        links([market(seed, 12 + seed)], [cell], seed=seed, effort=0.02 * (1 + seed), search=search)
    assert counted.call_count == 1


def test_a_market_gives_the_same_network_alone_and_among_others_on_any_number_of_cores():
    markets = [market(0), market(1, largest=10**12), market(2, banks=9)]
    together = links(markets, [Cell()], Cores(3))
    assert together == [links([alone], [Cell()], Cores(1))[0] for alone in markets]


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
@pytest.mark.parametrize("search", ["full", "pnwcr"])
def test_blocks_lower_for_accelerators_with_no_call_to_the_host(search, platform):
    block = first_block(market(0), paper_cells()[20:24], cpu=False, search=search)
    launch = batch_function(block.program, Mesh(np.array(jax.devices()[:1]), ("lanes",)))
    with jax.enable_x64(True):
        chunk = jax.tree.map(lambda leaf: jnp.stack([leaf] * 2), (np.True_, *block.lane))
        exported = jax.export.export(launch, platforms=[platform])(chunk)
    module = exported.mlir_module()
    assert exported.platforms == (platform,)
    assert "stablehlo.while" in module
    assert not re.search(r"callback|stablehlo\.(case|if|sort)|xf64", module)


def test_the_cpu_compiles_a_sweep_whole():
    block = first_block(market(0), [Cell()], cpu=True)
    with jax.enable_x64(True):
        compiled = lane_function(block.program).lower(*block.lane).compile().as_text()
    assert re.search(r" call\(.*inlineable=\"false\",xla_cpu_small_call", compiled)
