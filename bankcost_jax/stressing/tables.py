"""Stress one ensemble under one model, and give its rows of each table."""

from collections.abc import Callable, Iterator
from dataclasses import dataclass

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Floats, contagion
from bankcost_jax.analysis.contagion.base import CREDIT
from bankcost_jax.analysis.contagion.cascades import Losses
from bankcost_jax.analysis.monte_carlo import mean_error
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.outcome import OK
from bankcost_jax.results import stress_tables as form
from bankcost_jax.results.ranges import errors, range_of, spread
from bankcost_jax.results.stress_samples import SampleLosses
from bankcost_jax.stressing.balance_sheets import BalanceSheets
from bankcost_jax.stressing.casualties import Casualties
from bankcost_jax.stressing.distribution import distribution
from bankcost_jax.stressing.sources import Ensemble

NOT_CONVERGED = "not converged"
MOST_TRACED = 100
"""Scenarios for which the tables say who fails in each, and through which loan."""

_RANK_BITS = np.float32  # figures that differ only by rounding noise share a rank
_TOP = 5
_SCENARIOS_AT_ONCE = 4096


@dataclass(frozen=True)
class Stressed:
    tables: dict[str, pd.DataFrame]
    """By file name."""
    samples: SampleLosses
    listed: int | None
    """The most failures of one shock that are listed, if some are left out."""


def stress_ensemble(
    sheets: BalanceSheets,
    networks: Ensemble,
    model: str,
    quantiles: bool,
    report: Callable[[float], None],
) -> Stressed:
    casualties = Casualties(sheets, networks)
    traced = sheets.in_turn or len(sheets.shocks) <= MOST_TRACED
    losses = contagion(
        *(model, networks, sheets.equity, sheets.weights, sheets.shocks),
        given=sheets.given,
        max_rounds=sheets.settings.max_rounds,
        report=report,
        watch=casualties.note if traced else None,
    )
    samples, first_round = _samples(sheets, losses), losses.first_round.loss
    banks = _banks(sheets, losses, samples)
    measure = banks["impact_mean" if sheets.in_turn else "vulnerability_mean"]
    first = banks["bank"][(banks["rank"] == 1) & (measure > 0)].tolist()
    summary = _system(losses) | {"worst_bank": first[0] if first else "", "tied": len(first)}
    starts = {"total": first_round, "impact": np.zeros_like(first_round)}
    tables = {
        form.BANKS: banks,
        form.SUMMARY: pd.DataFrame([summary | {"range_of": range_of(len(networks), quantiles)}]),
        form.DISTRIBUTION: pd.DataFrame(
            {"figure": name} | distribution(losses.impact, start) for name, start in starts.items()
        ),
        form.SPLIT: _split(sheets, losses),
        **casualties.tables(),
    }
    if "scenarios" in sheets.files:
        tables[form.SCENARIOS] = pd.concat(_scenarios(sheets, losses))
    return Stressed(tables, samples, casualties.most)


def _figures(whole: bool = False, **named: Floats) -> dict[str, Floats]:
    """The columns of figures of one shape, from their values in each network."""
    values = np.stack(list(named.values()), axis=1)  # one pass, since a panel has many problems
    ends = spread("", values, whole) | errors("", values)
    return {name + end: own[at] for at, name in enumerate(named) for end, own in ends.items()}


def _per_shock(sheets: BalanceSheets, sums: Floats, own_failure: Floats | float = 0) -> Floats:
    """A bank's mean over the shocks other than its own failure, which adds `own_failure`."""
    if sheets.in_turn:
        means = (sums - own_failure) / max(len(sheets.banks) - 1, 1)
    else:
        means = sums / len(sheets.shocks)
    counted = sheets.measured & ~np.isin(sheets.names, sheets.settings.bank)
    return np.where(counted, means, np.nan)[..., sheets.banks]


def _samples(sheets: BalanceSheets, losses: Losses) -> SampleLosses:
    amounts = sum(losses.amount_by_channel.values(), np.zeros_like(losses.suffered))
    return SampleLosses(
        shocks=sheets.shock_names.astype(str),
        first_round=losses.first_round.loss,
        impact=losses.impact,
        banks=sheets.names[sheets.banks].astype(str),
        own_loss=_per_shock(sheets, losses.first_round.share, 1),
        vulnerability=_per_shock(sheets, losses.suffered),
        failures=losses.failures.mean(axis=1),
        amount=amounts @ sheets.measured / len(sheets.shocks),
    )


def _ranks(figures: Floats, ties: str = "min") -> Floats:
    """Along the last axis, from the largest."""
    table = pd.DataFrame(np.atleast_2d(figures).astype(_RANK_BITS))
    return table.rank(axis=1, method=ties, ascending=False).to_numpy(float).reshape(figures.shape)


def _banks(sheets: BalanceSheets, losses: Losses, samples: SampleLosses) -> pd.DataFrame:
    each, first, suffered = sheets.in_turn, losses.first_round, samples.vulnerability
    blank = np.full_like(suffered, np.nan)
    passed_on = losses.passed_on[:, sheets.banks] / len(sheets.shocks)
    amounts = sum(losses.amount_by_channel.values(), first.amount * (not each))
    columns = _figures(
        impact=losses.impact if each else blank,
        vulnerability=suffered,
        total=samples.own_loss + suffered,
        lost=_per_shock(sheets, amounts),
        passed_on=passed_on,
    ) | _figures(
        whole=True,
        failures=losses.failures.astype(float) if each else blank,
        rank=_ranks(losses.impact if each else suffered),
    )
    harm = losses.impact if each else passed_on
    best, worst = _ranks(harm), _ranks(harm, "max")
    chances = {
        # Banks that tie share the places that are left.
        "top_five": ((_TOP + 1 - best) / (worst + 1 - best)).clip(0, 1) * (harm > 0),
        "failure_chance": _per_shock(sheets, first.falls + losses.falls, 1),
        "contagion_chance": _per_shock(sheets, losses.falls),
    }
    for name, values in chances.items():
        columns |= {name: values.mean(axis=0), f"{name}_mcse": mean_error(values)}
    rank = _ranks(columns["impact_mean" if each else "vulnerability_mean"])
    table = pd.DataFrame({"bank": sheets.names[sheets.banks], "rank": rank, **columns})
    return table.sort_values("rank", kind="stable")


def _system(losses: Losses) -> dict[str, object]:
    networks, shocks = losses.impact.shape
    unconverged, impact = int((~losses.converged).sum()), losses.impact.mean(axis=1)
    total = impact + losses.first_round.loss.mean()
    return {
        "status": NOT_CONVERGED if unconverged else OK,
        "networks": networks,
        "shocks": shocks,
        "shock_failures": losses.first_round.failures.mean(),
        **_figures(impact=impact, total=total, worst_impact=losses.impact.max(axis=1)),
        **_figures(whole=shocks == 1, failures=losses.failures.mean(axis=1)),
        "unconverged": unconverged,
    }


def _split(sheets: BalanceSheets, losses: Losses) -> pd.DataFrame:
    """Each part is a pair of networks × banks: shares of equity, and amounts."""
    first, channels = losses.first_round, losses.amount_by_channel
    nothing = np.zeros_like(losses.suffered)
    shock, amount = (nothing + first.share, nothing + first.amount), sum(channels.values(), nothing)
    parts = {
        ("round", "shock"): shock,
        ("round", "direct"): (losses.suffered_directly, losses.amount_directly),
        ("round", "later"): (
            losses.suffered - losses.suffered_directly,
            amount - losses.amount_directly,
        ),
        ("channel", "shock"): shock,
    }
    for name in sorted(channels, key=lambda name: name != CREDIT):
        parts["channel", name] = losses.suffered_by_channel[name], channels[name]
    sums = {at: (own[0] @ sheets.weights, own[1] @ sheets.measured) for at, own in parts.items()}
    outside = {EXTERNAL: ~sheets.is_bank, "banks without equity": sheets.is_bank & ~sheets.measured}
    for name, who in outside.items():
        if who.any():
            sums["absorbed", name] = np.full(len(amount), np.nan), amount @ who
    shares, amounts = np.array(list(sums.values())).transpose(1, 2, 0) / len(sheets.shocks)
    by, part = zip(*sums, strict=True)
    return pd.DataFrame({"by": by, "part": part, **_figures(share=shares, amount=amounts)})


def _scenarios(sheets: BalanceSheets, losses: Losses) -> Iterator[pd.DataFrame]:
    first = losses.first_round
    for left in range(0, len(sheets.shocks), _SCENARIOS_AT_ONCE):  # quantiles copy their input
        some = slice(left, left + _SCENARIOS_AT_ONCE)
        total, failures = first.loss[some] + losses.impact[:, some], losses.failures[:, some]
        yield pd.DataFrame(
            {
                "shock": sheets.shock_names[some],
                "first_round": first.loss[some],
                "shock_failures": first.failures[some],
                **spread("total", total),
                "total_mean_mcse": mean_error(total),
                "failures_mean": failures.mean(axis=0),
                "failures_max": failures.max(axis=0),
            }
        )
