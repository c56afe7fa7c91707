"""Stress an ensemble of networks, in padded batches whose size does not grow with it."""

from collections import defaultdict
from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion.base import LGD, MAX_ROUNDS, Floats, Given
from bankcost_jax.analysis.contagion.packing import Packer
from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.analysis.contagion.shocks import FirstRound, Indexes, Shocks
from bankcost_jax.model.network import Network

if TYPE_CHECKING:
    from bankcost_jax.analysis.contagion.kernels import Trace

_HEAVY = 100_000  # cascades, from which less padding is worth compiling for more shapes


@dataclass(frozen=True)
class Losses:
    """What contagion adds to the shocks. Arrays have a row for each network."""

    first_round: FirstRound
    impact: Floats
    """By shock: the weighted sum of the shares of equity lost."""
    failures: NDArray[np.unsignedinteger]
    """By shock: the banks that contagion fails."""
    converged: NDArray[np.bool_]
    """By shock."""
    suffered: Floats
    """By bank: the share of its equity lost. This and the rest are summed over the shocks."""
    suffered_directly: Floats
    """By bank: the part of that in round 1."""
    suffered_by_channel: dict[str, Floats]
    amount_directly: Floats
    """By bank: its loss in round 1 as an amount, which may exceed its equity."""
    amount_by_channel: dict[str, Floats]
    falls: Floats
    """By bank: the shocks after which contagion fails it."""
    passed_on: Floats
    """By bank: the amount that its lenders lose on it."""


def contagion(
    model: str,
    networks: Sequence[Network],
    equity: Floats,
    weights: Floats,
    shock: Indexes | float | Shocks,
    *,
    lgd: float = 1.0,
    given: Given | None = None,
    max_rounds: int = MAX_ROUNDS,
    report: Callable[[float], None] = lambda share: None,
    watch: "Callable[[Indexes, Trace, Sequence[str]], None] | None" = None,
) -> Losses:
    """Run one model on networks of the same banks. Self-loans are ignored.

    Args:
        equity: In the unit of the amounts. A bank with NaN absorbs any loss, and one with none
            above zero fails at its first loss.
        weights: Each bank's weight in the impact.
        shock: The banks that fail, one at a time, or a share of equity that all lose at once.
        given: Parameters and figures, of which the model takes those that it declares.
        report: Is told the share that is done, after each batch.
        watch: Is shown a few shocks at a time, in order: their numbers, what happens to each bank
            in each network, and the channels' names.
    """
    from bankcost_jax.analysis.contagion.batches import Batches  # here, since it imports JAX

    shocks, size = Shocks.of(shock), len(equity)
    shape = len(networks), len(shocks)
    per_doubling = 8 if shape[0] * shape[1] >= _HEAVY else 1
    given = {LGD.name: lgd, **(given or {})}
    packer = Packer(MODELS[model], networks, equity, given, per_doubling)
    batches = Batches(packer, weights, shocks, max_rounds, traced=watch is not None)
    first_round = FirstRound.of(shocks, packer, batches.banks)
    # A batch takes as many rounds as its slowest shock, so like shocks go together.
    order = np.arange(len(shocks)) if watch else np.argsort(first_round.loss, kind="stable")

    impact, converged = np.zeros(shape), np.ones(shape, dtype=bool)
    failures = np.zeros(shape, dtype=np.min_scalar_type(size))
    by_bank, shares, amounts = (
        defaultdict[str, Floats](lambda: np.zeros((len(networks), size))) for _ in range(3)
    )
    for chosen, part in batches.run(order, report):
        impact[:, chosen], failures[:, chosen] = part.by_shock["impact"], part.by_shock["failures"]
        converged[:, chosen] = part.by_shock["converged"]
        for sums, more in zip((by_bank, shares, amounts), part[1:4], strict=True):
            for name, values in more.items():
                sums[name] += values
        if watch is not None and part.trace is not None:
            watch(chosen, part.trace, sorted(shares))
    at_risk = [np.bincount(one.borrower, packer.exposures(one), size) for one in networks]
    return Losses(
        first_round=first_round,
        impact=impact,
        failures=failures,
        converged=converged,
        suffered=by_bank["added"],
        suffered_directly=by_bank["added_directly"],
        suffered_by_channel=dict(shares),
        amount_directly=by_bank["amount_directly"] * packer.scale,
        amount_by_channel={name: lost * packer.scale for name, lost in amounts.items()},
        falls=by_bank["falls"],
        passed_on=by_bank["written_off"] * at_risk * packer.scale,
    )
