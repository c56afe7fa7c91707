"""Which device a job gets, on a machine whose CPU devices stand in for accelerators."""

import json

import jax
import pytest

from bankcost_jax import InputError
from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime import devices
from bankcost_jax.runtime.placement import place
from tests.commands import ROOT, ended, launch

AS_ACCELERATORS = """
import jax
from bankcost_jax.runtime import devices
devices.accelerators = jax.local_devices
"""
NO_COMPILING = """
from jax._src import compiler
compiler.compile_or_get_cached = None
"""


@pytest.fixture
def gpu_node(monkeypatch):
    monkeypatch.setattr(devices, "accelerators", jax.local_devices)


@pytest.mark.parametrize(
    ("cells", "periods", "options", "accelerated"),
    [
        ([Cell()], 1, {}, False),
        ([Cell()], 44, {}, False),
        ([Cell()], 1, {"method": "posterior"}, False),
        ([Cell()], 1, {"samples": 200}, True),
        (paper_cells(), 1, {}, True),
        (paper_cells()[:13], 1, {}, False),
        (paper_cells()[:13], 44, {}, True),
        (paper_cells()[:13], 44, {"persistence": 1}, False),
        ([Cell()], 1, {"device": "accelerator"}, True),
        (paper_cells(), 1, {"device": "cpu"}, False),
    ],
)
def test_only_wide_jobs_get_the_accelerator(gpu_node, cells, periods, options, accelerated):
    placement = Job.of(cells, **options).placed(periods).placement
    assert placement.accelerated == accelerated
    assert ("chains at once" in placement.reason) == ("device" not in options)


def test_a_folder_stays_where_it_was_begun_unless_the_user_says_otherwise(gpu_node):
    assert not place("auto", 10**6, 1, before="cpu").accelerated
    assert place("auto", 1, 1, before="gpu").accelerated
    assert not place("cpu", 1, 1, before="gpu").accelerated


def test_a_device_that_is_not_there_is_refused(monkeypatch):
    assert place("auto", 10**6, 1, before="gpu").reason is None
    with pytest.raises(InputError, match="JAX sees no GPU or TPU"):
        place("accelerator", 1, 1)
    monkeypatch.setattr(devices, "accelerators", jax.local_devices)
    monkeypatch.setattr(devices, "processors", list)
    assert place("auto", 1, 1).accelerated
    with pytest.raises(InputError, match="JAX_PLATFORMS leaves the CPU out"):
        place("cpu", 1, 1)


def test_a_second_process_on_the_accelerators_path_compiles_nothing(tmp_path):
    market = ROOT / "experiments" / "markets" / "tiny7_0.csv"
    env = {"JAX_NUM_CPU_DEVICES": "4", "JAX_COMPILATION_CACHE_DIR": str(tmp_path / "cache")}
    for run, before in (("cold", AS_ACCELERATORS), ("warm", AS_ACCELERATORS + NO_COMPILING)):
        options = "--device", "accelerator", "--effort", 0.01, "--out", tmp_path / run
        done = ended(launch("solve", market, *options, before=before, **env))
        assert done.returncode == 0, done.stderr
        assert "since --device asks for it" in done.stderr
        assert len(list(tmp_path.glob("cache/programs/*"))) == 1
    device = json.loads((tmp_path / "warm" / "run.json").read_text(encoding="utf-8"))["device"]
    assert (device["count"], "--device" in device["reason"]) == (4, True)
    assert len({(tmp_path / run / "edges.csv").read_bytes() for run in ("cold", "warm")}) == 1
