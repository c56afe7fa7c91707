"""Stress the networks of a run, of one result, of a network file or of an edge list."""

import os
from collections.abc import Iterable, Mapping, Sequence
from pathlib import Path
from typing import TypeAlias

import pandas as pd

from bankcost_jax.analysis.contagion.base import MAX_ROUNDS
from bankcost_jax.api.measure import bank_names, network_of
from bankcost_jax.api.warning import warn
from bankcost_jax.model.errors import InputError
from bankcost_jax.reading import ReadOptions, read_edges
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.stress import Stress
from bankcost_jax.stressing.job import run_stress
from bankcost_jax.stressing.plan import StressPlan
from bankcost_jax.stressing.settings import StressSettings
from bankcost_jax.stressing.sources import Source

Table: TypeAlias = str | os.PathLike[str] | pd.DataFrame

_AS_ASKED = ("columns", "new-equity", "no-loss")
"""Kinds of adjustment that only repeat what the caller asked for. They give no warning."""


def stress(
    source: object,
    *,
    bank: str | Sequence[str] | None = None,
    loss: float | None = None,
    scenarios: object = None,
    banks: Table | None = None,
    lgd: float = 1.0,
    withdrawal: float | None = None,
    discount: float | None = None,
    holdings: Table | None = None,
    price_impact: float | None = None,
    recovery: float | Sequence[float] | None = None,
    weights: str = "equity",
    models: str | Sequence[str] | None = None,
    max_rounds: int = MAX_ROUNDS,
    period: str | Sequence[str] | None = None,
    equity: "Mapping[str, float] | pd.Series | None" = None,
    beside: Stress | str | os.PathLike[str] | None = None,
    save: bool = False,
    out: str | os.PathLike[str] | None = None,
    read: ReadOptions | None = None,
    progress: bool = False,
    **parameters: float | Sequence[float] | None,
) -> Stress:
    """Shock every network, and measure the losses that spread through it.

    Args:
        source: A `Run` or its folder, a `Result` (with all its samples), a network file, or one
            network's edges as for `metrics`.
        bank: The name of a bank that fails, or of several that fail together.
        loss: The share of equity that all other banks lose at once.
        scenarios: Each bank's own loss, as an amount: a long or a wide table, a dictionary or a
            Series by bank name, or an array of scenarios × banks. With none of `bank`, `loss` and
            `scenarios`, each bank fails in turn.
        banks: A table of `bank` and any of `equity`, `minimum`, `lgd`, `liquid` and `total_assets`.
        lgd: Loss given default: the share of a loan that is at risk.
        withdrawal: The share of a failed lender's loans that its borrowers cannot replace.
        discount: The discount at which they then sell assets.
        holdings: A table of `bank`, `asset` and `amount`, for fire sales.
        price_impact: An asset keeps exp(-price_impact × the share that failed banks hold).
        recovery: The shares of a defaulted bank's outside and interbank assets that are recovered.
        weights: A bank counts in the system's loss by its `equity`, by its interbank `assets`,
            or as `equal` to the others.
        models: Any of `threshold`, `debtrank`, `linear-debtrank` and `eisenberg-noe`.
        max_rounds: Rounds of contagion after which a model counts as not converged.
        period: The period to stress, or several. The default is all.
        equity: For edges only: a dictionary or a Series by bank name.
        beside: An earlier result, or its name or folder. The new one then has `changes`.
        save: Write the result into the run folder, as the command does.
        out: Write it into this folder instead.
        read: What settles an ambiguous file.
        progress: Show a progress bar on standard error.
        parameters: Those of any other model that is registered.
    """
    parameters |= {"lgd": lgd, "withdrawal": withdrawal, "discount": discount}
    parameters |= {"price_impact": price_impact, "recovery": recovery}
    settings = StressSettings.of(
        parameters,
        bank=_names(bank),
        loss=loss,
        weights=weights,
        models=models,
        max_rounds=max_rounds,
    )
    if not isinstance(read := read or ReadOptions(), ReadOptions):
        raise InputError(f"read must be a ReadOptions, not {type(read).__name__}.")
    plan = StressPlan.of(
        _source(source, equity, banks is not None, read),
        settings,
        scenarios=scenarios,
        banks=banks,
        holdings=holdings,
        period=period,
        read=read,
    )
    folder = None if out is None else Path(out)
    found, _ = run_stress(plan, save=save, out=folder, beside=beside, progress=progress)
    trouble = [] if found.ok else ["Not all is well: see the status column of the summary."]
    changes = [one for one in found.adjustments if one.kind not in _AS_ASKED]
    warn([*trouble, *changes], stacklevel=3)
    return found


def _source(source: object, equity: object, has_banks: bool, read: ReadOptions) -> Source:
    if equity is not None and isinstance(source, Run | Result | str | os.PathLike):
        raise InputError("equity is for edges only. For any other source, give it in banks=.")
    if isinstance(source, Run):
        return Source.of_run(source)
    if isinstance(source, Result):
        return Source.of_result(source)
    if isinstance(source, str | os.PathLike):
        return Source.at(Path(source), has_banks, read)
    if equity is None and has_banks and isinstance(source, pd.DataFrame):
        return Source.of_file(read_edges(source, read))
    if not (isinstance(equity, Mapping | pd.Series) or (equity is None and has_banks)):
        raise InputError(
            "Give a run, its folder or a result, or else edges with equity as a dictionary or a "
            "Series by bank name, or with banks=."
        )
    given = list(equity.items()) if isinstance(equity, Mapping | pd.Series) else []
    names, network = network_of(source, bank_names([name for name, _ in given]))
    return Source.of_network(names, network, [figure for _, figure in given])


def _names(bank: object) -> tuple[str, ...]:
    if bank is None:
        return ()
    given = list(bank) if isinstance(bank, Iterable) and not isinstance(bank, str) else [bank]
    if not given:
        raise InputError("bank is empty. Name a bank, or leave it out to let each fail in turn.")
    return tuple(name for label in given for name in bank_names([label]))
