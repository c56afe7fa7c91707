"""`solve` under random side information, against the optima that HiGHS proves."""

import math
import warnings
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bankcost_jax import InputError, solve
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.units import Unit
from experiments.benchmark.common import Options, table
from experiments.benchmark.milp import solve_milp

_MARKETS = 600
_SAME = 1e-7  # of a cost


class Trial(NamedTuple):
    """All three are infinite where no network is found."""

    bound: float
    cost: float
    optimum: float


def random_market(rng: np.random.Generator) -> Market:
    """4 to 8 banks. The side information need not fit the network that gave the totals."""
    banks, most = int(rng.integers(4, 9)), rng.choice([4, 30, 1000])
    self_lending = bool(rng.random() < 0.2)
    allowed = ~np.eye(banks, dtype=bool) | self_lending
    linked = allowed & (rng.random(allowed.shape) < rng.uniform(1.5, 3.5) / banks)
    linked[0, 1] = True
    truth = linked * np.ceil(most ** rng.random(linked.shape)).astype(np.int64)

    def some(share: float) -> np.ndarray:
        return allowed & (rng.random(allowed.shape) < share)

    has_known, has_forbidden, has_limits, has_previous = rng.integers(1, 16) >> np.arange(4) & 1
    known = truth * some(0.25 * has_known)
    forbidden = some(0.25 * has_forbidden) & (known == 0)
    caps = np.ceil((truth - known).max(axis=1) * rng.uniform(0.5, 1.2, banks)).astype(np.int64)
    earlier = (linked & some(0.6)) | some(0.15)
    earlier[0, 1] = True
    side = Constraints(
        Network.from_matrix(known),
        np.array(np.nonzero(forbidden), dtype=np.int32),
        np.where(rng.random(banks) < 0.8 * has_limits, caps, NO_CAP),
        Network.from_matrix(earlier.astype(np.int64)) if has_previous else None,
        float(rng.choice([0.25, 1, 3]) * has_previous),
    )
    names = tuple(f"B{bank}" for bank in range(banks))
    totals = truth.sum(axis=1), truth.sum(axis=0)
    return Market(names, *totals, Unit(), self_lending, constraints=side)


def _keywords(market: Market) -> dict[str, Any]:
    """The market's side information, as a user would give it."""
    side, names = market.constraints, np.array(market.names)
    assert side is not None

    def frame(lender: np.ndarray, borrower: np.ndarray, amount: Any) -> pd.DataFrame:
        return pd.DataFrame(
            {"lender": names[lender], "borrower": names[borrower], "amount": amount}
        )

    def links(network: Network) -> pd.DataFrame:
        return frame(network.lender, network.borrower, network.amount)

    known = pd.concat([links(side.known), frame(side.forbidden[0], side.forbidden[1], 0)])
    limits = [cap if cap < NO_CAP else None for cap in side.caps.tolist()]
    return {
        "known": known if len(known) else None,
        "limit_column": limits if (side.caps < NO_CAP).any() else None,
        "previous": side.previous and links(side.previous),
        "persistence": side.persistence or None,
    }


def trial(seed: int) -> Trial:
    rng = np.random.default_rng(seed)
    market = random_market(rng)
    cell = Cell(rng.choice([0, 0.3, 0.5, 0.5, 1]), *rng.choice([0, 0.4, 0.7, 0.9, 1], 2))
    optimum = solve_milp(market, cell)
    try:
        with warnings.catch_warnings(action="ignore"):  # notes on known links above their limit
            result = solve(
                market.assets,
                market.liabilities,
                names=market.names,
                alpha=cell.alpha,
                gamma_a=cell.gamma_a,
                gamma_l=cell.gamma_l,
                allow_self_lending=market.allow_self_lending,
                balance="strict",
                **_keywords(market),
            )
    except InputError as error:
        if "No network exists" not in str(error):
            raise
        return Trial(math.inf, math.inf, optimum)
    return Trial(result.lower_bound, result.cost, optimum)


def run(options: Options) -> None:
    markets = options.markets or _MARKETS
    bound, cost, optimum = np.array([trial(seed) for seed in range(markets)]).T
    exists = np.isfinite(optimum)
    missed = exists & ~np.isclose(cost, optimum, rtol=_SAME, atol=0)
    counts = {
        "markets": np.ones_like(exists),
        "with a network": exists,
        "verdicts that differ": exists != np.isfinite(cost),
        "bounds above the optimum": bound > optimum * (1 + _SAME),
        "optima found": exists & ~missed,
        "proved by the bound": exists & np.isclose(bound, optimum, rtol=_SAME, atol=0),
    }
    title = "Small markets with random side information, against HiGHS"
    table(title, list(counts), [[int(flags.sum()) for flags in counts.values()]])
    for seed in np.flatnonzero(missed):
        print(f"Seed {seed}: {cost[seed]:.4f}, where the optimum is {optimum[seed]:.4f}.")
