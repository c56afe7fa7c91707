"""Whole commands in new processes: start-up, large markets, the grid, panels and samples."""

from itertools import count
from pathlib import Path

import numpy as np

from bankcost_jax import Run, generate, load_run, network_cost
from bankcost_jax.model.cell import Cell, Prices, paper_cells
from experiments.benchmark.common import (
    MARKETS,
    PAPER_STEPS,
    best_known,
    cell_text,
    market_named,
    measured,
    table,
)
from experiments.benchmark.paper import anneal


class Commands:
    """All runs share one compilation cache, which is empty at first."""

    def __init__(self, scratch: Path) -> None:
        self.scratch, self.numbers = scratch, count()
        market = market_named("coarse100_0")
        few = paper_cells()[4::80]
        self.annealed = len(few)
        self.annealer = np.mean([anneal(market, cell, PAPER_STEPS)[-1][0] for cell in few])

    def bankcost(self, *arguments: object) -> tuple[float, float, Run]:
        out = self.scratch / f"run{next(self.numbers)}"
        cache = {"JAX_COMPILATION_CACHE_DIR": str(self.scratch / "cache")}
        seconds, megabytes = measured(["-m", "bankcost_jax", *arguments, "--out", out], cache)
        return seconds, megabytes, load_run(out)

    def solve(self, file: Path, cell: Cell, *more: object) -> tuple[float, float, Run]:
        flags = "--alpha", cell.alpha, "--gamma-a", cell.gamma_a, "--gamma-l", cell.gamma_l
        return self.bankcost("solve", file, *flags, *more)

    def generated(self, banks: int, periods: int = 1) -> Path:
        path = self.scratch / f"generated{next(self.numbers)}.csv"
        generate(banks, mean=10**6, periods=periods).to_csv(path, index=False)
        return path

    def start(self) -> None:
        rows = []
        for cache, cell in (("empty", Cell()), ("warm", Cell()), ("warm", Cell(1, 1, 1))):
            seconds, megabytes, _ = self.solve(MARKETS / "fine100_0.csv", cell)
            ratio = seconds / self.annealer
            rows.append(
                [cache, cell_text(cell), f"{seconds:.1f}", f"{ratio:.2f}", f"{megabytes:.0f}"]
            )
        header = ["compilation cache", "cell", "seconds", "× one annealer run", "peak MB"]
        table("Whole command, 100 banks", header, rows)

    def large(self) -> None:
        known = best_known(1000, 5000)
        problems = [(MARKETS / f"{p.market}.csv", p.cell, p.best_known) for p in known.itertuples()]
        huge = self.generated(50_000)
        problems += [(huge, cell, None) for cell in known["cell"].unique()]
        measures = []
        for file, cell, best in problems:
            seconds, megabytes, run = self.solve(file, cell)
            measures.append((run.result(), best, seconds, megabytes))
        base = {r.cell: (s, mb) for r, _, s, mb in measures if len(r.banks) == 5000}
        rows = [
            [
                f"{len(result.banks):,}",
                cell_text(result.cell),
                f"{result.cost:,.2f}",
                f"{result.cost / best:.4f}" if best else "",
                f"{result.gap:.2%}",
                f"{seconds:.1f} ({seconds / base[result.cell][0]:.2f})",
                f"{megabytes:.0f} ({megabytes / base[result.cell][1]:.2f})",
            ]
            for result, best, seconds, megabytes in measures
        ]
        header = [
            "banks",
            "cell",
            "cost",
            "/ best known",
            "gap",
            "seconds (× 5,000)",
            "peak MB (× 5,000)",
        ]
        table("Large markets", header, rows)

    def grid(self) -> None:
        seconds, megabytes, run = self.bankcost("grid", MARKETS / "coarse100_0.csv", "--paper")
        results = list(run.results())  # the loader checks every network's margins
        prices = Prices([result.cell for result in results])
        everywhere = np.array([prices(r.network.out_degree, r.network.in_degree) for r in results])
        beaten = (everywhere.min(axis=0) < everywhere.diagonal() - 1e-9).sum()
        costs = {result.cell: result.cost for result in results}
        known = best_known(100).query("market == 'coarse100_0'")
        ratio = np.mean([costs[p.cell] / p.best_known for p in known.itertuples()])
        header = ["exact networks", "mean / best known", "beaten by another cell", "seconds"]
        header += [f"× 195 annealer runs (from {self.annealed})", "peak MB"]
        share = seconds / (len(results) * self.annealer)
        row = [
            len(results),
            f"{ratio:.4f}",
            beaten,
            f"{seconds:.1f}",
            f"{share:.3f}",
            f"{megabytes:.0f}",
        ]
        table("The paper's grid on coarse100_0", header, [row])

    def panel(self) -> None:
        files = [self.generated(100, periods) for periods in (1, 8, 80)]
        measures = [self.solve(file, Cell())[:2] for file in files][1:]  # the first warms the cache
        first_seconds, first_megabytes = measures[0]
        rows = [
            [
                periods,
                f"{s:.1f} ({s / first_seconds:.2f})",
                f"{mb:.0f} ({mb / first_megabytes:.2f})",
            ]
            for periods, (s, mb) in zip((8, 80), measures, strict=True)
        ]
        table("Panels of 100 banks", ["periods", "seconds (× 8)", "peak MB (× 8)"], rows)

    def samples(self) -> None:
        rows = []
        for problem in best_known(100).query("market.str.endswith('_0')").itertuples():
            if problem.cell != Cell():
                continue
            seconds, _, run = self.solve(
                MARKETS / f"{problem.market}.csv", Cell(), "--samples", 100
            )
            edges = [sample.edges for sample in run.result().samples]
            different = len(
                {frozenset(zip(e["lender"], e["borrower"], strict=True)) for e in edges}
            )
            dearest = max(map(network_cost, edges)) / problem.best_known
            ratio = seconds / self.annealer
            rows.append(
                [problem.market, different, f"{dearest:.4f}", f"{seconds:.1f}", f"{ratio:.2f}"]
            )
        header = [
            "market",
            "different networks",
            "dearest / best known",
            "seconds",
            "× one annealer run",
        ]
        table("100 samples", header, rows)
