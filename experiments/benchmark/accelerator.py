"""The accelerator's path on CPU devices, against the CPU's own, at default effort.

It has the accelerator's plan, kernels, batches and sharding, so its costs are those that a GPU
should give. Its times say nothing. `JAX_NUM_CPU_DEVICES` sets the number of devices.
"""

import jax
import numpy as np

from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.batches import Batches
from bankcost_jax.runtime.context import local_executor
from bankcost_jax.runtime.watcher import Watcher
from experiments.benchmark.common import Options, market_named, table


def run(options: Options) -> None:
    devices, market, rows = jax.devices("cpu"), market_named("fine100_0"), []
    for label, cells in (("`grid --paper`", paper_cells()), ("a single solve", [Cell()])):
        costs = []
        for executor in (local_executor(accelerated=False), Batches(devices)):
            ((_, results),) = Job.of(cells).solve({0: market}, Watcher(), executor)
            costs.append(np.array([result.cost for result in results]))
        ratios = costs[1] / costs[0]
        rows.append([label, *(f"{x:.4f}" for x in (ratios.mean(), ratios.min(), ratios.max()))])
    title = f"Cost on the accelerator's path / on the CPU's, with {len(devices)} devices"
    table(title, ["fine100_0", "mean", "lowest cell", "highest cell"], rows)
