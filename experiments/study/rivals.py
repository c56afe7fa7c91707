"""Table 4: the rival methods on the markets of the main experiment."""

import sys
from concurrent.futures import ThreadPoolExecutor
from functools import partial
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax import generate, solve
from experiments.study import store
from experiments.study.published import TABLE_4, TABLE_4_COSTS, TABLE_4_METHODS, cost_row
from experiments.study.settings import Study

_GAMMA = 0.7
_FROM_ALL_DRAWS = ("links", *map(cost_row, TABLE_4_COSTS), "density")


def run(study: Study) -> None:
    table = generate(study.banks, periods=study.markets, seed=study.seed)
    folder = store.place(study, "table4", table, study.seed, study.draws, study.measured_draws)
    frames = []
    # On the main thread `solve` takes Ctrl-C for itself, and a rival's result does not show it.
    with ThreadPoolExecutor(1) as worker:
        for period, market in table.groupby("period"):
            measure = partial(_market, study, market, study.seed * study.markets + period)
            frames.append(worker.submit(store.cached, folder / f"{period}.csv", measure).result())
            if period % 10 == 0:
                print(f"  {period} of {study.markets} markets", file=sys.stderr)
    store.save(study, "table4", _beside_published(study, pd.concat(frames)))


def _market(study: Study, market: pd.DataFrame, seed: int) -> pd.DataFrame:
    rows = [{"method": name, **method_means(study, market, name, seed)} for name in TABLE_4_METHODS]
    return pd.DataFrame(rows)


def method_means(study: Study, market: pd.DataFrame, method: str, seed: int) -> dict[str, Any]:
    """Each row of the table, as a mean over one market's draws."""
    draw = partial(
        solve,
        market["assets"].to_numpy(),
        market["liabilities"].to_numpy(),
        method=method,
        samples=_draws(study, method),
        seed=0 if method == "max-entropy" else seed,
        gamma_a=_GAMMA,
        gamma_l=_GAMMA,
        allow_self_lending=True,
    )
    # A seed gives the same networks whoever pays, and drawing them again is quicker than pricing
    # their edge tables. Every cost in the table is a weighted sum of these two and the links.
    lenders_pay, borrowers_pay = draw(alpha=1).samples, draw(alpha=0).samples
    links = np.mean([one.links for one in lenders_pay])
    lenders = {1.0: links, _GAMMA: np.mean([one.cost for one in lenders_pay])}
    borrowers = {1.0: links, _GAMMA: np.mean([one.cost for one in borrowers_pay])}
    costs = {
        cost_row((alpha, a, b)): alpha * lenders[a] + (1 - alpha) * borrowers[b]
        for alpha, a, b in TABLE_4_COSTS
    }
    measured = [one.metrics for one in lenders_pay[: study.measured_draws]]
    structure = pd.DataFrame(measured, dtype=float).mean().to_dict()
    return structure | costs | {"links": links, "density": links / len(market) ** 2}


def _draws(study: Study, method: str) -> int:
    return 1 if method == "max-entropy" else study.draws


def _beside_published(study: Study, by_market: pd.DataFrame) -> pd.DataFrame:
    rows = []
    for row, values in TABLE_4.items():
        most = study.draws if row in _FROM_ALL_DRAWS else study.measured_draws
        for method, published in zip(TABLE_4_METHODS, values, strict=True):
            ours = by_market.loc[by_market["method"] == method, row]
            difference = round(ours.mean() - published, 10)
            rows.append(
                {
                    "row": row,
                    "method": method,
                    "banks": study.banks,
                    "markets": len(ours),
                    "draws": min(most, _draws(study, method)),
                    "ours": ours.mean(),
                    "se": round(ours.sem(), 10),
                    "published": published,
                    "difference": difference,
                    "percent": 100 * difference / abs(published) if published else np.nan,
                }
            )
    return pd.DataFrame(rows)
