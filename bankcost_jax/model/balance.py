"""From the user's totals to a solvable market, with a record of everything that was changed."""

from collections import Counter
from dataclasses import dataclass, replace
from decimal import Decimal

import numpy as np

from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.earlier import changed_banks, with_history
from bankcost_jax.model.errors import InputError, UnsolvableError, check_choice, some_of
from bankcost_jax.model.feasibility import open_flow, shortfall
from bankcost_jax.model.limits import MAX_BANKS, MAX_BANKS_WITH_SIDE, MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.side_draft import SideDraft
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.model.units import EXACT, Unit, apportion, decimals_to_keep, to_units

BALANCES = ("external", "scale", "strict")
NEGATIVES = ("error", "zero")
SIDES = ("assets", "liabilities")


@dataclass(frozen=True)
class Rules:
    """What to do with totals that no network can meet as they stand."""

    balance: str = "external"
    negatives: str = "error"
    allow_self_lending: bool = False

    def __post_init__(self) -> None:
        check_choice("balance", self.balance, BALANCES)
        check_choice("negatives", self.negatives, NEGATIVES)
        if not isinstance(self.allow_self_lending, bool):
            raise InputError(
                f"allow_self_lending must be True or False, not {self.allow_self_lending!r}."
            )


def prepare(totals: Totals, rules: Rules) -> Market:
    """Make a market of `totals`, or raise an `InputError` that says why there is none."""
    if len(totals.names) > MAX_BANKS:
        raise InputError(f"There are {len(totals.names):,} banks; the limit is {MAX_BANKS:,}.")
    if totals.side is not None or totals.limits is not None:
        check_size_with_side(totals)
    draft = _Draft(totals, rules)
    if rules.balance == "external":
        draft.add_external()
    else:
        if rules.balance == "scale":
            draft.scale()
        draft.check_solvable()
    market = draft.market().in_largest_unit()
    if totals.side is None or not (history := totals.side.history):
        return market
    market = replace(market, adjustments=market.adjustments + changed_banks(market, history[-1]))
    return with_history(market, history, totals.side.persistence)


def check_size_with_side(totals: Totals) -> None:
    if len(totals.names) > MAX_BANKS_WITH_SIDE:
        period = "" if totals.period is None else f" in {totals.period}"
        raise InputError(
            f"There are {len(totals.names):,} banks{period}; with known links, limits or an "
            f"earlier network the most is {MAX_BANKS_WITH_SIDE:,}."
        )


class _Draft:
    """A market under construction, in whole numbers of the input's smallest decimal.

    `sides` leaves out the known links, which no adjustment may touch. `fixed` has their sums.
    """

    def __init__(self, totals: Totals, rules: Rules) -> None:
        self.totals, self.rules = totals, rules
        self.names = list(totals.names)
        self.adjustments = list(totals.adjustments)
        amounts = [self._not_negative(side) for side in SIDES]
        if not any(amounts[0]) and not any(amounts[1]):
            raise UnsolvableError("The market has no volume: every bank's figures are zero.")
        side = SideDraft(totals, rules.allow_self_lending, self._report)
        decimals = decimals_to_keep(amounts[0] + amounts[1] + side.figures)
        self.unit = Unit(10 ** max(-decimals, 0), max(decimals, 0))
        self.sides = [to_units(side, decimals) for side in amounts]
        self.constraints, self.limits = side.constraints(decimals), side.limits
        self.fixed = [[0] * len(self.names) for _ in SIDES]
        rounded = [
            {i for i, amount in enumerate(figures) if _is_rounded(amount, decimals)}
            for figures in amounts
        ]
        self._settle_rounding(rounded, self._take_off_known(side.known, rounded, decimals))

    @property
    def sums(self) -> list[int]:
        return [sum(side) for side in self.sides]

    @property
    def known_volume(self) -> int:
        return sum(self.fixed[0])

    def _report(self, kind: str, message: str, banks: list[str]) -> None:
        self.adjustments.append(Adjustment(kind, message, self.totals.period, tuple(banks)))

    def _not_negative(self, side: str) -> list[Decimal]:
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
            if self.rules.negatives == "error":
                raise InputError(f"{found}. Correct them, or use --negatives zero.")
            name = self.names[index]
            self._report("negative", f"Set the {side} of {name}, {amount:f}, to zero.", [name])
            amounts[index] = Decimal(0)
        return amounts

    def _take_off_known(
        self, known: dict[tuple[int, int], Decimal], rounded: list[set[int]], decimals: int
    ) -> int:
        """A total that its known links meet but for rounding counts as met. Says by how much."""
        noise, forgiven = [Counter(banks) for banks in rounded], 0
        for pair, units in zip(known, to_units(list(known.values()), decimals), strict=True):
            for side, bank in enumerate(pair):
                self.fixed[side][bank] += units
                if _is_rounded(known[pair], decimals):
                    noise[side][bank] += 1
                    rounded[side].add(bank)
        for side, fixed in enumerate(self.fixed):
            for bank in (bank for bank, units in enumerate(fixed) if units):
                total = self.sides[side][bank]
                left = total - fixed[bank]
                if left < -noise[side][bank]:
                    raise InputError(
                        f"The known links {('from', 'to')[side]} {self.totals.where(bank)} sum to "
                        f"{self.unit.text(fixed[bank])}, which exceeds its {SIDES[side]} of "
                        f"{self.unit.text(total)} by {self.unit.text(-left)}."
                    )
                self.sides[side][bank] = left if left > noise[side][bank] else 0
                forgiven += abs(left - self.sides[side][bank])
        return forgiven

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
        self._report("rounded", message, [self.names[index] for index in sorted(touched)])

    def _busiest(self) -> tuple[int, int]:
        """The bank with the largest A + L, and that sum: no smaller market avoids a self-loan."""
        both = [lent + borrowed for lent, borrowed in zip(*self.sides, strict=True)]
        index = max(range(len(both)), key=both.__getitem__)
        return index, both[index]

    def add_external(self) -> None:
        sums = self.sums
        placed, cause, banks = self._placeable()
        lends, borrows = sums[1] - placed, sums[0] - placed
        if not lends and not borrows:
            return
        if EXTERNAL in self.names:
            raise InputError(
                f"The market needs a counterparty named {EXTERNAL} to balance it, but "
                f"{self.totals.where(self.names.index(EXTERNAL))} has that name. Rename the "
                "bank, or use --balance scale."
            )
        reasons = []
        if sums[0] != sums[1]:
            reasons.append(self._both_sums())
        if placed < min(sums):
            reasons.append(cause)
        total = self.known_volume + sums[0] + lends
        roles = [
            f"{verb} {self.unit.text(units)} ({100 * units / total:.3g}% of the market)"
            for verb, units in (("lends", lends), ("borrows", borrows))
            if units
        ]
        message = f"Added {EXTERNAL}, which {' and '.join(roles)}: {'; '.join(reasons)}."
        self._report("external", message, [EXTERNAL, *banks])
        self.names.append(EXTERNAL)
        for side, units in enumerate((lends, borrows)):
            self.sides[side].append(units)
            self.fixed[side].append(0)
        if (old := self.constraints) is not None:
            known = replace(old.known, size=len(self.names))
            self.constraints = replace(old, known=known, caps=np.append(old.caps, NO_CAP))

    def _placeable(self) -> tuple[int, str, list[str]]:
        """The most that the banks can lend each other, why no more, and for which banks."""
        most = min(self.sums)
        if self.constraints is not None:
            market = self.market()
            flow = open_flow(market)
            placed = int(flow.matrix.sum())
            return (placed, *shortfall(market, flow)) if placed < most else (most, "", [])
        index, needed = self._busiest()
        placed = most if self.rules.allow_self_lending else min(most, sum(self.sums) - needed)
        return placed, f"{self.names[index]} would have had to lend to itself", []

    def scale(self) -> None:
        sums = self.sums
        if sums[0] == sums[1]:
            return
        larger = int(sums[1] > sums[0])
        if not sums[1 - larger] and not self.known_volume:
            raise UnsolvableError(
                f"All {SIDES[1 - larger]} are zero, so scaling would leave no volume. "
                "Use --balance external."
            )
        scaled = SIDES[larger] + (" outside the known links" if self.known_volume else "")
        message = (
            f"Scaled all {scaled} by {min(sums) / max(sums):.12g}, to the nearest "
            f"{self.unit.text(1)}: {self._both_sums()}."
        )
        before, after = self.sides[larger], apportion(self.sides[larger], min(sums))
        changed = [i for i in range(len(before)) if before[i] != after[i]]
        if emptied := [self.names[index] for index in changed if not after[index]]:
            message += f" This left no {scaled} to {some_of(emptied)}."
        self._report("scaled", message, [self.names[index] for index in changed])
        self.sides[larger] = after

    def _both_sums(self) -> str:
        assets, liabilities = (self.unit.text(self.known_volume + side) for side in self.sums)
        return f"assets sum to {assets} and liabilities to {liabilities}"

    def check_solvable(self) -> None:
        total, other = self.sums
        if total != other:
            raise UnsolvableError(
                f"The market does not balance: {self._both_sums()}, a difference of "
                f"{self.unit.text(abs(total - other))}. Use --balance external or --balance scale."
            )
        if self.constraints is not None:
            placed, cause, _ = self._placeable()
            if placed < total:
                raise UnsolvableError(f"No network exists: {cause}. Use --balance external.")
        index, needed = self._busiest()
        if needed > total and not self.rules.allow_self_lending:
            lent, borrowed = (self.unit.text(side[index]) for side in self.sides)
            raise UnsolvableError(
                f"No network exists: {self.totals.where(index)} would have to lend "
                f"{self.unit.text(needed - total)} to itself. It lends {lent} and borrows "
                f"{borrowed} in a market of {self.unit.text(total)}. Use --balance external or "
                "--allow-self-lending."
            )

    def market(self) -> Market:
        assets, liabilities = np.array(self.sides, dtype=np.int64) + self.fixed
        equity = self.totals.equity
        added = [None] * (len(self.names) - len(self.totals.names))
        return Market(
            names=tuple(self.names),
            assets=assets,
            liabilities=liabilities,
            unit=self.unit,
            allow_self_lending=self.rules.allow_self_lending,
            period=self.totals.period,
            equity=None if equity is None else (*equity, *added),
            adjustments=tuple(self.adjustments),
            from_floats=self.totals.from_floats,
            constraints=self.constraints,
            limits=tuple(map(self.limits.get, range(len(self.names)))) if self.limits else None,
        )


def _is_rounded(amount: Decimal, decimals: int) -> bool:
    units = EXACT.scaleb(amount, decimals)
    return units != EXACT.to_integral_value(units)
