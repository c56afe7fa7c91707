"""The flags that `solve` and `grid` share, and the run that both end in."""

import functools
import inspect
import time
from collections.abc import Sequence
from dataclasses import dataclass, fields, replace
from pathlib import Path
from typing import Annotated, Any

import typer

from bankcost_jax.cli.cluster import join_cluster
from bankcost_jax.cli.flag_groups import Command, with_flags
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.methods.registry import METHODS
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
_side = functools.partial(_option, "What is known besides the totals")
_figures = functools.partial(_option, "Figures that no network meets")
_hosts = functools.partial(_option, "Several hosts")


def _default_samples() -> str:
    own = ((name, method.default_samples) for name, method in METHODS.items())
    return ", or ".join(["1", *(f"{samples} for {name}" for name, samples in own if samples > 1)])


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
        int | None, _search(f"Networks for each problem. Default: {_default_samples()}.")
    ] = None
    tolerance: Annotated[
        float, _search("How much dearer than the cheapest a sample may be, as a share.")
    ] = Settings.tolerance
    bound: Annotated[
        str, _search("tight proves more, and searches longer.", metavar="|".join(BOUNDS))
    ] = Settings.bound
    known: Annotated[
        str | None,
        _side(
            "Exact links: lender, borrower, amount, and perhaps period. 0 forbids a link.",
            metavar="FILE",
        ),
    ] = None
    limit: Annotated[
        float | None,
        _side("No other link exceeds this share of its lender's equity.", metavar="SHARE"),
    ] = None
    limit_column: Annotated[
        str | None,
        _side("Column with each lender's limit as an amount. Blank is none.", metavar="NAME"),
    ] = None
    previous: Annotated[
        str | None,
        _side("An observed network. With periods, the latest before each one.", metavar="FILE"),
    ] = None
    persistence: Annotated[
        float | None,
        _side(
            "What a link costs extra if the earlier network lacks it: 1 with --previous, else 0. "
            "Without --previous, each period of a panel follows the result before it.",
            metavar="P",
        ),
    ] = None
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
        bool, _hosts("Share the work among the tasks of a Slurm job step.", "--distributed")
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
        from bankcost_jax.runner.job import OPTION_GROUPS, Job
        from bankcost_jax.runtime.hosts import Hosts, JoinedHosts

        began = time.monotonic()
        names = [field.name for kind in OPTION_GROUPS for field in fields(kind)]
        job = Job.of(
            cells, **{name: getattr(self, name) for name in names if name in vars(self)}, **method
        )
        read = replace(read, limit_column=self.limit_column)
        table = job.side.given_to(read_totals(file, read), read, job.rules.negatives)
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
