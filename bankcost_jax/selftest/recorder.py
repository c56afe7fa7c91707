"""Watch what a method asks of the devices, and ask it again at any width."""

import time
from collections.abc import Callable, Mapping, Sequence

import jax
import numpy as np

from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Stop, Tree, never

_TIMED_SECONDS = 0.4


class CheckError(Exception):
    """The devices gave a wrong result."""


def timed(work: Callable[[], object]) -> float:
    """The mean seconds of a call."""
    began, calls = time.perf_counter(), 0
    while (seconds := time.perf_counter() - began) < _TIMED_SECONDS or not calls:
        work()
        calls += 1
    return seconds / calls


def _same(one: Tree, other: Tree) -> bool:
    return all(map(np.array_equal, jax.tree.leaves(one), jax.tree.leaves(other)))


class Recorder(Executor, Lanes):
    """Stands between a method and the devices, for one set of lanes."""

    def __init__(self, executor: Executor, units: int) -> None:
        self.cpu, self._executor = executor.cpu, executor
        self.units = units
        """Its cores, or its accelerators."""
        self.task: Tree = None
        """The first that the first lane was given."""

    def expect(self, markets: int, lanes: int) -> int:
        return self._executor.expect(markets, lanes)

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        self.program, self.fixed, self.starts = program, fixed, states
        self._lanes = self._executor.open(program, fixed, states)
        return self

    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        if self.task is None:
            self.task = tasks[0]
        return self._lanes.run(tasks, stop)

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        return self._lanes.states(numbers)

    def again(self, program: Program, starts: Sequence[Tree], task: Tree) -> "Recorder":
        """The same problems with another program, of which the first lane has run one block."""
        other = Recorder(self._executor, self.units)
        other.open(program, self.fixed, starts).run({0: task}, never)
        return other

    def rate(self, steps: int, width: int | None = None) -> float:
        """Moves a second of so many copies of the first lane, which must all do the same.

        A round has so many `steps`. By default the copies are as many as the method had, and
        enough for every unit.
        """
        width, start = width or max(len(self.starts), self.units), self.starts[0]
        lanes = self._executor.open(self.program, [self.fixed[0]] * width, [start] * width)
        tasks = dict.fromkeys(range(width), self.task)
        lanes.run(tasks, never)  # a new width may have to be compiled
        first, *others = lanes.states(range(0, width, -(-width // 64)))
        if _same(first, start):
            raise CheckError("No chain has moved.")
        if not all(_same(first, other) for other in others):
            raise CheckError(f"Among {width:,} lanes, the same block gave different results.")
        return (
            width
            * self.chains
            * steps
            * int(self.task.rounds)
            / timed(lambda: lanes.run(tasks, never))
        )

    @property
    def chains(self) -> int:
        """In a lane. A state's first array has a row for each."""
        return len(self.starts[0][0])

    @property
    def lane_bytes(self) -> int:
        lane = self.fixed[0], self.task, self.starts[0]
        return sum(leaf.nbytes for leaf in jax.tree.leaves(lane))
