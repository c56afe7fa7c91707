"""What each process does in a run: its shares of the periods, and then their parts."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import asdict
from functools import partial
from itertools import chain

from bankcost_jax.methods.pooling import pooled
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED, Outcome
from bankcost_jax.reading import TotalsTable
from bankcost_jax.results.result import Result
from bankcost_jax.results.rows import solved_rows, unsolved_summary
from bankcost_jax.runner.chain import results_before, solve_chain
from bankcost_jax.runner.given_input import Prepared, given_tables
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.hosts import Hosts
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.runtime.watcher import Snapshot
from bankcost_jax.store.audit import facts_now
from bankcost_jax.store.folder import Info
from bankcost_jax.store.layout import SUMMARY, RunLayout
from bankcost_jax.store.parts import Parts
from bankcost_jax.store.run_folder import RunFolder
from bankcost_jax.store.shares import Share, Shares


def cuts(solvable: Sequence[int], cells: int, processes: int) -> dict[int, int]:
    """Into how many shares each period is cut: one, unless processes would stand idle.

    Cells of one search help each other, so a cut changes the result. That is why this looks at
    all periods, and not at those that a resumed run has left.
    """
    each, more = divmod(processes, len(solvable))
    return {key: min(max(each + (n < more), 1), cells) for n, key in enumerate(solvable)}


def shares_of(pending: Sequence[int], cut: Mapping[int, int]) -> list[Share]:
    counts = ((key, cut.get(key, 1)) for key in pending)
    return [Share(key, number, count) for key, count in counts for number in range(count)]


class _CheckpointWatcher(ProgressWatcher):
    def __init__(self, parts: Parts, shown: bool, many: bool) -> None:
        super().__init__(shown, many)
        self._parts = parts
        self.shares: dict[int, Share] = {}
        """What the keys stand for."""

    def load(self, key: int) -> Snapshot | None:
        share = self.shares[key]
        return self._parts.load_checkpoint(share.key, share.name)

    def save(self, key: int, snapshot: Callable[[], Snapshot]) -> None:
        share = self.shares[key]
        self._parts.save_checkpoint(share.key, snapshot(), share.name)


class Stages:
    """One process's stages of a run. All processes go through them in step.

    What another process has finished is known by message, and never from a look at the folder:
    a network file system may deny a new file for a minute.
    """

    def __init__(
        self,
        folder: RunFolder,
        table: TotalsTable,
        prepared: Prepared,
        job: Job,
        progress: bool,
        hosts: Hosts,
    ) -> None:
        self.folder, self._table, self._prepared = folder, table, prepared
        self._job, self._hosts = job, hosts
        self._form, self._store = RunLayout.of(folder.info), Shares(folder.parts)
        many = len(prepared) * len(job.cells) > 1
        self.watcher = _CheckpointWatcher(folder.parts, progress and hosts.rank == 0, many)
        self._chained = "chain" in self._form.side
        self.pending: list[int] = []
        self._shares: list[Share] = []
        self._seals: dict[Share, Info] = {}
        """Of the shares that are written."""
        self._marks: dict[int, Info] = {}
        """Of the parts that this process has written."""
        self.joined = False
        """Whether this process has written the tables."""

    def plan(self) -> None:
        """Learn from the first process what is left to do."""
        pending, shares, seals = [], [], []
        if self._hosts.rank == 0:
            keys, job = range(len(self._prepared)), self._job
            pending = [key for key in keys if not self.folder.finished(key)]
            solvable = [key for key in keys if isinstance(self._prepared[key], Market)]
            apart = len(job.cells) if job.method.uses_cells and not self._chained else 1
            cut = cuts(solvable, apart, self._hosts.count) | self._store.begun(pending)
            shares = shares_of(pending, cut)
            seals = [self._store.finished(share) if share.of > 1 else None for share in shares]
        self.pending, shares, seals = self._hosts.gather([pending, shares, seals])[0]
        self._shares = [Share(*share) for share in shares]
        self._seals = {share: due for share, due in zip(self._shares, seals, strict=True) if due}

    def solve(self) -> None:
        hosts, job = self._hosts, self._job
        left = [share for share in self._shares if share not in self._seals]
        # A refusal takes no time, so it must not take a process's turn.
        left.sort(key=lambda share: not isinstance(self._prepared[share.key], Market))
        busy = min(hosts.count, 1 if self._chained else len(left))
        if self._chained and hosts.count > 1:
            self.watcher.say("Each period needs the one before it, so process 0 solves them all.")
        elif 0 < busy < hosts.count:
            self.watcher.say(f"There is work for only {busy} of the {hosts.count} processes.")
        own = []
        for share in left[hosts.rank :: busy] if hosts.rank < busy else ():
            if isinstance(market := self._prepared[share.key], Market):
                own.append((share, market))
            else:
                self._write(share.key, refusal=str(market))
        if self._chained:
            markets = {share.key: market for share, market in own}
            cells = len(job.cells)
            self.watcher.shares = {
                key * cells + n: Share(key, n, cells) for key in markets for n in range(cells)
            }
            before = partial(results_before, self.folder)
            for key, results in solve_chain(job, markets, before, self.watcher):
                self._write(key, results)
            return
        self.watcher.shares = {n: share for n, (share, _) in enumerate(own)}
        problems = {
            n: (market, job.cells[share.number :: share.of])
            for n, (share, market) in enumerate(own)
        }
        for n, results in job.solve_problems(problems, self.watcher):
            if (share := self.watcher.shares[n]).of == 1:
                self._write(share.key, results)
            else:
                outcome = Outcome(
                    [one.found for one in results], results[0].notes, results[0].status
                )
                self._seals[share] = self._store.write(share, outcome)

    def pool(self) -> None:
        """Make a part of each period that was cut, if all its shares were begun."""
        hosts, job = self._hosts, self._job
        for seals in hosts.gather(list(self._seals.items())):
            self._seals |= {Share(*share): due for share, due in seals}
        firsts = [share for share in self._shares if share.of > 1 and share.number == 0]
        for key, _, count in firsts[hosts.rank :: hosts.count]:
            shares, market = shares_of([key], {key: count}), self._prepared[key]
            if isinstance(market, Market) and all(share in self._seals for share in shares):
                outcomes = [self._store.fetch(share, self._seals[share]) for share in shares]
                whole = pooled(market, job.cells, outcomes, job.settings)
                about = job.method.name, whole.status, whole.notes
                self._write(key, [Result.of(market, found, *about) for found in whole.found])

    def join(self) -> None:
        _, *others = self._hosts.gather(list(self._marks.items()) if self._hosts.rank else [])
        if self._hosts.rank == 0:
            for key, mark in chain(*others):
                self.folder.parts.adopt(key, mark)
            for key in self.pending:
                if self.folder.parts.mark(key) is None:
                    self._write(key)
            self.joined = self.folder.join(given_tables(self._form, self._table, self._prepared))

    def _write(self, key: int, results: Sequence[Result] = (), refusal: str | None = None) -> None:
        """A period's part. The cells after those of `results` were refused, or not started."""
        form, job, period = self._form, self._job, self.folder.info["periods"][key]
        tables = solved_rows(form, results) if results else {}
        left, reason = job.cells[len(results) :], refusal or "not started"
        unsolved = unsolved_summary(form, period, left, job.method.name, reason)
        tables[SUMMARY] = [*tables.get(SUMMARY, ()), *unsolved]
        remarks = dict.fromkeys(note for one in results for note in one.notes)
        notes = [asdict(note) | {"period": period} for note in remarks]
        whole = not left and all(result.status != INTERRUPTED for result in results)
        finished, facts = whole or refusal is not None, facts_now(self.folder.info)
        self._marks[key] = self.folder.parts.write(key, tables, notes, finished, facts)
