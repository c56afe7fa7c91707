"""How many chains run, for how long, and which of their networks are kept.

Nothing here depends on the devices, so a run gives the same networks on any number of cores.
"""

import math
from dataclasses import dataclass

from bankcost_jax.analysis.monte_carlo import REPLICATES
from bankcost_jax.methods.posterior.target import SHARING, Round
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.padding import padded

LANE_CHAINS = 8
"""The chains that take their steps together, in vector instructions."""

LANE_TEAMS = LANE_CHAINS // SHARING

USUAL_ROUND = Round(short=23, heavy=40, longest=4)

NARROW_ROUND = Round(short=7, heavy=4, longest=8)
"""For a market with few open pairs, where a long cycle may be the only way to move."""

FEWEST_SLOTS = 64
"""For a chain's links. All markets of up to 8 banks then share a compiled kernel."""

STEPS_A_LINK = 250
"""Of each chain at effort 1, up to the first check. A market of under 1,000 links gets more."""

CHECKS = (1, 1.5, 2, 3, 4, 6, 8)
"""Unsettled chains go on to these multiples of their first length. The last is the cap."""

BURN_IN = 0.25
"""The share of the readings that is left out, however long the chains have run."""

_FULL_LINKS = 1000
_SET_OF_LANES = REPLICATES // LANE_TEAMS  # which gives each replicate one team
_USUAL_SETS, _MOST_SETS = 2, 10
_DRAWS_A_CHAIN = 4  # at most, while further chains fit
_TABLE_BYTES = 450e6  # for the laws of all teams, at 16 bytes a pair
_FEWEST_READINGS = 32
_MOST_ROUNDS = 4096  # in a block, which nothing can interrupt


def padded_size(count: float) -> int:
    """Markets of one size share a compiled kernel."""
    return padded(math.ceil(count), per_doubling=4, multiple=8)


def lanes_for(samples: int, size: int = 1) -> int:
    """All replicates get equally many teams, unless there are too few samples for that."""
    if samples <= REPLICATES:
        return math.ceil(samples / LANE_TEAMS)
    wanted = math.ceil(samples / (REPLICATES * SHARING))
    fitting = max(int(_TABLE_BYTES / (16 * REPLICATES * size**2)), 1)
    sets = max(min(wanted, _USUAL_SETS), wanted // _DRAWS_A_CHAIN)
    return _SET_OF_LANES * min(sets, fitting, _MOST_SETS)


@dataclass(frozen=True)
class ChainPlan:
    size: int
    """The places on each side."""
    each: Round
    lanes: int
    draws: int
    """Samples from each chain. The last draw may not need all chains."""
    checks: tuple[int, ...]
    """After so many readings the chains stop if they have settled. At the last they must."""
    stride: int
    """Blocks from one reading to the next."""
    rounds: int
    """In a block."""

    @classmethod
    def of(cls, opened: OpenMarket, links: float, settings: Settings) -> "ChainPlan":
        """`links` is about how many the chains will hold."""
        size = padded_size(max(opened.shape))
        narrow = size <= NARROW_ROUND.longest or opened.is_open.mean() < 0.5
        each = NARROW_ROUND if narrow else USUAL_ROUND
        lanes = lanes_for(settings.samples, size)
        draws = math.ceil(settings.samples / (lanes * LANE_CHAINS))
        readings = max(_FEWEST_READINGS, 2 * draws)
        steps = settings.effort * STEPS_A_LINK * max(links, math.sqrt(links * _FULL_LINKS))
        steps *= max(draws / _DRAWS_A_CHAIN, 1) ** 0.5
        rounds = steps / each.steps / readings
        stride = math.ceil(rounds / _MOST_ROUNDS)
        rounds = math.ceil(rounds / stride)
        # Less than the usual effort asks for a quick look, which is not to be drawn out.
        multiples = CHECKS if settings.effort >= Settings.effort else CHECKS[:1]
        checks = tuple(round(readings * multiple) for multiple in multiples)
        return cls(size, each, lanes, draws, checks, stride, min(padded_size(rounds), 2 * rounds))

    @property
    def chains(self) -> int:
        return self.lanes * LANE_CHAINS

    def share_done(self, blocks: int) -> float:
        """For a progress bar, which must not run back when the chains go on past a check."""
        if len(self.checks) == 1:
            return blocks / self.stride / self.checks[0]
        return math.sqrt(blocks / self.stride / self.checks[-1])

    def keeps(self, reading: int, readings: int) -> bool:
        """Whether a reading's networks are still held once there have been so many.

        Those held are evenly spaced after burn-in, and are enough wherever the run ends.
        """
        room = max(int((1 - BURN_IN) * readings / self.draws), 1)
        return reading > BURN_IN * readings and reading % (1 << room.bit_length() - 1) == 0
