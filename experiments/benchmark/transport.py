"""The search with prices beside HiGHS, on fixed-charge transportation problems.

    python -m experiments.benchmark.transport FOLDER [SET ...] [--problems COUNT]

The folder has a subfolder of JSON files for each set, with `supply`, `demand`, `fix_costs` and
`var_costs`, and `best_known.csv` with the columns set, instance and best_known. The folder
`generated` stands for the sets of `FAMILIES`, where the better of both results is the best known.
"""

import argparse
import csv
import json
import math
import sys
import time
import warnings
from collections.abc import Iterator
from itertools import count, islice
from pathlib import Path
from typing import NamedTuple

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax import Result, solve
from bankcost_jax.cli.runtime import configure_jax
from experiments.benchmark.common import table
from experiments.benchmark.milp import solve_milp

FAMILIES = {
    # Lenders, borrowers, the mean size of a lender, the range of fixed costs, and that of rates.
    "30x30_cents": (30, 30, 10**8, (200, 800), (0, 0)),
    "20x60_fixed": (20, 60, 1000, (1600, 6400), (3, 8)),
    "20x60_rates": (20, 60, 1000, (50, 200), (3, 8)),
}
_GENERATED = 3  # problems of each family, unless the command says otherwise


class Transport(NamedTuple):
    supply: NDArray[np.int64]
    demand: NDArray[np.int64]
    fixed: NDArray[np.float64]
    rate: NDArray[np.float64]
    best_known: float = math.nan

    def solved(self, **options: float) -> Result:
        """At α = 1 and γ = 1 the paper's cost is 1 for each link, so that comes off its price."""
        lenders, borrowers = self.fixed.shape
        names = np.array([f"bank {number}" for number in range(lenders + borrowers)])
        row, column = np.indices(self.fixed.shape).reshape(2, -1)
        pairs = {"lender": names[row], "borrower": names[lenders + column]}
        prices = {"cost": self.fixed.ravel() - 1, "rate": self.rate.ravel()}
        totals = np.pad(self.supply, (0, borrowers)), np.pad(self.demand, (lenders, 0))
        cell = {"alpha": 1, "gamma_a": 1, "gamma_l": 1}
        return solve(*totals, names=names, pairs=pd.DataFrame(pairs | prices), **cell, **options)


def published(folder: Path) -> dict[str, list[Transport]]:
    sets: dict[str, list[Transport]] = {}
    with (folder / "best_known.csv").open(newline="") as listing:
        for row in csv.DictReader(listing):
            given = json.loads((folder / row["set"] / f"{row['instance']}.json").read_text())
            arrays = (
                np.array(given[key]) for key in ("supply", "demand", "fix_costs", "var_costs")
            )
            sets.setdefault(row["set"], []).append(Transport(*arrays, float(row["best_known"])))
    return sets


def generated(family: str) -> Iterator[Transport]:
    lenders, borrowers, mean, *ranges = FAMILIES[family]
    for seed in count():
        rng, total = np.random.default_rng(seed), lenders * mean
        sizes = (
            1 + rng.multinomial(total - n, rng.dirichlet([2] * n)) for n in (lenders, borrowers)
        )
        prices = (rng.integers(low, high + 1, (lenders, borrowers)) for low, high in ranges)
        yield Transport(*sizes, *prices)


def measure(name: str, problems: list[Transport], rivals: int | None) -> list[object]:
    """A row of the table. HiGHS gets the first `rivals` problems, and the search's time on each."""
    problems[0].solved(effort=0.001)  # compiles
    gaps: tuple[list[float], list[float]] = [], []
    seconds = []
    for number, problem in enumerate(problems):
        began = time.perf_counter()
        result = problem.solved()
        seconds.append(time.perf_counter() - began)
        costs = [result.cost]
        if rivals is None or number < rivals:
            costs.append(solve_milp(result.market, result.cell, seconds[-1]))
        best = min(costs) if math.isnan(problem.best_known) else problem.best_known
        print(name, number, f"{seconds[-1]:.1f} s:", *costs, "against", best, file=sys.stderr)
        for own, cost in zip(gaps, costs, strict=False):
            own.append(cost / best - 1)
    ours, theirs = map(np.array, gaps)
    rival = f"{theirs.mean():.2%} on {len(theirs)}" if len(theirs) else ""
    times = f"{np.mean(seconds):.1f}, {max(seconds):.1f}"
    return [f"`{name}`", len(ours), times, f"{ours.mean():.2%}", (ours < 1e-9).sum(), rival]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark.transport")
    parser.add_argument("folder", help="of published problems, or `generated`")
    parser.add_argument("sets", nargs="*", help="all by default")
    parser.add_argument("--problems", type=int, help="use only the first so many of each set")
    parser.add_argument("--highs", type=int, help="give HiGHS only the first so many of those")
    asked = parser.parse_args()
    if asked.folder == "generated":
        most = asked.problems or _GENERATED
        sets = {family: list(islice(generated(family), most)) for family in FAMILIES}
    elif (Path(asked.folder) / "best_known.csv").is_file():
        sets = published(Path(asked.folder))
    else:
        parser.error(f"{asked.folder} has no best_known.csv")
    if unknown := set(asked.sets) - set(sets):
        parser.error(f"no such set: {', '.join(unknown)}. There are {', '.join(sets)}")
    configure_jax()
    with warnings.catch_warnings(action="ignore"):
        rows = [
            measure(name, sets[name][: asked.problems], asked.highs) for name in asked.sets or sets
        ]
    header = ["set", "problems", "seconds: mean, most", "above the best known", "at or below it"]
    table("The search at its default effort", [*header, "HiGHS in the same time"], rows)


if __name__ == "__main__":
    main()
