"""Exact conversion between decimal amounts and whole numbers of a market's unit."""

from collections.abc import Sequence
from dataclasses import dataclass
from decimal import ROUND_DOWN, ROUND_HALF_EVEN, Context, Decimal

import numpy as np
from numpy.typing import NDArray

EXACT = Context(prec=1000, rounding=ROUND_HALF_EVEN)
"""Arithmetic that never rounds amounts within the limits, whatever the caller's own context."""

_MOST_UNITS = 2**61  # both sides together, so that no sum of amounts overflows int64
_FLOAT_DIGITS = 15
_TYPED_DIGITS = 12  # a binary float is this short by chance about once in 10,000 times
_CENTS = 2
_LIMIT_DIGITS = 4


@dataclass(frozen=True)
class Unit:
    """The amount `step` × 10^−`decimals`, of which every figure in a market is a multiple."""

    step: int = 1
    decimals: int = 0

    def __float__(self) -> float:
        return self.step / 10**self.decimals

    def text(self, units: int) -> str:
        """An amount in plain decimals, exactly."""
        digits = str(units * self.step)
        if not self.decimals:
            return digits
        digits = digits.rjust(self.decimals + 1, "0")
        return f"{digits[: -self.decimals]}.{digits[-self.decimals :]}"

    def texts(self, amounts: NDArray[np.int64] | NDArray[np.float64]) -> list[str]:
        """Whole units exactly, and the float amounts of inexact methods to 15 digits."""
        if amounts.dtype.kind == "f":
            return [f"{amount:.15g}" for amount in (amounts * float(self)).tolist()]
        return [self.text(units) for units in amounts.tolist()]

    def count(self, text: str) -> int:
        """The inverse of `text`."""
        return int(EXACT.scaleb(Decimal(text), self.decimals)) // self.step


def exact_sum(amounts: Sequence[Decimal]) -> Decimal:
    total = Decimal(0)
    for amount in amounts:
        total = EXACT.add(total, amount)
    return total


def decimals_to_keep(amounts: Sequence[Decimal], parts: Sequence[Decimal] = ()) -> int:
    """How many decimals of these non-negative amounts are figures and not float noise.

    All are kept unless some amount is longer than a float can hold, or the sum would overflow.
    A negative answer means that whole tens, hundreds and so on are all that fits.
    `parts` lie within the amounts, as known links do: their decimals count, but not their sum.
    """
    shapes = {
        (len(digits), -int(exponent))
        for _, digits, exponent in (
            EXACT.normalize(amount).as_tuple() for amount in (*amounts, *parts) if amount
        )
    }
    total = exact_sum(amounts)
    keep = max(decimals for _, decimals in shapes)
    if any(digits > _FLOAT_DIGITS and decimals > _CENTS for digits, decimals in shapes):
        typed = [d for digits, d in shapes if digits <= _TYPED_DIGITS or d <= _CENTS]
        keep = min(keep, max([_FLOAT_DIGITS - 1 - total.adjusted(), *typed]))
    keep = max(keep, 0)
    while EXACT.scaleb(total, keep) >= _MOST_UNITS:
        keep -= 1
    return keep


def round_limit(limit: Decimal) -> Decimal:
    """A limit rounded down to the cent, or to four digits if that is finer.

    A share of equity has more decimals than any payment, and the links would inherit them.
    """
    decimals = max(_CENTS, _LIMIT_DIGITS - 1 - limit.adjusted())
    return limit.quantize(EXACT.scaleb(1, -decimals), ROUND_DOWN, EXACT)


def to_units(amounts: Sequence[Decimal], decimals: int) -> list[int]:
    """Amounts as whole numbers of 10^−`decimals`, rounded to the nearest."""
    return [int(EXACT.to_integral_value(EXACT.scaleb(amount, decimals))) for amount in amounts]


def apportion(weights: Sequence[int], total: int) -> list[int]:
    """Whole numbers in proportion to `weights` that sum to `total`, by largest remainder."""
    whole = sum(weights)
    parts = [divmod(weight * total, whole) for weight in weights]
    shares = [share for share, _ in parts]
    by_remainder = sorted(range(len(parts)), key=lambda index: -parts[index][1])
    for index in by_remainder[: total - sum(shares)]:
        shares[index] += 1
    return shares
