"""What varies from one team of chains to the next.

No one setting fits all markets, and any one gives ranges that are too narrow. So the teams share
out a range for each parameter, and a law for each of a bank's own traits.
"""

import math
from statistics import NormalDist
from typing import NamedTuple

import numpy as np

from bankcost_jax.analysis.monte_carlo import REPLICATES
from bankcost_jax.methods.posterior.fitting import Floats


class Parameters(NamedTuple):
    log_links: float
    """The logarithm of the links for each bank, before a small market's lack of pairs tells."""
    lender_power: float
    """The power of a lender's total to which the odds of its links are proportional."""
    borrower_power: float
    lender_effect: float
    """The scale of the random effect on a lender's log-odds."""
    borrower_effect: float
    likeness: float
    """The power of the ratio of two banks' totals by which their odds fall."""
    roles: float
    """Above 0, net lenders favour net borrowers. Below 0, they favour each other."""
    size_taste: float
    """The scale of a borrower's leaning toward large partners."""
    role_taste: float
    """That of its leaning toward net lenders."""
    spread: float
    """The scale of a log-amount above its centre."""
    skew: float
    """The scale below the centre, over that above."""
    lowering: float
    """How far the centre lies below the mean amount's logarithm, in squared scales."""
    beta: float
    """The weight of the paper's cost."""
    stay_shift: float
    """Added to the log-odds that an earlier link stays."""
    link_growth: float
    """The logarithm of today's number of links over the earlier one."""
    arrival_shift: float
    """Added to the centre of a new link's log-amount."""
    widening: float
    """Added to the logarithm of the scale of an earlier link's drift."""
    rescaling: float
    """How far an earlier link follows the change in its banks' totals."""
    affinity: float
    """Multiplies what distances, and the groups of an earlier network, say of a pair."""


RANGES = {
    "log_links": (math.log(3.3), math.log(10.5)),
    "lender_power": (0.35, 1.0),
    "borrower_power": (0.3, 0.95),
    "lender_effect": (0.2, 1.1),
    "borrower_effect": (0.5, 1.8),
    "likeness": (0.0, 0.9),
    "roles": (-0.4, 0.9),
    "size_taste": (0.2, 1.0),
    "role_taste": (0.2, 1.5),
    "spread": (0.4, 1.9),
    "skew": (1.0, 1.8),
    "lowering": (-0.1, 0.35),
    "beta": (0.0, 1.0),
    "stay_shift": (-0.7, 0.5),
    "link_growth": (-0.1, 0.1),
    "arrival_shift": (-0.8, 0.8),
    "widening": (-0.35, 0.55),
    "rescaling": (0.3, 1.0),
    "affinity": (0.6, 1.4),
}

DENSE_SHARE, DENSER = 0.2, 2.5
"""This share of the teams has more links than `RANGES` says, up to so many times as many.

Totals cannot tell a dense market from a sparse one, so the ranges must allow for it.
"""

_TAILS = 0.1
"""A trait is z + _TAILS · z³ for a normal z. Real banks are odd more often than normal ones."""


class Traits(NamedTuple):
    """For each bank of one side, in standard units."""

    links: Floats
    spread: Floats
    size_taste: Floats
    role_taste: Floats


class Team(NamedTuple):
    parameters: Parameters
    lenders: Traits
    borrowers: Traits


def parameters_at(shares: Floats | float) -> Parameters:
    """So far through each range. The ends get more weight than the middle: they make the tails."""
    low, high = np.transpose([RANGES[name] for name in Parameters._fields])
    found = Parameters(*(low + (high - low) * np.sin(np.pi / 2 * shares) ** 2).tolist())
    beyond = max(1 - (1 - float(np.ravel(shares)[0])) / DENSE_SHARE, 0)
    return found._replace(log_links=found.log_links + beyond * math.log(DENSER))


def draw_teams(count: int, lenders: int, borrowers: int, rng: np.random.Generator) -> list[Team]:
    """Latin hypercubes. Each trait takes each of `count` equally likely values once.

    A parameter can decide a figure almost alone, and the Monte Carlo error of that figure is known
    only if the replicates are independent. So each replicate has its own hypercube of parameters.
    """
    normal = np.array([NormalDist().inv_cdf((team + 0.5) / count) for team in range(count)])
    normal *= 1 + _TAILS * normal**2
    sides = [
        normal[rng.random((count, len(Traits._fields), banks)).argsort(axis=0)]
        for banks in (lenders, borrowers)
    ]
    shape = math.ceil(count / REPLICATES), REPLICATES, len(RANGES)
    shares = (rng.random(shape).argsort(axis=0) + rng.random(shape)) / shape[0]
    return [
        Team(parameters_at(own), Traits(*lending), Traits(*borrowing))
        for own, lending, borrowing in zip(
            shares.reshape(-1, len(RANGES))[:count], *sides, strict=True
        )
    ]
