"""The loop between blocks: batches of markets, progress, the time limit, stops and checkpoints."""

import math
import time
from collections import defaultdict
from collections.abc import Iterator, Mapping, Sequence

from bankcost_jax.methods.decreasing_cost.harvest import harvest
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch
from bankcost_jax.methods.settings import SearchSettings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import INTERRUPTED, Outcome
from bankcost_jax.runtime.executor import Executor, Shape
from bankcost_jax.runtime.watcher import Watcher

_CHECKPOINT_SECONDS = 30.0
_BATCH_BYTES = 2**29  # of ladders on the host, before no further market joins a batch


def search_markets(
    markets: Mapping[int, Market],
    cells: Sequence[Cell],
    settings: SearchSettings,
    watcher: Watcher,
    executor: Executor | None = None,
) -> Iterator[tuple[int, Outcome]]:
    """Search every market in every cell, and yield each by its key as soon as it is done.

    After an interruption, the markets under way come with the best found so far.
    """
    loop = _Loop(len(markets), settings, watcher, executor or Executor())
    waiting = list(markets)[::-1]
    while waiting:
        loop.open_batch()
        while waiting and loop.has_room():
            key = waiting.pop()
            loop.admit(key, MarketSearch(markets[key], cells, settings, loop.executor.cpu))
        yield from loop.run_batch()
        if watcher.interrupted:
            return


class _Loop:
    def __init__(
        self, total: int, settings: SearchSettings, watcher: Watcher, executor: Executor
    ) -> None:
        self.total, self.watcher, self.executor = total, watcher, executor
        self.done = 0
        self.batch: dict[int, MarketSearch] = {}
        self.cut_short: set[int] = set()
        self.opened = self.saved = self.due = time.monotonic()
        self.deadline = self.opened + (settings.time_limit or math.inf)

    def open_batch(self) -> None:
        self.opened = time.monotonic()

    def has_room(self) -> bool:
        if not self.batch:
            return True
        ladders = sum(len(search.ladders) or 1 for search in self.batch.values())
        held = sum(len(s.ladders) * s.shape.ladder_bytes for s in self.batch.values())
        return (
            ladders < self.executor.ladders_wanted
            and held < _BATCH_BYTES
            and not self.watcher.interrupted
        )

    def admit(self, key: int, search: MarketSearch) -> None:
        self.batch[key] = search
        # Each market gets an equal part of the time that is left.
        share = len(self.batch) / (self.total - self.done)
        self.due = self.opened + (self.deadline - self.opened) * share
        if (snapshot := self.watcher.load(key)) is not None:
            search.restore(snapshot)
        elif not search.start(self.must_stop, self.report):
            self.cut_short.add(key)

    def must_stop(self) -> bool:
        return self.watcher.interrupted or time.monotonic() >= self.due

    def report(self) -> None:
        searches = self.batch.values()
        under_way = sum(search.block / search.plan.blocks for search in searches)
        cost = sum(float(search.costs.mean()) for search in searches) / len(searches)
        self.watcher.progress((self.done + under_way) / self.total, cost)

    def run_batch(self) -> Iterator[tuple[int, Outcome]]:
        while True:
            for key, search in list(self.batch.items()):
                if search.finished and key not in self.cut_short:
                    yield self.close(key, "effort")
            if not self.batch or self.must_stop() or self.batch.keys() <= self.cut_short:
                break
            self.run_block()
            self.report()
            if time.monotonic() - self.saved >= _CHECKPOINT_SECONDS:
                self.save()
        stopped = INTERRUPTED if self.watcher.interrupted else "time-limit"
        if stopped == INTERRUPTED:
            self.save()
        for key in list(self.batch):
            yield self.close(key, stopped)

    def run_block(self) -> None:
        hurry = (time.monotonic() - self.opened) / (self.due - self.opened)
        by_shape: dict[Shape, list[MarketSearch]] = defaultdict(list)
        for search in self.batch.values():
            if not search.finished:
                by_shape[search.shape].append(search)
        for shape, searches in by_shape.items():
            work = [pair for search in searches for pair in search.work(hurry)]
            ladders = list(self.executor.run(shape, work, self.must_stop))
            for search in searches:
                own, ladders = ladders[: len(search.ladders)], ladders[len(search.ladders) :]
                if len(own) == len(search.ladders):
                    search.advance(own)
                elif not self.watcher.interrupted:
                    # An interrupted block is dropped instead, so that a resumed run repeats it.
                    search.offer(ladder.best for ladder in own)

    def save(self) -> None:
        for key, search in self.batch.items():
            if not search.finished:
                self.watcher.save(key, search.snapshot)
        self.saved = time.monotonic()

    def close(self, key: int, stopped: str) -> tuple[int, Outcome]:
        self.done += 1
        return key, harvest(self.batch.pop(key), stopped)
