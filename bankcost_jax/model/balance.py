"""From the user's totals to a solvable market, with a record of everything that was changed."""

import math
from dataclasses import dataclass
from decimal import Decimal

import numpy as np

from bankcost_jax.model.errors import InputError, UnsolvableError, check_choice, some_of
from bankcost_jax.model.limits import MAX_BANKS, MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL, Market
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
    draft = _Draft(totals, rules)
    if rules.balance == "external":
        draft.add_external()
    elif rules.balance == "scale":
        draft.scale()
    draft.check_solvable()
    return draft.market()


class _Draft:
    """A market under construction, in whole numbers of the input's smallest decimal."""

    def __init__(self, totals: Totals, rules: Rules) -> None:
        self.totals, self.rules = totals, rules
        self.names = list(totals.names)
        self.adjustments = list(totals.adjustments)
        amounts = [self._not_negative(side) for side in SIDES]
        if not any(amounts[0]) and not any(amounts[1]):
            raise UnsolvableError("The market has no volume: every bank's figures are zero.")
        decimals = decimals_to_keep(amounts[0] + amounts[1])
        self.unit = Unit(10 ** max(-decimals, 0), max(decimals, 0))
        self.sides = [to_units(side, decimals) for side in amounts]
        self._settle_rounding(amounts, decimals)

    @property
    def sums(self) -> list[int]:
        return [sum(side) for side in self.sides]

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

    def _settle_rounding(self, amounts: list[list[Decimal]], decimals: int) -> None:
        """Report rounding, and keep it from unbalancing sides that agreed but for float noise."""
        rounded = [
            {i for i, amount in enumerate(side) if EXACT.scaleb(amount, decimals) != units[i]}
            for side, units in zip(amounts, self.sides, strict=True)
        ]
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
        if 0 < abs(gap) <= min(len(touched), self.sides[side][largest]):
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
        index, needed = self._busiest()
        total = max(sums) if self.rules.allow_self_lending else max(*sums, needed)
        lends, borrows = total - sums[0], total - sums[1]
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
        if total > max(sums):
            reasons.append(f"{self.names[index]} would have had to lend to itself")
        roles = [
            f"{verb} {self.unit.text(units)} ({100 * units / total:.3g}% of the market)"
            for verb, units in (("lends", lends), ("borrows", borrows))
            if units
        ]
        message = f"Added {EXTERNAL}, which {' and '.join(roles)}: {'; '.join(reasons)}."
        self._report("external", message, [EXTERNAL])
        self.names.append(EXTERNAL)
        self.sides[0].append(lends)
        self.sides[1].append(borrows)

    def scale(self) -> None:
        sums = self.sums
        if sums[0] == sums[1]:
            return
        larger = int(sums[1] > sums[0])
        if not sums[1 - larger]:
            raise UnsolvableError(
                f"All {SIDES[1 - larger]} are zero, so scaling would leave no volume. "
                "Use --balance external."
            )
        message = (
            f"Scaled all {SIDES[larger]} by {min(sums) / max(sums):.12g}, to the nearest "
            f"{self.unit.text(1)}: {self._both_sums()}."
        )
        before, after = self.sides[larger], apportion(self.sides[larger], min(sums))
        changed = [i for i in range(len(before)) if before[i] != after[i]]
        if emptied := [self.names[index] for index in changed if not after[index]]:
            message += f" This left no {SIDES[larger]} to {some_of(emptied)}."
        self._report("scaled", message, [self.names[index] for index in changed])
        self.sides[larger] = after

    def _both_sums(self) -> str:
        assets, liabilities = map(self.unit.text, self.sums)
        return f"assets sum to {assets} and liabilities to {liabilities}"

    def check_solvable(self) -> None:
        total, other = self.sums
        if total != other:
            raise UnsolvableError(
                f"The market does not balance: {self._both_sums()}, a difference of "
                f"{self.unit.text(abs(total - other))}. Use --balance external or --balance scale."
            )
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
        step = math.gcd(*self.sides[0], *self.sides[1])
        assets, liabilities = np.array(self.sides, dtype=np.int64) // step
        equity = self.totals.equity
        added = [None] * (len(self.names) - len(self.totals.names))
        return Market(
            names=tuple(self.names),
            assets=assets,
            liabilities=liabilities,
            unit=Unit(self.unit.step * step, self.unit.decimals),
            allow_self_lending=self.rules.allow_self_lending,
            period=self.totals.period,
            equity=None if equity is None else (*equity, *added),
            adjustments=tuple(self.adjustments),
            from_floats=self.totals.from_floats,
        )
