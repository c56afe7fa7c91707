"""`solve` under random side information, against the optima that HiGHS proves."""

import math
import warnings
from itertools import product
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

from bankcost_jax import InputError, solve
from bankcost_jax.bounds.tight import tight_bounds
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.units import Unit
from experiments.benchmark.common import Options, table
from experiments.benchmark.milp import solve_milp
from experiments.benchmark.validity import with_prices, with_ranges

_MARKETS = 600
_KINDS = {"exact": (0, False), "ranges": (2, False), "prices": (1, True)}
"""Beside known links, limits and earlier networks: ranges in so many of every two, and prices."""
_SAME = 1e-7  # of a cost


class Trial(NamedTuple):
    """All but the optimum are infinite where `solve` says that no network exists."""

    bound: float
    cost: float
    optimum: float


def random_market(rng: np.random.Generator, ranges: bool = False, prices: bool = False) -> Market:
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
    market = Market(names, *totals, Unit(), self_lending, constraints=side)
    if ranges:  # round a network in which some amounts are off
        off = rng.integers(-2, 3, truth.shape) * some(rng.choice([0, 0.15]))
        market = with_ranges(rng, market, Network.from_matrix(np.maximum(truth + off, 0)))
    return with_prices(rng, market) if prices else market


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
    if (ranges := side.ranges) is not None:
        high = np.where(ranges.high < NO_CAP, ranges.high, np.inf)
        spans = frame(ranges.lender, ranges.borrower, np.nan).assign(low=ranges.low, high=high)
        known = pd.concat([known, spans])
    pairs = pd.DataFrame(product(market.names, repeat=2), columns=["lender", "borrower"])
    for column, values in ("cost", side.costs), ("rate", side.rates):
        if values is not None:
            pairs[column] = values.matrix(market.size).ravel()
    limits = [cap if cap < NO_CAP else None for cap in side.caps.tolist()]
    return {
        "known": known if len(known) else None,
        "limit_column": limits if (side.caps < NO_CAP).any() else None,
        "previous": side.previous and links(side.previous),
        "pairs": pairs if len(pairs.columns) > 2 else None,
        "persistence": side.persistence or None,
    }


def _problem(seed: int, ranges: bool, prices: bool) -> tuple[Market, Cell]:
    rng = np.random.default_rng(seed)
    market = random_market(rng, ranges, prices)
    return market, Cell(rng.choice([0, 0.3, 0.5, 0.5, 1]), *rng.choice([0, 0.4, 0.7, 0.9, 1], 2))


def trial(seed: int, ranges: bool = False, prices: bool = False) -> Trial:
    market, cell = _problem(seed, ranges, prices)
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
        if not any(words in str(error) for words in ("No network exists", "which exceeds its")):
            raise
        return Trial(math.inf, math.inf, optimum)
    return Trial(result.lower_bound, result.cost, optimum)


def _tight_bound(seed: int, ranges: bool, prices: bool) -> float:
    market, cell = _problem(seed, ranges, prices)
    return tight_bounds(market, [cell], effort=0.1).bounds.item()


def run(options: Options) -> None:
    seeds, lines, misses = range(options.markets or _MARKETS), [], []
    for kind, (with_ranges_in, prices) in _KINDS.items():
        if options.only and kind not in options.only:
            continue
        problems = [(seed, seed % 2 < with_ranges_in, prices) for seed in seeds]
        bound, cost, optimum = np.array([trial(*problem) for problem in problems]).T
        exists = np.isfinite(optimum)
        tight = [_tight_bound(*one) if exists[one[0]] else math.inf for one in problems]
        room = _SAME * np.maximum(np.abs(np.where(exists, optimum, 0)), 1)
        missed = exists & (cost > optimum + room)
        counts = {
            "markets": np.ones_like(exists),
            "with a network": exists,
            "verdicts that differ": exists != np.isfinite(cost),
            "bounds above the optimum": np.maximum(bound, tight) > optimum + room,
            "optima found": exists & ~missed,
            "below the optimum": exists & (cost < optimum - room),
            "proved by the quick bound": exists & (bound >= optimum - room),
        }
        lines.append([kind, *(int(flags.sum()) for flags in counts.values())])
        wrong = missed | counts["verdicts that differ"] | counts["bounds above the optimum"]
        misses += [
            f"trial{problems[k]}: {cost[k]:.9g}, with the optimum {optimum[k]:.9g} and the bounds "
            f"{bound[k]:.9g} and {tight[k]:.9g}."
            for k in np.flatnonzero(wrong | counts["below the optimum"])
        ]
    title = "Small markets with random side information, against HiGHS"
    table(title, ["with", *counts], lines)
    print(*misses, sep="\n")
