"""How many chains to run, for how long and how hot.

A plan depends on the market's size, the settings and the kind of device. It does not depend on
the number of devices or on other markets in the batch, so neither changes a result.
"""

import math
import os
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.cell import Cell
from bankcost_jax.search.settings import SearchSettings

E = lambda k, d: float(os.environ.get(k, d))

_FEWEST_BLOCKS = 12  # between blocks the ladders cool, and cells share what they have found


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
    search: str

    def temperatures(self, cell: Cell, progress: float) -> NDArray[np.float32]:
        """A geometric ladder, which sinks as `progress` goes from 0 to 1."""
        # A second link is the step that the search most often has to climb.
        scale = max(w * gamma for w, gamma in zip(cell.weights, cell.gammas, strict=True))
        cold = E("C0", 0.06) ** (1 - progress) * E("C1", 0.02) ** progress
        hot = E("H0", 0.3) ** (1 - progress) * E("H1", 0.15) ** progress
        return (max(scale, 1e-6) * np.geomspace(cold, hot, self.replicas)).astype(np.float32)


def _moves(search: str, count: int) -> float:
    """Moves at effort 1 for one cell of a market with `count` nodes a side."""
    hundreds = count / 100
    if search == "pnwcr":
        return 1e7 * min(hundreds**1.5, hundreds**-0.5)
    return 4e7 * min(hundreds**1.5, hundreds**0.45)


def plan_for(count: int, bucket: int, cells: int, settings: SearchSettings, cpu: bool) -> Plan:
    """The plan for a market with at most `count` nodes a side."""
    ladders = max(settings.samples, int(E("LAD", 2)) if cells == 1 else 1)
    # Cells of a grid help each other, and samples need only be near the best.
    share = max(1 / (cells * ladders), 0.2)
    replicas = int(E("REP", 16))
    steps = 16 if settings.search == "pnwcr" else 2 * bucket
    per_round = replicas * steps

    def rounds_in_all(count: int) -> float:
        return settings.effort * share * _moves(settings.search, count) / per_round

    longest = _moves(settings.search, bucket) / 64 / per_round
    rounds = math.ceil(min(rounds_in_all(bucket) / _FEWEST_BLOCKS, longest))
    blocks = math.ceil(rounds_in_all(count) / rounds)
    return Plan(ladders, replicas, steps, rounds, blocks, settings.search)
