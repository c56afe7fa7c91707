"""The search under side information: beside a MILP on 100 banks, and alone on 1,000."""

import math
import tempfile
import time
import warnings
from collections.abc import Iterator
from itertools import islice
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax import generate, load_run, solve
from bankcost_jax.model.cell import Cell
from experiments.benchmark.common import MARKETS, Options, cell_text, measured, table
from experiments.benchmark.milp import solve_milp

LIMIT = 0.25
_MILP_TIME = 10  # times the search's
_BANKS, _LINKS, _KNOWN = 1000, 12_000, 5000


def _problems() -> Iterator[tuple[str, Cell, dict[str, Any]]]:
    """A market's name, a cell, and the other keywords of `solve`."""
    cases = [("fine100_0", Cell()), ("coarse100_0", Cell(0.5, 0.9, 0.9))]
    cases += [("fine100_1", Cell(1, 1, 1)), ("coarse100_1", Cell(1, 0.7, 1))]
    for seed, (name, cell) in enumerate(cases):
        banks = pd.read_csv(MARKETS / f"{name}.csv", index_col="bank")
        totals = {"assets": banks["assets"], "liabilities": banks["liabilities"]}
        # The median lender may put half of its assets into one link.
        share = np.random.default_rng(seed).lognormal(math.log(0.5), 0.6, len(banks))
        equity = np.ceil(banks["assets"] * share) / LIMIT
        yield name, cell, {**totals, "equity": equity, "limit": LIMIT}


def _beside_milp(markets: int | None) -> None:
    rows = []
    for name, cell, keywords in islice(_problems(), markets):
        keywords |= {"alpha": cell.alpha, "gamma_a": cell.gamma_a, "gamma_l": cell.gamma_l}
        solve(**keywords, effort=0.01)  # compiles
        began = time.perf_counter()
        result = solve(**keywords)
        seconds = time.perf_counter() - began
        milp = solve_milp(result.market, cell, _MILP_TIME * seconds)
        rival = [f"{milp:.2f}", f"{milp / result.cost:.3f}"] if milp < math.inf else ["none", ""]
        own = [f"{seconds:.1f}", f"{result.lower_bound:.2f}", f"{result.cost:.2f}"]
        rows.append([f"`{name}`", cell_text(cell), *own, *rival])
    header = ["market", "cell", "seconds", "bound", "search", "MILP", "MILP / search"]
    table(f"100 banks, and HiGHS with {_MILP_TIME} times the search's time", header, rows)


def large_market(banks: int, links: int, known: int) -> tuple[pd.DataFrame, pd.DataFrame]:
    """The totals and equity of a drawn network that keeps the limit, and some of its links."""
    rng, drawn = np.random.default_rng(0), generate(banks, mean=10**8)
    weight = np.sqrt(np.outer(drawn["assets"].astype(float), drawn["liabilities"]))
    np.fill_diagonal(weight, 0)
    pairs = rng.choice(weight.size, links, replace=False, p=(weight / weight.sum()).ravel())
    amounts = np.zeros(weight.shape, dtype=np.int64)
    amounts.flat[pairs] = np.ceil(weight.flat[pairs] * rng.lognormal(0, 1.5, links))
    names = drawn["bank"].to_numpy()
    lender, borrower = np.divmod(rng.choice(pairs, known, replace=False), banks)
    totals = {"bank": names, "assets": amounts.sum(axis=1), "liabilities": amounts.sum(axis=0)}
    edges = {"lender": names[lender], "borrower": names[borrower]}
    return (
        pd.DataFrame({**totals, "equity": np.maximum(amounts.max(axis=1), 1) / LIMIT}),
        pd.DataFrame({**edges, "amount": amounts[lender, borrower]}),
    )


def _large() -> None:
    rows, times = [], []
    with tempfile.TemporaryDirectory() as name:
        folder = Path(name)
        banks, known = folder / "banks.csv", folder / "known.csv"
        for frame, path in zip(large_market(_BANKS, _LINKS, _KNOWN), (banks, known), strict=True):
            frame.to_csv(path, index=False)
        side = ["--known", known, "--limit", LIMIT]
        for given, flags in (("totals", []), (f"{_KNOWN:,} known links, limits", side)):
            out = folder / f"run{len(rows)}"
            command = ["-m", "bankcost_jax", "solve", banks, *flags, "--out", out]
            seconds, megabytes = measured(command, {"JAX_COMPILATION_CACHE_DIR": str(out) + "c"})
            (result,) = load_run(out).results()  # loading a result checks that it is exact
            times.append(seconds)
            used = [f"{seconds:.1f}", f"{seconds / times[0]:.1f}", f"{megabytes:.0f}"]
            rows.append([given, *used, f"{result.links:,}", f"{result.gap:.2%}"])
    header = ["given", "seconds", "× totals alone", "peak MB", "links", "gap"]
    table(f"{_BANKS:,} banks: the whole command, with an empty compilation cache", header, rows)


def run(options: Options) -> None:
    with warnings.catch_warnings(action="ignore"):
        _beside_milp(options.markets)
    if options.markets is None:
        _large()
