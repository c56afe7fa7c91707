"""Whole commands in new processes, beside the paper's annealer and perhaps another version."""

import re
import tempfile
from collections.abc import Iterator
from itertools import combinations, count
from pathlib import Path
from typing import NamedTuple

import numpy as np

from bankcost_jax import Run, generate, load_run
from bankcost_jax.model.cell import CellCosts, paper_cells
from experiments.benchmark.common import (
    MARKETS,
    PAPER_STEPS,
    ROOT,
    Options,
    market_named,
    measured,
    table,
)
from experiments.benchmark.paper import anneal

Command = list[object]

_LENDERS_PAY = "--alpha", 1, "--gamma-a", 0.7, "--gamma-l", 1


class Measure(NamedTuple):
    seconds: float
    megabytes: float
    cost: float
    """The mean over all networks."""


def _jobs(scratch: Path, options: Options) -> Iterator[tuple[str, list[Command]]]:
    """Each label, and the commands that it is the mean of."""

    def generated(banks: int, periods: int = 1) -> Path:
        path = scratch / f"generated_{banks}_{periods}.csv"
        generate(banks, mean=10**6, periods=periods).to_csv(path, index=False)
        return path

    fine, large = MARKETS / "fine100_0.csv", MARKETS / "fine5000_0.csv"
    hundreds = sorted(MARKETS.glob("*100_?.csv"))[: options.markets]
    yield "100 banks, empty cache", [["solve", fine]]
    yield f"100 banks, {len(hundreds)} markets", [["solve", market] for market in hundreds]
    yield "`grid --paper`", [["grid", MARKETS / "coarse100_0.csv", "--paper"]]
    yield "`--samples 100`", [["solve", fine, "--samples", 100]]
    yield "8 periods of 100 banks", [["solve", generated(100, 8)]]
    if options.panel is not None:
        yield options.panel.name, [["solve", options.panel.resolve(), "--negatives", "zero"]]
    yield "1,000 banks", [["solve", MARKETS / "fine1000_0.csv"]]
    yield "5,000 banks", [["solve", large]]
    yield "5,000 banks, α = 1", [["solve", large, *_LENDERS_PAY]]
    yield "50,000 banks", [["solve", generated(50_000)]]


def _remark(run: Run) -> str:
    """What a grid or an ensemble must show besides its cost."""
    results = list(run.results())
    if len({result.cell for result in results}) > 1:
        prices = CellCosts([result.cell for result in results])
        everywhere = np.array([prices(r.network.out_degree, r.network.in_degree) for r in results])
        beaten = (everywhere.min(axis=0) < everywhere.diagonal() - 1e-9).sum()
        return f"{beaten} of {len(results)} beaten by another cell's"
    samples = [sample.edges for sample in results[0].samples]
    if len(samples) == 1:
        return f"gap {np.mean([result.gap for result in results]):.2%}"
    links = [frozenset(zip(e["lender"], e["borrower"], strict=True)) for e in samples]
    alike = np.mean([len(a & b) / len(a | b) for a, b in combinations(links, 2)])
    return f"{len(set(links))} different, mean Jaccard {alike:.2f}"


def run(options: Options) -> None:
    market, few = market_named("coarse100_0"), paper_cells()[4::80]
    annealer = np.mean([anneal(market, cell, PAPER_STEPS)[-1][0] for cell in few])
    roots = [ROOT, *([options.against.resolve()] if options.against else [])]
    numbers, rows = count(), []
    with tempfile.TemporaryDirectory() as name:
        scratch = Path(name)

        def measure(root: Path, command: Command) -> tuple[Measure, str]:
            """Each version has a compilation cache of its own, which is empty at first."""
            out, cache = scratch / f"run{next(numbers)}", scratch / f"cache{roots.index(root)}"
            arguments = ["-m", "bankcost_jax", *command, "--out", out]
            used = measured(arguments, {"JAX_COMPILATION_CACHE_DIR": str(cache)}, root)
            done = load_run(out)  # loading a result checks that it is exact
            return Measure(*used, done.summary["cost"].mean()), _remark(done)

        for label, commands in _jobs(scratch, options):
            if not re.search(options.only, label):
                continue
            # Versions take turns, so that a machine whose speed drifts treats them alike.
            taken = [[measure(root, command) for root in roots] for command in commands]
            ours, *others = np.mean([[one for one, _ in turn] for turn in taken], axis=0)
            row = [label, f"{ours[0]:.1f}", f"{ours[0] / annealer:.2f}", f"{ours[1]:.0f}"]
            row += [f"{ours[2]:,.2f}", taken[0][0][1] if len(commands) == 1 else ""]
            for seconds, memory, cost in (ours / other for other in others):
                row += [f"{seconds:.2f}", f"{memory:.2f}", f"{cost:.5f}"]
            rows.append(row)
    header = ["command", "seconds", "× the annealer", "peak MB", "mean cost", ""]
    header += ["time ratio", "memory ratio", "cost ratio"] * (len(roots) - 1)
    table("Whole commands", header, rows)
