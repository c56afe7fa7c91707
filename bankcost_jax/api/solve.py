"""The front doors: `solve` for one market, `solve_panel` for a table, and `grid` for many cells."""

import inspect
import os
import shutil
import tempfile
import weakref
from collections.abc import Callable, Sequence
from dataclasses import fields, replace
from functools import partial
from pathlib import Path
from typing import Any, NamedTuple, TypeVar

import pandas as pd

from bankcost_jax.api.sequences import totals_from
from bankcost_jax.api.warning import warn
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.model.market import Market
from bankcost_jax.model.options import declaration, default_of
from bankcost_jax.model.outcome import INTERRUPTED, OK
from bankcost_jax.model.totals import Totals
from bankcost_jax.reading import ReadOptions, TotalsTable, read_totals
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.runner.folder_run import run_into
from bankcost_jax.runner.job import OPTION_GROUPS, Job
from bankcost_jax.runtime.hosts import Hosts, JoinedHosts
from bankcost_jax.runtime.progress import ProgressWatcher

Folder = str | os.PathLike[str]
Function = TypeVar("Function", bound=Callable[..., object])


def _listing_options(function: Function) -> Function:
    """Show each option of a job in the function's signature and docstring, for `help`."""
    signature = inspect.signature(function)
    *own, _ = signature.parameters.values()
    options = [one for group in OPTION_GROUPS for one in fields(group)]
    keyword = inspect.Parameter.KEYWORD_ONLY
    own += [inspect.Parameter(one.name, keyword, default=default_of(one)) for one in options]
    function.__signature__ = signature.replace(parameters=own)  # type: ignore[attr-defined]
    lines = "".join(f"\n            {one.name}: {declaration(one).help}" for one in options)
    function.__doc__ = (function.__doc__ or "").replace(
        "may be a DataFrame.", f"may be a DataFrame.{lines}"
    )
    return function


@_listing_options
def solve(
    assets: Any,
    liabilities: Any,
    *,
    names: Any = None,
    equity: Any = None,
    limit_column: Any = None,
    group_column: Any = None,
    alpha: float = Cell.alpha,
    gamma_a: float = Cell.gamma_a,
    gamma_l: float = Cell.gamma_l,
    read: ReadOptions | None = None,
    progress: bool = False,
    **options: Any,
) -> Result:
    """Reconstruct the network of one market. Ctrl-C returns the best found so far.

    Args:
        assets, liabilities: Each bank's interbank totals, as lists, arrays, or Series or
            dictionaries by bank name.
        names: Bank names. The default is the Series' index, or "0", "1" and so on.
        equity: Each bank's equity, for `limit` and for stress tests.
        limit_column: Each lender's limit as an amount, in the form of `assets`. None, NaN,
            infinity or a name that is left out is no limit. The lower of two limits holds.
        group_column: Each bank's group, in the same form. None, NaN or a name that is left out is
            no group.
        alpha: The lenders' share of a link's cost.
        gamma_a, gamma_l: A lender's, and a borrower's, next link costs this times the last.
        read: What settles an ambiguous file of side information.
        progress: Show a progress bar on standard error.
        **options: The flags of `bankcost solve`, as keywords. A file may be a DataFrame.

    Raises:
        InputError: With the bank and the cause, if the input cannot be used.
    """
    job = Job.of([Cell(alpha, gamma_a, gamma_l)], **options)
    totals = totals_from(assets, liabilities, names, equity, limit_column, group_column)
    table = TotalsTable([totals], (), "the totals", (None,))
    table = job.side.given_to(table, read or ReadOptions(), job.rules.negatives)
    (market,) = job.prepare(table.periods)
    assert isinstance(market, Market)  # `prepare` raises if no period can be solved
    watcher = ProgressWatcher(progress, many=False)
    job = job.placed(1)
    if job.placement and job.placement.reason:
        watcher.say(job.placement.reason)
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
    group_column: str | int | None = None,
    read: ReadOptions | None = None,
    progress: bool = False,
    distributed: bool = False,
    update: bool = False,
    drop_periods: bool = False,
    **options: Any,
) -> Run:
    """`bankcost solve` in Python: a network for each period of a file or a DataFrame.

    Args:
        table: A path or a DataFrame with bank, assets, liabilities, and perhaps period and equity.
        out: The run folder, which the same call resumes. Without it, results stay in a temporary
            folder for as long as the `Run` lives.
        alpha, gamma_a, gamma_l: The cell, as for `solve`.
        limit_column: The table's column with each lender's limit as an amount.
        group_column: Its column with each bank's group.
        read: What settles an ambiguous file.
        progress: Show a progress bar on standard error.
        distributed: Share the periods among the processes of `jax.distributed`.
        update: Solve only the periods that are new or changed, and keep the others in `out`.
        drop_periods: With `update`, remove the stored periods that the table lacks.
        **options: Those of `solve`. Each file of side information may have periods.
    """
    job = Job.of([Cell(alpha, gamma_a, gamma_l)], **options)
    read = _with_columns(read, limit_column=limit_column, group_column=group_column)
    return _run(
        "solve", table, read, job, _Output(out, progress, distributed, update, drop_periods)
    )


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
    group_column: Any = None,
    read: ReadOptions | None = None,
    progress: bool = False,
    distributed: bool = False,
    update: bool = False,
    drop_periods: bool = False,
    **options: Any,
) -> Run:
    """`bankcost grid` in Python: every period in the paper's 195 cells, or in all combinations.

    Pass a table as for `solve_panel`, or assets and liabilities as for `solve`, whose `names`,
    `equity`, `limit_column` and `group_column` then apply. The others are as for `solve_panel`.
    """
    job = Job.of(grid_cells(paper, alpha, gamma_a, gamma_l), **options)
    if liabilities is not None:
        table = _frame(totals_from(table, liabilities, names, equity, limit_column, group_column))
        read = ReadOptions(total_rows="keep")
        limit_column = None if limit_column is None else "limit"
        group_column = None if group_column is None else "group"
    elif names is not None or equity is not None:
        raise InputError("names and equity go with assets and liabilities. A table has columns.")
    read = _with_columns(read, limit_column=limit_column, group_column=group_column)
    return _run("grid", table, read, job, _Output(out, progress, distributed, update, drop_periods))


def _frame(totals: Totals) -> pd.DataFrame:
    columns = {"bank": totals.names, "assets": totals.assets, "liabilities": totals.liabilities}
    extras = {"equity": totals.equity, "limit": totals.limits, "group": totals.groups}
    return pd.DataFrame(columns | {name: own for name, own in extras.items() if own is not None})


def _with_columns(read: ReadOptions | None, **columns: Any) -> ReadOptions:
    read = read or ReadOptions()
    if isinstance(read, ReadOptions):  # the reader refuses anything else
        read = replace(read, **{role: name for role, name in columns.items() if name is not None})
    return read


class _Output(NamedTuple):
    """Where a run goes, and how."""

    folder: Folder | None
    progress: bool
    distributed: bool
    update: bool
    drop_periods: bool


def _run(command: str, source: Any, read: ReadOptions, job: Job, output: _Output) -> Run:
    table = job.side.given_to(read_totals(source, read), read, job.rules.negatives)
    into = partial(
        run_into, table=table, job=job, command=command, progress=output.progress, read=read
    )
    if output.folder is not None:
        hosts = JoinedHosts() if output.distributed else Hosts()
        run = into(
            Path(output.folder), hosts=hosts, update=output.update, drop_periods=output.drop_periods
        )
    elif output.update or output.drop_periods:
        raise InputError("update=True needs the out folder that is to be updated.")
    elif output.distributed:
        raise InputError("distributed=True needs an out folder that every host can reach.")
    else:
        folder = tempfile.mkdtemp(prefix="bankcost-")
        try:
            run = into(Path(folder), hosts=Hosts())
        except BaseException:
            shutil.rmtree(folder, ignore_errors=True)
            raise
        weakref.finalize(run, shutil.rmtree, folder, ignore_errors=True)
    trouble = [] if run.ok else ["Not all is solved: see the status column of the summary."]
    # The reader's notes on the file's form change no figure, and are only recorded.
    changes = [adjustment for adjustment in run.adjustments if adjustment not in table.notes]
    warn([*trouble, *changes, *run.notes], stacklevel=4)
    return run
