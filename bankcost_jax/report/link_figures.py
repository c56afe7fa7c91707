"""Every link of any sample, with its chance, its range and what is known of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.ensemble import Ensemble, amount_quantiles
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.report import style
from bankcost_jax.report.blocks import Bank, Bar, Cell, Table, first_of
from bankcost_jax.report.placement import largest
from bankcost_jax.results.display import percent
from bankcost_jax.results.ranges import Ranges
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress_view import share_text

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


def ranges_of(result: Result) -> Ranges:
    return Ranges(len(result.samples), result.found.quantiles)


@dataclass(frozen=True)
class LinkFigures:
    """Each array has a place for each link. A sample that lacks a link counts as zero."""

    result: Result
    lender: NDArray[np.int32]
    borrower: NDArray[np.int32]
    amount: NDArray[Any]
    """In the network that is shown, in the market's unit."""
    frequency: Floats
    mean: Floats
    """In the input's units, as `low` and `high` are."""
    low: Floats
    high: Floats
    known: Flags
    at_limit: Flags
    earlier: Flags

    @classmethod
    def of(cls, result: Result) -> "LinkFigures":
        market, networks = result.market, result.found.networks
        ensemble = Ensemble.of(networks)
        links, pairs = ensemble.mean, ensemble.mean.pairs()
        if result.found.quantiles:
            low, _, high = amount_quantiles(networks)
        else:
            low, high = np.where(ensemble.frequency < 1, 0, np.inf), np.zeros(len(pairs))
            for network in networks:
                at = np.searchsorted(pairs, network.pairs())
                low[at] = np.minimum(low[at], network.amount)
                high[at] = np.maximum(high[at], network.amount)
        amount = np.zeros(len(pairs), dtype=result.network.amount.dtype)
        amount[np.searchsorted(pairs, result.network.pairs())] = result.network.amount

        def within(network: Network | None) -> Flags:
            return np.isin(pairs, [] if network is None else network.pairs())

        side = market.constraints or Constraints.none(market.size)
        known, outside = within(side.known), np.array([name == EXTERNAL for name in market.names])
        full = (amount > 0) & (amount >= side.caps[links.lender] * (1 - 1e-12))
        scale = float(market.unit)
        figures = links.amount * scale, low * scale, high * scale
        flags = known, full & ~known & ~outside[links.borrower], within(side.previous)
        return cls(
            result, links.lender, links.borrower, amount, ensemble.frequency, *figures, *flags
        )

    @property
    def words(self) -> dict[str, str]:
        """Headings that claim no more than the method does."""
        if ranges_of(self.result).probable:
            return {"chance": "Chance", "range": "90% range", "fails": "Chance to fail"}
        return {"chance": "In samples", "range": "Least to most", "fails": "Fails in samples"}

    def largest(self, title: str, most: int, shown: int) -> Table:
        """The links with the largest mean amount."""
        market, sampled = self.result.market, len(self.result.samples) > 1
        header = ["Lender", "Borrower", "Mean amount" if sampled else "Amount"]
        header += [self.words["range"], self.words["chance"]] * sampled
        header += ["Of the lender's loans", *["Of the lender's equity"] * bool(market.equity)]
        top, rows = largest(self.mean, most), []
        for link in top:
            lender, mean = self.lender[link], self.mean[link]
            row: list[Cell] = [Bank(market.names[lender]), Bank(market.names[self.borrower[link]])]
            row.append(Bar(style.brief(mean), mean / self.mean[top[0]]))
            if sampled:
                ends = dict.fromkeys(style.brief(end[link]) for end in (self.low, self.high))
                chance = "known" if self.known[link] else share_text(self.frequency[link])
                row += [" to ".join(ends), chance]
            row.append(percent(mean / (market.assets[lender] * float(market.unit)), 0))
            if market.equity:
                equity = float(market.equity[lender] or 0)
                row.append(percent(mean / equity if equity > 0 else None, 0))
            rows.append(row + ["known" if self.known[link] else ""] * self._marks_known)
        note = first_of(len(top), len(self.mean), "") + "Amounts are in the input's units."
        note += " A sample without the link counts as zero." * sampled
        return Table(
            title, header + ["Source"] * self._marks_known, rows, (0, 1), note, shown=shown
        )

    @property
    def _marks_known(self) -> bool:
        return len(self.result.samples) == 1 and bool(self.known.any())
