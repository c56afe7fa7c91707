"""How many chains run, for how long, and when their networks are read.

Nothing here depends on the devices, so a run gives the same networks on any number of cores.
"""

import math
from dataclasses import dataclass

from bankcost_jax.methods.posterior.kernel import Round
from bankcost_jax.methods.posterior.target import SHARING
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.open_market import OpenMarket

LANE_CHAINS = 8
"""The chains that take their steps together, in vector instructions."""

LANE_GROUPS = LANE_CHAINS // SHARING

USUAL_ROUND = Round(walks=23, leaps=24, longest=4)

NARROW_ROUND = Round(walks=8, leaps=3, longest=8)
"""For a market with few open pairs, where a long cycle may be the only way to move."""

FEWEST_SLOTS = 64
"""For a chain's links. All markets of up to 8 banks then share a compiled kernel."""

STEPS_A_LINK = 1000
"""Of each chain at effort 1, burn-in included. A market with fewer links than this gets more."""

_USUAL_LANES, _MOST_LANES = 6, 32
_DRAWS_A_CHAIN = 4  # at most, while further chains fit
_TABLE_BYTES = 450e6  # for the laws of all groups, at 16 bytes a pair
_FEWEST_READINGS = 16
_MOST_ROUNDS = 8192  # in a block, which nothing can interrupt


def padded(count: float) -> int:
    """The next of four sizes to each doubling. Markets of one size share a compiled kernel."""
    step = max(2 ** (math.ceil(count).bit_length() - 3), 8)
    return step * math.ceil(count / step)


@dataclass(frozen=True)
class Plan:
    size: int
    """The places on each side."""
    each: Round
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
    def of(cls, opened: OpenMarket, links: float, settings: Settings) -> "Plan":
        size = padded(max(opened.capacity.shape))
        narrow = size <= NARROW_ROUND.longest or opened.is_open.mean() < 0.5
        each = NARROW_ROUND if narrow else USUAL_ROUND
        wanted = math.ceil(settings.samples / LANE_CHAINS)
        fitting = max(int(_TABLE_BYTES / (16 * LANE_GROUPS * size**2)), 2)
        lanes = max(min(wanted, _USUAL_LANES), wanted // _DRAWS_A_CHAIN)
        lanes = min(lanes, fitting, _MOST_LANES)
        draws = math.ceil(wanted / lanes)
        readings = draws * math.ceil(_FEWEST_READINGS / draws)
        steps = settings.effort * STEPS_A_LINK * max(links, math.sqrt(links * STEPS_A_LINK))
        steps *= max(draws / _DRAWS_A_CHAIN, 1) ** 0.5
        rounds = steps / each.steps / (2 * readings)
        stride = math.ceil(rounds / _MOST_ROUNDS)
        rounds = math.ceil(rounds / stride)
        return cls(size, each, lanes, draws, readings, stride, min(padded(rounds), 2 * rounds))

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
