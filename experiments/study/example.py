"""Tables 1 to 3: six lenders and six borrowers."""

from typing import Any

import pandas as pd

from bankcost_jax import metrics, network_cost, solve
from experiments.study import store
from experiments.study.published import ASSETS, LIABILITIES, TABLE_1, TABLE_1_ROWS
from experiments.study.settings import Study

# One network of each kind goes into Table 1, and the others into Tables 2 and 3.
_KINDS: dict[str, dict[str, Any]] = {
    "maximum entropy": {"method": "max-entropy"},
    "minimum density": {"gamma_a": 1.0, "samples": 13, "tolerance": 0},
    "decreasing cost": {"gamma_a": 0.7, "samples": 7, "tolerance": 0},
}


def run(study: Study) -> None:
    path = store.place(study, "example", study.seed, _KINDS) / "networks.csv"
    networks = store.cached(path, lambda: _networks(study.seed))
    rows = []
    for kind, edges in networks[networks["sample"] == 0].groupby("network", sort=False):
        values = zip(TABLE_1_ROWS, _measure(edges), TABLE_1[kind], strict=True)
        rows += [(kind, *value) for value in values]
    store.save(study, "example_networks", networks)
    store.save(study, "table1", pd.DataFrame(rows, columns=["network", "row", "ours", "published"]))


def _networks(seed: int) -> pd.DataFrame:
    names = [*ASSETS, *LIABILITIES]
    sides = [[side.get(name, 0) for name in names] for side in (ASSETS, LIABILITIES)]
    frames = []
    for kind, options in _KINDS.items():
        result = solve(*sides, names=names, alpha=1, seed=seed, **options)
        if result.stopped == "interrupted":
            raise KeyboardInterrupt
        frames += [one.edges.assign(network=kind, sample=one.sample) for one in result.samples]
    return pd.concat(frames)[["network", "sample", "lender", "borrower", "amount"]]


def _measure(edges: pd.DataFrame) -> tuple[Any, ...]:
    shares = edges["lender"].value_counts(normalize=True)
    measured = metrics(edges)
    cost = network_cost(edges, alpha=1, gamma_a=0.7)
    return measured["links"], cost, (shares**2).sum(), measured["herfindahl_out"]
