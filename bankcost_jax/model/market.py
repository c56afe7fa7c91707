"""A market that is ready to solve: whole units, equal sides, and a network known to exist."""

from dataclasses import dataclass
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import Unit

EXTERNAL = "EXTERNAL"
"""The counterparty that stands for everyone outside the table."""


@dataclass(frozen=True, eq=False)
class Market:
    """Banks with their assets and liabilities in whole numbers of `unit`.

    Build one with `balance.prepare`, which makes the two sums equal and, unless self-lending is
    allowed, A_i + L_i ≤ total for every bank.
    """

    names: tuple[str, ...]
    assets: NDArray[np.int64]
    liabilities: NDArray[np.int64]
    unit: Unit
    allow_self_lending: bool = False
    period: str | None = None
    equity: tuple[Decimal | None, ...] | None = None
    """In the input's own units, not in `unit`."""
    adjustments: tuple[Adjustment, ...] = ()
    from_floats: bool = False

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def total(self) -> int:
        return int(self.assets.sum())
