"""Four usual jobs: their time on this CPU, and the steps that an accelerator would take in turn.

Those steps, times the kernels of one step from `experiments.compile_a100`, times the few
microseconds that a kernel takes, estimate a GPU's time. Compilation is left out on both sides.
"""

import math
import time
from collections.abc import Sequence
from unittest.mock import patch

import jax

from bankcost_jax import generate
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch
from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.model.market import Market
from bankcost_jax.reading import read_totals
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime import devices
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.placement import MARKETS_AT_ONCE
from bankcost_jax.runtime.watcher import Watcher
from experiments.benchmark.common import Options, market_named, table
from experiments.programs import Observer, Trap

_QUARTERS = 44


def _search_steps(job: Job, markets: Sequence[Market]) -> int:
    """At most, since a search that stalls ends early."""
    plan = MarketSearch(markets[0], job.cells, job.settings, Context(executor=Trap(False))).plan
    return math.ceil(len(markets) / MARKETS_AT_ONCE) * plan.blocks * plan.rounds * plan.steps


def run(options: Options) -> None:
    one, solve = [market_named("fine100_0")], Job.of([Cell()])
    quarters = solve.prepare(read_totals(generate(100, mean=10**6, periods=_QUARTERS)).periods)
    jobs = {
        "a single solve": (solve, one),
        "a posterior": (Job.of([Cell()], "posterior"), one),
        "the paper's grid": (Job.of(paper_cells()), one),
        f"{_QUARTERS} quarters": (solve, quarters),
    }
    rows = []
    for label, (job, markets) in jobs.items():
        observer = Observer()
        list(job.solve({0: markets[0]}, Watcher(), observer))  # compiles
        # The sampler's plan is the same on every device.
        steps = _search_steps(job, markets) if job.method.uses_cells else observer.steps
        began = time.perf_counter()
        list(job.solve(dict(enumerate(markets)), Watcher()))
        seconds = time.perf_counter() - began
        with patch.object(devices, "accelerators", jax.local_devices):
            chosen = "accelerator" if job.placed(len(markets)).placement.accelerated else "CPU"
        chains = job.method.chains(len(job.cells), job.settings) * min(
            len(markets), MARKETS_AT_ONCE
        )
        rows.append([label, f"{chains:,}", chosen, f"{seconds:.1f}", f"{steps:,}"])
    header = ["100 banks", "chains at once", "device", "CPU seconds", "an accelerator's steps"]
    table("Where a job runs", header, rows)
