"""One period's side information as the user gave it: by bank name, in the input's units."""

from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import Observed

PAIR_FIGURES = ("cost", "rate", "distance")


class KnownLink(NamedTuple):
    """An amount, or a range in its place. With neither, the pair is listed but stays open."""

    lender: str
    borrower: str
    amount: Decimal | None
    """0 forbids the link."""
    place: str = "The known links"
    """How a message about it begins, such as `known.csv, line 4`."""
    low: Decimal | None = None
    high: Decimal | None = None
    """It may be infinite. Without it, the lender's limit holds."""


class GroupTotal(NamedTuple):
    """Each end is a group or a bank."""

    lender: str
    borrower: str
    amount: Decimal
    place: str = "The group totals"


@dataclass(frozen=True, eq=False)
class PairTable:
    """Rows of pairs, each listed once. A name that a period lacks has no part in it."""

    names: Sequence[str]
    lender: NDArray[np.int32]
    """An index into `names`, like `borrower`."""
    borrower: NDArray[np.int32]
    figures: Mapping[str, NDArray[np.float64]]
    """Some of `PAIR_FIGURES`. A blank is NaN."""
    place: Callable[[int], str] = "Row {} of the pairs".format
    """How a message about a row begins."""


@dataclass(frozen=True, eq=False)
class Side:
    """`balance.prepare` turns this, and the limits among the totals, into `Constraints`."""

    known: Sequence[KnownLink] = ()
    limit: Decimal | None = None
    """No other link exceeds this share of its lender's equity."""
    history: tuple[Observed, ...] = ()
    """Networks from before this period, oldest first."""
    persistence: float = 0.0
    complete: Sequence[str] = ()
    """The banks of which `known` lists every link, on both sides."""
    rounding: Decimal | None = None
    """Each known amount above 0 is true to within half of this."""
    group_totals: Sequence[GroupTotal] = ()
    pairs: PairTable | None = None
