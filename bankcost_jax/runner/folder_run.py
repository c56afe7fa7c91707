"""Run a job into a folder: begin it or resume it, alone or with other hosts."""

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import asdict
from pathlib import Path

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.reading import ReadOptions, TotalsTable
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.runner.given_input import Prepared, provenance
from bankcost_jax.runner.job import Job
from bankcost_jax.runner.side_digest import digest_with_side
from bankcost_jax.runner.side_record import side_record
from bankcost_jax.runner.stages import Stages
from bankcost_jax.runtime.devices import device_info
from bankcost_jax.runtime.hosts import Hosts
from bankcost_jax.store.admission import Permission
from bankcost_jax.store.arrival import await_file
from bankcost_jax.store.atomic import WriteError
from bankcost_jax.store.digests import digest_of
from bankcost_jax.store.folder import COMPLETE, Info, read_info, seal, stamped
from bankcost_jax.store.kinds import RUN
from bankcost_jax.store.run_folder import UPDATING, RunFolder


def run_into(
    out: Path,
    table: TotalsTable,
    job: Job,
    command: str,
    progress: bool,
    hosts: Hosts,
    update: bool = False,
    drop_periods: bool = False,
    read: ReadOptions | None = None,
) -> Run:
    """Every process calls this alike. They deal out the work, and the first joins the parts."""
    permission = Permission(update, drop_periods)
    prepared = job.prepare(table.periods)
    solvable = sum(isinstance(market, Market) for market in prepared)
    job = job.placed(solvable, hosts.gather(_platform_in(out))[0])
    info = _describe(table, prepared, job, command, hosts) | {"read": _chosen(read)}
    _check_same_job(hosts, info)
    work = Stages(RunFolder(out, info, permission), table, prepared, job, progress, hosts)
    folder, watcher = work.folder, work.watcher

    with ExitStack() as stack:
        state = None
        with _together(hosts):
            if hosts.rank == 0:
                state = stack.enter_context(folder.claimed())
        state, changes = hosts.gather([state, folder.changes()])[0]
        if state == COMPLETE:
            run = _seen_by_all(out, hosts)
            run.stored.folder.check()
            watcher.say(f"{out} already holds this run, complete.")
            return run
        work.plan()
        if reason := info["device"].get("reason"):
            watcher.say(reason)
        if state == UPDATING:
            left = sum(isinstance(prepared[key], Market) for key in work.pending)
            watcher.say(f"Updating: {left} of {len(prepared)} periods to solve.")
        elif state is not None:
            done = len(prepared) - len(work.pending)
            watcher.say(f"Resuming: {done} of {len(prepared)} periods are done.")

        stack.enter_context(watcher.watching())
        for stage in (work.solve, work.pool, work.join):
            with _together(hosts), _resumable():
                stage()
        if not hosts.gather(work.joined)[0]:
            watcher.say(
                f"Interrupted. {out} still shows the results from before the update. What was "
                "solved is kept, and the same command resumes."
            )
            raise KeyboardInterrupt
        run = _seen_by_all(out, hosts)
        run.changes = dict(changes)
        return run


def _platform_in(out: Path) -> str | None:
    """Where the run in the folder was solved. What is wrong with the folder is told later."""
    with suppress(InputError, KeyError):
        return str(read_info(out, RUN)["device"]["platform"])
    return None


def _seen_by_all(out: Path, hosts: Hosts) -> Run:
    """The run as the first process has left it."""
    due = hosts.gather(seal(out / RUN.info) if hosts.rank == 0 else None)[0]
    if hosts.rank:
        await_file(out / RUN.info, due)
    return load_run(out)


def _describe(table: TotalsTable, prepared: Prepared, job: Job, command: str, hosts: Hosts) -> Info:
    adjustments = list(table.notes)
    for totals, market in zip(table.periods, prepared, strict=True):
        adjustments += (market if isinstance(market, Market) else totals).adjustments
    method = job.method
    device = job.placement.record() if job.placement else device_info(False)
    declared = ("exact", "quantiles", "diagnostics", "reads_history")
    info = {
        "command": command,
        "state": None,
        "input": {"name": table.name, "digest": digest_with_side(table)},
        "device": device | {"processes": hosts.count},
        "settings": job.record(),
        "method": {name: getattr(method, name) for name in declared} | {"errors": method.quantiles},
        "periods": [totals.period for totals in table.periods],
        **side_record(prepared, job.side),
        "side_options": list(_side_options(table, job)),
        "adjustments": [asdict(adjustment) for adjustment in adjustments],
        "notes": [asdict(note) for note in job.notes],
    }
    return stamped(info | {"provenance": provenance(info, table, prepared)})


def _chosen(read: ReadOptions | None) -> Info:
    """Those of the reader's options that were set."""
    usual = asdict(ReadOptions())
    return {name: own for name, own in asdict(read or ReadOptions()).items() if own != usual[name]}


def _side_options(table: TotalsTable, job: Job) -> Iterator[str]:
    """The flags that gave side information, and that show neither as a setting nor as a file."""
    if job.side.chained:
        yield "--persistence"
    if any(totals.limits is not None for totals in table.periods):
        yield "--limit-column"
    if any(totals.groups is not None for totals in table.periods):
        yield "--group-column"


def _check_same_job(hosts: Hosts, info: Info) -> None:
    job = [info["package_version"], info["command"], info["provenance"], info["settings"]]
    digests = hosts.gather(digest_of(job))
    if odd := [str(rank) for rank, digest in enumerate(digests) if digest != digests[0]]:
        raise InputError(
            f"Process {', '.join(odd)} has other input, settings or another version than process 0."
        )


@contextmanager
def _together(hosts: Hosts) -> Iterator[None]:
    """Wait for all processes at the end of the block. A refusal in one is raised in all."""
    refusal = None
    try:
        yield
    except InputError as error:
        refusal = str(error)
    for message in hosts.gather(refusal):
        if message is not None:
            raise InputError(message)


@contextmanager
def _resumable() -> Iterator[None]:
    try:
        yield
    except WriteError as error:
        raise InputError(f"{error} Finished work is kept, and the same command resumes.") from None
