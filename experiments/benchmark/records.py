"""Take networks that a benchmark left in a folder into `best_known.csv`, where they are cheaper."""

import argparse
from collections.abc import Mapping
from dataclasses import astuple
from pathlib import Path

import pandas as pd

from bankcost_jax.bounds.counting import TOLERANCE
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from experiments.benchmark.common import MARKETS, market_named

NETWORKS = MARKETS / "networks"
_CELL = ["alpha", "gamma_a", "gamma_l"]


def read_networks(path: Path, market: Market) -> dict[Cell, Network]:
    """Each cell's network in one market's file. There are none if there is no file."""
    if not path.exists():
        return {}
    links, number = pd.read_csv(path), pd.Index(market.names).get_indexer
    return {
        Cell(*cell): Network.from_arrays(
            market.size, number(own["lender"]), number(own["borrower"]), own["amount"].to_numpy()
        )
        for cell, own in links.groupby(_CELL, sort=False)
    }


def keep_cheaper(path: Path, market: Market, networks: Mapping[Cell, Network]) -> None:
    """Each cell of the file or of `networks` gets the cheapest network that either has."""
    kept, rows = read_networks(path, market), []
    for network in networks.values():
        verify(network, market)
    for cell in kept | dict(networks):
        best = kept.get(cell) or networks[cell]
        for network in (*networks.values(), *kept.values()):
            if network.cost(cell) < best.cost(cell) * (1 - TOLERANCE):
                best = network
        for lender, borrower, amount in zip(best.lender, best.borrower, best.amount, strict=True):
            rows.append((*astuple(cell), market.names[lender], market.names[borrower], amount))
    path.parent.mkdir(parents=True, exist_ok=True)
    links = pd.DataFrame(rows, columns=[*_CELL, "lender", "borrower", "amount"])
    links.to_csv(path, index=False, float_format="%g")


def record(folder: Path) -> None:
    listed = pd.read_csv(MARKETS / "best_known.csv", dtype=str)
    for name, problems in listed.groupby("market"):
        market = market_named(name)
        if not (found := read_networks(folder / f"{name}.csv", market)):
            continue
        keep_cheaper(NETWORKS / f"{name}.csv", market, found)
        kept = read_networks(NETWORKS / f"{name}.csv", market)
        for index, figures in problems[_CELL].astype(float).iterrows():
            if (cell := Cell(*figures)) in kept:
                listed.loc[index, "best_known"] = f"{kept[cell].cost(cell):.4f}"
    if (results := folder.parent / "tight.csv").exists():
        for row in pd.read_csv(results).query("gap == 0").itertuples():
            same = (listed[_CELL].astype(float) == [row.alpha, row.gamma_a, row.gamma_l]).all(
                axis=1
            )
            listed.loc[same & (listed["market"] == row.market), "proved"] = "yes"
    listed.to_csv(MARKETS / "best_known.csv", index=False)


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("folder", type=Path, help="such as out/benchmark/networks")
    record(parser.parse_args().folder)
