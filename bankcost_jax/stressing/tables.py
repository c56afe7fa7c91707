"""Stress one ensemble: the rules for its equity, and its rows of both tables."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import Floats, Losses, contagion
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.stressing.scenario import Scenario

NOT_CONVERGED = "not converged"

_RANK_BITS = np.float32  # figures that differ only by rounding noise share a rank


@dataclass(frozen=True, eq=False)
class Problem:
    """Networks of the same banks. Figures are in the unit of the networks' amounts."""

    names: Sequence[str]
    networks: Sequence[Network]
    assets: Floats
    given_equity: Floats
    """NaN where it is missing."""
    period: str | None = None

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

    @property
    def refusal(self) -> str | None:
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


def stress_problem(
    problem: Problem, scenario: Scenario, model: str, report: Callable[[float], None]
) -> tuple[pd.DataFrame, dict[str, Any]]:
    """One model's rows of the banks' table, and its row of the summary."""
    banks, each = problem.banks, scenario.loss is None
    losses = contagion(
        model,
        problem.networks,
        problem.equity,
        problem.weights(scenario.weights),
        banks if scenario.loss is None else scenario.loss,
        lgd=scenario.lgd,
        max_rounds=scenario.max_rounds,
        report=report,
    )
    others = max(len(banks) - 1, 1) if each else 1
    suffered = np.where(np.isnan(problem.equity), np.nan, losses.suffered / others)[:, banks]
    blank = np.full_like(suffered, np.nan)
    columns = {
        **_spread("impact", losses.impact if each else blank),
        **_spread("vulnerability", suffered),
        **_spread("failures", losses.failures if each else blank),
    }
    measure = pd.Series(columns["impact_mean" if each else "vulnerability_mean"])
    rank = measure.astype(_RANK_BITS).rank(method="min", ascending=False).astype(float)
    names = [problem.names[bank] for bank in banks]
    table = pd.DataFrame({"model": model, "bank": names, "rank": rank, **columns})
    table = table.sort_values("rank", kind="stable")
    worst = table["bank"].iloc[0] if measure.max() > 0 else ""
    return table, {"model": model, "worst_bank": worst, **_system(losses)}


def _system(losses: Losses) -> dict[str, Any]:
    networks, shocks = losses.impact.shape
    unconverged = int((~losses.converged).sum())
    return {
        "status": NOT_CONVERGED if unconverged else OK,
        "networks": networks,
        "shocks": shocks,
        **_spread("impact", losses.impact.mean(axis=1)),
        **_spread("worst_impact", losses.impact.max(axis=1)),
        **_spread("failures", losses.failures.mean(axis=1)),
        "unconverged": unconverged,
    }


def _spread(name: str, values: Floats) -> dict[str, Any]:
    """Over the first axis, which is the ensemble. Rounding cannot push the mean out of range."""
    low, high = values.min(axis=0), values.max(axis=0)
    mean = np.clip(values.mean(axis=0), low, high)
    return {f"{name}_mean": mean, f"{name}_min": low, f"{name}_max": high}
