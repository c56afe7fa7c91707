"""A result in the forms that other libraries take. Each is imported only when it is asked for."""

from collections.abc import Collection, Mapping, Sequence
from typing import TYPE_CHECKING, Any

import numpy as np

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import KnownLink

if TYPE_CHECKING:
    import pandas as pd

MAX_MATRIX_BANKS = 15_000
"""Its table of floats takes 1.8 GB, and its columns still fit in a spreadsheet."""


def check_matrix_size(banks: int, instead: str) -> None:
    if banks > MAX_MATRIX_BANKS:
        raise InputError(
            f"A matrix of {banks:,} banks has {banks**2:,} cells; the limit is "
            f"{MAX_MATRIX_BANKS:,} banks. Use {instead}."
        )


def link_frame(market: Market, links: Network, columns: Mapping[str, Any]) -> Any:
    import pandas as pd

    names = np.array(market.names, dtype=object)
    ends = {"lender": names[links.lender], "borrower": names[links.borrower]}
    return pd.DataFrame(ends).assign(**columns)


def known_frame(links: Sequence[KnownLink], floats: bool) -> "pd.DataFrame":
    import pandas as pd

    figures = (
        ["amount", "low", "high"] if any(link.amount is None for link in links) else ["amount"]
    )
    frame = pd.DataFrame(links, columns=KnownLink._fields)[["lender", "borrower", *figures]]
    return frame.astype(dict.fromkeys(figures, float)) if floats else frame


def frame_of(columns: Mapping[str, object] | None) -> "pd.DataFrame | None":
    import pandas as pd

    return None if columns is None else pd.DataFrame(columns)


def metric_frame(ranges: Mapping[str, Mapping[str, float | None]]) -> "pd.DataFrame":
    import pandas as pd

    return pd.DataFrame.from_dict(dict(ranges), "index", float).rename_axis("metric")


def to_pandas(market: Market, network: Network, edges: Any) -> Any:
    import pandas as pd

    amounts = edges["amount"].to_numpy()
    check_matrix_size(network.size, "to_scipy() or edges, which hold only the links")
    cells = np.zeros((network.size, network.size), dtype=amounts.dtype)
    cells[network.lender, network.borrower] = amounts
    rows, columns = (pd.Index(market.names, name=name) for name in ("lender", "borrower"))
    return pd.DataFrame(cells, rows, columns, copy=False)


def to_scipy(network: Network, edges: Any) -> Any:
    from scipy.sparse import csr_array

    amounts = edges["amount"].to_numpy()
    numbers = amounts.astype(np.float64 if amounts.dtype == object else amounts.dtype)
    return csr_array((numbers, (network.lender, network.borrower)), shape=(network.size,) * 2)


def to_networkx(market: Market, cell: Cell, core: Collection[str], edges: Any) -> Any:
    import networkx as nx

    core = set(core)
    graph = nx.DiGraph(alpha=cell.alpha, gamma_a=cell.gamma_a, gamma_l=cell.gamma_l)
    if market.period is not None:
        graph.graph["period"] = market.period
    sides = (map(float, market.unit.texts(side)) for side in (market.assets, market.liabilities))
    equities = market.equity or [None] * market.size
    for name, assets, liabilities, equity in zip(market.names, *sides, equities, strict=True):
        graph.add_node(name, assets=assets, liabilities=liabilities, core=name in core)
        if equity is not None:
            graph.nodes[name]["equity"] = float(equity)
    for link in edges.itertuples(index=False):
        marks = {"known": link.known} if "known" in edges else {}
        graph.add_edge(
            link.lender, link.borrower, weight=float(link.amount), amount=link.amount, **marks
        )
    return graph
