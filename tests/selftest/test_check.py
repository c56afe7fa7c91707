"""`bankcost devices --check` passes on sound devices, and fails on ones that are not."""

import itertools
import re
from functools import partial

import jax
import numpy as np
import pytest

from bankcost_jax.runtime.batches import Batches
from bankcost_jax.runtime.cores import Cores, _CoreLanes
from bankcost_jax.selftest import kernels, recorder, run
from experiments.programs import KERNELS, accelerator_block
from tests.commands import bankcost


@pytest.fixture(autouse=True)
def short_timing(monkeypatch):
    monkeypatch.setattr(recorder, "_TIMED_SECONDS", 0)


def only(monkeypatch, name):
    monkeypatch.setattr(run, "KERNELS", {name: kernels.KERNELS[name]})


def test_every_kernel_passes_and_has_a_rate():
    done = bankcost("devices", "--check")
    assert done.returncode == 0, done.stdout
    passed = re.findall(r"(\w+) +passed .* exact +[1-9][\d,]* \w+/s", done.stdout)
    assert passed == ["pivots", "pNWCR", "constrained", "priced", "posterior", "contagion"]
    assert re.findall(r"^  (\w+) +[1-9][\d,]* moves/s", done.stdout, re.M) == ["scan", "bisection"]
    assert f"JAX {jax.__version__}" in done.stdout
    assert "Best batch width: " in done.stdout


def test_an_accelerators_batches_are_swept_as_far_as_memory_allows(monkeypatch):
    only(monkeypatch, "pivots")
    monkeypatch.setattr(run, "_ACCELERATOR_WIDTHS", (2, 10**6))
    monkeypatch.setattr(jax, "local_device_count", lambda: 1)
    monkeypatch.setattr("bankcost_jax.methods.decreasing_cost.budget._WIDE_LADDERS", 2)
    lines = []
    assert run.self_test(Batches(jax.devices()[:1]), lines.append), lines
    assert lines[-2].endswith("not tried, to save memory")
    assert lines[-1].startswith("Best batch width: 2 × 16 chains. Searches aim at ")


def cent_lost(lanes, number, ladder):
    tables = np.array(ladder.tables)
    tables[tables > 10**9] -= 1
    return ladder._replace(tables=tables)


def mispriced(lanes, number, ladder):
    return ladder._replace(best_cost=ladder.best_cost + 0.1)


def stuck(lanes, number, ladder):
    return lanes.began[number]


def unsteady(lanes, number, ladder):
    return ladder._replace(rungs=np.roll(ladder.rungs, number))


def crashing(lanes, number, ladder):
    raise jax.errors.JaxRuntimeError("INTERNAL: an illegal memory access\nwas encountered")


@pytest.mark.parametrize(
    ("fault", "message"),
    [
        (cent_lost, "The network misses a bank's assets"),
        (mispriced, "The device prices a network at"),
        (stuck, "No chain has moved"),
        (unsteady, "the same block gave different results"),
        (crashing, "JaxRuntimeError: INTERNAL: an illegal memory access was encountered"),
    ],
)
def test_a_faulty_device_fails(fault, message, monkeypatch):
    class Faulty(_CoreLanes):
        def states(self, numbers):
            return list(map(partial(fault, self), numbers, super().states(numbers)))

    def open_faulty(self, program, fixed, states):
        lanes = Faulty(self, program, fixed, states)
        lanes.began = states
        return lanes

    only(monkeypatch, "pivots")
    monkeypatch.setattr(Cores, "open", open_faulty)
    done = bankcost("devices", "--check")
    assert done.returncode == 1
    assert re.search(f"pivots +FAILED .*{message}", done.stdout)


def test_a_wrong_cascade_fails(monkeypatch):
    only(monkeypatch, "contagion")
    monkeypatch.setattr(kernels, "contagion", partial(kernels.contagion, lgd=0.99))
    assert "counts other failures than the host" in bankcost("devices", "--check").stdout


def primitives(jaxpr):
    for equation in jaxpr.eqns:
        yield equation.primitive.name
        for inner in itertools.chain(equation.params.values(), equation.params.get("branches", ())):
            if hasattr(inner, "eqns"):
                yield from primitives(inner)


@pytest.mark.parametrize("kernel", KERNELS)
def test_no_loop_of_an_accelerators_block_depends_on_the_data(kernel, monkeypatch):
    """Such a loop waits for the host at every turn. One of fixed length is a scan."""
    monkeypatch.setattr("experiments.programs.paper_cells", lambda: [kernels.CELL])
    block = accelerator_block(kernel, kernels.trial_market(), effort=0.01)
    with jax.enable_x64(True):
        traced = jax.make_jaxpr(partial(block.program.function, *block.program.static))(*block.lane)
    used = set(primitives(traced))
    assert "scan" in used
    assert "while" not in used
