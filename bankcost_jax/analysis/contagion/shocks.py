"""The first-round losses of a stress test, and what they do before any contagion."""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion.base import Floats, Shock
from bankcost_jax.analysis.contagion.packing import PackedBanks, Packer

Indexes = NDArray[np.intp]

_CELLS_AT_ONCE = 2**18


@dataclass(frozen=True)
class Shocks:
    failing: Indexes
    """A row for each shock: the banks that are made to fail together. It may be empty."""
    common: float = 0.0
    """The share of equity that every other bank loses."""
    losses: Floats | None = None
    """Shocks × columns: amounts that banks lose besides."""
    columns: Indexes | None = None
    """Each bank's column of `losses`, or -1. The table may be too large to rearrange."""

    @classmethod
    def of(cls, shock: "Indexes | float | Shocks") -> "Shocks":
        if isinstance(shock, Shocks):
            return shock
        if isinstance(shock, np.ndarray):
            return cls(shock[:, None])
        return cls(np.empty((1, 0), dtype=np.intp), shock)

    def __len__(self) -> int:
        return len(self.failing)

    def packed(self, chosen: Indexes, packer: Packer, width: int) -> Shock:
        """Some of the shocks, padded to `width`."""
        equity = np.where(np.isfinite(packer.buffer), packer.buffer, 0)[:, None]
        loss, forced = np.zeros((packer.size, width)), np.zeros((packer.size, width), dtype=bool)
        own = loss[: len(equity), : len(chosen)]
        own += self.common * equity
        if self.losses is not None and self.columns is not None:
            listed = self.columns >= 0
            own[listed] += self.losses[chosen].T[self.columns[listed]] / packer.scale
        banks, shocks = self.failing[chosen], np.arange(len(chosen))[:, None]
        forced[banks, shocks] = True
        loss[banks, shocks] = np.maximum(loss[banks, shocks], equity[banks, 0])
        return Shock(loss, forced)


@dataclass(frozen=True)
class FirstRound:
    """What the shocks do by themselves, which is the same in every network."""

    loss: Floats
    """By shock: the weighted sum of the shares of equity lost."""
    failures: Floats
    """By shock: the banks that fail, with those that are made to."""
    share: Floats
    """By bank, summed over the shocks, as are the others."""
    amount: Floats
    falls: Floats

    @classmethod
    def of(cls, shocks: Shocks, packer: Packer, banks: PackedBanks) -> "FirstRound":
        by_shock, by_bank = np.zeros((2, len(shocks))), np.zeros((3, packer.size))
        width = max(1, _CELLS_AT_ONCE // packer.size)
        for left in range(0, len(shocks), width):
            chosen = np.arange(left, min(left + width, len(shocks)))
            loss, forced = shocks.packed(chosen, packer, len(chosen))
            share = np.where(forced, 1, np.clip(loss / banks.equity, 0, 1))
            failed = forced | (loss >= banks.fails_at)
            by_shock[:, chosen] = banks.weights @ share, failed.sum(axis=0)
            by_bank += share.sum(axis=1), packer.scale * loss.sum(axis=1), failed.sum(axis=1)
        return cls(*by_shock, *by_bank[:, : len(packer.equity)])
