"""The posterior sampler: its steps against one compiled thread, and whole commands."""

import tempfile
import time
from pathlib import Path

import numpy as np
import pandas as pd

from bankcost_jax import load_run
from bankcost_jax.model.cell import Cell
from bankcost_jax.runtime.context import local_executor
from bankcost_jax.runtime.lanes import never
from experiments.benchmark import posterior_thread
from experiments.benchmark.common import MARKETS, ROOT, Options, market_named, measured, table
from experiments.programs import first_block

_REPEATS = 7


def step_rates(name: str) -> tuple[int, float, float, float]:
    """Chains, steps a second on all devices and on the thread, and the ratio of the two.

    Blocks are those of a default run. They take turns with the thread, which goes on from the
    same networks, so that a machine whose speed drifts treats both alike.
    """
    executor = local_executor()
    block = first_block(market_named(name), [Cell()], executor.cpu, method="posterior")
    (target, task, links), each = block.lane, block.program.static[0]
    lanes = executor.open(block.program, [target] * block.lanes, [links] * block.lanes)
    steps, rates = len(task.keys) * int(task.rounds) * each.steps, []
    rng = np.random.default_rng(0)
    for _ in range(1 + _REPEATS):  # the first compiles
        keys = rng.integers(2**32, size=(block.lanes, len(task.keys)), dtype=np.uint32)
        (links,), began = lanes.states([0]), time.perf_counter()
        lanes.run({lane: task._replace(keys=own) for lane, own in enumerate(keys)}, never)
        between = time.perf_counter()
        posterior_thread.advance(each, int(task.rounds), keys[0], target, links)
        alone = steps / (time.perf_counter() - between)
        together = block.lanes * steps / (between - began)
        rates.append((together, alone, together / alone))
    together, alone, ratio = np.median(rates[1:], axis=0)
    return block.lanes * len(task.keys), together, alone, ratio


def command(path: Path, root: Path) -> tuple[float, float, pd.Series]:
    """Seconds, peak megabytes and the summary of a run at the defaults, in the checkout at `root`.

    A brief run fills the cache of compiled code first.
    """
    solve = ["-m", "bankcost_jax", "solve", path.resolve(), "--method", "posterior", "--out"]
    with tempfile.TemporaryDirectory() as folder:
        measured([*solve, Path(folder, "brief"), "--effort", 1e-4], root=root)
        used = measured([*solve, Path(folder, "run")], root=root)
        return *used, load_run(Path(folder, "run")).summary.iloc[0]


def run(options: Options) -> None:
    """With `--markets`, the market of 1,000 banks is left out. `--panel` adds a file of totals."""
    sizes = (100,) if options.markets else (100, 1000)
    rows = []
    for banks in sizes:
        chains, together, alone, ratio = step_rates(f"fine{banks}_0")
        rows.append([banks, chains, f"{together / 1e6:.1f}", f"{alone / 1e6:.1f}", f"{ratio:.2f}"])
    header = ["banks", "chains", "all cores, millions", "one thread, millions", "ratio"]
    table("The posterior's steps a second", header, rows)

    rows = []
    for path in filter(None, [*(MARKETS / f"fine{banks}_0.csv" for banks in sizes), options.panel]):
        seconds, megabytes, found = command(path, ROOT)
        other = command(path, options.against.resolve())[0] if options.against else None
        used = f"{seconds:.1f}", f"{seconds / other:.2f}" if other else "", f"{megabytes:,.0f}"
        rows.append([path.stem, *used, f"{found['r_hat']:.2f}", f"{found['ess_bulk']:.0f}"])
    header = ["market", "seconds", "ratio to --against", "peak MB", "R-hat", "bulk ESS"]
    table("100 posterior samples", header, rows)
