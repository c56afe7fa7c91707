"""What a contagion model is: what it declares, what it is given, and the rule that it adds.

In each round the lenders of a bank lose a share of their loans to it. A model says which share.
Its rules run inside a JAX kernel, but take their functions from `system.xp`, so that naming the
models does not import JAX.
"""

from collections.abc import Callable, Collection, Mapping
from dataclasses import dataclass
from types import ModuleType
from typing import TYPE_CHECKING, NamedTuple, TypeAlias

import numpy as np
from numpy.typing import NDArray

if TYPE_CHECKING:
    import jax
    from scipy.sparse import csr_array

    Array: TypeAlias = jax.Array | np.ndarray
else:
    Array = np.ndarray

Floats = NDArray[np.float64]
Given = Mapping[str, float | tuple[float, ...] | Floats]
"""Parameters and figures by name. A figure has a row for each bank."""

WEIGHTS = ("equity", "assets", "equal")
"""By which a bank may count in the system's loss."""
MAX_ROUNDS = 10_000
TIE = 1e-12
"""Of a bank's equity. Three losses of a third each reach it, whatever the rounding."""
TOLERANCE = 1e-11
"""Relative to each bank's own write-off, since a tiny one that still doubles has not settled."""
CREDIT = "credit"


@dataclass(frozen=True)
class Parameter:
    """A number that the user sets. It is a flag of `bankcost stress` and a keyword in Python."""

    name: str
    help: str
    default: float | None = None
    """Without one, the model is given the parameter only if the user sets it."""
    metavar: str = "SHARE"
    high: float = 1.0
    """It lies from 0 to this."""
    below_high: bool = False
    count: int = 1
    """Of its numbers. Those that the user leaves off the end are `high`."""
    needs: tuple[str, ...] = ()
    """The parameters and figures without which it is refused."""


@dataclass(frozen=True)
class Figure:
    """A column of `--banks`, or the table of `--holdings`."""

    name: str
    default: float | None = None
    """For a bank that lacks it. Without one, all banks with equity must have it, or none."""
    required: bool = False
    """The model is refused without it."""
    share: bool = False
    """From 0 to 1. Otherwise it is an amount."""
    only_with: str | None = None
    """The parameter without which the model has no use for it."""


LGD = Parameter("lgd", "Loss given default: the share of a loan that is at risk.", default=1.0)
BANK_LGD = Figure("lgd", share=True)
"""On the loans to this bank. It takes the place of the parameter."""
MINIMUM = Figure("minimum", default=0.0)
"""Under every model, a bank counts as failed once its equity has fallen to this."""
HOLDINGS = Figure("holdings", default=0.0, only_with="price_impact")
"""Banks × assets."""


class Shock(NamedTuple):
    """Banks × shocks."""

    loss: Array
    """Each bank's own loss, as an amount. A gain is negative."""
    forced: Array
    """Whether it is made to fail, and so repays nothing."""


class System(NamedTuple):
    """The banks of one network. Amounts are near 1 for the largest loan, in columns banks × 1."""

    xp: ModuleType
    """`jax.numpy`, or `numpy` on the host."""
    equity: Array
    """Above zero. It is infinite for a party that absorbs any loss."""
    fails_at: Array
    """The loss that takes the bank to its minimum. Above zero too."""
    lent: Array
    owed: Array
    given: Mapping[str, Array]
    """Those of the model's parameters and figures that have values."""
    borrowed_from: Callable[[Array], Array] | None = None
    """From a weight for each lender, banks × shocks, to each bank's weighted debts."""

    def share(self, loss: Array) -> Array:
        """Of its equity, from 0 to 1, that each bank has lost."""
        return (loss / self.equity).clip(0, 1)


class ContagionModel:
    """Subclass this, give it `written_off`, and register it."""

    name: str
    title: str
    summary: str
    parameters: tuple[Parameter, ...] = ()
    figures: tuple[Figure, ...] = ()
    """Besides equity. The user is told beside the model's results of any other that is given."""
    leads = False
    """Reports put it first, since it ranks banks even where none fails."""
    spreads_before_failure = True
    exact_after: int | None = None
    """The rounds after which `settled` finishes a cascade."""

    def written_off(self, system: System, shock: Shock, loss: Array, before: Array) -> Array:
        """The share of its debts that each bank makes its lenders lose. It must never fall.

        `loss` is each bank's loss so far, with the shock, and `before` is the last round's share.
        All three are banks × shocks.
        """
        raise NotImplementedError

    def other_losses(self, system: System, written_off: Array) -> dict[str, Array]:
        """By channel, the amounts that banks lose other than on their loans: banks × shocks."""
        return {}

    def calls_loans(self, given: Collection[str]) -> bool:
        """Whether `other_losses` needs `system.borrowed_from`."""
        return False

    def exposures(self, at_risk: Floats, lenders_equity: Floats) -> Floats:
        """For each loan, what its lender loses when all of it is written off."""
        return at_risk

    def settled(self, system: System, exposures: "csr_array", shock: Shock) -> Floats:
        """The end of one shock's `written_off`, banks × 1, found on the host without rounds."""
        raise NotImplementedError

    def remark(self, given: Collection[str]) -> str:
        """An assumption that must stand beside its results."""
        return ""

    def about(self) -> dict[str, str | bool]:
        """Kept with its results, which must be shown even where it is not registered."""
        return {"title": self.title, "summary": self.summary, "leads": self.leads}

    def uses(self, given: Collection[str]) -> set[str]:
        """The names of the parameters and figures that bear on its losses."""
        figures = (one for one in self.figures if one.only_with in (None, *given))
        return {one.name for one in self.parameters} | {one.name for one in figures}
