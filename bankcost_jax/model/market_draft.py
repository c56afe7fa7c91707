"""A market under construction: the user's figures as whole numbers, before they are balanced."""

from collections import Counter
from decimal import Decimal

import numpy as np

from bankcost_jax.model.errors import InputError, UnsolvableError
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.side_draft import SideDraft
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.model.units import EXACT, Unit, decimals_to_keep, to_units

SIDES = ("assets", "liabilities")


class MarketDraft:
    """Amounts are whole numbers of the input's smallest decimal.

    `sides` leaves out the known links and the `low` of each range, which no adjustment may touch.
    `fixed` has their sums.
    """

    def __init__(self, totals: Totals, allow_self_lending: bool, negatives: str) -> None:
        self.totals, self.allow_self_lending = totals, allow_self_lending
        self.names = list(totals.names)
        self.adjustments = list(totals.adjustments)
        amounts = [self._not_negative(side, negatives) for side in SIDES]
        if not any(amounts[0]) and not any(amounts[1]):
            raise UnsolvableError("The market has no volume: every bank's figures are zero.")
        self.side = SideDraft(totals, allow_self_lending, self.report)
        if len(self.side.totals.names) > len(self.names):
            self.names.append(EXTERNAL)
            for figures, side in zip(amounts, SIDES, strict=True):
                figures.append(getattr(self.side.totals, side)[-1])
        self._decimals = decimals = decimals_to_keep(amounts[0] + amounts[1], self.side.figures)
        self.unit = Unit(10 ** max(-decimals, 0), max(decimals, 0))
        self.sides = [to_units(side, decimals) for side in amounts]
        self.fixed = [[0] * len(self.names) for _ in SIDES]
        rounded = [
            {i for i, amount in enumerate(figures) if _is_rounded(amount, decimals)}
            for figures in amounts
        ]
        self._settle_rounding(rounded, self._take_off_known(rounded))

    @property
    def sums(self) -> list[int]:
        return [sum(side) for side in self.sides]

    @property
    def known_volume(self) -> int:
        return sum(self.fixed[0])

    def report(self, kind: str, message: str, banks: list[str]) -> None:
        self.adjustments.append(Adjustment(kind, message, self.totals.period, tuple(banks)))

    def _not_negative(self, side: str, negatives: str) -> list[Decimal]:
        amounts = list(getattr(self.totals, side))
        for index, amount in enumerate(amounts):
            if amount and abs(amount.adjusted()) > MAX_EXPONENT:
                raise InputError(
                    f"The {side} of {self.totals.where(index)} are {amount:.3E}, outside the "
                    f"range from 1E-{MAX_EXPONENT} to 1E+{MAX_EXPONENT}."
                )
            if amount >= 0:
                continue
            found = f"The {side} of {self.totals.where(index)} are negative ({amount:f})"
            if negatives == "error":
                raise InputError(f"{found}. Correct them, or use --negatives zero.")
            name = self.names[index]
            self.report("negative", f"Set the {side} of {name}, {amount:f}, to zero.", [name])
            amounts[index] = Decimal(0)
        return amounts

    def _take_off_known(self, rounded: list[set[int]]) -> int:
        """A total that its known links meet but for rounding counts as met. Says by how much."""
        noise, forgiven = [Counter(banks) for banks in rounded], 0
        spans, decimals = self.side.spans, self._decimals
        for (pair, span), units in zip(spans.items(), self.side.lows(decimals), strict=True):
            for side, bank in enumerate(pair):
                self.fixed[side][bank] += units
                if _is_rounded(span.low, decimals):
                    noise[side][bank] += 1
                    rounded[side].add(bank)
        for side, fixed in enumerate(self.fixed):
            for bank in (bank for bank, units in enumerate(fixed) if units):
                left = self.sides[side][bank] - fixed[bank]
                if left < -noise[side][bank]:
                    raise self._excess(side, bank)
                self.sides[side][bank] = left if left > noise[side][bank] else 0
                forgiven += abs(left - self.sides[side][bank])
        return forgiven

    def _excess(self, side: int, bank: int) -> InputError:
        total, fixed = self.sides[side][bank], self.fixed[side][bank]
        spans = self.side.spans.items()
        exact = all(low == high for pair, (low, high, _) in spans if pair[side] == bank)
        advice = " If they are rounded, say so with --rounding." if exact else ""
        return InputError(
            f"The known links {('from', 'to')[side]} {self.side.totals.where(bank)} sum to "
            f"{'' if exact else 'at least '}{self.unit.text(fixed)}, which exceeds its "
            f"{SIDES[side]} of {self.unit.text(total)} by {self.unit.text(fixed - total)}.{advice}"
        )

    def _settle_rounding(self, rounded: list[set[int]], forgiven: int) -> None:
        """Report rounding, and keep it from unbalancing sides that agreed but for float noise."""
        touched = rounded[0] | rounded[1]
        if not touched:
            return
        message = (
            f"Rounded the figures of {len(touched):,} banks to multiples of {self.unit.text(1)}: "
            "digits beyond that are too small a part of the total to keep."
        )
        side = int(len(rounded[1]) > len(rounded[0]))
        gap = self.sums[1 - side] - self.sums[side]
        largest = max(rounded[side], key=lambda index: (self.sides[side][index], index))
        if 0 < abs(gap) <= min(len(touched) + forgiven, self.sides[side][largest]):
            self.sides[side][largest] += gap
            message += (
                f" The {SIDES[side]} of {self.names[largest]} took up the "
                f"{self.unit.text(abs(gap))} that this left between the sides."
            )
        self.report("rounded", message, [self.names[index] for index in sorted(touched)])

    def check_complete_books(self) -> None:
        if not self.side.complete:
            return
        capacity, text = self.market().capacity(), self.unit.text
        for bank in self.side.complete:
            for side, pairs in enumerate((capacity[bank], capacity[:, bank])):
                left, room = self.sides[side][bank], sum(pairs.tolist())
                if room < left:
                    fixed = self.fixed[side][bank]
                    raise InputError(
                        f"--complete: the known links {('from', 'to')[side]} "
                        f"{self.side.totals.where(bank)} sum to {'at most ' * bool(room)}"
                        f"{text(fixed + room)}, which is {text(left - room)} short of its "
                        f"{SIDES[side]} of {text(fixed + left)}. List the rest, if need be with "
                        f"{EXTERNAL} as the counterparty, or give --rounding if they are rounded."
                    )

    def market(self, typed_highs: bool = True) -> Market:
        """The market as it stands. Without `typed_highs`, the user's ranges have no upper end."""
        assets, liabilities = np.array(self.sides, dtype=np.int64) + self.fixed
        totals, size, limits = self.totals, len(self.names), self.side.limits
        added = [None] * (size - len(totals.names))
        return Market(
            names=tuple(self.names),
            assets=assets,
            liabilities=liabilities,
            unit=self.unit,
            allow_self_lending=self.allow_self_lending,
            period=totals.period,
            equity=None if totals.equity is None else (*totals.equity, *added),
            adjustments=tuple(self.adjustments),
            from_floats=totals.from_floats,
            constraints=self.side.constraints(size, self._decimals, typed_highs),
            limits=tuple(map(limits.get, range(size))) if limits else None,
            groups=(*totals.groups, *added) if totals.groups and any(totals.groups) else None,
        )


def _is_rounded(amount: Decimal, decimals: int) -> bool:
    units = EXACT.scaleb(amount, decimals)
    return units != EXACT.to_integral_value(units)
