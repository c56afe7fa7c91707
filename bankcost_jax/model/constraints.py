"""What a supervisor knows of one period besides the totals."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.groups import GroupTotals
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_tables import PairValues, Ranges

NO_CAP = 2**62
"""More than any market holds."""

KNOWN, LIMITS, PREVIOUS = "known", "limits", "previous"
RANGES, PRICES, DISTANCES, GROUP_TOTALS = "ranges", "prices", "distances", "group_totals"

KINDS = {
    KNOWN: "known links (--known)",
    RANGES: "ranges (low and high in --known, --rounding)",
    LIMITS: "limits (--limit, --limit-column)",
    PREVIOUS: "an earlier network (--previous, --persistence)",
    GROUP_TOTALS: "group totals (--group-totals)",
    DISTANCES: "distances (distance in --pairs)",
    PRICES: "prices (cost and rate in --pairs)",
}
"""The kinds of side information, and what a message calls them."""

_KIND_OF_FIELD = {
    "forbidden": KNOWN,
    "caps": LIMITS,
    "history": PREVIOUS,
    "costs": PRICES,
    "rates": PRICES,
}


@dataclass(frozen=True, eq=False)
class Observed:
    """A network that was observed in an earlier period, among its own banks."""

    period: str | None
    names: tuple[str, ...]
    network: Network
    """Float amounts, in the input's units."""

    @classmethod
    def of(cls, period: str | None, links: Iterable[tuple[str, str, float]]) -> "Observed":
        """The inverse of `links`, but for the banks that have none."""
        number: dict[str, int] = {}
        rows = [
            (number.setdefault(lender, len(number)), number.setdefault(borrower, len(number)), x)
            for lender, borrower, x in links
        ]
        columns = np.array(rows, dtype=np.float64).reshape(-1, 3).T
        return cls(period, tuple(number), Network.from_arrays(len(number), *columns))

    def links(self) -> Iterator[tuple[str, str, float]]:
        """Lender, borrower and amount."""
        network = self.network
        columns = network.lender.tolist(), network.borrower.tolist(), network.amount.tolist()
        return ((self.names[i], self.names[j], x) for i, j, x in zip(*columns, strict=True))


@dataclass(frozen=True, eq=False)
class Constraints:
    """Banks go by their number in the market, and amounts are in its unit."""

    known: Network
    """Exact links. They stand whatever the caps say, and count in degrees, cost and metrics."""
    forbidden: NDArray[np.int32]
    """Two rows: the lenders and the borrowers of the pairs that have no link."""
    caps: NDArray[np.int64]
    """For each lender, the most that any other link may hold, or `NO_CAP`."""
    previous: Network | None = None
    """The latest earlier network, among the banks that are still there. Amounts may be floats."""
    persistence: float = 0.0
    """What a link costs extra if `previous` lacks it."""
    history: tuple[Observed, ...] = ()
    """Every observed period that may be read, oldest first. The last is that of `previous`."""
    ranges: Ranges | None = None
    """Of pairs that are neither known nor forbidden."""
    costs: PairValues | None = None
    """What a link on the pair costs extra. None is negative."""
    rates: PairValues | None = None
    """What a link costs for each unit of its amount, in the input's units and not the market's."""
    distances: PairValues | None = None
    group_totals: GroupTotals | None = None

    @classmethod
    def none(cls, size: int) -> "Constraints":
        return cls(Network.from_links(size, []), np.zeros((2, 0), np.int32), np.full(size, NO_CAP))

    @cached_property
    def least(self) -> Network:
        """What every network holds: the known links, and the `low` of each range."""
        if (ranges := self.ranges) is None:
            return self.known
        lows = Network.from_arrays(self.known.size, ranges.lender, ranges.borrower, ranges.low)
        return self.known.plus(lows)

    @property
    def kinds(self) -> frozenset[str]:
        """What is given. A field that is added to this class is a kind under its own name."""
        given = {one.name: getattr(self, one.name) is not None for one in fields(self)} | {
            "known": self.known.links > 0,
            "forbidden": self.forbidden.size > 0,
            "caps": bool((self.caps < NO_CAP).any()),
            "persistence": False,
            "history": bool(self.history),
        }
        return frozenset(_KIND_OF_FIELD.get(name, name) for name, there in given.items() if there)
