"""Furfine's cascade, with funding withdrawal (Espinosa-Vega and Solé 2010) and fire sales."""

import math
from collections.abc import Collection

from bankcost_jax.analysis.contagion.base import (
    BANK_LGD,
    HOLDINGS,
    LGD,
    MINIMUM,
    Array,
    ContagionModel,
    Figure,
    Parameter,
    Shock,
    System,
)

WITHDRAWAL = Parameter(
    "withdrawal",
    "The share of a failed lender's loans that its borrowers cannot replace.",
    needs=("discount",),
)
DISCOUNT = Parameter(
    "discount",
    "The discount at which a borrower sells assets to repay them.",
    below_high=True,
    needs=("withdrawal",),
)
PRICE_IMPACT = Parameter(
    "price_impact",
    "An asset keeps exp(-X × the share of it that failed banks hold) of its value.",
    metavar="X",
    high=math.inf,
    needs=(HOLDINGS.name,),
)
LIQUID = Figure("liquid", default=0.0, only_with=WITHDRAWAL.name)


class Threshold(ContagionModel):
    name = "threshold"
    title = "Threshold cascade"
    summary = "Only a bank that has failed passes anything on"
    parameters = (LGD, WITHDRAWAL, DISCOUNT, PRICE_IMPACT)
    figures = (MINIMUM, BANK_LGD, LIQUID, HOLDINGS)
    spreads_before_failure = False

    def written_off(self, system: System, shock: Shock, loss: Array, before: Array) -> Array:
        return (loss >= system.fails_at).astype(loss.dtype)

    def other_losses(self, system: System, written_off: Array) -> dict[str, Array]:
        xp, given, losses = system.xp, system.given, {}
        if system.borrowed_from is not None:
            called = given["withdrawal"] * system.borrowed_from(written_off)
            cost = given["discount"] / (1 - given["discount"])
            # Nothing is known of the liquid assets of a party without equity.
            cost = xp.where(xp.isfinite(system.equity), cost, 0)
            losses["funding"] = cost * xp.maximum(called - given["liquid"], 0)
        if "holdings" in given:
            held = given["holdings"]
            market = held.sum(axis=0, keepdims=True)
            sold = (held / xp.where(market > 0, market, 1)).T @ written_off
            losses["fire-sales"] = held @ -xp.expm1(-given["price_impact"] * sold)
        return losses

    def calls_loans(self, given: Collection[str]) -> bool:
        return WITHDRAWAL.name in given
