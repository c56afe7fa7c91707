"""Every listed cost has a network that proves it."""

import csv
from collections import Counter

import pytest

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from experiments.benchmark.common import MARKETS, best_known
from experiments.benchmark.records import NETWORKS, keep_cheaper, read_networks
from tests import reference
from tests.markets import market_of

LISTED = best_known(7, 100, 1000, 5000)


def rows_of(path):
    with path.open(newline="") as file:
        return list(csv.DictReader(file))


@pytest.mark.parametrize("name", LISTED["market"].unique().tolist())
def test_each_listed_cost_is_that_of_an_exact_network(name):
    problems = LISTED[LISTED["market"] == name]
    banks, rows = rows_of(MARKETS / f"{name}.csv"), rows_of(NETWORKS / f"{name}.csv")
    for cell, cost in zip(problems["cell"], problems["best_known"], strict=True):
        figures = cell.alpha, cell.gamma_a, cell.gamma_l
        links = {
            (row["lender"], row["borrower"]): int(row["amount"])
            for row in rows
            if tuple(float(row[key]) for key in ("alpha", "gamma_a", "gamma_l")) == figures
        }
        lent, borrowed = Counter(), Counter()
        for (lender, borrower), amount in links.items():
            assert lender != borrower
            assert amount > 0
            lent[lender] += amount
            borrowed[borrower] += amount
        assert lent == Counter({bank["bank"]: int(bank["assets"]) for bank in banks})
        assert borrowed == Counter({bank["bank"]: int(bank["liabilities"]) for bank in banks})
        assert reference.cost(links, cell) == pytest.approx(cost, abs=5.1e-5)


def test_a_stored_network_gives_way_only_to_a_cheaper_one(tmp_path):
    market, path = market_of([2, 3, 0, 0], [0, 0, 2, 3]), tmp_path / "market.csv"
    dear = Network.from_links(4, [(0, 2, 1), (0, 3, 1), (1, 2, 1), (1, 3, 2)])
    cheap = Network.from_links(4, [(0, 2, 2), (1, 3, 3)])
    for network, links in (dear, 4), (cheap, 2), (dear, 2):
        keep_cheaper(path, market, {Cell(): network})
        assert read_networks(path, market)[Cell()].links == links
