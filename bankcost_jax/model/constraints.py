"""What a supervisor knows of one period besides the totals."""

from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.network import Network

NO_CAP = 2**62
"""More than any market holds."""

KNOWN, LIMITS, PREVIOUS = "known", "limits", "previous"
"""The kinds of side information."""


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

    @classmethod
    def none(cls, size: int) -> "Constraints":
        return cls(Network.from_links(size, []), np.zeros((2, 0), np.int32), np.full(size, NO_CAP))

    @property
    def kinds(self) -> frozenset[str]:
        given = {
            KNOWN: self.known.links or self.forbidden.size,
            LIMITS: (self.caps < NO_CAP).any(),
            PREVIOUS: self.previous is not None,
        }
        return frozenset(kind for kind, there in given.items() if there)
