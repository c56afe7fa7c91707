"""Compile the methods' real blocks for an NVIDIA A100, on a machine that has none.

Prints the kernels that one step launches, the loops that would wait for the host, and device
memory. Nothing is run. It needs JAX's CUDA plugin, but none of the CUDA libraries:

    pip install --no-deps jax-cuda12-plugin==V jax-cuda12-pjrt==V nvidia-cuda-nvcc-cu12

where V is the installed version of jax. Then run `python -m experiments.compile_a100`.
"""

import argparse
import os
import re
from typing import Any

os.environ["JAX_PLATFORMS"] = "cpu"

import jax
import numpy as np
from jax.experimental.topologies import get_topology_desc
from jax.sharding import Mesh, NamedSharding, PartitionSpec

from bankcost_jax.runtime.batches import batch_function
from experiments.benchmark.common import market_named, table
from experiments.programs import KERNELS, Block, accelerator_block

_A100 = """
platform_name: "CUDA"
device_description_str: "A100 80GB"
gpu_device_info {
  threads_per_block_limit: 1024  threads_per_warp: 32  threads_per_core_limit: 2048
  shared_memory_per_block: 49152  shared_memory_per_block_optin: 166912
  shared_memory_per_core: 167936  core_count: 108  fpus_per_core: 64
  block_dim_limit_x: 2147483647  block_dim_limit_y: 65535  block_dim_limit_z: 65535
  memory_bandwidth: 2039040000000  l2_cache_size: 41943040  clock_rate_ghz: 1.41
  device_memory_size: 85100068864
  registers_per_core_limit: 65536  registers_per_block_limit: 65536
  cuda_compute_capability { major: 8 }
}
"""
_LAUNCH = re.compile(r" (fusion|custom-call|copy|sort|scatter)\(")


def _computations(hlo: str) -> dict[str, list[str]]:
    found = re.findall(r"^(?:ENTRY )?%(\S+) \(.*?\{\n(.*?)^\}", hlo, re.MULTILINE | re.DOTALL)
    return {name: body.splitlines() for name, body in found}


def _kernels(name: str, computations: dict[str, list[str]]) -> int:
    """Launches in one pass through a computation, with every inner loop's counted out."""
    launches = 0
    for line in computations[name]:
        if " while(" in line:
            launches += (_trips(line) or 1) * _kernels(_body(line), computations)
        elif " call(" in line:
            launches += _kernels(re.findall(r"to_apply=%([\w.\-]+)", line)[0], computations)
        else:
            launches += bool(_LAUNCH.search(line))
    return launches


def _body(loop: str) -> str:
    return re.findall(r"body=%([\w.\-]+)", loop)[0]


def _trips(loop: str) -> int | None:
    known = re.search(r'known_trip_count":\{"n":"(\d+)"', loop)
    return int(known[1]) if known else None


def measure(label: str, block: Block, markets: int, mesh: Mesh) -> list[object]:
    """One launch for so many markets at once. What it does between steps is spread over them."""
    sharding = NamedSharding(mesh, PartitionSpec("lanes"))

    def batched(leaf: Any) -> jax.ShapeDtypeStruct:
        return jax.ShapeDtypeStruct((block.lanes, *np.shape(leaf)), leaf.dtype, sharding=sharding)

    chunk = jax.tree.map(batched, (np.True_, *block.lane))
    with jax.enable_x64(True):
        compiled = batch_function(block.program, mesh).lower(*[chunk] * markets).compile()
    computations = _computations(hlo := compiled.as_text())
    loops = [line for lines in computations.values() for line in lines if " while(" in line]
    entry = re.findall(r"^ENTRY %(\S+)", hlo, re.MULTILINE)[0]
    step = round(_kernels(entry, computations) / block.steps)
    memory = compiled.memory_analysis()
    held = memory.argument_size_in_bytes + memory.output_size_in_bytes + memory.temp_size_in_bytes
    waits = sum(_trips(loop) is None for loop in loops)
    chains = markets * block.lanes * len(block.lane[2][0])
    return [label, markets, f"{chains:,}", step, waits, f"{held / 2**20:,.0f}"]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.compile_a100")
    parser.add_argument("kernels", nargs="*", help=f"any of {', '.join(KERNELS)}; all by default")
    parser.add_argument("--markets", type=int, default=11, help="in one launch; 11 grids fill one")
    asked = parser.parse_args()
    if unknown := set(asked.kernels) - set(KERNELS):
        parser.error(f"no such kernel: {', '.join(unknown)}")
    topology = get_topology_desc(platform="cuda", target_config=_A100, topology="1x1x1")
    mesh = Mesh(np.array(topology.devices), ("lanes",))
    market, rows = market_named("fine100_0"), []
    for kernel in asked.kernels or KERNELS:
        rows.append(measure(kernel, accelerator_block(kernel, market), asked.markets, mesh))
    header = ["kernel", "markets", "chains", "kernels a step", "loops that wait for the host"]
    title = f"Compiled for an A100 by JAX {jax.__version__}, and not run"
    table(title, [*header, "device MB"], rows)


if __name__ == "__main__":
    main()
