"""Run lanes on a CPU: each core takes the next lane that waits, which then stays in its cache."""

from collections.abc import Mapping, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import jax

from bankcost_jax.compiling import compiled
from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Stop, Tree
from bankcost_jax.runtime.primitives import for_cpu


def lane_function(program: Program) -> Any:
    def lane(*arguments: Tree) -> tuple[Tree, Tree]:
        with for_cpu(True):
            return program.function(*program.static, *arguments)

    return jax.jit(lane, compiler_options={"xla_cpu_prefer_vector_width": 512})


class Cores(Executor):
    cpu = True

    def __init__(self, count: int) -> None:
        self.count = count
        self.pool = ThreadPoolExecutor(count, thread_name_prefix="bankcost-core")

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        return _CoreLanes(self.pool, program, fixed, states)

    def expect(self, markets: int, lanes: int) -> int:
        # One more than it takes to fill the cores: it builds its starts meanwhile.
        return min(markets, -(-self.count // lanes) + 1 + (self.count > 1))


class _CoreLanes(Lanes):
    def __init__(
        self,
        pool: ThreadPoolExecutor,
        program: Program,
        fixed: Sequence[Tree],
        states: Sequence[Tree],
    ) -> None:
        self._pool, self._program = pool, program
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
                self._executable = compiled(lane_function, (self._program,), first)
        answers = zip(tasks, list(self._pool.map(advance, tasks)), strict=True)
        done = {number: answer for number, answer in answers if answer is not None}
        if len(done) < len(tasks):
            return None
        for number, (state, _) in done.items():
            self._states[number] = state
        return {number: report for number, (_, report) in done.items()}

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        return jax.device_get([self._states[number] for number in numbers])
