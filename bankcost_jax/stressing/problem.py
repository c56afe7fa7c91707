"""The networks that are stressed together, and the rules for their banks' equity."""

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from numbers import Real
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import Floats, Shocks
from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.result import Result
from bankcost_jax.stressing.scenario import Scenario


@dataclass(frozen=True, eq=False)
class Problem:
    """Networks of the same banks. Figures are in the unit of the networks' amounts."""

    names: Sequence[str]
    networks: Sequence[Network]
    assets: Floats
    given_equity: Floats
    """NaN where it is missing."""
    period: str | None = None
    unit: float = 1.0
    """That unit, in the input's."""
    quantiles: bool = False
    """The networks are draws from a stated distribution."""

    @classmethod
    def of_result(cls, result: Result) -> "Problem":
        market, found, unit = result.market, result.found, float(result.market.unit)
        equity = _floats(market.names, market.equity or [None] * market.size) / unit
        assets = market.assets.astype(np.float64)
        about = market.period, unit, found.quantiles
        return cls(market.names, found.networks, assets, equity, *about)

    @classmethod
    def of_network(cls, names: Sequence[str], network: Network, equity: Sequence[Any]) -> "Problem":
        """`equity` is that of the first banks. The others have none."""
        figures = [*equity, *[None] * (len(names) - len(equity))]
        assets = network.margins()[0].astype(np.float64)
        return cls(names, [network], assets, _floats(names, figures))

    @cached_property
    def banks(self) -> NDArray[np.intp]:
        """All but `EXTERNAL`."""
        return np.flatnonzero([name != EXTERNAL for name in self.names])

    @cached_property
    def equity(self) -> Floats:
        equity = np.full(len(self.names), np.nan)
        equity[self.banks] = self.given_equity[self.banks]
        return equity

    def weights(self, kind: str) -> Floats:
        """They sum to 1 over the banks whose losses can be measured, or are all zero."""
        sizes = {"equity": self.equity, "assets": self.assets, "equal": np.ones(len(self.names))}
        weights = np.where(np.isnan(self.equity), 0, np.maximum(sizes[kind], 0))
        return weights / (weights.sum() or 1)

    def shocks(self, scenario: Scenario) -> Shocks:
        if scenario.in_turn:
            return Shocks.of(self.banks)
        failing = np.array([[self.names.index(name) for name in scenario.bank]], dtype=np.intp)
        return Shocks(failing, scenario.loss or 0.0)

    def refusal(self, scenario: Scenario) -> str | None:
        if absent := [name for name in scenario.bank if name not in self.names]:
            return f"this period has no bank {some_of(absent)}"
        if np.isnan(self.equity).all():
            return "no bank has an equity figure"
        return None if (self.equity > 0).any() else "no bank has equity above zero"

    def adjustments(self) -> Iterator[Adjustment]:
        equity = self.equity[self.banks]
        own = np.concatenate([n.lender[n.lender == n.borrower] for n in self.networks])
        rules = {
            "missing-equity": (
                self.banks[np.isnan(equity)],
                "Equity is missing for {}. Such a bank absorbs any loss, and its losses are not "
                "counted.",
            ),
            "no-equity": (
                self.banks[equity <= 0],
                "Equity is zero or negative for {}. Such a bank stands before the shock, with no "
                "buffer against a loss.",
            ),
            "self-loan": (np.unique(own), "Ignored the self-loans of {}."),
        }
        for kind, (banks, text) in rules.items():
            if names := [self.names[bank] for bank in banks]:
                message = text.format(f"{counted(len(names), 'bank')} ({some_of(names)})")
                yield Adjustment(kind, message, self.period, tuple(names))


def _floats(names: Sequence[str], equity: Sequence[Any]) -> Floats:
    figures = [math.nan if figure is None or figure is pd.NA else figure for figure in equity]
    for name, figure in zip(names, figures, strict=True):
        if isinstance(figure, bool) or not isinstance(figure, Real | Decimal) or math.isinf(figure):
            raise InputError(f"The equity of bank {name!r} is {figure!r}, not a finite number.")
    return np.array(figures, dtype=np.float64)
