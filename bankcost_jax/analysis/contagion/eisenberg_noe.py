"""Clearing (Eisenberg and Noe 2001), with the default costs of Rogers and Veraart (2013).

Payments only fall from payment in full, so they reach the greatest clearing vector.
"""

from collections.abc import Collection
from typing import TYPE_CHECKING

import numpy as np

from bankcost_jax.analysis.contagion.base import (
    TIE,
    Array,
    ContagionModel,
    Figure,
    Floats,
    Parameter,
    Shock,
    System,
)

if TYPE_CHECKING:
    from scipy.sparse import csr_array

TOTAL_ASSETS = Figure("total_assets")
RECOVERY = Parameter(
    "recovery",
    "The shares of a defaulted bank's outside and interbank assets that its creditors get.",
    metavar="OUTSIDE[,INTERBANK]",
    count=2,
    needs=(TOTAL_ASSETS.name,),
)

_DOUBLINGS = 64
_HUGE = 1e100  # its square is still a float


class EisenbergNoe(ContagionModel):
    name = "eisenberg-noe"
    title = "Eisenberg-Noe"
    summary = "A bank that cannot pay in full shares what it has among its creditors"
    parameters = (RECOVERY,)
    figures = (TOTAL_ASSETS,)
    spreads_before_failure = False
    exact_after = 1000

    def written_off(self, system: System, shock: Shock, loss: Array, before: Array) -> Array:
        base, slope = _unpaid(system, shock)
        unpaid = (base + slope * (loss - shock.loss)).clip(0, 1)
        share: Array = system.xp.where(loss > system.equity * (1 + TIE), unpaid, 0)
        return share

    def settled(self, system: System, exposures: "csr_array", shock: Shock) -> Floats:
        """Fictitious default: clear among the banks in default, and see who joins them.

        A loss can circle between large loans for millions of rounds. Here each step ends with
        another bank in default, or paying nothing, or with the answer.
        """
        slope = np.asarray(_unpaid(system, shock)[1])
        unpaid, cleared = np.asarray(shock.forced, dtype=float), None
        while True:
            loss = shock.loss + exposures @ unpaid
            due = np.maximum(unpaid, self.written_off(system, shock, loss, unpaid))
            rise, partial = due - unpaid, np.flatnonzero((due > 0) & (due < 1))
            state = partial.tolist(), np.count_nonzero(due)
            if state == cleared:
                return due
            feedback = slope[partial] * exposures[partial][:, partial].toarray()
            due[partial] = _circled(feedback, unpaid[partial], rise[partial])
            # A bank that has just stopped paying has yet to pass that on.
            cleared = None if rise[due >= 1].any() else state
            unpaid = due

    def remark(self, given: Collection[str]) -> str:
        if TOTAL_ASSETS.name in given:
            return "All of a bank's debts rank equally."
        return "Outside creditors are paid first, since no total assets were given."


def _unpaid(system: System, shock: Shock) -> tuple[Array, Array]:
    """A bank in default leaves `base + slope × its loss on loans` of each debt unpaid."""
    xp, given = system.xp, system.given
    equity = xp.where(xp.isfinite(system.equity), system.equity, 0)
    interbank = xp.where(system.owed > 0, system.owed, xp.inf)
    if TOTAL_ASSETS.name not in given:
        return (shock.loss - equity) / interbank, 1 / interbank
    assets, recovery = given[TOTAL_ASSETS.name], given.get(RECOVERY.name, (1, 1))
    debts = xp.where(assets > equity, assets - equity, interbank)
    outside = xp.maximum(assets - system.lent - shock.loss, 0)
    return 1 - (recovery[0] * outside + recovery[1] * system.lent) / debts, recovery[1] / debts


def _circled(feedback: Floats, unpaid: Floats, rise: Floats) -> Floats:
    """`unpaid` after `rise` has gone round without end, or until some bank pays nothing.

    The number of rounds doubles at each step. Unlike a linear solve, that subtracts nothing, and
    also serves a closed ring of debts, whose matrix is singular.
    """
    room = 1 - unpaid
    for _ in range(_DOUBLINGS):
        if (used := rise / room).max(initial=0) >= 1:
            return np.where(used == used.max(), 1, unpaid + rise / used.max())
        rise, before = rise + feedback @ rise, rise
        if np.array_equal(rise, before):
            break
        feedback = np.minimum(feedback @ feedback, _HUGE)
    return np.minimum(unpaid + rise, 1)
