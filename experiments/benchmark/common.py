"""The benchmark's markets, and how it runs commands and prints tables."""

import os
import subprocess
import sys
import time
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path

import pandas as pd

from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.reading import read_totals

ROOT = Path(__file__).resolve().parents[2]
MARKETS = ROOT / "experiments" / "markets"
PAPER_STEPS = 10**7


@dataclass(frozen=True)
class Options:
    """The benchmark's flags."""

    out: Path = Path("out/benchmark")
    markets: int | None = None
    against: Path | None = None
    panel: Path | None = None
    only: str = ""


def market_named(name: str) -> Market:
    return prepare(read_totals(MARKETS / f"{name}.csv").periods[0], Rules("strict"))


def best_known(*sizes: int) -> pd.DataFrame:
    """The listed problems on markets of these sizes, with a `cell` column."""
    table = pd.read_csv(MARKETS / "best_known.csv")
    table["cell"] = list(map(Cell, table["alpha"], table["gamma_a"], table["gamma_l"]))
    return table[table["market"].str.extract(r"(\d+)_")[0].astype(int).isin(sizes)]


def hundred_banks(options: Options) -> pd.DataFrame:
    """The problems of 100 banks, on as many markets of each kind as `--markets` allows."""
    problems = best_known(100)
    number = problems["market"].str.rpartition("_")[2].astype(int)
    return problems[number < (options.markets or len(problems))]


def cell_text(cell: Cell) -> str:
    return f"({cell.alpha:g}, {cell.gamma_a:g}, {cell.gamma_l:g})"


def measured(
    arguments: Sequence[object], env: Mapping[str, str] | None = None, root: Path = ROOT
) -> tuple[float, float]:
    """Seconds and peak megabytes of a new Python process in the checkout at `root`."""
    # A child's peak starts from its parent's size, so a small process stands between the two.
    launcher = (
        "import os, subprocess, sys;"
        "child = subprocess.Popen(sys.argv[1:], stdout=subprocess.DEVNULL);"
        "_, status, usage = os.wait4(child.pid, 0);"
        "print(usage.ru_maxrss); sys.exit(status != 0)"
    )
    command = [sys.executable, "-c", launcher, sys.executable, *map(str, arguments)]
    began = time.perf_counter()
    done = subprocess.run(
        command, capture_output=True, text=True, cwd=root, env=os.environ | dict(env or {})
    )
    seconds = time.perf_counter() - began
    if done.returncode:
        raise RuntimeError(done.stderr)
    return seconds, int(done.stdout) / (2**20 if sys.platform == "darwin" else 2**10)


def table(title: str, header: Sequence[str], rows: Iterable[Sequence[object]]) -> None:
    lines = [header, ["---"] * len(header), *rows]
    print(f"\n### {title}\n")
    print("\n".join("| " + " | ".join(map(str, line)) + " |" for line in lines), flush=True)
