"""Carry out a comparison, or what is left of it."""

from collections.abc import Callable
from dataclasses import asdict, replace
from pathlib import Path

from bankcost_jax.comparing.ledgers import FolderLedger, Ledger, Part
from bankcost_jax.comparing.plan import ComparisonPlan
from bankcost_jax.comparing.scores import Records, scored_records, truth_records, unscored_records
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.result import Result
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.progress import ProgressWatcher
from bankcost_jax.runtime.watcher import Snapshot
from bankcost_jax.store.folder import Info

_JAX_WEIGHT = 30  # how much longer a search or a chain takes than a rival, roughly


def run_comparison(plan: ComparisonPlan, out: Path | None, progress: bool) -> Comparison:
    ledger = Ledger(plan.info) if out is None else FolderLedger(out, plan.info)
    watcher = _Stages(progress, ledger)
    with ledger.claimed() as complete:
        if complete is not None:
            watcher.say(f"{out} already holds this comparison, complete.")
            return complete
        return _Scoring(plan, ledger, watcher).run()


class _Stages(ProgressWatcher):
    """One bar for all methods."""

    def __init__(self, shown: bool, ledger: Ledger) -> None:
        super().__init__(shown, many=True)
        self._ledger = ledger
        self._before = self._part = 0.0

    def begin(self, part: float) -> None:
        self._before, self._part = self._before + self._part, part

    def progress(self, share: float, cost: float | None) -> None:
        super().progress(self._before + share * self._part, cost)

    def load(self, key: int) -> Snapshot | None:
        return self._ledger.load_checkpoint(key)

    def save(self, key: int, snapshot: Callable[[], Snapshot]) -> None:
        self._ledger.save_checkpoint(key, snapshot())


class _Scoring:
    """Each period has a part for the truth, and then one for each job."""

    def __init__(self, plan: ComparisonPlan, ledger: Ledger, watcher: _Stages) -> None:
        self._plan, self._ledger, self._watcher = plan, ledger, watcher
        self._stride = 1 + len(plan.entrants.jobs)
        self._keys = range(len(plan.truths) * self._stride)

    def run(self) -> Comparison:
        pending = {key for key in self._keys if not self._ledger.finished(key)}
        if len(pending) < len(self._keys):
            jobs = [key for key in self._keys if key % self._stride]
            done = sum(key not in pending for key in jobs)
            self._watcher.say(f"Resuming: {done} of {len(jobs)} methods × periods are done.")
        with self._watcher.watching():
            for key in self._keys[:: self._stride]:
                if key in pending:
                    self._describe_truth(key)
            work = [
                (
                    job,
                    self._markets(job, [k for k in self._keys[at :: self._stride] if k in pending]),
                )
                for at, job in enumerate(self._plan.entrants.jobs, 1)
            ]
            # The quick methods go first, so that an interrupted comparison has their scores.
            work.sort(key=lambda entry: entry[0].method.uses_jax)
            weights = [
                len(some) * (_JAX_WEIGHT if job.method.uses_jax else 1) for job, some in work
            ]
            for (job, markets), weight in zip(work, weights, strict=True):
                self._watcher.begin(weight / max(sum(weights), 1))
                self._solve(job, markets)
            return self._ledger.close(self._keys)

    def _keep(self, key: int, records: Records, notes: list[Info], finished: bool) -> None:
        period = {"period": self._plan.truths[key // self._stride].period}
        dated = {name: [period | row for row in rows] for name, rows in records.items()}
        self._ledger.keep(key, Part(dated, notes, finished))

    def _describe_truth(self, key: int) -> None:
        truth, market = (
            self._plan.truths[key // self._stride],
            self._plan.markets[key // self._stride],
        )
        network = truth.network(market) if isinstance(market, Market) else str(market)
        self._keep(key, truth_records(network), [], finished=True)

    def _markets(self, job: Job, keys: list[int]) -> dict[int, Market]:
        """Those that the method takes. The others get the reason in place of scores."""
        taken = {}
        for key in keys:
            market = self._plan.markets[key // self._stride]
            if not isinstance(market, Market):
                self._keep(key, {}, [], finished=True)
            elif reason := self._plan.entrants.knowledge.refusal(job.method) or _refusal(
                job, market
            ):
                self._keep(key, unscored_records(job, reason), [], finished=True)
            else:
                taken[key] = market
        return taken

    def _solve(self, job: Job, markets: dict[int, Market]) -> None:
        left = set(markets)
        if markets and not self._watcher.interrupted:
            for key, results in job.solve(markets, self._watcher):
                self._score(key, job, results)
                left.remove(key)
        for key in left:
            self._keep(key, unscored_records(job, "not started"), [], finished=False)

    def _score(self, key: int, job: Job, results: list[Result]) -> None:
        first = results[0]
        truth = self._plan.truths[key // self._stride]
        notes = (replace(one, message=f"{job.method.name}: {one.message}") for one in first.notes)
        records = scored_records(job, truth, results)
        self._keep(key, records, list(map(asdict, notes)), first.status != INTERRUPTED)


def _refusal(job: Job, market: Market) -> str | None:
    try:
        job.check(market)
    except InputError as error:
        return str(error)
    return None
