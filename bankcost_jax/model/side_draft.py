"""From one period's known pairs and limits to constraints, with a record of what was assumed."""

from decimal import Decimal

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.known_pairs import Span, known_pairs, unknown_bank, with_external
from bankcost_jax.model.lender_limits import lender_limits
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_tables import Ranges
from bankcost_jax.model.side import Side
from bankcost_jax.model.totals import Report, Totals
from bankcost_jax.model.units import EXACT, round_limit, to_units

InUnits = tuple[NDArray[np.int64], Ranges | None]
"""Three rows with the lender, borrower and amount of each exact pair, and the ranges."""


class SideDraft:
    """Known pairs, complete books and limits by bank number, and still in the input's units."""

    def __init__(self, totals: Totals, allow_self_lending: bool, report: Report) -> None:
        side = totals.side or Side()
        self._allow_self_lending = allow_self_lending
        self.spans = known_pairs(totals, side, allow_self_lending)
        self.totals = with_external(totals, self.spans)
        """With a row for `EXTERNAL`, if a known link names it."""
        self.complete = [self._bank(name) for name in side.complete]
        """The banks that have no links but the listed ones."""
        self.limits = lender_limits(totals, side.limit, report)
        self._report_links_above_limits(report)
        self._in_units: dict[tuple[int, bool], InUnits] = {}

    def _bank(self, name: str) -> int:
        if name not in self.totals.names:
            raise unknown_bank("--complete", name, self.totals)
        return self.totals.names.index(name)

    def lists(self, name: str) -> bool:
        """Whether some known pair has this bank at one end."""
        return any(self.totals.names[bank] == name for pair in self.spans for bank in pair)

    @property
    def figures(self) -> list[Decimal]:
        """The amounts that must be whole in the market's unit. A cap out of reach need not."""
        assets, liabilities = self.totals.assets, self.totals.liabilities
        limits = [most for bank, most in self.limits.items() if most < assets[bank]]
        highs = [
            high
            for (lender, borrower), (low, high, _) in self.spans.items()
            if high is not None and low < high < max(assets[lender], liabilities[borrower])
        ]
        return [*(span.low for span in self.spans.values()), *highs, *map(round_limit, limits)]

    def lows(self, decimals: int) -> list[int]:
        """For each of `spans`, in whole numbers of 10^−`decimals`. A range's link stays one."""
        spans = self.spans.values()
        units = to_units([span.low for span in spans], decimals)
        return [
            max(low, int(span.low > 0 and span.low != span.high))
            for low, span in zip(units, spans, strict=True)
        ]

    def constraints(self, size: int, decimals: int, typed_highs: bool = True) -> Constraints | None:
        """For `size` banks, in whole numbers of 10^−`decimals`. No `low` may exceed its totals."""
        if (decimals, typed_highs) not in self._in_units:
            self._in_units[decimals, typed_highs] = self._pairs(decimals, typed_highs)
        exact, ranges = self._in_units[decimals, typed_highs]
        empty = exact[:2, exact[2] == 0].astype(np.int32)
        forbidden = np.hstack([empty, self._unlisted(size)])
        if not (exact.size or ranges or forbidden.size or self.limits):
            return None
        caps = np.array([self._cap(bank, decimals) for bank in range(size)], dtype=np.int64)
        return Constraints(Network.from_arrays(size, *exact), forbidden, caps, ranges=ranges)

    def _cap(self, bank: int, decimals: int) -> int:
        most = self.limits.get(bank)
        return NO_CAP if most is None else min(int(EXACT.scaleb(most, decimals)), NO_CAP)

    def _pairs(self, decimals: int, typed_highs: bool) -> InUnits:
        exact, ranges = [], []
        for (pair, span), low in zip(self.spans.items(), self.lows(decimals), strict=True):
            if span.high == span.low:
                high = low
            elif span.high is None:
                if not low:
                    continue
                high = self._cap(pair[0], decimals) if self._is_limited(pair, span) else NO_CAP
            elif span.high.is_infinite() or (span.typed and not typed_highs):
                high = NO_CAP
            else:
                high = min(to_units([span.high], decimals)[0], NO_CAP)
            if high <= low:
                exact.append((*pair, low))
            else:
                ranges.append((*pair, low, high))
        return np.array(exact, dtype=np.int64).reshape(-1, 3).T, Ranges.of(ranges) or None

    def _unlisted(self, size: int) -> NDArray[np.int32]:
        """Two rows: the pairs that a complete book leaves out."""
        if not self.complete:
            return np.zeros((2, 0), dtype=np.int32)
        closed = np.zeros((size, size), dtype=bool)
        closed[self.complete] = closed[:, self.complete] = True
        for pair in self.spans:
            closed[pair] = False
        if not self._allow_self_lending:
            np.fill_diagonal(closed, False)
        return np.array(np.nonzero(closed), dtype=np.int32)

    def _is_limited(self, pair: tuple[int, int], span: Span) -> bool:
        """Whether the lender's limit can bind on a pair that has no `high` of its own."""
        lender, borrower = pair
        if lender not in self.limits or self.totals.names[borrower] == EXTERNAL:
            return False
        return span.low <= self.limits[lender] < self.totals.assets[lender]

    def _report_links_above_limits(self, report: Report) -> None:
        """A range with a `high` of its own is exempt by the user's word, and needs no note."""
        names = self.totals.names
        above = [
            (names[lender], names[borrower])
            for (lender, borrower), (low, _, typed) in self.spans.items()
            if low > self.limits.get(lender, low) and names[borrower] != EXTERNAL and not typed
        ]
        if above:
            shown = some_of([f"{lender} to {borrower}" for lender, borrower in above], 3)
            message = f"Kept {counted(len(above), 'known link')} above the lender's limit: {shown}."
            report("above-limit", message, list(dict.fromkeys(pair[0] for pair in above)))
