"""The flags that `solve` and `grid` share, and the run that both end in."""

import functools
import inspect
import time
from collections.abc import Sequence
from dataclasses import dataclass, fields
from pathlib import Path
from typing import Annotated, Any

import typer

from bankcost_jax.cli.cluster import join_cluster
from bankcost_jax.cli.flag_groups import Command, with_flags
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.methods.settings import BOUNDS, SEARCHES, Settings
from bankcost_jax.model.balance import BALANCES, NEGATIVES, Rules
from bankcost_jax.model.cell import Cell
from bankcost_jax.reading import ReadOptions, read_totals

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Table of bank, assets, liabilities, and perhaps period and equity. - reads stdin.",
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Run folder. The same command resumes it.")]


def _option(panel: str, text: str, *names: str, metavar: str | None = None) -> Any:
    return typer.Option(*names, help=text, rich_help_panel=panel, metavar=metavar)


_search = functools.partial(_option, "Search")
_figures = functools.partial(_option, "Figures that no network meets")
_hosts = functools.partial(_option, "Several hosts")


@dataclass(frozen=True)
class RunOptions:
    seed: Annotated[int, _search("The same seed gives the same networks.")] = Settings.seed
    effort: Annotated[float, _search("Scales the number of moves.")] = Settings.effort
    time_limit: Annotated[
        float | None, _search("Stop early, with the best found by then.", metavar="SECONDS")
    ] = None
    search: Annotated[
        str, _search("pnwcr keeps to the paper's own search space.", metavar="|".join(SEARCHES))
    ] = Settings.search
    samples: Annotated[
        int | None, _search("Networks for each problem. Default: the method's own, mostly 1.")
    ] = None
    tolerance: Annotated[
        float, _search("How much dearer than the cheapest a sample may be, as a share.")
    ] = Settings.tolerance
    bound: Annotated[
        str, _search("tight proves more, and searches longer.", metavar="|".join(BOUNDS))
    ] = Settings.bound
    balance: Annotated[
        str,
        _figures(
            "Add a counterparty EXTERNAL, scale the larger side down, or refuse.",
            metavar="|".join(BALANCES),
        ),
    ] = Rules.balance
    negatives: Annotated[
        str, _figures("What a negative amount counts as.", metavar="|".join(NEGATIVES))
    ] = Rules.negatives
    allow_self_lending: Annotated[
        bool, _figures("Let a bank lend to itself.", "--allow-self-lending")
    ] = False
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False
    distributed: Annotated[
        bool, _hosts("Share the periods among the tasks of a Slurm job step.", "--distributed")
    ] = False
    coordinator: Annotated[
        str | None, _hosts("Without Slurm: the address of process 0.", metavar="HOST:PORT")
    ] = None
    processes: Annotated[int | None, _hosts("Without Slurm: how many there are.")] = None
    process_id: Annotated[int | None, _hosts("Without Slurm: this one's number, from 0.")] = None

    def run(
        self,
        command: str,
        file: str,
        out: Path,
        read: ReadOptions,
        cells: Sequence[Cell],
        **method: Any,
    ) -> None:
        # Imported here so that --help need not wait for pandas.
        from bankcost_jax.cli.summary import finish
        from bankcost_jax.runner.folder_run import run_into
        from bankcost_jax.runner.job import Job
        from bankcost_jax.runtime.hosts import Hosts, JoinedHosts

        began = time.monotonic()
        names = [field.name for kind in (Rules, Settings) for field in fields(kind)]
        job = Job.of(
            cells, **{name: getattr(self, name) for name in names if name in vars(self)}, **method
        )
        table = read_totals(file, read)
        cluster = self.coordinator, self.processes, self.process_id
        joined = self.distributed or any(value is not None for value in cluster)
        if joined or job.method.uses_jax:
            configure_jax()
            if joined:
                join_cluster(*cluster)
            check_devices()
        hosts = JoinedHosts() if joined else Hosts()
        run = run_into(out, table, job, command, not self.quiet, hosts)
        finish(run, time.monotonic() - began, speak=hosts.rank == 0)


def with_run_options(command: Command) -> Command:
    """Replace a command's parameter `options: RunOptions` with one flag for each field."""
    flags = inspect.signature(RunOptions).parameters.values()
    return with_flags(command, "options", list(flags), RunOptions)
