"""Run a job into a folder: begin it or resume it, alone or with other hosts."""

import hashlib
import json
from collections.abc import Callable, Iterator, Sequence
from contextlib import ExitStack, contextmanager
from dataclasses import asdict
from functools import partial
from pathlib import Path
from typing import Any

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.reading import TotalsTable
from bankcost_jax.results.result import Result
from bankcost_jax.results.rows import solved_rows, unsolved_summary
from bankcost_jax.results.run import Run, load_run
from bankcost_jax.results.side_tables import previous_rows
from bankcost_jax.runner.chain import solve_chain
from bankcost_jax.runner.job import Job
from bankcost_jax.runner.side_input import digest_with_side
from bankcost_jax.runner.side_record import observed_networks, results_before, side_record
from bankcost_jax.runtime.devices import device_info
from bankcost_jax.runtime.hosts import Hosts
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.runtime.watcher import Snapshot
from bankcost_jax.store.atomic import WriteError
from bankcost_jax.store.folder import COMPLETE, stamped
from bankcost_jax.store.layout import PREVIOUS_LINKS, SUMMARY, Layout
from bankcost_jax.store.run_folder import RunFolder


class _CheckpointWatcher(ProgressWatcher):
    def __init__(self, folder: RunFolder, shown: bool, many: bool) -> None:
        super().__init__(shown, many)
        self._folder = folder

    def load(self, key: int) -> Snapshot | None:
        return self._folder.parts.load_checkpoint(key)

    def save(self, key: int, snapshot: Callable[[], Snapshot]) -> None:
        self._folder.parts.save_checkpoint(key, snapshot())


def run_into(
    out: Path, table: TotalsTable, job: Job, command: str, progress: bool, hosts: Hosts
) -> Run:
    """Every process calls this alike. They deal out the periods, and the first joins the parts."""
    prepared = job.prepare(table.periods)
    info = _describe(table, prepared, job, command, hosts)
    folder, form = RunFolder(out, info), Layout.of(info)
    many = len(prepared) * len(job.cells) > 1
    watcher = _CheckpointWatcher(folder, progress and hosts.rank == 0, many)
    _check_same_job(hosts, info)

    def write(key: int, results: Sequence[Result] = (), refusal: str | None = None) -> None:
        """A period's part. The cells after those of `results` were refused, or not started."""
        tables = solved_rows(form, results) if results else {}
        left, reason = job.cells[len(results) :], refusal or "not started"
        unsolved = unsolved_summary(form, info["periods"][key], left, job.method.name, reason)
        tables[SUMMARY] = [*tables.get(SUMMARY, ()), *unsolved]
        if key == 0:  # all periods share this table
            tables[PREVIOUS_LINKS] = previous_rows(observed_networks(table))
        notes = dict.fromkeys(note for result in results for note in result.notes)
        whole = not left and all(result.status != INTERRUPTED for result in results)
        folder.parts.write(key, tables, list(map(asdict, notes)), whole or refusal is not None)

    with ExitStack() as stack:
        state, pending = None, []
        with _together(hosts):
            if hosts.rank == 0:
                state = stack.enter_context(folder.claimed())
                pending = [key for key in range(len(prepared)) if not folder.parts.finished(key)]
        state, pending = hosts.gather([state, pending])[0]
        if state == COMPLETE:
            run = load_run(out)
            run.stored.folder.check()
            watcher.say(f"{out} already holds this run, complete.")
            return run
        if state is not None:
            watcher.say(
                f"Resuming: {len(prepared) - len(pending)} of {len(prepared)} periods are done."
            )

        stack.enter_context(watcher.watching())
        with _together(hosts), _resumable():
            markets = {}
            chained = "chain" in form.side
            sharing = 1 if chained else hosts.count
            if sharing < hosts.count:
                watcher.say("Each period needs the one before it, so process 0 solves them all.")
            for key in pending[hosts.rank :: sharing] if hosts.rank < sharing else ():
                if isinstance(market := prepared[key], Market):
                    markets[key] = market
                else:
                    write(key, refusal=str(market))
            for key, results in (
                solve_chain(job, markets, partial(results_before, folder), watcher)
                if chained
                else job.solve(markets, watcher)
            ):
                write(key, results)
        with _together(hosts), _resumable():
            if hosts.rank == 0:
                for key in pending:
                    if folder.parts.mark(key) is None:
                        write(key)
                folder.join()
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
