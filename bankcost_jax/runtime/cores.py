"""Run lanes on a CPU: each core takes the next lane that waits, which then stays in its cache."""

from collections.abc import Callable, Mapping, Sequence
from concurrent.futures import Future, ThreadPoolExecutor
from copy import copy
from functools import partial
from itertools import count
from queue import PriorityQueue
from typing import Any

import jax

from bankcost_jax.compiling import compiled
from bankcost_jax.runtime.devices import processors
from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Stop, Tree
from bankcost_jax.runtime.primitives import for_cpu


def lane_function(program: Program) -> Any:
    def lane(*arguments: Tree) -> tuple[Tree, Tree]:
        with for_cpu(True):
            return program.function(*program.static, *arguments)

    return jax.jit(lane, compiler_options={"xla_cpu_prefer_vector_width": 512})


class Cores(Executor):
    cpu = True

    def __init__(self, cores: int) -> None:
        self.count, self._rank = cores, 0
        self._pool = ThreadPoolExecutor(cores, thread_name_prefix="bankcost-core")
        self._queue: PriorityQueue[tuple[int, int, Callable[[], Any], Future]] = PriorityQueue()
        self._arrivals = count()

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        return _CoreLanes(self, program, fixed, states)

    def expect(self, markets: int, lanes: int) -> int:
        # One more than it takes to fill the cores: it builds its starts meanwhile.
        return min(markets, -(-self.count // lanes) + 1 + (self.count > 1))

    def ranked(self, rank: int) -> Executor:
        view = copy(self)
        view._rank = rank
        return view

    def submit(self, work: Callable[[], Any]) -> Future:
        future: Future = Future()
        self._queue.put((self._rank, next(self._arrivals), work, future))
        self._pool.submit(self._serve)
        return future

    def _serve(self) -> None:
        *_, work, future = self._queue.get()
        if future.set_running_or_notify_cancel():
            try:
                future.set_result(work())
            except BaseException as error:
                future.set_exception(error)


class _CoreLanes(Lanes):
    def __init__(
        self, cores: Cores, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]
    ) -> None:
        self._cores, self._program = cores, program
        self._fixed, self._states = fixed, list(states)
        self._executable: Any = None

    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        def arguments(number: int) -> tuple[Tree, Tree, Tree]:
            return self._fixed[number], tasks[number], self._states[number]

        def advance(number: int) -> tuple[Tree, Tree] | None:
            if stop():
                return None
            with jax.enable_x64(True):
                state, report = self._executable(*arguments(number))
            return jax.block_until_ready(state), jax.device_get(report)

        if self._executable is None and tasks:
            with jax.enable_x64(True):
                first = arguments(next(iter(tasks)))
                self._executable = compiled(
                    lane_function, (self._program,), first, processors()[:1]
                )
        futures = {number: self._cores.submit(partial(advance, number)) for number in tasks}
        try:
            done = {n: answer for n, future in futures.items() if (answer := future.result())}
        finally:
            for future in futures.values():
                future.cancel()
        if len(done) < len(tasks):
            return None
        for number, (state, _) in done.items():
            self._states[number] = state
        return {number: report for number, (_, report) in done.items()}

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        return jax.device_get([self._states[number] for number in numbers])
