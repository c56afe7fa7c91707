"""Whether the chains of each team have met, and what their draws are worth.

Teams differ by design, so the published statistics are taken within each team and then pooled.
"""

from typing import NamedTuple

import numpy as np

from bankcost_jax.analysis import convergence
from bankcost_jax.methods.posterior.fitting import Floats
from bankcost_jax.methods.posterior.target import SHARING

HIGHEST_R_HAT = 1.1

EFFECTIVE_A_CHAIN = 4
"""The least for `ess_bulk` and `ess_tail`. A chain that never moves counts as about one."""

_WORST_R_HAT = 99.0  # stands for chains that differ and never move


class Diagnostics(NamedTuple):
    """Each is the worst over the figures that are watched."""

    r_hat: float
    ess_bulk: float
    ess_tail: float
    effective_samples: float
    """The smaller of those two, and at most the number of samples that were kept."""

    @property
    def chains_agree(self) -> bool:
        return self.r_hat <= HIGHEST_R_HAT

    def settled(self, chains: int) -> bool:
        return self.chains_agree and self.effective_draws >= EFFECTIVE_A_CHAIN * chains

    @property
    def effective_draws(self) -> float:
        return min(self.ess_bulk, self.ess_tail)


def pooled_r_hat(of_teams: Floats) -> Floats:
    """Over the last axis. 1 / R-hat² is the share of a team's variance that lies within chains.

    Near the threshold, its mean is as telling as R-hat on that many chains of one distribution. A
    team whose chains all have one value agrees.
    """
    within = np.nan_to_num(of_teams**-2.0, nan=1).mean(axis=-1)
    return np.maximum(within, _WORST_R_HAT**-2) ** -0.5


def pooled_size(of_teams: Floats) -> Floats:
    """Over the last axis. Teams count equally in a mean, so it is their errors that add."""
    return of_teams.shape[-1] ** 2 / (1 / of_teams).sum(axis=-1)


def diagnose(trace: Floats, samples: int) -> Diagnostics:
    """`trace` is readings × chains × figures. So many `samples` were kept from those chains."""
    teams = trace.T.reshape(trace.shape[2], -1, SHARING, len(trace))
    bulk, tail = (
        float(pooled_size(size(teams)).min())
        for size in (convergence.ess_bulk, convergence.ess_tail)
    )
    r_hat = float(pooled_r_hat(convergence.r_hat(teams)).max())
    return Diagnostics(r_hat, bulk, tail, min(bulk, tail, float(samples)))
