"""Run a job into a folder: begin it or resume it, alone or with other hosts."""

import hashlib
import json
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from pathlib import Path
from typing import Any

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.reading import TotalsTable
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.runner.job import Job
from bankcost_jax.runner.side_input import digest_with_side
from bankcost_jax.runner.side_record import side_record
from bankcost_jax.runner.stages import Stages
from bankcost_jax.runtime.devices import device_info
from bankcost_jax.runtime.hosts import Hosts
from bankcost_jax.store.arrival import await_file
from bankcost_jax.store.atomic import WriteError
from bankcost_jax.store.folder import COMPLETE, seal, stamped
from bankcost_jax.store.kinds import RUN
from bankcost_jax.store.run_folder import RunFolder


def run_into(
    out: Path, table: TotalsTable, job: Job, command: str, progress: bool, hosts: Hosts
) -> Run:
    """Every process calls this alike. They deal out the work, and the first joins the parts."""
    prepared = job.prepare(table.periods)
    info = _describe(table, prepared, job, command, hosts)
    _check_same_job(hosts, info)
    work = Stages(RunFolder(out, info), table, prepared, job, progress, hosts)
    folder, watcher = work.folder, work.watcher

    with ExitStack() as stack:
        state = None
        with _together(hosts):
            if hosts.rank == 0:
                state = stack.enter_context(folder.claimed())
        state = hosts.gather(state)[0]
        if state == COMPLETE:
            run = _seen_by_all(out, hosts)
            run.stored.folder.check()
            watcher.say(f"{out} already holds this run, complete.")
            return run
        work.plan()
        if state is not None:
            done = len(prepared) - len(work.pending)
            watcher.say(f"Resuming: {done} of {len(prepared)} periods are done.")

        stack.enter_context(watcher.watching())
        for stage in (work.solve, work.pool, work.join):
            with _together(hosts), _resumable():
                stage()
        return _seen_by_all(out, hosts)


def _seen_by_all(out: Path, hosts: Hosts) -> Run:
    """The run as the first process has left it."""
    due = hosts.gather(seal(out / RUN.info) if hosts.rank == 0 else None)[0]
    if hosts.rank:
        await_file(out / RUN.info, due)
    return load_run(out)


def _describe(
    table: TotalsTable, prepared: list[Any], job: Job, command: str, hosts: Hosts
) -> dict[str, Any]:
    adjustments = list(table.notes)
    for totals, market in zip(table.periods, prepared, strict=True):
        adjustments += (market if isinstance(market, Market) else totals).adjustments
    method = job.method
    info = {
        "command": command,
        "state": None,
        "input": {"name": table.name, "digest": digest_with_side(table)},
        "device": device_info(method.uses_jax) | {"processes": hosts.count},
        "settings": job.record(),
        "method": {name: getattr(method, name) for name in ("exact", "quantiles", "diagnostics")},
        "periods": [totals.period for totals in table.periods],
        **side_record(prepared, job.side),
        "adjustments": [asdict(adjustment) for adjustment in adjustments],
        "notes": [asdict(note) for note in job.notes],
    }
    return stamped(info)


def _check_same_job(hosts: Hosts, info: dict[str, Any]) -> None:
    job = [info["package_version"], info["command"], info["input"]["digest"], info["settings"]]
    digests = hosts.gather(hashlib.sha256(json.dumps(job).encode()).hexdigest())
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
