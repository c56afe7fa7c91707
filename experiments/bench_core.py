"""Time the core fit on 5,000-bank forests, against networkx's k-core of the same networks.

    python experiments/bench_core.py

Both sides start from the same edge table and run in turn, so the ratio holds on a busy machine.
The k-core is a different quantity. It stands for one linear pass over a graph in Python.
"""

import argparse
import time
from collections.abc import Callable

import networkx as nx
import pandas as pd

from bankcost_jax.api.generate import generate
from bankcost_jax.api.measure import core_periphery
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.cell import Cell
from bankcost_jax.reading import read_totals
from bankcost_jax.runtime.context import Context


def forests(banks: int) -> dict[str, pd.DataFrame]:
    """Networks of about two links a bank: with large hubs, and with small ones."""
    totals = read_totals(generate(banks, mean=1_000_000)).periods[0]
    market = prepare(totals, Rules())
    tables = {}
    for method in ("random-nwcr", "hk3"):
        (network,) = (
            METHODS[method].solve(market, [Cell()], Settings(), Context()).found[0].networks
        )
        tables[method] = pd.DataFrame(
            {"lender": network.lender, "borrower": network.borrower, "amount": network.amount}
        )
    return tables


def k_core(edges: pd.DataFrame) -> dict[int, int]:
    return nx.core_number(nx.from_pandas_edgelist(edges, "lender", "borrower"))


def seconds(function: Callable[[pd.DataFrame], object], edges: pd.DataFrame) -> float:
    start = time.perf_counter()
    function(edges)
    return time.perf_counter() - start


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("--banks", type=int, default=5000)
    parser.add_argument("--repeats", type=int, default=7)
    options = parser.parse_args()
    print(f"{'network':12} {'links':>7} {'core':>5} proved   fit ms  k-core ms  fit / k-core")
    for method, edges in forests(options.banks).items():
        fit = core_periphery(edges)
        runs = [
            (seconds(core_periphery, edges), seconds(k_core, edges)) for _ in range(options.repeats)
        ]
        ours, baseline = map(min, zip(*runs, strict=True))
        print(
            f"{method:12} {len(edges):7,} {len(fit['core']):5} {fit['proved']!s:6} "
            f"{1000 * ours:8.1f} {1000 * baseline:10.1f} {ours / baseline:13.2f}"
        )


if __name__ == "__main__":
    main()
