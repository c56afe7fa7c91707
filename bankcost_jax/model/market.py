"""A market that is ready to solve: whole units, equal sides, and a network known to exist."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import Unit

EXTERNAL = "EXTERNAL"
"""The counterparty that stands for everyone outside the table."""


class PriceParts(NamedTuple):
    """What a network pays besides the paper's cost."""

    persistence: float = 0.0
    """For the links that the earlier network lacks."""
    fixed: float = 0.0
    """The sum of its links' `cost`."""
    variable: float = 0.0
    """The sum of its links' `rate` × amount."""

    @property
    def total(self) -> float:
        return self.persistence + self.fixed + self.variable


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
    constraints: Constraints | None = None
    """None if the totals are all that is known. Nothing may then be banks × banks."""
    limits: tuple[Decimal | None, ...] | None = None
    """The caps of `constraints` before rounding, in the input's own units, to show to people."""
    groups: tuple[str | None, ...] | None = None
    """Each bank's group, such as its type or country. By itself it constrains nothing."""

    @property
    def size(self) -> int:
        return len(self.names)

    @property
    def total(self) -> int:
        return int(self.assets.sum())

    def margin_error(self, network: Network) -> float:
        """The share of the volume by which a network misses the margins: 0 when exact."""
        lent, borrowed = network.margins()
        missed = np.abs(lent - self.assets).sum() + np.abs(borrowed - self.liabilities).sum()
        return float(missed) / (2 * self.total)

    def in_largest_unit(self) -> "Market":
        """The same market, in the largest unit of which every figure is a multiple.

        A limit that its lender cannot reach has no say in that.
        """
        side, figures = self.constraints, [self.assets, self.liabilities]
        if side is not None:
            figures += [side.least.amount, side.caps[side.caps < self.assets]]
            if (ranges := side.ranges) is not None:
                figures.append(ranges.high[ranges.high < NO_CAP])
        step = math.gcd(*np.concatenate(figures).tolist())
        return replace(
            self,
            assets=self.assets // step,
            liabilities=self.liabilities // step,
            unit=Unit(self.unit.step * step, self.unit.decimals),
            constraints=None if side is None else _divided(side, step),
        )

    @property
    def least(self) -> Network:
        """What every network holds: the known links, and the `low` of each range."""
        side = self.constraints
        return Network.from_links(self.size, []) if side is None else side.least

    def open_totals(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """What each bank lends, and borrows, beyond `least`."""
        if self.constraints is None:
            return self.assets, self.liabilities
        lent, borrowed = self.least.margins()
        return self.assets - lent, self.liabilities - borrowed

    def capacity(self) -> NDArray[np.int64]:
        """Banks × banks: the most that each pair may hold of the open totals, or `NO_CAP`.

        It is 0 for a closed pair: a known or forbidden link, or a self-loan that is not allowed.
        """
        most = np.full((self.size, self.size), NO_CAP)
        if (side := self.constraints) is not None:
            most[:] = side.caps[:, None]
            if EXTERNAL in self.names:
                outside = self.names.index(EXTERNAL)
                most[outside] = most[:, outside] = NO_CAP
            if (ranges := side.ranges) is not None:
                width = np.where(ranges.high < NO_CAP, ranges.high - ranges.low, NO_CAP)
                most[ranges.lender, ranges.borrower] = width
            most[side.known.lender, side.known.borrower] = 0
            most[side.forbidden[0], side.forbidden[1]] = 0
        if not self.allow_self_lending:
            np.fill_diagonal(most, 0)
        return most

    def distances(self) -> NDArray[np.float64] | None:
        """Banks × banks and above 0, or None if no distances are given.

        A pair that is not listed is as far as its reverse, or else the geometric mean of those that
        are. A distance of 0 counts as half the shortest one above 0, so that it has a logarithm.
        """
        if self.constraints is None or (given := self.constraints.distances) is None:
            return None
        positive = given.value[given.value > 0]
        shortest = positive.min() / 2 if len(positive) else 1.0
        listed = np.maximum(given.matrix(self.size, np.nan), shortest)
        listed = np.where(np.isnan(listed), listed.T, listed)
        return np.where(np.isnan(listed), np.exp(np.nanmean(np.log(listed))), listed)

    def with_known(self, network: Network) -> Network:
        """A network of the open totals, made whole by adding `least`."""
        return network if self.constraints is None else network.plus(self.least)

    def is_known(self, network: Network) -> NDArray[np.bool_]:
        """For each link of the network, whether it is one of the known links."""
        known = () if self.constraints is None else self.constraints.known.pairs()
        return np.isin(network.pairs(), known)

    def price_parts(self, network: Network) -> PriceParts:
        """What a whole network pays on top of `Network.cost`. Known links pay like any other."""
        if (side := self.constraints) is None:
            return PriceParts()
        new = 0 if side.previous is None else network.links - network.shared_links(side.previous)
        fixed = 0.0 if side.costs is None else math.fsum(side.costs.on(network))
        rated = 0.0 if side.rates is None else math.fsum(side.rates.on(network) * network.amount)
        return PriceParts(side.persistence * new, fixed, rated * float(self.unit))


def _divided(side: Constraints, step: int) -> Constraints:
    """The constraints in a unit that is `step` times as large."""

    def caps(amounts: NDArray[np.int64]) -> NDArray[np.int64]:
        return np.where(amounts < NO_CAP, amounts // step, NO_CAP)

    known = replace(side.known, amount=side.known.amount // step)
    side = replace(side, known=known, caps=caps(side.caps))
    if (ranges := side.ranges) is not None:
        side = replace(side, ranges=replace(ranges, low=ranges.low // step, high=caps(ranges.high)))
    return side
