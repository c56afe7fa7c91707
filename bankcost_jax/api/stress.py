"""Stress the networks of a run, of one result, or of an edge list."""

import os
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

import pandas as pd

from bankcost_jax.api.measure import bank_names, network_of
from bankcost_jax.api.warning import warn
from bankcost_jax.model.errors import InputError
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.results.stress import Stress
from bankcost_jax.stressing.job import stress_one, stress_run
from bankcost_jax.stressing.problem import Problem
from bankcost_jax.stressing.scenario import Scenario


def stress(
    source: Any,
    *,
    bank: str | Sequence[str] | None = None,
    loss: float | None = None,
    lgd: float = Scenario.lgd,
    weights: str = Scenario.weights,
    models: str | Sequence[str] | None = None,
    max_rounds: int = Scenario.max_rounds,
    equity: Any = None,
    save: bool = False,
    progress: bool = False,
) -> Stress:
    """Shock every network, and measure the losses that spread through it.

    Args:
        source: A `Run` or its folder, a `Result` (with all its samples), or one network's edges
            as for `metrics`.
        bank: The name of a bank that fails, or of several that fail together.
        loss: The share of equity that all other banks lose at once. With neither `bank` nor
            `loss`, each bank fails in turn.
        lgd: Loss given default: the share of a loan that is at risk. Eisenberg-Noe ignores it.
        weights: A bank counts in the system's loss by its `equity`, by its interbank `assets`,
            or as `equal` to the others.
        models: Any of `threshold`, `debtrank`, `linear-debtrank` and `eisenberg-noe`.
        max_rounds: Rounds of contagion after which a model counts as not converged.
        equity: For edges only: a dictionary or a Series by bank name.
        save: Write the result into the run folder, as the command does.
        progress: Show a progress bar on standard error.
    """
    scenario = Scenario(loss, lgd, weights, models, max_rounds, _names(bank))
    if isinstance(source, str | os.PathLike):
        source = load_run(source)
    if equity is not None and isinstance(source, Run | Result):
        raise InputError("equity is for edges only. A run or a result has that of its input.")
    if isinstance(source, Run):
        found = stress_run(source, scenario, save, progress)
    elif save:
        raise InputError("save=True needs a run folder to write into.")
    elif isinstance(source, Result):
        found = stress_one(Problem.of_result(source), scenario, progress)
    else:
        found = stress_one(_of_edges(source, equity), scenario, progress)
    trouble = [] if found.ok else ["Not all is well: see the status column of the summary."]
    warn([*trouble, *found.adjustments], stacklevel=3)
    return found


def _of_edges(edges: Any, equity: Any) -> Problem:
    if not isinstance(equity, Mapping | pd.Series):
        raise InputError(
            "Give a run, its folder or a result, or else edges with equity as a dictionary or a "
            "Series by bank name."
        )
    given = list(equity.items())
    names, network = network_of(edges, bank_names([name for name, _ in given]))
    return Problem.of_network(names, network, [figure for _, figure in given])


def _names(bank: Any) -> tuple[str, ...]:
    if bank is None:
        return ()
    given = list(bank) if isinstance(bank, Iterable) and not isinstance(bank, str) else [bank]
    if not given:
        raise InputError("bank is empty. Name a bank, or leave it out to let each fail in turn.")
    return tuple(name for label in given for name in bank_names([label]))
