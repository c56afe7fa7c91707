"""How far the bounds with prices lie below the best known costs of transportation problems.

    python -m experiments.benchmark.price_bounds FOLDER [--problems COUNT]

The folder is as for `experiments.benchmark.transport`.
"""

import argparse
import warnings
from pathlib import Path

import numpy as np

from bankcost_jax.bounds.tight import tight_bounds
from bankcost_jax.cli.runtime import configure_jax
from experiments.benchmark.common import table
from experiments.benchmark.transport import Transport, published


def shortfalls(problem: Transport) -> list[float]:
    """Of the quick bound and of the tight one, as shares of the best known cost."""
    with warnings.catch_warnings(action="ignore"):
        result = problem.solved(effort=0.001)
    tight = tight_bounds(result.market, [result.cell]).bounds.item()
    return [1 - bound / problem.best_known for bound in (result.lower_bound, tight)]


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark.price_bounds")
    parser.add_argument("folder", type=Path)
    parser.add_argument("--problems", type=int, help="use only the first so many of each set")
    asked = parser.parse_args()
    configure_jax()
    rows = []
    for name, problems in published(asked.folder).items():
        found = np.array([shortfalls(problem) for problem in problems[: asked.problems]])
        if (found < 0).any():
            raise SystemExit(f"A bound is above a best known cost in {name}.")
        rows.append([f"`{name}`", len(found), *(f"{mean:.1%}" for mean in found.mean(axis=0))])
    table("Below the best known cost", ["set", "problems", "quick bound", "tight bound"], rows)


if __name__ == "__main__":
    main()
