"""Small panels that change, and a quick method whose networks show any change in its input."""

import zlib
from dataclasses import dataclass, replace

import numpy as np
import pandas as pd

from bankcost_jax import grid
from bankcost_jax.methods.base import Method
from bankcost_jax.model.constraints import KINDS
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import Found, Outcome
from bankcost_jax.model.totals import Adjustment

BANKS = ["Alder", "=Birch", 'Crédit, "SA"', "007", "two\n2021Q2,lines"]
QUARTERS = ["2021Q1", "2021Q2", "2021Q3", "2021Q4", "2022Q1"]


class Scrambler(Method):
    name = "scrambler"
    accepts = frozenset(KINDS)
    uses_cells = True
    diagnostics = ("noise",)

    def __init__(self):
        self.solved = []

    def solve(self, market, cells, settings, context):
        self.solved.append(market.period)
        (assets, liabilities), capacity = market.open_totals(), market.capacity()
        seen = [market.names, assets.tolist(), liabilities.tolist(), capacity.tolist()]
        seen.append(market.groups)
        if (side := market.constraints) is not None:
            history = side.history if self.reads_history else side.history[-1:]
            seen += [[sorted(observed.links()) for observed in history]]
            seen += [repr(one) for one in (side.costs, side.rates, side.group_totals)]
        noise = zlib.crc32(repr(seen).encode())

        def network(cell, sample):
            rng = np.random.default_rng([noise, int(10 * cell.gamma_a), sample, settings.seed])
            order = rng.permutation(market.size)
            flow = maximum_flow(assets, liabilities[order], capacity[:, order])
            return market.with_known(Network.from_matrix(flow.matrix[:, np.argsort(order)]))

        found = [
            Found(c, [network(c, n) for n in range(settings.samples)], 1, "done", {"noise": noise})
            for c in cells
        ]
        return Outcome(found, (Adjustment("noise", f"The noise is {noise}.", market.period),))


@dataclass(frozen=True)
class Quarter:
    """Each field is a version of one part of a period's input. Side information has none at 0."""

    totals: int = 1
    """0 gives a period that has no network."""
    equity: int = 0
    known: int = 0
    observed: int = 0
    grouped: int = 0
    priced: int = 0

    def changed(self, field):
        return replace(self, **{field: getattr(self, field) + 1})


def totals_of(panel):
    rows = []
    for period, own in panel.items():
        rng = np.random.default_rng([own.totals, QUARTERS.index(period)])
        banks = BANKS[: 4 + own.totals % 2]
        cents = ".25" if own.totals % 3 == 2 else ""
        for bank, kind in zip(banks, ["big", "big", *["small"] * 3], strict=False):
            sides = [f"{rng.integers(50, 99)}{cents}" if own.totals else "0" for _ in range(2)]
            rows.append([period, bank, *sides, 100 + own.equity, kind])
    return pd.DataFrame(rows, columns=["period", "bank", "assets", "liabilities", "equity", "kind"])


def links_of(rows):
    return pd.DataFrame(rows, columns=["period", "lender", "borrower", "amount"])


def known_of(panel):
    """A known link and a forbidden one. With no rows at all, the file is still given."""
    periods = [(period, own.known) for period, own in panel.items() if own.known and own.totals]
    rows = [[period, BANKS[0], BANKS[1], 10 + known] for period, known in periods]
    return links_of(rows + [[period, BANKS[1], BANKS[2], 0] for period, _ in periods])


def previous_of(panel):
    periods = [("2020Q4", 1), *((period, own.observed) for period, own in panel.items())]
    pairs = (0, 1), (2, 3), (3, 0)
    return links_of(
        [[when, BANKS[i], BANKS[j], n + i] for when, n in periods if n for i, j in pairs]
    )


def everything_of(panel):
    """Ranges, groups, their totals and prices."""
    periods = {period: own for period, own in panel.items() if own.totals}
    ranges = known_of(panel).query("amount > 0").rename(columns={"amount": "low"})
    totals = [
        [when, "big", "small", 30 + own.grouped] for when, own in periods.items() if own.grouped
    ]
    prices = [[when, *BANKS[2:4], own.priced] for when, own in periods.items() if own.priced]
    files = {
        "group_totals": links_of(totals),
        "pairs": links_of(prices).rename(columns={"amount": "cost"}),
    }
    return {"known": ranges.assign(high=40), "group_column": "kind"} | files


SIDES = {
    "everything": everything_of,
    "totals": lambda panel: {},
    "known": lambda panel: {"known": known_of(panel)},
    "limit": lambda panel: {"limit": 0.6},
    "previous": lambda panel: {"previous": previous_of(panel), "known": known_of(panel)},
    "chain": lambda panel: {"persistence": 2, "known": known_of(panel)},
}


def solve(panel, out, side="totals", **options):
    options = {"method": Scrambler.name, "samples": 2, "gamma_a": [0.5, 0.9]} | options
    return grid(totals_of(panel), out=out, **SIDES[side](panel), **options)
