"""How many chains to run, for how long and how hot.

A plan depends on the market's size, the settings and the kind of device. It does not depend on
the number of devices or on other markets in the batch, so neither changes a result.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.spaces import Space
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell

_FEWEST_BLOCKS = 16  # between blocks the ladders cool, and cells share what they have found
_LONGEST_BLOCK = 1 / 32  # of a cell's moves at effort 1, so that Ctrl-C is soon answered
_CELL_SHARE, _SAMPLE_SHARE = 0.06, 0.15  # of a cell's moves, for a ladder of a grid or an ensemble
_MOST_CPU_LADDERS = 64
_MOST_OVERTIME = 3  # times its own blocks, for a problem that takes over those of stalled ones
_GAIN = 2e-4  # of the cost: less is no sign that a problem still improves
_MOST_DRAWS = 8
_WIDE_LADDERS = 256  # for one market on an accelerator: 4,096 chains of pivots


@dataclass(frozen=True)
class SearchPlan:
    ladders: int
    """Independent ladders for each cell."""
    replicas: int
    steps: int
    """Steps of each replica between exchanges."""
    rounds: int
    """Exchanges in a block."""
    blocks: int
    """Of a ladder, on average, if none stalls."""
    draws: int
    """Pools of starts, each from its own seed, so that samples do not all share their groups."""


def _ladders(space: Space, cells: int, effort: float, cpu: bool) -> int:
    """A CPU pays for every move. An accelerator pays for a step, however many chains take it.

    A search at effort 1 is too short to share among many cores. A longer one is spread wider, as
    far as memory allows.
    """
    cores = min(max(space.cores, 2 * math.isqrt(math.ceil(effort))), _MOST_CPU_LADDERS)
    wanted = cores if cpu else _WIDE_LADDERS
    return math.ceil(max(min(wanted, space.most_ladders), 2) / cells)


def plan_for(space: Space, cells: int, settings: Settings, cpu: bool) -> SearchPlan:
    count, bucket = max(space.counts), space.bucket
    ladders = max(settings.samples, _ladders(space, cells, settings.effort, cpu))
    # Cells of a grid help each other, and samples need only be near the best.
    least = _CELL_SHARE if settings.samples == 1 and cells > 1 else _SAMPLE_SHARE
    share = (
        1 / ladders if cpu and cells == settings.samples == 1 else max(1 / (cells * ladders), least)
    )
    replicas, steps = space.replicas, space.steps

    def rounds_for(count: int, part: float) -> float:
        return part * space.moves(count) / (replicas * steps)

    part = settings.effort * share
    rounds = math.ceil(rounds_for(bucket, min(part / _FEWEST_BLOCKS, _LONGEST_BLOCK)))
    blocks = math.ceil(rounds_for(count, part) / rounds)
    return SearchPlan(ladders, replicas, steps, rounds, blocks, min(settings.samples, _MOST_DRAWS))


@dataclass
class Pace:
    """Which ladders go on. One that has stalled stops, and leaves its blocks to the others.

    A ladder's end is twice the block of its last gain. So a gain from another cell wakes it.
    """

    blocks: int
    marks: NDArray[np.float64]
    """Each ladder's cost at its last gain."""
    ends: NDArray[np.int64]
    block: int = 0
    spent: int = 0
    """Blocks of all ladders together."""

    @classmethod
    def of(cls, plan: SearchPlan, patience: float, costs: NDArray[np.float64]) -> "Pace":
        return cls(plan.blocks, costs, np.full(len(costs), math.ceil(patience * plan.blocks)))

    @property
    def share(self) -> float:
        """Of the budget, what is used."""
        return self.spent / (self.blocks * len(self.ends))

    def due(self) -> NDArray[np.bool_]:
        return (self.block < self.ends) & (self.share < 1)

    def progress(self) -> NDArray[np.float64]:
        """For each ladder: 0 in its first block, and 1 in what is so far its last."""
        left = math.ceil((self.blocks * len(self.ends) - self.spent) / max(self.due().sum(), 1))
        last = np.minimum(self.ends, self.block + left) - 1
        return np.minimum(self.block / np.maximum(last, 1), 1)

    def advance(self, ladders: int, costs: NDArray[np.float64]) -> None:
        """So many ladders have run a block, and all now stand at these costs."""
        self.block, self.spent = self.block + 1, self.spent + ladders
        gained = costs < self.marks - _GAIN * np.abs(self.marks)
        self.marks = np.where(gained, costs, self.marks)
        later = min(2 * self.block + 1, _MOST_OVERTIME * self.blocks)
        self.ends = np.where(gained, np.maximum(self.ends, later), self.ends)


def temperatures(space: Space, cell: Cell, progress: float, at_least: float) -> NDArray[np.float32]:
    """A geometric ladder, which sinks as `progress` goes from 0 to 1.

    Its hottest rung is no colder than `at_least`.
    """
    cold, hot = (first ** (1 - progress) * last**progress for first, last in space.ladder(cell))
    rungs = np.arange(space.replicas) / max(space.replicas - 1, 1)
    return (cold * (max(hot, at_least) / cold) ** rungs).astype(np.float32)
