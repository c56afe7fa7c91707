"""The graph and the list of banks, from either of which a bank is looked up."""

from collections.abc import Sequence
from functools import partial

import numpy as np

from bankcost_jax.report import style
from bankcost_jax.report.blocks import (
    Bank,
    Cell,
    Explorer,
    Ordered,
    Picture,
    Section,
    Table,
    first_of,
)
from bankcost_jax.report.explorer_data import explorer_data
from bankcost_jax.report.graph_plot import graph
from bankcost_jax.report.link_figures import LinkFigures
from bankcost_jax.report.placement import size_ranks
from bankcost_jax.results.display import visible
from bankcost_jax.results.stress_view import StressView

_MOST_BANKS = 300


def bank_section(links: LinkFigures, views: Sequence[StressView], room: float) -> Section:
    result = links.result
    title = f"Graph of sample {result.sample}" if len(result.samples) > 1 else "Graph"
    caption = "The core is in the middle. Area grows with what a bank lends and borrows."
    picture = Picture(title, caption, partial(graph, result), stacks=False)
    data = explorer_data(links, [view for view in views if view.summary], room)
    explorer = Explorer(picture, _banks(links, views), result.banks, data)
    return Section("banks", "Banks", [explorer])


def _banks(links: LinkFigures, views: Sequence[StressView]) -> Table:
    result = links.result
    market, network, core = result.market, result.network, set(result.core)
    ranks = size_ranks(network)
    amounts = {
        "Lends": market.assets * float(market.unit),
        "Borrows": market.liabilities * float(market.unit),
    }
    if links.equity is not None:
        amounts["Equity"] = links.equity
    if market.limits:
        amounts["Limit"] = np.array(market.limits, dtype=np.float64)
    rows = []
    for bank in np.argsort(ranks)[:_MOST_BANKS]:
        name, figures = market.names[bank], (column[bank] for column in amounts.values())
        row: list[Cell] = [str(ranks[bank]), [Bank(name), " (core)" * (name in core)]]
        row += [Ordered(style.brief(figure), figure) for figure in figures]
        row[2:2] = [visible(market.groups[bank] or "")] if market.groups else []
        rows.append(row + [f"{side[bank]:,}" for side in (network.out_degree, network.in_degree)])
    note = first_of(len(rows), market.size, "The search and the graph have them all. ")
    if any(view.stress.info["settings"]["banks"] for view in views):
        note += "Each stress test above lists the equity that it used. "
    if len(result.samples) > 1:
        note += f"Borrowers and lenders are counted in sample {result.sample}."
    header = ["No.", "Bank", *["Group"] * bool(market.groups), *amounts, "Borrowers", "Lenders"]
    left = (1, 2) if market.groups else (1,)
    return Table("The banks, largest first", header, rows, left, note, shown=18)
