"""A market that is ready to solve: whole units, equal sides, and a network known to exist."""

import math
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.network import Network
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
    constraints: Constraints | None = None
    """None if the totals are all that is known. Nothing may then be banks × banks."""
    limits: tuple[Decimal | None, ...] | None = None
    """The caps of `constraints` before rounding, in the input's own units, to show to people."""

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
            figures += [side.known.amount, side.caps[side.caps < self.assets]]
        step = math.gcd(*np.concatenate(figures).tolist())
        if side is not None:
            known = replace(side.known, amount=side.known.amount // step)
            caps = np.where(side.caps < NO_CAP, side.caps // step, NO_CAP)
            side = replace(side, known=known, caps=caps)
        return replace(
            self,
            assets=self.assets // step,
            liabilities=self.liabilities // step,
            unit=Unit(self.unit.step * step, self.unit.decimals),
            constraints=side,
        )

    def open_totals(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """What each bank lends, and borrows, outside its known links."""
        if self.constraints is None:
            return self.assets, self.liabilities
        lent, borrowed = self.constraints.known.margins()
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
            most[side.known.lender, side.known.borrower] = 0
            most[side.forbidden[0], side.forbidden[1]] = 0
        if not self.allow_self_lending:
            np.fill_diagonal(most, 0)
        return most

    def with_known(self, network: Network) -> Network:
        """A network of the open totals, completed by the known links."""
        if self.constraints is None:
            return network
        both = network, self.constraints.known
        fields = ([getattr(one, name) for one in both] for name in ("lender", "borrower", "amount"))
        return Network.from_arrays(self.size, *map(np.concatenate, fields))

    def is_known(self, network: Network) -> NDArray[np.bool_]:
        """For each link of the network, whether it is one of the known links."""
        known = () if self.constraints is None else self.constraints.known.pairs()
        return np.isin(network.pairs(), known)

    def persistence_cost(self, network: Network) -> float:
        """What a whole network pays for the links that the earlier network lacks."""
        side = self.constraints
        if side is None or side.previous is None:
            return 0.0
        return side.persistence * (network.links - network.shared_links(side.previous))
