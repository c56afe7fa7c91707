"""A result in the forms that other libraries take. Each is imported only when it is asked for."""

from typing import TYPE_CHECKING, Any

import numpy as np
import pandas as pd

from bankcost_jax.exports.matrix import check_matrix_size

if TYPE_CHECKING:
    from bankcost_jax.results.result import Result


def to_pandas(result: "Result") -> pd.DataFrame:
    network, amounts = result.network, result.edges["amount"].to_numpy()
    check_matrix_size(network.size, "to_scipy() or edges, which hold only the links")
    cells = np.zeros((network.size, network.size), dtype=amounts.dtype)
    cells[network.lender, network.borrower] = amounts
    rows, columns = (pd.Index(result.banks, name=name) for name in ("lender", "borrower"))
    return pd.DataFrame(cells, rows, columns, copy=False)


def to_scipy(result: "Result") -> Any:
    from scipy.sparse import csr_array

    network, amounts = result.network, result.edges["amount"].to_numpy()
    numbers = amounts.astype(np.float64 if amounts.dtype == object else amounts.dtype)
    return csr_array((numbers, (network.lender, network.borrower)), shape=(network.size,) * 2)


def to_networkx(result: "Result") -> Any:
    import networkx as nx

    market, cell, core = result.market, result.cell, set(result.core)
    graph = nx.DiGraph(alpha=cell.alpha, gamma_a=cell.gamma_a, gamma_l=cell.gamma_l)
    if result.period is not None:
        graph.graph["period"] = result.period
    sides = (map(float, market.unit.texts(side)) for side in (market.assets, market.liabilities))
    equities = market.equity or [None] * market.size
    for name, assets, liabilities, equity in zip(market.names, *sides, equities, strict=True):
        graph.add_node(name, assets=assets, liabilities=liabilities, core=name in core)
        if equity is not None:
            graph.nodes[name]["equity"] = float(equity)
    graph.add_edges_from(
        (lender, borrower, {"weight": float(amount), "amount": amount})
        for lender, borrower, amount in result.edges.itertuples(index=False)
    )
    return graph
