"""How many chains run, for how long, and when their networks are read.

Nothing here depends on the devices, so a run gives the same networks on any number of cores.
"""

import math
from dataclasses import dataclass

from bankcost_jax.methods.posterior.target import SHARING
from bankcost_jax.methods.settings import Settings

LANE_CHAINS = 8
"""The chains that take their steps together, in vector instructions."""

LANE_GROUPS = LANE_CHAINS // SHARING

SHORT_STEPS = 31
"""Steps on cycles of four pairs, before each step on a longer one."""

STEPS_A_LINK = 3000
"""Of each chain at effort 1. The first half is burn-in."""

_USUAL_LANES, _MOST_LANES = 6, 32
_DRAWS_A_CHAIN = 4  # at most, while further chains fit
_TABLE_BYTES = 450e6  # for the laws of all groups, at 16 bytes a pair
_FEWEST_READINGS = 16
_FEWEST_LINKS = 100  # a tiny market gets the steps of one with so many
_MOST_ROUNDS = 16_384  # in a block, which nothing can interrupt


def padded(count: float) -> int:
    """The next of four sizes to each doubling. Markets of one size share a compiled kernel."""
    step = max(2 ** (math.ceil(count).bit_length() - 3), 8)
    return step * math.ceil(count / step)


@dataclass(frozen=True)
class Plan:
    lanes: int
    draws: int
    """Samples from each chain. The last draw may not need all chains."""
    readings: int
    """How often the chains are read after burn-in. Draws are evenly spaced among the readings."""
    stride: int
    """Blocks from one reading to the next."""
    rounds: int
    """In a block."""

    @classmethod
    def of(cls, size: int, links: float, settings: Settings) -> "Plan":
        wanted = math.ceil(settings.samples / LANE_CHAINS)
        fitting = max(int(_TABLE_BYTES / (16 * LANE_GROUPS * size**2)), 2)
        lanes = max(min(wanted, _USUAL_LANES), wanted // _DRAWS_A_CHAIN)
        lanes = min(lanes, fitting, _MOST_LANES)
        draws = math.ceil(wanted / lanes)
        readings = draws * math.ceil(_FEWEST_READINGS / draws)
        steps = settings.effort * STEPS_A_LINK * max(links, _FEWEST_LINKS)
        steps *= max(draws / _DRAWS_A_CHAIN, 1) ** 0.5
        rounds = steps / (SHORT_STEPS + 1) / (2 * readings)
        stride = math.ceil(rounds / _MOST_ROUNDS)
        return cls(lanes, draws, readings, stride, padded(rounds / stride))

    @property
    def chains(self) -> int:
        return self.lanes * LANE_CHAINS

    @property
    def blocks(self) -> int:
        return 2 * self.readings * self.stride

    @property
    def spacing(self) -> int:
        """Readings from one draw to the next."""
        return self.readings // self.draws

    def reads(self, blocks: int) -> bool:
        """Whether the chains are read once so many blocks are done."""
        return 2 * blocks > self.blocks and blocks % self.stride == 0
