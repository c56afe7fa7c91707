"""The two DebtRanks, in which a bank passes on distress before it fails."""

import numpy as np

from bankcost_jax.analysis.contagion.base import (
    BANK_LGD,
    LGD,
    Array,
    ContagionModel,
    Floats,
    Shock,
    System,
)


class DebtRank(ContagionModel):
    name = "debtrank"
    title = "DebtRank"
    summary = "Each bank passes its loss on once, in the round after it is first hit"
    parameters = (LGD,)
    figures = (BANK_LGD,)
    leads = True

    def written_off(self, system: System, shock: Shock, loss: Array, before: Array) -> Array:
        share: Array = system.xp.where(before > 0, before, system.share(loss))
        return share

    def exposures(self, at_risk: Floats, lenders_equity: Floats) -> Floats:
        return np.minimum(at_risk, lenders_equity)


class LinearDebtRank(ContagionModel):
    name = "linear-debtrank"
    title = "Linear DebtRank"
    summary = "Each bank passes on every rise in its loss"
    parameters = (LGD,)
    figures = (BANK_LGD,)

    def written_off(self, system: System, shock: Shock, loss: Array, before: Array) -> Array:
        return system.share(loss)  # the rises add up to the loss itself
