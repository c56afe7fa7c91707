"""What the paper says about single banks, which the metrics of a run's summary do not show."""

import math

import numpy as np
import pandas as pd

from bankcost_jax import network_cost


def bank_measures(edges: pd.DataFrame) -> dict[str, float]:
    """Large banks are the largest tenth, and small ones the smaller half. Shares are in percent."""
    lent = edges.groupby("lender")["amount"].sum().sort_values(ascending=False, kind="stable")
    out_degree = edges["lender"].value_counts()[lent.index].to_numpy()
    extra = out_degree - 1
    first, second = np.sort(np.append(out_degree, 0))[::-1][:2]

    # Each link once from either end, so that a bank's size is its assets plus its liabilities.
    bank = pd.concat([edges["lender"], edges["borrower"]], ignore_index=True)
    partner = pd.concat([edges["borrower"], edges["lender"]], ignore_index=True)
    size = pd.Series(np.tile(edges["amount"], 2)).groupby(bank).sum()
    ranked = size.sort_values(ascending=False, kind="stable").index
    large, small = ranked[: _tenth(len(ranked))], ranked[len(ranked) // 2 :]
    of_small = bank.isin(small)
    return {
        "repriced": network_cost(edges, alpha=1, gamma_a=0.7),
        "one_link_lenders": 100 * np.mean(out_degree == 1),
        "top_degree": first,
        "second_degree": second,
        "extra_links_of_large": 100 * extra[: _tenth(len(lent))].sum() / max(extra.sum(), 1),
        "large_bank_links": bank.isin(large).sum() / len(large),
        "small_bank_links": of_small.sum() / len(small),
        "small_to_large": 100 * partner[of_small].isin(large).mean(),
    }


def _tenth(count: int) -> int:
    return math.ceil(count / 10)
