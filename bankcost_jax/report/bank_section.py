"""The graph and the list of banks, from either of which a bank is looked up."""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np

from bankcost_jax.report import style
from bankcost_jax.report.blocks import Bank, Cell, Explorer, Picture, Section, Table, first_of
from bankcost_jax.report.explorer_data import explorer_data
from bankcost_jax.report.graph_plot import graph_with_nodes
from bankcost_jax.report.lettering import legible
from bankcost_jax.report.link_figures import LinkFigures
from bankcost_jax.report.placement import size_ranks
from bankcost_jax.results.display import UNDEFINED
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress_view import StressView

_MOST_BANKS = 300


def bank_section(links: LinkFigures, views: Sequence[StressView]) -> Section:
    result = links.result
    figure, nodes = graph_with_nodes(result)
    title = f"Graph of sample {result.sample}" if len(result.samples) > 1 else "Graph"
    caption = "The core is in the middle. Area grows with what a bank lends and borrows."
    if not all(legible(name, "") for name in result.banks):
        caption += " A name that no font can draw gives way to the bank's number in the list."
    data = explorer_data(links, [view for view in views if view.summary], nodes)
    explorer = Explorer(Picture.of(figure, title, caption), _banks(result), result.banks, data)
    return Section("banks", "Banks", [explorer])


def _banks(result: Result) -> Table:
    market, network, core = result.market, result.network, set(result.core)
    ranks = size_ranks(network)
    amounts: dict[str, Sequence[float | Decimal | None]] = {
        "Lends": (market.assets * float(market.unit)).tolist(),
        "Borrows": (market.liabilities * float(market.unit)).tolist(),
    }
    amounts |= {k: v for k, v in (("Equity", market.equity), ("Limit", market.limits)) if v}
    rows = []
    for bank in np.argsort(ranks)[:_MOST_BANKS]:
        name, figures = market.names[bank], (column[bank] for column in amounts.values())
        row: list[Cell] = [str(ranks[bank]), [Bank(name), " (core)" * (name in core)]]
        row += [UNDEFINED if figure is None else style.brief(float(figure)) for figure in figures]
        rows.append(row + [f"{side[bank]:,}" for side in (network.out_degree, network.in_degree)])
    note = first_of(len(rows), market.size, "The search and the graph have them all. ")
    if len(result.samples) > 1:
        note += f"Borrowers and lenders are counted in sample {result.sample}."
    header = ["No.", "Bank", *amounts, "Borrowers", "Lenders"]
    return Table("The banks, largest first", header, rows, (1,), note, shown=18)
