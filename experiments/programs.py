"""Catch the first block that a method asks the devices for, without running it, or watch all."""

from collections.abc import Callable, Mapping, Sequence
from functools import partial
from typing import Any, NamedTuple, NoReturn

from bankcost_jax.model.cell import Cell, paper_cells
from bankcost_jax.model.market import Market
from bankcost_jax.runner.job import Job
from bankcost_jax.runtime.context import Context, local_executor
from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Stop, Tree
from bankcost_jax.selftest.kernels import priced_market, trial_market

_SIDED = partial(trial_market, side=True)

KERNELS: dict[str, tuple[Callable[[], Market] | None, dict[str, str]]] = {
    "pivots": (None, {}),
    "pnwcr": (None, {"search": "pnwcr"}),
    "constrained": (_SIDED, {}),
    "priced": (priced_market, {}),
    "posterior": (_SIDED, {"method": "posterior"}),
}
"""The self-test's market, if the kernel needs side information, and the options that choose it."""


class Block(NamedTuple):
    program: Program
    lane: tuple[Tree, Tree, Tree]
    """The first lane's fixed data, task and state."""
    lanes: int

    @property
    def steps(self) -> int:
        """Of each chain. A search's program has them as a constant, and the sampler's in one."""
        first, second, *_ = self.program.static
        return getattr(first, "steps", second) * int(self.lane[1].rounds)


class _CaughtError(Exception):
    pass


class Trap(Executor, Lanes):
    """Stands for a kind of device, and ends the work at its first block."""

    def __init__(self, cpu: bool) -> None:
        self.cpu = cpu

    def expect(self, markets: int, lanes: int) -> int:
        return 1

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        self._program, self._fixed, self._states = program, fixed, states
        return self

    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> NoReturn:
        first = min(tasks)
        lane = self._fixed[first], tasks[first], self._states[first]
        raise _CaughtError(Block(self._program, lane, len(self._states)))

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        return [self._states[number] for number in numbers]


class Observer(Executor, Lanes):
    """Stands between one market's method and the devices, and keeps what passes."""

    def __init__(self) -> None:
        self._executor = local_executor()
        self.cpu = self._executor.cpu
        self.reports: list[Tree] = []
        self.steps = 0
        """Those that a chain has taken in turn."""

    def expect(self, markets: int, lanes: int) -> int:
        return 1

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        self._program, self._lanes = program, self._executor.open(program, fixed, states)
        return self

    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        reports = self._lanes.run(tasks, stop)
        self.reports += (reports or {}).values()
        self.steps += Block(self._program, (None, tasks[min(tasks)], None), len(tasks)).steps
        return reports

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        return self._lanes.states(numbers)


def first_block(market: Market, cells: Sequence[Cell], cpu: bool, **options: Any) -> Block:
    """`options` are those of `solve`."""
    job = Job.of(cells, **options)
    try:
        job.method.solve(market, job.cells, job.settings, Context(executor=Trap(cpu)))
    except _CaughtError as caught:
        return caught.args[0]
    raise ValueError("The method did not use the devices.")


def accelerator_block(kernel: str, market: Market, **options: Any) -> Block:
    """Of one of KERNELS: the paper's grid, or the sampler's default.

    The kernels for side information get the self-test's market in place of `market`.
    """
    build, chosen = KERNELS[kernel]
    cells = [Cell()] if "method" in chosen else paper_cells()
    return first_block(build() if build else market, cells, False, **chosen | options)
