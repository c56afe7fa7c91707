"""How many chains to run, for how long and how hot.

A plan depends on the market's size, the settings and the kind of device. It does not depend on
the number of devices or on other markets in the batch, so neither changes a result.
"""

import math
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.settings import SearchSettings
from bankcost_jax.model.cell import Cell

_FEWEST_BLOCKS = 12  # between blocks the ladders cool, and cells share what they have found
_LONGEST_BLOCK = 1 / 64  # of a cell's moves at effort 1, so that Ctrl-C is soon answered
_LEAST_SHARE = 0.15  # of a cell's moves, for one ladder of a grid or of an ensemble
_COLDEST, _HOTTEST = (0.04, 0.015), (0.25, 0.2)  # at the start of a search, and at its end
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

    def temperatures(self, cell: Cell, progress: float, at_least: float = 0) -> NDArray[np.float32]:
        """A geometric ladder, which sinks as `progress` goes from 0 to 1.

        Its hottest rung is no colder than `at_least`.
        """
        # A second link is the step that the search most often has to climb.
        scale = max(np.multiply(cell.weights, cell.gammas).max(), 1e-6)
        cold, hot = (
            scale * first ** (1 - progress) * last**progress for first, last in (_COLDEST, _HOTTEST)
        )
        return np.geomspace(cold, max(hot, at_least), self.replicas).astype(np.float32)


def _moves(search: str, count: int) -> float:
    """Moves at effort 1 for one cell of a market with `count` nodes a side."""
    hundreds = count / 100
    if search == "pnwcr":
        return 1e7 * min(hundreds**1.5, hundreds**-0.5)
    return 1.6e7 * min(hundreds**1.5, hundreds ** (1 / 3))


def _ladders(bucket: int, cells: int, cpu: bool) -> int:
    """A CPU pays for every move. An accelerator pays for a step, however many chains take it."""
    wanted = 2 if cpu else max(min(_ACCELERATOR_LADDERS, _ACCELERATOR_NODES // bucket), 2)
    return math.ceil(wanted / cells)


def plan_for(count: int, bucket: int, cells: int, settings: SearchSettings, cpu: bool) -> Plan:
    """The plan for a market with at most `count` nodes a side."""
    ladders = max(settings.samples, _ladders(bucket, cells, cpu))
    # Cells of a grid help each other, and samples need only be near the best.
    share = max(1 / (cells * ladders), _LEAST_SHARE)
    # On a CPU, fewer replicas leave vector lanes empty, and more are no faster for each move.
    replicas, steps = (32, 128) if settings.search == "pnwcr" else (16, 2 * bucket)

    def rounds_for(count: int, part: float) -> float:
        return part * _moves(settings.search, count) / (replicas * steps)

    part = settings.effort * share
    rounds = math.ceil(rounds_for(bucket, min(part / _FEWEST_BLOCKS, _LONGEST_BLOCK)))
    blocks = math.ceil(rounds_for(count, part) / rounds)
    return Plan(ladders, replicas, steps, rounds, blocks, min(settings.samples, _MOST_DRAWS))
