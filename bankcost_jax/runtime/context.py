"""All that a method sees of the runtime while it works on one market."""

import math
import os
import time
from collections.abc import Callable, Sequence
from functools import cache

from bankcost_jax.model.outcome import INTERRUPTED, TIME_LIMIT
from bankcost_jax.runtime import devices
from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Tree
from bankcost_jax.runtime.watcher import Snapshot, Watcher

_CHECKPOINT_SECONDS = 30.0


@cache
def local_executor(accelerated: bool = True) -> Executor:
    """The accelerators, if they are wanted and there, or else the cores. Starts JAX."""
    if accelerated and (found := devices.accelerators()):
        from bankcost_jax.runtime.batches import Batches

        return Batches(found)
    return _cores()


@cache
def _cores() -> Executor:
    from bankcost_jax.runtime.cores import Cores

    count = len(devices.processors())
    chosen = count > 1 or "JAX_NUM_CPU_DEVICES" in os.environ
    return Cores(count if chosen else devices.usable_cores())


if hasattr(os, "register_at_fork"):  # a child has none of its parent's threads
    os.register_at_fork(after_in_child=local_executor.cache_clear)
    os.register_at_fork(after_in_child=_cores.cache_clear)


class Context:
    """Made with no arguments, it never stops the work, shows nothing and keeps nothing."""

    def __init__(
        self,
        watcher: Watcher | None = None,
        key: int = 0,
        seconds: float = math.inf,
        executor: Executor | None = None,
        report: Callable[[float, float | None], None] | None = None,
    ) -> None:
        self._watcher, self._key, self._executor = watcher or Watcher(), key, executor
        self._seconds = seconds
        self._began = self._saved = time.monotonic()
        self.progress = report or self._watcher.progress
        """Takes the share of this market's work that is done, and its best cost or None."""

    @property
    def cpu(self) -> bool:
        """Whether lanes take turns on cores. Otherwise they are vectorised, and no loop in a
        program may depend on its data."""
        return (self._executor or local_executor()).cpu

    def lanes(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        return (self._executor or local_executor()).open(program, fixed, states)

    @property
    def hurry(self) -> float:
        """The share of this market's part of the time limit that is used up. 0 without one."""
        return min((time.monotonic() - self._began) / max(self._seconds, 1e-9), 1)

    @property
    def stopped(self) -> str | None:
        """Why the work must end now with the best that it has, or None if it may go on."""
        if self._watcher.interrupted:
            return INTERRUPTED
        return TIME_LIMIT if self.hurry >= 1 else None

    def stop(self) -> bool:
        return self.stopped is not None

    def aside(self) -> "Context":
        """For a step within the work. It stops with this one, but shows and keeps nothing."""
        return _Aside(self)

    def first(self, share: float) -> "Context":
        """For the first step of the work, which gets this share of the time and of the progress."""
        return _First(self, share)

    def abandon(self) -> None:
        """End the work soon: nobody waits for it any more."""
        self._seconds = 0

    def restore(self) -> Snapshot | None:
        """The last checkpoint of this market, if an earlier command left one."""
        return self._watcher.load(self._key)

    def checkpoint(self, snapshot: Callable[[], Snapshot]) -> None:
        """Offer a state to go on from. It is built and saved now and then, and after Ctrl-C."""
        due = time.monotonic() - self._saved >= _CHECKPOINT_SECONDS
        if self._seconds and (due or self._watcher.interrupted):
            self._watcher.save(self._key, snapshot)
            self._saved = time.monotonic()


class _Aside(Context):
    def __init__(self, whole: Context) -> None:
        super().__init__(executor=whole._executor)
        self._whole = whole

    @property
    def stopped(self) -> str | None:
        return self._whole.stopped


class _First(_Aside):
    def __init__(self, whole: Context, share: float) -> None:
        super().__init__(whole)
        self._share = share
        self.progress = lambda done, cost: whole.progress(share * done, cost)

    @property
    def hurry(self) -> float:
        return min(self._whole.hurry / self._share, 1)

    @property
    def stopped(self) -> str | None:
        return self._whole.stopped or (TIME_LIMIT if self.hurry >= 1 else None)

    def restore(self) -> Snapshot | None:
        return self._whole.restore()

    def checkpoint(self, snapshot: Callable[[], Snapshot]) -> None:
        self._whole.checkpoint(snapshot)
