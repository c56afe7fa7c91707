"""One period of a true network, with its totals."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import Observed
from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import PairTable
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.model.units import EXACT, exact_sum
from bankcost_jax.reading import Edges


@dataclass(frozen=True, eq=False)
class Truth:
    as_read: Edges
    equity: Sequence[Decimal | None] | None = None
    """In the order of `edges.names`, like `groups`. No method is given it."""
    groups: Sequence[str | None] | None = None
    distances: PairTable | None = None

    @property
    def period(self) -> str | None:
        return self.as_read.period

    @cached_property
    def edges(self) -> Edges:
        """Without self-loans, which no method may make, and with the banks in order of name.

        The order in which an edge list first names its banks would give some of its links away.
        """
        given = self.as_read
        order = sorted(range(len(given.names)), key=given.names.__getitem__)
        number = np.argsort(np.array(order, dtype=np.int64))
        lender, borrower = number[given.lender], number[given.borrower]
        kept = np.lexsort((borrower, lender))
        kept = kept[(lender != borrower)[kept]]
        return Edges(
            given.period,
            [given.names[bank] for bank in order],
            lender[kept],
            borrower[kept],
            [given.amount[link] for link in kept.tolist()],
            (*given.adjustments, *_self_loans(given)),
        )

    def links(self) -> Iterator[tuple[int, int, Decimal]]:
        edges = self.edges
        return zip(edges.lender.tolist(), edges.borrower.tolist(), edges.amount, strict=True)

    @cached_property
    def totals(self) -> Totals:
        names = self.edges.names
        lent, borrowed = ([Decimal(0)] * len(names) for _ in range(2))
        for i, j, amount in self.links():
            lent[i], borrowed[j] = EXACT.add(lent[i], amount), EXACT.add(borrowed[j], amount)
        return Totals(names, lent, borrowed, period=self.period)

    @cached_property
    def observed(self) -> Observed:
        edges = self.edges
        amounts = np.array(edges.amount, dtype=np.float64)
        if not np.isfinite(amounts).all():
            raise InputError(f"An amount of period {self.period} is out of range.")
        network = Network.from_arrays(len(edges.names), edges.lender, edges.borrower, amounts)
        return Observed(self.period, tuple(edges.names), network)

    def network(self, market: Market) -> Network:
        """Among the market's banks, and in its unit."""
        network = self.observed.network
        return replace(network, size=market.size, amount=network.amount / float(market.unit))

    def real_equity(self, market: Market) -> NDArray[np.float64] | None:
        """Likewise. It is NaN for a bank that has no figure."""
        if self.equity is None:
            return None
        equity = np.array([*self.equity, *[None] * (market.size - len(self.equity))], dtype=float)
        return equity / float(market.unit)


def _self_loans(edges: Edges) -> Iterator[Adjustment]:
    links = np.flatnonzero(edges.lender == edges.borrower).tolist()
    if own := {edges.names[edges.lender[link]]: edges.amount[link] for link in links}:
        share = float(EXACT.divide(exact_sum(list(own.values())), exact_sum(edges.amount)))
        message = (
            f"Left {counted(len(own), 'self-loan')} out of the truth "
            f"({100 * share:.3g}% of its volume): {some_of(list(own))}."
        )
        yield Adjustment("self-loan", message, edges.period, tuple(own))
