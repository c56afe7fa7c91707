"""What earlier networks and today's totals say about each pair, as the terms of regressions."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.fitting import Floats, logistic, scaling, shift_for

SIZE_POWER = 0.4
"""The power of a bank's total to which the odds of its links are proportional, on average."""

_MEMORY = 0.75  # the weight of a period against the one after it
_USUAL_UNREST = 0.2
_EXITS = 0.1  # the part of an unchanged total that is taken to move to new links


@dataclass(frozen=True)
class Earlier:
    """An earlier network's links among today's lenders and borrowers, in today's unit."""

    rows: NDArray[np.intp]
    columns: NDArray[np.intp]
    amounts: Floats

    def growth(self, assets: Floats, liabilities: Floats) -> Floats:
        """The logarithm of today's total over the earlier one, for all that had one."""
        now = np.concatenate([assets, liabilities])
        nodes = np.concatenate([self.rows, len(assets) + self.columns])
        before = np.bincount(nodes, np.tile(self.amounts, 2), len(now))
        return np.log(now[before > 0] / before[before > 0])

    def unrest(self, assets: Floats, liabilities: Floats) -> float:
        """How far the totals have moved apart since then. It stands in for the time gone by."""
        growth = self.growth(assets, liabilities)
        moved = np.median(np.abs(growth - np.median(growth))) if len(growth) else _USUAL_UNREST
        return float(np.log(np.clip(moved, 0.02, 1.5) / _USUAL_UNREST))


@dataclass(frozen=True)
class Evidence:
    """`kept` are the latest earlier network's links, and `others` the rest of the open pairs.

    Each table of terms has a row for each of those pairs, in the order of the matrix.
    """

    kept: NDArray[np.bool_]
    others: NDArray[np.bool_]
    unrest: float
    before: Floats
    """A kept link's earlier amount, grown as the median bank has, as a logarithm."""
    usual: Floats
    """The logarithm of a link's amount on each other pair, were there no earlier network."""
    stay: Floats
    drift: Floats
    drift_spread: Floats
    arrival: Floats
    arrival_amount: Floats


def _terms(*columns: Floats | float) -> Floats:
    return np.stack(np.broadcast_arrays(*columns), axis=1)


def evidence(
    earlier: Sequence[Earlier], assets: Floats, liabilities: Floats, is_open: NDArray[np.bool_]
) -> Evidence:
    """`earlier` is oldest first, and its last network has a link."""
    latest = earlier[-1]
    before = np.zeros(is_open.shape)
    before[latest.rows, latest.columns] = latest.amounts
    before *= np.exp(np.median(latest.growth(assets, liabilities)))
    kept, others = before > 0, is_open & (before == 0)
    seen, level = _older(earlier[:-1], assets, liabilities)

    sizes = SIZE_POWER * (np.log(assets)[:, None] + np.log(liabilities))
    sizes += shift_for(sizes[is_open], min(kept.sum(), 0.9 * is_open.sum()))
    chances = logistic(sizes) * is_open
    rows, columns = scaling(chances, assets, liabilities)
    usual = rows[:, None] * columns
    table = before + 0.05 * chances * usual
    rows, columns = scaling(table, assets, liabilities)

    def of_banks(totals: Floats, axis: int) -> Floats:
        earlier_totals, degrees = before.sum(axis), kept.sum(axis)
        growth = np.log(np.clip(earlier_totals / totals, np.exp(-3), np.exp(3)))
        degrees = np.where(degrees > 0, degrees, chances.sum(axis))
        new_part = np.log(_EXITS + np.maximum(1 - earlier_totals / totals, 0))
        return np.stack([np.maximum(growth, 0), np.abs(growth), new_part, np.log1p(degrees)])

    lenders, borrowers = of_banks(assets, 1), of_banks(liabilities, 0)
    i, j = np.nonzero(kept)
    logged = np.log(before[kept])
    share = np.clip(logged - np.log(np.minimum(before.sum(1)[i], before.sum(0)[j])), -8, 0) + 2
    stature = np.clip(logged - np.average(logged, weights=before[kept]), -4, 2) + 3
    rescaled = np.clip(np.log(rows[i] * columns[j]), -3, 3)
    habit = seen[kept] - seen[kept].mean()
    back = np.where(seen[kept] > 0, np.clip(level[kept] - logged, -3, 3), 0)
    shrunk, moved = lenders[0, i] + borrowers[0, j], np.minimum(lenders[1, i], borrowers[1, j])
    moved_most = np.maximum(lenders[1, i], borrowers[1, j])
    unrest = latest.unrest(assets, liabilities)
    h, k = np.nonzero(others)
    new_part, logged_usual = lenders[2, h] + borrowers[2, k], np.log(usual[others])
    was_there = seen[others] > 0
    return Evidence(
        kept,
        others,
        unrest,
        logged,
        logged_usual,
        stay=_terms(1, share, sizes[kept], habit, shrunk),
        drift=_terms(1, rescaled, back),
        drift_spread=_terms(
            1,
            share,
            stature,
            np.log(moved + 0.05) + 2,
            np.log(moved_most + 0.05) + 1,
            np.abs(back),
            habit,
        ),
        arrival=_terms(
            sizes[others], lenders[3, h], borrowers[3, k], new_part, np.sqrt(seen[others])
        ),
        arrival_amount=_terms(
            1, new_part, was_there * np.clip(level[others] - logged_usual, -8, 8)
        ),
    )


def _older(older: Sequence[Earlier], assets: Floats, liabilities: Floats) -> tuple[Floats, Floats]:
    """By pair: the share of these periods with a link, and its mean log-amount in them."""
    seen, level = np.zeros((2, len(assets), len(liabilities)))
    weights = _MEMORY ** np.arange(len(older))[::-1]
    for weight, network in zip(weights, older, strict=True):
        if len(network.amounts):
            grown = np.log(network.amounts) + np.median(network.growth(assets, liabilities))
            seen[network.rows, network.columns] += weight
            level[network.rows, network.columns] += weight * grown
    return seen / (weights.sum() + 0.5), level / np.maximum(seen, 1e-300)
