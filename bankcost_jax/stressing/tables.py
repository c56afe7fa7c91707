"""Stress one ensemble under one model, and give its rows of each table."""

from collections.abc import Callable
from dataclasses import dataclass
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Losses, contagion
from bankcost_jax.model.outcome import OK
from bankcost_jax.results import stress as form
from bankcost_jax.results.ranges import range_of, spread
from bankcost_jax.stressing.casualties import Casualties
from bankcost_jax.stressing.problem import Problem
from bankcost_jax.stressing.scenario import Scenario

NOT_CONVERGED = "not converged"

_RANK_BITS = np.float32  # figures that differ only by rounding noise share a rank


@dataclass(frozen=True)
class Stressed:
    summary: dict[str, Any]
    tables: dict[str, pd.DataFrame]
    """By file name."""
    listed: int | None
    """The most failures of one shock that are listed, if some are left out."""


def stress_problem(
    problem: Problem, scenario: Scenario, model: str, report: Callable[[float], None]
) -> Stressed:
    casualties = Casualties(problem, scenario)
    losses = contagion(
        model,
        problem.networks,
        problem.equity,
        problem.weights(scenario.weights),
        problem.shocks(scenario),
        lgd=scenario.lgd,
        max_rounds=scenario.max_rounds,
        report=report,
        watch=casualties.note,
    )
    banks = _banks(problem, scenario, losses)
    measure = banks["impact_mean" if scenario.in_turn else "vulnerability_mean"]
    first = banks["bank"][(banks["rank"] == 1) & (measure > 0)].tolist()
    summary = {
        "worst_bank": first[0] if first else "",
        "tied": len(first),
        "range_of": range_of(len(problem.networks), problem.quantiles),
        **_system(losses),
    }
    return Stressed(summary, {form.BANKS: banks, **casualties.tables()}, casualties.most)


def _banks(problem: Problem, scenario: Scenario, losses: Losses) -> pd.DataFrame:
    banks, each = problem.banks, scenario.in_turn
    others = max(len(banks) - 1, 1) if each else 1
    unmeasured = np.isnan(problem.equity) | [name in scenario.bank for name in problem.names]
    suffered = np.where(unmeasured, np.nan, losses.suffered / others)[:, banks]
    blank = np.full_like(suffered, np.nan)
    columns = {
        **spread("impact", losses.impact if each else blank),
        **spread("vulnerability", suffered),
        **spread("failures", losses.failures if each else blank, whole=True),
    }
    measure = pd.Series(columns["impact_mean" if each else "vulnerability_mean"])
    rank = measure.astype(_RANK_BITS).rank(method="min", ascending=False).astype(float)
    names = [problem.names[bank] for bank in banks]
    return pd.DataFrame({"bank": names, "rank": rank, **columns}).sort_values("rank", kind="stable")


def _system(losses: Losses) -> dict[str, Any]:
    networks, shocks = losses.impact.shape
    unconverged = int((~losses.converged).sum())
    return {
        "status": NOT_CONVERGED if unconverged else OK,
        "networks": networks,
        "shocks": shocks,
        **spread("impact", losses.impact.mean(axis=1)),
        **spread("worst_impact", losses.impact.max(axis=1)),
        **spread("failures", losses.failures.mean(axis=1), whole=shocks == 1),
        "unconverged": unconverged,
    }
