"""One period's side information as the user gave it: by bank name, in the input's units."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

from bankcost_jax.model.constraints import Observed


class KnownLink(NamedTuple):
    lender: str
    borrower: str
    amount: Decimal
    """0 forbids the link."""
    place: str = "The known links"
    """How a message about it begins, such as `known.csv, line 4`."""


@dataclass(frozen=True, eq=False)
class Side:
    """`balance.prepare` turns this, and the limits among the totals, into `Constraints`."""

    known: Sequence[KnownLink] = ()
    limit: Decimal | None = None
    """No other link exceeds this share of its lender's equity."""
    history: tuple[Observed, ...] = ()
    """Networks from before this period, oldest first."""
    persistence: float = 0.0
