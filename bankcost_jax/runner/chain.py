"""Solve periods one after another, each with the result before it as its earlier network."""

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import replace
from itertools import groupby

from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.earlier import with_history
from bankcost_jax.model.market import Market
from bankcost_jax.results.result import Result
from bankcost_jax.results.side_tables import observed_from
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.time_shares import TimeShares
from bankcost_jax.runtime.watcher import Snapshot, Watcher
from bankcost_jax.store.layout import CELL_KEYS, EDGES, LINK
from bankcost_jax.store.run_folder import RunFolder


def solve_chain(
    job: Job,
    markets: Mapping[int, Market],
    earlier: Callable[[int], Sequence[Observed]],
    watcher: Watcher,
) -> Iterator[tuple[int, list[Result]]]:
    """As `Job.solve`. After an interruption, the last period may lack some of its cells.

    `earlier` gives the network before a period in each cell, or none for the first. It is asked
    only once the caller has taken the results of that period.
    """
    shares = TimeShares(job.settings.time_limit, len(markets))
    for done, (key, market) in enumerate(markets.items()):
        if done and watcher.interrupted:
            return
        seconds = shares.begin(key)
        if job.settings.time_limit is not None:
            job = replace(job, settings=replace(job.settings, time_limit=seconds))
        step = _Step(watcher, done, len(markets))
        yield key, _solve_period(job, key, market, earlier(key), step)
        shares.end(key)


def _solve_period(
    job: Job, key: int, market: Market, earlier: Sequence[Observed], watcher: Watcher
) -> list[Result]:
    first = key * len(job.cells)  # a checkpoint's key: each period and cell needs its own
    own = [with_history(market, (one,), job.side.price) for one in earlier]
    if own and job.side.price:
        problems = {first + n: (own[n], (cell,)) for n, cell in enumerate(job.cells)}
        return [result for _, (result,) in sorted(job.solve_problems(problems, watcher))]
    # The cells have one problem, and so can share their search.
    ((_, results),) = job.solve({first: market}, watcher)
    return [
        Result.of(its, result.found, result.method, result.status, result.notes)
        for its, result in zip(own or [market] * len(results), results, strict=True)
    ]


def results_before(folder: RunFolder, key: int) -> list[Observed]:
    """Each cell's first sample in the period that this one follows.

    They are read from the folder, so that a resumed or updated run sees what a fresh one does.
    """
    info = folder.info
    if (earlier := info["side"]["earlier"][key]) is None:
        return []
    period = earlier["period"]
    rows = folder.piece(EDGES, info["periods"].index(period)).rows((*LINK, "sample", *CELL_KEYS))
    first = (row for row in rows if row[3] in ("", "0"))
    return [
        observed_from(period, (row[:3] for row in links))
        for _, links in groupby(first, lambda row: row[4:])
    ]


class _Step(Watcher):
    """Shows one period's progress as a part of the whole chain's."""

    def __init__(self, whole: Watcher, done: int, steps: int) -> None:
        self._whole, self._done, self._steps = whole, done, steps

    @property
    def interrupted(self) -> bool:  # type: ignore[override]
        return self._whole.interrupted

    def progress(self, share: float, cost: float | None) -> None:
        self._whole.progress((self._done + share) / self._steps, cost)

    def load(self, key: int) -> Snapshot | None:
        return self._whole.load(key)

    def save(self, key: int, snapshot: Callable[[], Snapshot]) -> None:
        self._whole.save(key, snapshot)
