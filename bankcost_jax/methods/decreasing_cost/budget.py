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

_FEWEST_BLOCKS = 12  # between blocks the ladders cool, and cells share what they have found
_LONGEST_BLOCK = 1 / 64  # of a cell's moves at effort 1, so that Ctrl-C is soon answered
_LEAST_SHARE = 0.15  # of a cell's moves, for one ladder of a grid or of an ensemble
_MOST_DRAWS = 8
_ACCELERATOR_LADDERS = 256  # for one market: 4,096 chains of pivots
_ACCELERATOR_NODES = 2**17  # a side, in all of one market's ladders: up to 256 MB on the host


@dataclass(frozen=True)
class Plan:
    ladders: int
    """Independent ladders for each cell."""
    replicas: int
    steps: int
    """Steps of each replica between exchanges."""
    rounds: int
    """Exchanges in a block."""
    blocks: int
    draws: int
    """Pools of starts, each from its own seed, so that samples do not all share their groups."""


def _ladders(bucket: int, cells: int, cpu: bool) -> int:
    """A CPU pays for every move. An accelerator pays for a step, however many chains take it."""
    wanted = 2 if cpu else max(min(_ACCELERATOR_LADDERS, _ACCELERATOR_NODES // bucket), 2)
    return math.ceil(wanted / cells)


def plan_for(space: Space, cells: int, settings: Settings, cpu: bool) -> Plan:
    count, bucket = max(space.counts), space.bucket
    ladders = max(settings.samples, _ladders(bucket, cells, cpu))
    # Cells of a grid help each other, and samples need only be near the best.
    share = max(1 / (cells * ladders), _LEAST_SHARE)
    replicas, steps = space.replicas, space.steps

    def rounds_for(count: int, part: float) -> float:
        return part * space.moves(count) / (replicas * steps)

    part = settings.effort * share
    rounds = math.ceil(rounds_for(bucket, min(part / _FEWEST_BLOCKS, _LONGEST_BLOCK)))
    blocks = math.ceil(rounds_for(count, part) / rounds)
    return Plan(ladders, replicas, steps, rounds, blocks, min(settings.samples, _MOST_DRAWS))


def temperatures(space: Space, cell: Cell, progress: float, at_least: float) -> NDArray[np.float32]:
    """A geometric ladder, which sinks as `progress` goes from 0 to 1.

    Its hottest rung is no colder than `at_least`.
    """
    cold, hot = (
        space.scale(cell) * first ** (1 - progress) * last**progress
        for first, last in (space.coldest, space.hottest)
    )
    return np.geomspace(cold, max(hot, at_least), space.replicas).astype(np.float32)
