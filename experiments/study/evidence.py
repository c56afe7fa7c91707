"""How numbers become a verdict."""

from collections.abc import Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pandas as pd

from experiments.study.settings import CELL, GAMMAS

RULE = (
    "A claim is split into checks. Each is a number for every market, given as the mean ± its "
    "standard error. A check is **met** if the mean is on the claimed side of its threshold by "
    "more than two standard errors, **contradicted** if it is as far on the other side, and "
    "**unclear** otherwise. A check that a number is within a range is met if the mean is. A "
    "number taken from the mean surface has no standard error, and is judged as it stands. A "
    "claim **holds** if all its checks are met, **holds in part** if some are, and **does not "
    "hold** if none is. The thresholds are this study's reading of the paper's words."
)

_STANDARD_ERRORS = 2
_NOISE = 1e-9


@dataclass(frozen=True)
class Check:
    what: str
    values: pd.Series | float
    """One for each market, or a single number."""
    test: Literal[">", "<", "≠", "within ±"]
    threshold: float = 0

    @property
    def mean(self) -> float:
        return float(pd.Series(self.values).mean())

    @property
    def se(self) -> float:
        return float(pd.Series(self.values).sem())

    @property
    def outcome(self) -> str:
        band = _STANDARD_ERRORS * np.nan_to_num(self.se) + _NOISE
        above = self.mean - self.threshold
        margin = {
            ">": above,
            "<": -above,
            "≠": abs(above),
            "within ±": self.threshold - abs(self.mean),
        }[self.test]
        if margin > (-_NOISE if self.test == "within ±" else band):
            return "met"
        return "contradicted" if margin < -band else "unclear"


@dataclass(frozen=True)
class Claim:
    where: str
    statement: str
    checks: Sequence[Check]

    @property
    def verdict(self) -> str:
        met = [check.outcome == "met" for check in self.checks]
        return "holds" if all(met) else "holds in part" if any(met) else "does not hold"


class Markets:
    """A sweep's rows, cut so that every answer has a row for each market."""

    def __init__(self, rows: pd.DataFrame) -> None:
        self._wide = rows.pivot(index="market", columns=CELL).sort_index(axis=1)

    def at(self, metric: str, cell: tuple[float, float, float]) -> pd.Series:
        return self._wide[(metric, *cell)]

    def cells(self, metric: str, alpha: float) -> pd.DataFrame:
        """A column for each (γ_A, γ_L)."""
        return self._wide[metric][alpha]

    def curve(self, metric: str, alpha: float = 1, along: str = "gamma_a") -> pd.DataFrame:
        """A column for each value of one γ, as the mean over the other."""
        return self.cells(metric, alpha).T.groupby(level=along).mean().T


def trend(curve: pd.DataFrame) -> pd.Series:
    """Each market's rank correlation of a curve with γ. A flat curve has 0."""
    ranks = curve.round(9).rank(axis=1)
    ranks = ranks.sub(ranks.mean(axis=1), axis=0)
    order = np.arange(curve.shape[1]) - (curve.shape[1] - 1) / 2
    scale = np.sqrt((ranks**2).sum(axis=1) * (order**2).sum())
    return ((ranks * order).sum(axis=1) / scale).fillna(0)


def decay_effect(curve: pd.DataFrame) -> pd.Series:
    """The change from no decay to the strongest."""
    return curve[GAMMAS[0]] - curve[GAMMAS[-1]]


def with_decay(
    name: str, curve: pd.DataFrame, way: Literal["rises", "falls"], gamma: str = "γ_A"
) -> list[Check]:
    """That a curve moves one way as γ falls: from end to end, and along the way."""
    rises = way == "rises"
    return [
        Check(f"{name} at {gamma} = 0.5 minus at 1", decay_effect(curve), ">" if rises else "<"),
        Check(f"rank correlation of {name} with {gamma}", trend(curve), "<" if rises else ">"),
    ]


def abruptness(curve: pd.DataFrame) -> pd.Series:
    """A curve's largest step between neighbouring γ, in percent of all its steps."""
    steps = curve.diff(axis=1).abs()
    return 100 * steps.max(axis=1) / steps.sum(axis=1)
