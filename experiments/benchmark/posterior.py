"""The posterior sampler: its steps against one compiled thread, and whole commands."""

import tempfile
import time
from pathlib import Path

import numpy as np

from bankcost_jax import load_run
from bankcost_jax.model.cell import Cell
from bankcost_jax.runtime.context import local_executor
from bankcost_jax.runtime.lanes import never
from experiments.benchmark import posterior_thread
from experiments.benchmark.common import MARKETS, Options, market_named, measured, table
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


def command(path: Path, scratch: Path) -> list[object]:
    """A run at the defaults, after a brief one that fills the cache of compiled code."""
    solve = ["-m", "bankcost_jax", "solve", path, "--method", "posterior", "--out"]
    measured([*solve, scratch / f"{path.stem}_brief", "--effort", 1e-4])
    seconds, megabytes = measured([*solve, scratch / path.stem])
    found = load_run(scratch / path.stem).summary.iloc[0]
    diagnostics = f"{found['r_hat']:.2f}", f"{found['effective_samples']:.0f}"
    return [f"{seconds:.1f}", f"{megabytes:,.0f}", *diagnostics]


def run(options: Options) -> None:
    """With `--markets`, the market of 1,000 banks is left out."""
    sizes = (100,) if options.markets else (100, 1000)
    rows = []
    for banks in sizes:
        chains, together, alone, ratio = step_rates(f"fine{banks}_0")
        rows.append([banks, chains, f"{together / 1e6:.1f}", f"{alone / 1e6:.1f}", f"{ratio:.2f}"])
    header = ["banks", "chains", "all cores, millions", "one thread, millions", "ratio"]
    table("The posterior's steps a second", header, rows)

    rows = []
    with tempfile.TemporaryDirectory() as folder:
        for banks in sizes:
            rows.append([banks, *command(MARKETS / f"fine{banks}_0.csv", Path(folder))])
    header = ["banks", "seconds", "peak MB", "R-hat", "effective samples"]
    table("100 posterior samples", header, rows)
