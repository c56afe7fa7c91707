"""The front doors: `solve` for one market, `solve_panel` for a table, and `grid` for many cells."""

import os
import shutil
import tempfile
import weakref
from collections.abc import Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.api.sequences import totals_from
from bankcost_jax.api.warning import warn
from bankcost_jax.methods.registry import DEFAULT_METHOD
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.balance import Rules
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED, OK
from bankcost_jax.model.totals import Totals
from bankcost_jax.reading import ReadOptions, TotalsTable, read_totals
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.runner.folder_run import run_into
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.hosts import Hosts, JoinedHosts
from bankcost_jax.runtime.progress import ProgressWatcher

Folder = str | os.PathLike[str]


def solve(
    assets: Any,
    liabilities: Any,
    *,
    names: Any = None,
    equity: Any = None,
    known: Any = None,
    limit: float | None = None,
    limit_column: Any = None,
    previous: Any = None,
    persistence: float | None = None,
    alpha: float = Cell.alpha,
    gamma_a: float = Cell.gamma_a,
    gamma_l: float = Cell.gamma_l,
    seed: int = Settings.seed,
    effort: float = Settings.effort,
    time_limit: float | None = None,
    search: str = Settings.search,
    samples: int | None = None,
    tolerance: float = Settings.tolerance,
    method: str = DEFAULT_METHOD,
    density: float | None = None,
    bound: str = Settings.bound,
    allow_self_lending: bool = False,
    balance: str = Rules.balance,
    negatives: str = Rules.negatives,
    read: ReadOptions | None = None,
    progress: bool = False,
) -> Result:
    """Reconstruct the network of one market. Ctrl-C returns the best found so far.

    Args:
        assets, liabilities: Each bank's interbank totals, as lists, arrays, or Series or
            dictionaries by bank name.
        names: Bank names. The default is the Series' index, or "0", "1" and so on.
        equity: Each bank's equity, for `limit` and for stress tests.
        known: A path or a DataFrame of exact links, with lender, borrower and amount. An amount
            of 0 forbids the link.
        limit: No other link exceeds this share of its lender's equity.
        limit_column: Each lender's limit as an amount, in the form of `assets`. None, NaN,
            infinity or a name that is left out is no limit. The lower of two limits holds.
        previous: A path or a DataFrame of an earlier network, such as a result's `edges`.
        persistence: What a link costs extra if `previous` lacks it. The default is 1.
        alpha: The lenders' share of a link's cost.
        gamma_a, gamma_l: A lender's, and a borrower's, next link costs this times the last.
        seed: The same seed gives the same result, unless a time limit is reached.
        effort: Scales the number of moves.
        time_limit: Seconds after which the search stops early.
        search: `full`, or `pnwcr` for the paper's own search space.
        samples: How many different networks to return, in `Result.samples`. The default is the
            method's own.
        tolerance: How much dearer than the cheapest a sample may be, as a share.
        method: `decreasing-cost`, or another of the manual's table of methods. An option that it
            does not use gives a note.
        density: The share of pairs that are to be linked, for a method that takes one.
        bound: `quick`, or `tight` for a higher lower bound and a longer search.
        allow_self_lending: Let a bank lend to itself.
        balance: If the sides differ, add an `external` counterparty, `scale` the larger side
            down, or be `strict` and refuse.
        negatives: A negative amount is an `error`, or counts as `zero`.
        read: What settles an ambiguous `known` or `previous`.
        progress: Show a progress bar on standard error.

    Raises:
        InputError: With the bank and the cause, if the input cannot be used.
    """
    job = Job.of(
        [Cell(alpha, gamma_a, gamma_l)],
        method,
        seed=seed,
        effort=effort,
        time_limit=time_limit,
        search=search,
        samples=samples,
        tolerance=tolerance,
        density=density,
        bound=bound,
        allow_self_lending=allow_self_lending,
        balance=balance,
        negatives=negatives,
        known=known,
        limit=limit,
        previous=previous,
        persistence=persistence,
    )
    totals = totals_from(assets, liabilities, names, equity, limit_column)
    table = TotalsTable([totals], (), "the totals", (None,))
    (market,) = job.prepare(job.side.given_to(table, read or ReadOptions(), negatives).periods)
    assert isinstance(market, Market)  # `prepare` raises if no period can be solved
    watcher = ProgressWatcher(progress, many=False)
    with watcher.watching():
        ((_, (result,)),) = job.solve({0: market}, watcher)
    if watcher.interrupted and result.stopped != INTERRUPTED:
        raise KeyboardInterrupt  # no search was there to end early, so the caller must hear of it
    result = result.noted(job.notes)
    trouble = [] if result.status == OK else [f"The result is {result.status}."]
    warn([*trouble, *result.adjustments, *result.notes], stacklevel=3)
    return result


def solve_panel(
    table: Any,
    *,
    out: Folder | None = None,
    alpha: float = Cell.alpha,
    gamma_a: float = Cell.gamma_a,
    gamma_l: float = Cell.gamma_l,
    limit_column: str | int | None = None,
    read: ReadOptions | None = None,
    progress: bool = False,
    distributed: bool = False,
    **options: Any,
) -> Run:
    """`bankcost solve` in Python: a network for each period of a file or a DataFrame.

    Args:
        table: A path or a DataFrame with bank, assets, liabilities, and perhaps period and equity.
        out: The run folder, which the same call resumes. Without it, results stay in a temporary
            folder for as long as the `Run` lives.
        alpha, gamma_a, gamma_l: The cell, as for `solve`.
        limit_column: The table's column with each lender's limit as an amount.
        read: What settles an ambiguous file.
        progress: Show a progress bar on standard error.
        distributed: Share the periods among the processes of `jax.distributed`.
        **options: Those of `solve` from `seed` to `negatives`, and `known`, `limit`, `previous`
            and `persistence`. The two networks may have periods. With `persistence` and no
            `previous`, each period's earlier network is the result before it.
    """
    job = Job.of([Cell(alpha, gamma_a, gamma_l)], **options)
    return _run(_read(table, read, limit_column, job), out, job, "solve", progress, distributed)


def grid(
    table: Any,
    liabilities: Any = None,
    *,
    out: Folder | None = None,
    paper: bool = False,
    alpha: float | Sequence[float] | None = None,
    gamma_a: float | Sequence[float] | None = None,
    gamma_l: float | Sequence[float] | None = None,
    names: Any = None,
    equity: Any = None,
    limit_column: Any = None,
    read: ReadOptions | None = None,
    progress: bool = False,
    distributed: bool = False,
    **options: Any,
) -> Run:
    """`bankcost grid` in Python: every period in the paper's 195 cells, or in all combinations.

    Pass a table as for `solve_panel`, or assets and liabilities as for `solve`, whose `names`,
    `equity` and `limit_column` then apply. The other arguments are those of `solve_panel`.
    """
    job = Job.of(grid_cells(paper, alpha, gamma_a, gamma_l), **options)
    if liabilities is not None:
        table = _frame(totals_from(table, liabilities, names, equity, limit_column))
        read = ReadOptions(total_rows="keep")
        limit_column = None if limit_column is None else "limit"
    elif names is not None or equity is not None:
        raise InputError("names and equity go with assets and liabilities. A table has columns.")
    return _run(_read(table, read, limit_column, job), out, job, "grid", progress, distributed)


def _frame(totals: Totals) -> pd.DataFrame:
    columns = {"bank": totals.names, "assets": totals.assets, "liabilities": totals.liabilities}
    extras = {"equity": totals.equity, "limit": totals.limits}
    return pd.DataFrame(columns | {name: own for name, own in extras.items() if own is not None})


def _read(table: Any, read: ReadOptions | None, limit_column: Any, job: Job) -> TotalsTable:
    read = read or ReadOptions()
    if limit_column is not None and isinstance(read, ReadOptions):
        read = replace(read, limit_column=limit_column)
    return job.side.given_to(read_totals(table, read), read, job.rules.negatives)


def _run(
    table: TotalsTable,
    out: Folder | None,
    job: Job,
    command: str,
    progress: bool,
    distributed: bool,
) -> Run:
    if out is not None:
        run = run_into(
            Path(out), table, job, command, progress, JoinedHosts() if distributed else Hosts()
        )
    elif distributed:
        raise InputError("distributed=True needs an out folder that every host can reach.")
    else:
        folder = tempfile.mkdtemp(prefix="bankcost-")
        try:
            run = run_into(Path(folder), table, job, command, progress, Hosts())
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        weakref.finalize(run, shutil.rmtree, folder, ignore_errors=True)
    trouble = [] if run.ok else ["Not all is solved: see the status column of the summary."]
    # The reader's notes on the file's form change no figure, and are only recorded.
    changes = [adjustment for adjustment in run.adjustments if adjustment not in table.notes]
    warn([*trouble, *changes, *run.notes], stacklevel=4)
    return run
