"""The report on one network."""

from decimal import Decimal

import numpy as np

from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.outcome import OK
from bankcost_jax.report.adjacency_plot import MOST_BLOCKS, adjacency
from bankcost_jax.report.blocks import (
    Bar,
    Pair,
    Picture,
    Section,
    Table,
    Text,
    Tiles,
    bars,
    first_of,
)
from bankcost_jax.report.graph_plot import graph
from bankcost_jax.report.placement import largest, size_ranks
from bankcost_jax.results.display import TITLES, cell_text, number, percent, visible
from bankcost_jax.results.result import Result

_EXPOSURES = 15
_BANKS = 24  # as many as the figures name, so that a number there is always found here
_CORE_BANKS = 300
_MEANINGS = {
    "density": "Share of the possible links that exist",
    "herfindahl_out": "Concentration of links among lenders: 0 is even, 1 is one hub",
    "herfindahl_in": "The same among borrowers",
    "lending_depth": "A lender's largest loan as a share of its lending, on average",
    "borrowing_depth": "The same for borrowers",
    "symmetry": "Negative when banks with many links deal with banks that have few",
    "size_rank_correlation": "Negative when large lenders lend to small borrowers",
    "core_size": "Banks that deal with each other and stand between the rest",
    "core_error": "Departures from a core and a periphery, per link: 0 is perfect tiering",
}
_STOPS = {
    "effort": "The search used its budget, and a larger effort may find a cheaper network.",
    "time-limit": "The search reached its time limit.",
    "interrupted": "The search was interrupted.",
    "done": "This method does not minimise that cost, which is given for comparison.",
}


def network_section(result: Result, choice: str = "") -> Section:
    """`choice` says why this network is shown, where there are others."""
    blocks = [
        *([Text(choice)] if choice else []),
        *([] if result.status == OK else [Text(f"This result is {result.status}.", True)]),
        _tiles(result),
        Text(_cost_text(result)),
        Pair(
            Picture.of(
                graph(result),
                "Graph",
                "The core is in the middle. Area grows with what a bank lends and borrows.",
            ),
            Picture.of(
                adjacency(result),
                "Adjacency matrix",
                "A mark shows a link from the lenders of its row to the borrowers of its column."
                if len(result.banks) > MOST_BLOCKS
                else "A mark is a link from the lender of its row to the borrower of its column.",
            ),
        ),
        _exposures(result),
        Table(
            "Structure metrics",
            ["Metric", "Value", "Meaning"],
            [
                [TITLES[name], number(result.metrics[name]), text]
                for name, text in _MEANINGS.items()
            ],
            left=(0, 2),
        ),
        _banks(result),
    ]
    return Section("network", "Network", blocks)


def amount_text(market: Market, units: float) -> str:
    """Exact for whole units, and short for the floats of an inexact method."""
    if isinstance(units, int | np.integer):
        return number(Decimal(market.unit.text(int(units))))
    return number(float(units) * float(market.unit))


def _tiles(result: Result) -> Tiles:
    market = result.market
    gap = "proved optimal" if result.optimal else f"gap {percent(result.gap, 2)}"
    return Tiles(
        [
            ("Banks", number(market.size), f"with {EXTERNAL}" * (EXTERNAL in market.names)),
            ("Links", number(result.links), f"density {percent(result.metrics['density'], 2)}"),
            (
                "Core",
                number(len(result.core)),
                f"{percent(len(result.core) / market.size)} of banks",
            ),
            ("Cost", number(result.cost), result.method),
            ("Lower bound", number(result.lower_bound), "" if result.gap is None else gap),
        ]
    )


def _cost_text(result: Result) -> str:
    start = f"The cost is taken at {cell_text(result.cell)}."
    if result.optimal:
        return f"{start} No network that meets the totals is cheaper, though others may tie."
    if result.gap is None:
        return (
            f"{start} The network misses the banks' totals by {percent(result.margin_error)} of "
            "the volume, so the lower bound does not apply to it."
        )
    bound = f"It is {percent(result.gap, 2)} above a bound that no network can beat."
    return f"{start} {bound} {_STOPS.get(result.stopped, '')}"


def _exposures(result: Result) -> Table:
    market, network = result.market, result.network
    top = largest(network.amount, _EXPOSURES)
    amounts = network.amount[top]
    rows = []
    for link, bar in zip(
        top, bars(amounts, (amount_text(market, a) for a in amounts)), strict=True
    ):
        lender, borrower, amount = (
            network.lender[link],
            network.borrower[link],
            network.amount[link],
        )
        row: list[str | Bar] = [visible(market.names[lender]), visible(market.names[borrower]), bar]
        row += [percent(amount / market.total, 2), percent(amount / market.assets[lender])]
        if market.equity:
            equity = float(market.equity[lender] or 0)
            row.append(percent(amount * float(market.unit) / equity if equity > 0 else None, 0))
        rows.append(row)
    header = ["Lender", "Borrower", "Amount", "Of the market", "Of the lender's loans"]
    header += ["Of the lender's equity"] * bool(market.equity)
    volume = amount_text(market, market.total)
    note = f"Amounts are in the input's units. The market's volume is {volume}."
    return Table("Largest exposures", header, rows, left=(0, 1), note=note)


def _banks(result: Result) -> Table:
    market, network, core = result.market, result.network, set(result.core)
    ranks = size_ranks(network)
    order = np.argsort(ranks).tolist()
    notable = [b for b in order[_BANKS:] if market.names[b] in core or market.names[b] == EXTERNAL]
    rows = [
        [
            str(ranks[bank]),
            visible(market.names[bank]),
            "core" if market.names[bank] in core else "periphery",
            *(amount_text(market, side[bank]) for side in (market.assets, market.liabilities)),
            *(number(int(side[bank])) for side in (network.out_degree, network.in_degree)),
        ]
        for bank in (*order[:_BANKS], *notable[:_CORE_BANKS])
    ]
    return Table(
        "The largest banks and the core",
        ["No.", "Bank", "Tier", "Lends", "Borrows", "Borrowers", "Lenders"],
        rows,
        left=(0, 1, 2),
        note=first_of(len(rows), market.size, "")
        + "A figure gives a bank's number where no font could draw its name.",
        folded=True,
    )
