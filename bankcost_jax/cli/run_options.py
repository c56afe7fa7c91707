"""The flags that `solve` and `grid` share, and the run that both end in."""

import inspect
import time
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, fields, replace
from functools import partial
from pathlib import Path
from typing import Annotated, Any

import typer

from bankcost_jax.cli.cluster import join_cluster
from bankcost_jax.cli.flag_groups import Command, with_flags
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.balance import Rules
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.options import declaration, default_of
from bankcost_jax.reading import ReadOptions, read_totals
from bankcost_jax.reading.options import flag
from bankcost_jax.runner.job import OPTION_GROUPS, Job
from bankcost_jax.runner.side_input import SideOptions

File = Annotated[
    str,
    typer.Argument(
        metavar="FILE",
        help="Table of bank, assets, liabilities, and perhaps period and equity. - reads stdin.",
    ),
]
Out = Annotated[Path, typer.Option(metavar="DIR", help="Run folder. The same command resumes it.")]

_PANELS = {
    SideOptions: "What is known besides the totals",
    Rules: "Figures that no network meets",
}
_hosts = partial(typer.Option, rich_help_panel="Several hosts")


def _default_samples() -> str:
    own = ((name, method.default_samples) for name, method in METHODS.items())
    return ", or ".join(["1", *(f"{samples} for {name}" for name, samples in own if samples > 1)])


def _job_flags() -> Iterator[inspect.Parameter]:
    """One for each option of a job."""
    for group in OPTION_GROUPS:
        for one in fields(group):
            declared, default = declaration(one), default_of(one)
            option = typer.Option(
                flag(one.name),
                help=declared.help,
                metavar=declared.metavar,
                rich_help_panel=_PANELS.get(group, "Search"),
                show_default=_default_samples() if one.name == "samples" else True,
            )
            yield inspect.Parameter(
                one.name,
                inspect.Parameter.KEYWORD_ONLY,
                default=None if default == () else default,
                annotation=Annotated[declared.typed_as or one.type, option],
            )


@dataclass(frozen=True)
class RunOptions:
    job: dict[str, Any]
    """The keywords of `Job.of`. The other fields are flags that shape no result by themselves."""
    limit_column: Annotated[
        str | None,
        typer.Option(
            help="Column with each lender's limit as an amount. Blank is none.",
            metavar="NAME",
            rich_help_panel=_PANELS[SideOptions],
        ),
    ] = None
    update: Annotated[
        bool,
        typer.Option(
            "--update",
            help="Solve only the periods that are new or changed, and keep the folder's others.",
        ),
    ] = False
    drop_periods: Annotated[
        bool,
        typer.Option(
            "--drop-periods", help="With --update: remove the stored periods that the input lacks."
        ),
    ] = False
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False
    distributed: Annotated[
        bool, _hosts("--distributed", help="Share the work among the tasks of a Slurm job step.")
    ] = False
    coordinator: Annotated[
        str | None, _hosts(help="Without Slurm: the address of process 0.", metavar="HOST:PORT")
    ] = None
    processes: Annotated[int | None, _hosts(help="Without Slurm: how many there are.")] = None
    process_id: Annotated[int | None, _hosts(help="Without Slurm: this one's number, from 0.")] = (
        None
    )

    def run(
        self, command: str, file: str, out: Path, read: ReadOptions, cells: Sequence[Cell]
    ) -> None:
        # Imported here so that --help need not wait for pandas.
        from bankcost_jax.cli.summary import finish
        from bankcost_jax.runner.folder_run import run_into
        from bankcost_jax.runtime.hosts import Hosts, JoinedHosts

        began = time.monotonic()
        job = Job.of(cells, **self.job)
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
        updating = {"update": self.update, "drop_periods": self.drop_periods}
        run = run_into(
            out,
            table,
            job,
            command,
            not self.quiet,
            hosts,
            read=read,
            **updating,
        )
        finish(run, time.monotonic() - began, speak=hosts.rank == 0)


def with_run_options(command: Command) -> Command:
    """Replace a command's parameter `options: RunOptions` with the flags that fill it."""
    of_job = list(_job_flags())
    _, *others = inspect.signature(RunOptions).parameters.values()

    def build(*values: Any) -> RunOptions:
        job = {one.name: value for one, value in zip(of_job, values, strict=False)}
        return RunOptions(job, *values[len(of_job) :])

    return with_flags(command, "options", [*of_job, *others], build)
