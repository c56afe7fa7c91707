"""Work through many markets: a few at once, each with its part of the time limit.

Each market under way has a thread. While one waits for the devices, another builds its starts, and
the caller writes what is finished. Markets that keep step would all build their starts at the same
time, with the devices idle. So only a few begin at first, one more follows each time that one gets
going, and the earliest goes first on the devices. Under a time limit all get equal turns instead.
"""

import threading
from collections import deque
from collections.abc import Callable, Iterator, Mapping
from contextlib import suppress
from functools import partial
from queue import Empty, SimpleQueue
from typing import Generic, TypeVar

from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.devices import usable_cores
from bankcost_jax.runtime.lanes import Executor
from bankcost_jax.runtime.time_shares import TimeShares
from bankcost_jax.runtime.watcher import Watcher

Answer = TypeVar("Answer")

_WAKE_SECONDS = 0.1  # Windows lets no Ctrl-C through to a thread that waits without an end


class HostLoop(Generic[Answer]):
    """Iterate over it for each work's key and answer, as soon as it is there.

    After an interruption, the works under way still answer, and the others are not begun.
    """

    def __init__(
        self,
        works: Mapping[int, Callable[[Context], Answer]],
        watcher: Watcher,
        time_limit: float | None = None,
        at_once: int = 1,
        executor: Executor | None = None,
    ) -> None:
        self._works, self._watcher, self._executor = works, watcher, executor
        self._at_once = at_once
        self._shares = TimeShares(time_limit, len(works), at_once)
        self._staggered = not time_limit
        self._let_in = max(usable_cores() // 2, 1) if self._staggered else at_once
        self._going: set[int] = set()
        self._waiting = deque(works)
        self._open: dict[int, Context] = {}
        self._answers: SimpleQueue[tuple[int, Answer] | BaseException | None] = SimpleQueue()
        """None says that another work may begin."""
        self._lock = threading.Lock()
        self._done = 0
        self._under_way: dict[int, tuple[float, float | None]] = {}

    def __iter__(self) -> Iterator[tuple[int, Answer]]:
        try:
            while self._fill():
                ended = None
                with suppress(Empty):
                    ended = self._answers.get(timeout=_WAKE_SECONDS)
                if ended is None:
                    continue
                if isinstance(ended, BaseException):
                    raise ended
                key, answer = ended
                del self._open[key]
                if self._at_once > 1:  # the next work begins while the caller is busy
                    self._shares.end(key)
                    self._fill()
                yield key, answer
                if self._at_once == 1:
                    self._shares.end(key)
        finally:
            for context in self._open.values():
                context.abandon()

    def _fill(self) -> bool:
        """Begin as many works as may be under way. False once there are none."""
        while self._waiting and len(self._open) < min(self._at_once, self._let_in):
            # Even a run that is interrupted at once gives its first market a network.
            if self._watcher.interrupted and len(self._waiting) < len(self._works):
                break
            key = self._waiting.popleft()
            seconds = self._shares.begin(key)
            report = partial(self._progress, key)
            executor = self._executor and self._executor.ranked(key if self._staggered else 0)
            self._open[key] = Context(self._watcher, key, seconds, executor, report)
            if self._at_once == 1:
                self._work(key)
            else:
                threading.Thread(target=self._work, args=(key,), name="bankcost-market").start()
        return bool(self._open)

    def _work(self, key: int) -> None:
        try:
            answer = self._works[key](self._open[key])
            if not self._watcher.interrupted:
                self._progress(key, 1, self._under_way.get(key, (1, None))[1], done=True)
            self._answers.put((key, answer))
        except BaseException as error:
            self._answers.put(error)

    def _progress(self, key: int, share: float, cost: float | None, done: bool = False) -> None:
        with self._lock:
            if share > 0 and key not in self._going:
                self._going.add(key)
                self._let_in += 1
                self._answers.put(None)
            self._under_way[key] = share, cost
            shares, costs = zip(*self._under_way.values(), strict=True)
            known = [cost for cost in costs if cost is not None]
            mean = sum(known) / len(known) if known else None
            self._watcher.progress((self._done + sum(shares)) / len(self._works), mean)
            if done:
                self._done += 1
                del self._under_way[key]
