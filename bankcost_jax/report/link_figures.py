"""Every link of any sample, with its chance, its range and what is known of it."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.ensemble import Ensemble
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.report import style
from bankcost_jax.report.blocks import Bank, Bar, Cell, Ordered, Table, first_of
from bankcost_jax.report.placement import largest
from bankcost_jax.report.sampled_amounts import SampledAmounts
from bankcost_jax.results.display import percent
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress_view import Form, share_text

_CELLS_AT_ONCE = 2_000_000  # of samples × links

Flags = NDArray[np.bool_]
Floats = NDArray[np.float64]


def ranges_of(result: Result) -> RangeWording:
    return RangeWording(len(result.samples), result.found.quantiles)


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
    """In the input's units."""
    known: Flags
    in_range: Flags
    """The user gave a range for it."""
    at_limit: Flags
    earlier: Flags
    equity: Floats | None
    """By bank, and NaN where it is missing."""

    @classmethod
    def of(cls, result: Result, equity: Floats | None = None) -> "LinkFigures":
        """`equity` replaces the run's, as a stress test's may."""
        market, ensemble = result.market, Ensemble.of(result.found.networks)
        links, pairs = ensemble.mean, ensemble.mean.pairs()
        amount = np.zeros(len(pairs), dtype=result.network.amount.dtype)
        amount[np.searchsorted(pairs, result.network.pairs())] = result.network.amount

        def within(network: Network | None) -> Flags:
            return np.isin(pairs, [] if network is None else network.pairs())

        side = market.constraints or Constraints.none(market.size)
        known, outside = within(side.known), np.array([name == EXTERNAL for name in market.names])
        ranged = None
        if (given := side.ranges) is not None:
            ranged = Network.from_arrays(market.size, given.lender, given.borrower, given.high)
        in_range = within(ranged)
        full = (amount > 0) & (amount >= side.caps[links.lender] * (1 - 1e-12))
        at_limit = full & ~known & ~in_range & ~outside[links.borrower]
        if equity is None and market.equity:
            equity = np.array(market.equity, dtype=np.float64)
        figures = amount, ensemble.frequency, links.amount * float(market.unit)
        flags = known, in_range, at_limit, within(side.previous)
        return cls(result, links.lender, links.borrower, *figures, *flags, equity)

    def texts(self, places: NDArray[np.intp], form: Form = style.brief) -> dict[str, list[str]]:
        """For these links: `mean`, `low`, `high`, `chance`, and the mean as a share `of_equity`."""
        texts: dict[str, list[str]] = {"mean": [], "low": [], "high": []}
        step = max(_CELLS_AT_ONCE // len(self.result.samples), 1)
        for start in range(0, len(places), step):
            amounts = self._amounts(places[start : start + step])
            for own, more in zip(texts.values(), amounts.texts(form), strict=True):
                own += more
        texts["chance"] = [share_text(share) for share in self.frequency[places].tolist()]
        if self.equity is not None:
            equity = np.where(self.equity > 0, self.equity, np.nan)[self.lender[places]]
            texts["of_equity"] = [percent(share, 0) for share in self.mean[places] / equity]
        return texts

    def _amounts(self, places: NDArray[np.intp]) -> SampledAmounts:
        market, networks = self.result.market, self.result.found.networks
        wanted = self.lender[places].astype(np.int64) * market.size + self.borrower[places]
        values = np.zeros((len(networks), len(places)))
        for row, network in zip(values, networks, strict=True):
            if len(pairs := network.pairs()):
                at = np.minimum(np.searchsorted(pairs, wanted), len(pairs) - 1)
                row[:] = np.where(pairs[at] == wanted, network.amount[at], 0)
        return SampledAmounts(values * float(market.unit), ranges_of(self.result))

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
        header += ["Of the lender's loans"] + ["Of the lender's equity"] * (self.equity is not None)
        top, rows = largest(self.mean, most), []
        texts = self.texts(top)
        for at, link in enumerate(top):
            lender, mean, known = self.lender[link], self.mean[link], self.known[link]
            row: list[Cell] = [Bank(market.names[lender]), Bank(market.names[self.borrower[link]])]
            row.append(Bar(texts["mean"][at], mean / self.mean[top[0]], mean))
            if sampled:
                row.append(" to ".join(dict.fromkeys((texts["low"][at], texts["high"][at]))))
                chance = "known" if known else texts["chance"][at]
                row.append(Ordered(chance, self.frequency[link] + known))  # surer than any chance
            row.append(percent(mean / (market.assets[lender] * float(market.unit)), 0))
            row += texts.get("of_equity", [])[at : at + 1]
            rows.append(row + ["known" if known else ""] * self._marks_known)
        note = first_of(len(top), len(self.mean), "") + "Amounts are in the input's units."
        note += " A sample without the link counts as zero." * sampled
        return Table(
            title, header + ["Source"] * self._marks_known, rows, (0, 1), note, shown=shown
        )

    @property
    def _marks_known(self) -> bool:
        return len(self.result.samples) == 1 and bool(self.known.any())
