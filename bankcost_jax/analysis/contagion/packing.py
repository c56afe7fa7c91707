"""Networks and balance sheets as padded arrays for the kernel.

Amounts are divided by a power of two near the largest loan. So nothing leaves the range of a
32-bit float, which is all that a TPU's 64-bit floats have.
"""

import math
from collections.abc import Sequence
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.contagion import registry
from bankcost_jax.analysis.contagion.base import LGD, TIE, Array, ContagionModel, Floats, Given
from bankcost_jax.model.network import Network
from bankcost_jax.model.padding import padded

SLOTS = 8
"""Links of one bank that are summed at once. That leaves an eighth of the slower scattered adds."""
NO_BUFFER = 2.0**-80
"""Stands for no equity: any loss exceeds it, and its quotients are exact and do not overflow."""


class Links(NamedTuple):
    """Each bank's links in order, in rows of `SLOTS`. A spare slot has no amount."""

    bank: Array
    """For each row, ascending."""
    partner: Array
    """Slots × rows, as is `amount`."""
    amount: Array


class PackedNetwork(NamedTuple):
    loans: Links
    """By lender: what it loses if a loan is written off."""
    debts: Links | None
    """By borrower: what it owes. Only for a model in which lenders call in their loans."""
    lent: Array
    owed: Array


class PackedBanks(NamedTuple):
    """As in `System`, with each bank's weight in the impact."""

    equity: Array
    fails_at: Array
    given: dict[str, Floats]
    weights: Array


@dataclass(frozen=True, eq=False)
class Packer:
    model: ContagionModel
    networks: Sequence[Network]
    equity: Floats
    given: Given
    per_doubling: int
    """As for `padded`."""

    @cached_property
    def scale(self) -> float:
        largest = max(float(network.amount.max(initial=0)) for network in self.networks)
        return math.ldexp(1, math.frexp(largest or np.nanmax(self.equity, initial=1))[1])

    @cached_property
    def size(self) -> int:
        return padded(len(self.equity), self.per_doubling, 16)

    @cached_property
    def rows(self) -> int:
        """Of `Links`."""
        degrees = [network.out_degree for network in self.networks]
        if self.model.calls_loans(self.given):
            degrees += [network.in_degree for network in self.networks]
        return padded(max(_rows(degree).sum() for degree in degrees), self.per_doubling, 16)

    @cached_property
    def buffer(self) -> Floats:
        """`System.equity`, for the real banks."""
        equity = np.maximum(self.equity / self.scale, NO_BUFFER)
        return np.where(np.isnan(equity), np.inf, equity)

    def banks(self, weights: Floats) -> PackedBanks:
        minimum = np.asarray(self.given.get("minimum", 0.0)) / self.scale
        fails_at = np.maximum(self.buffer * (1 - TIE) - minimum, NO_BUFFER * (1 - TIE))
        figures, given = registry.figures(), {}
        for name in sorted(self.model.uses(self.given) & (self.given.keys() - {LGD.name})):
            given[name] = np.asarray(self.given[name], dtype=np.float64)
            if name in figures:
                unit = 1 if figures[name].share else self.scale
                given[name] = self._column(np.nan_to_num(given[name]) / unit)
        equity, fails_at = (self._column(column, np.inf) for column in (self.buffer, fails_at))
        return PackedBanks(equity, fails_at, given, self._column(weights)[:, 0])

    def exposures(self, network: Network) -> Floats:
        """For each link."""
        at_risk = self._amounts(network)
        if LGD in self.model.parameters:
            at_risk *= np.broadcast_to(self.given.get(LGD.name, 1.0), network.size)[
                network.borrower
            ]
        return self.model.exposures(at_risk, self.buffer[network.lender])

    def network(self, network: Network) -> PackedNetwork:
        lender, borrower, amount = network.lender, network.borrower, self._amounts(network)
        debts = None
        if self.model.calls_loans(self.given):
            order = np.argsort(borrower, kind="stable")
            debts = self._links(borrower[order], lender[order], amount[order])
        lent, owed = (
            np.bincount(end, amount, self.size).astype(np.float64)[:, None]
            for end in (lender, borrower)
        )
        loans = self._links(lender, borrower, self.exposures(network))
        return PackedNetwork(loans, debts, lent, owed)

    def _amounts(self, network: Network) -> Floats:
        return np.where(network.lender == network.borrower, 0.0, network.amount) / self.scale

    def _links(self, bank: NDArray[np.int32], partner: NDArray[np.int32], amount: Floats) -> Links:
        degree = np.bincount(bank, minlength=self.size)
        rows = _rows(degree)
        first_slot, first_link = SLOTS * (rows.cumsum() - rows), degree.cumsum() - degree
        row, slot = np.divmod(np.arange(len(bank)) + (first_slot - first_link)[bank], SLOTS)
        owners = np.full(self.rows, self.size - 1, dtype=np.int32)  # which keeps them ascending
        partners, amounts = np.zeros((SLOTS, self.rows), np.int32), np.zeros((SLOTS, self.rows))
        owners[row], partners[slot, row], amounts[slot, row] = bank, partner, amount
        return Links(owners, partners, amounts)

    def _column(self, figure: Floats, fill: float = 0.0) -> Floats:
        """Padded to banks × 1, or to banks × assets."""
        table = figure.reshape(len(figure), -1)
        width = 1 if figure.ndim == 1 else padded(table.shape[1], multiple=8)
        spare = self.size - len(table), width - table.shape[1]
        return np.pad(table, [(0, count) for count in spare], constant_values=fill)


def _rows(degree: NDArray[np.intp]) -> NDArray[np.intp]:
    return -(-degree // SLOTS)
