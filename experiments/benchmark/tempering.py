"""Parallel tempering against independent annealing restarts, in both searches.

Both get the same kernel, starts, chains and number of moves, and neither stops early. A restart
is one chain that cools on its own, from the ladder's first hottest rung to its last coldest. Built
starts leave little to gain, so both also run from one plain ordering.
"""

from collections.abc import Iterator
from copy import copy
from unittest.mock import patch

import numpy as np
import pandas as pd

from bankcost_jax.methods.decreasing_cost.kernels.tempering import Report, Tally
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch
from bankcost_jax.methods.decreasing_cost.orderings import Orderings
from bankcost_jax.methods.decreasing_cost.spaces import Space
from bankcost_jax.methods.decreasing_cost.starts.orders import without_self_loan
from bankcost_jax.methods.settings import SEARCHES, Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.runtime.context import Context
from experiments.benchmark.common import Options, hundred_banks, market_named, table
from experiments.programs import Observer

_TIE = 1e-9


def _finished(started: MarketSearch, restarts: bool) -> tuple[float, list[Tally]]:
    """The cost that a copy of the search reaches, and the tally of each of its blocks."""
    search, observer = copy(started), Observer()
    search.costs, search.best = started.costs.copy(), dict(started.best)
    search.context = Context(executor=observer)
    with patch.object(Space, "patience", 1.0), patch.object(search, "start", lambda: True):
        if restarts:
            # Swaps between equal temperatures change nothing, so the chains are independent.
            search.space = copy(started.space)
            search.space.coldest = search.space.hottest = Space.hottest[0], Space.coldest[1]
        search.run()
    reports: list[Report] = observer.reports
    return search.costs[0], [report.tally for report in reports]


def _started(market: Market, cell: Cell, name: str) -> Iterator[tuple[str, MarketSearch]]:
    orderings = Orderings(market)
    plain = orderings.network(orderings.table(without_self_loan(orderings.nodes)))
    for starts, given in (("built", []), ("plain", [plain])):
        search = MarketSearch(market, [cell], Settings(search=name), Context(), given)
        search.start()
        yield starts, search


def run(options: Options) -> None:
    rows, tallies = [], {name: [] for name in SEARCHES}
    for problem in hundred_banks(options).itertuples():
        for name in SEARCHES:
            for starts, search in _started(market_named(problem.market), problem.cell, name):
                (tempered, seen), (annealed, _) = (_finished(search, one) for one in (False, True))
                tallies[name] += seen * (starts == "built")
                costs = np.array([search.costs[0], tempered, annealed]) / problem.best_known
                rows.append([name, starts, problem.market, *costs])
    columns = ["search", "starts", "market", "start", "tempering", "restarts"]
    results = pd.DataFrame(rows, columns=columns)
    results.to_csv(options.out / "tempering.csv", index=False, float_format="%.5f")

    def row(key: tuple[str, str], some: pd.DataFrame) -> list[object]:
        lead = some["restarts"] - some["tempering"]
        counts = (lead > _TIE).sum(), (lead.abs() <= _TIE).sum(), (lead < -_TIE).sum()
        means = (f"{some[column].mean():.4f}" for column in columns[3:])
        return [
            *key,
            *means,
            f"{lead.mean():.2%} ± {lead.sem():.2%}",
            "{} / {} / {}".format(*counts),
        ]

    table(
        f"Mean cost / best known, on {len(results) // 4} problems of 100 banks",
        [*columns[:2], *columns[3:], "tempering's lead", "wins / ties / losses"],
        [row(*group) for group in results.groupby(columns[:2], sort=False)],
    )
    sums = {name: Tally(*np.sum(own, axis=0)) for name, own in tallies.items()}
    rates = {name: tally.swapped[:-1] / tally.offered[:-1] for name, tally in sums.items()}
    table(
        "Swap rates, from each rung to the next hotter one",
        ["search", *map(str, range(Space.replicas - 1))],
        [[name, *(f"{rate:.2f}" for rate in own)] for name, own in rates.items()],
    )
