"""How long the devices wait for the host in a panel of grids, from reading to the run folder."""

import tempfile
import time
from collections.abc import Mapping, Sequence
from pathlib import Path
from unittest.mock import patch

from bankcost_jax import generate, grid
from bankcost_jax.runner import job
from bankcost_jax.runtime.context import local_executor
from bankcost_jax.runtime.lanes import Executor, Lanes, Program, Stop, Tree
from experiments.benchmark.common import Options, table

_PERIODS = 8

Spans = list[tuple[float, float]]


class _TimedLanes(Lanes):
    def __init__(self, lanes: Lanes, spans: Spans) -> None:
        self._lanes, self._spans = lanes, spans

    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        began = time.perf_counter()
        reports = self._lanes.run(tasks, stop)
        self._spans.append((began, time.perf_counter()))
        return reports

    def states(self, numbers: Sequence[int]) -> list[Tree]:
        return self._lanes.states(numbers)


class _Timed(Executor):
    """Notes when some market has a block on the devices, or in their queue."""

    def __init__(self, executor: Executor, spans: Spans) -> None:
        self._executor, self.cpu, self.spans = executor, executor.cpu, spans

    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        return _TimedLanes(self._executor.open(program, fixed, states), self.spans)

    def expect(self, markets: int, lanes: int) -> int:
        return self._executor.expect(markets, lanes)

    def ranked(self, rank: int) -> Executor:
        return _Timed(self._executor.ranked(rank), self.spans)


def _covered(spans: Spans) -> float:
    total = reached = 0.0
    for began, ended in sorted(spans):
        total += max(ended - max(began, reached), 0)
        reached = max(reached, ended)
    return total


def run(options: Options) -> None:
    periods = options.markets or _PERIODS
    grid(generate(100, mean=10**6), paper=True, effort=0.01)  # compiles
    timed = _Timed(local_executor(), [])
    with (
        tempfile.TemporaryDirectory() as scratch,
        patch.object(job, "local_executor", lambda accelerated: timed),
    ):
        panel = generate(100, mean=10**6, periods=periods)
        began = time.perf_counter()
        grid(panel, paper=True, out=Path(scratch) / "run")
        seconds = time.perf_counter() - began
    waited = seconds - _covered(timed.spans)
    row = [periods, f"{seconds:.1f}", f"{waited / seconds:.1%}", f"{waited / periods:.2f}"]
    header = ["periods", "seconds", "share that the devices wait", "seconds of waiting a market"]
    table("A panel of the paper's grid", header, [row])
