"""The links, limits and group totals that a kind of knowledge reveals of a true network."""

import math
from collections import defaultdict
from collections.abc import Iterator, Sequence
from decimal import ROUND_CEILING, ROUND_FLOOR, Context, Decimal
from typing import NamedTuple

from bankcost_jax.comparing.truth import Truth
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.side import GroupTotal, KnownLink
from bankcost_jax.model.units import EXACT

_MOST_GROUP_TOTALS = 250_000
_POWERS = Context(prec=60)
_NO_END = Decimal("inf")


class Blur(NamedTuple):
    """How exactly the amounts are given. With none of these, they are exact."""

    rounding: Decimal | None
    bands: Decimal | None
    without_amounts: bool


def thresholds(
    truth: Truth, of_assets: Decimal | None, of_equity: Decimal | None
) -> list[Decimal | None]:
    """For each lender, the amount from which its links are given. One without equity has none."""
    found: list[Decimal | None] = []
    for bank, lent in enumerate(truth.totals.assets):
        equity = None if truth.equity is None else truth.equity[bank]
        amounts = [
            EXACT.multiply(share, base)
            for share, base in ((of_assets, lent), (of_equity, equity))
            if lent and share and base and base > 0
        ]
        found.append(min(amounts, default=None))
    return found


def largest(truth: Truth, count: int | None) -> set[int]:
    """By interbank assets plus liabilities, which the methods know. None takes all banks."""
    sizes = list(map(EXACT.add, truth.totals.assets, truth.totals.liabilities))
    return set(sorted(range(len(sizes)), key=sizes.__getitem__, reverse=True)[:count])


def links(
    truth: Truth, limits: Sequence[Decimal | None], books: set[int], blur: Blur
) -> Iterator[KnownLink]:
    """Those that reach their lender's limit, and those in the complete `books`."""
    names, amounts = truth.edges.names, truth.edges.amount
    places = min([0, *(int(EXACT.normalize(amount).as_tuple().exponent) for amount in amounts)])
    step = EXACT.scaleb(1, places)  # the truth's last decimal place
    for lender, borrower, amount in truth.links():
        limit, ends = limits[lender], (names[lender], names[borrower])
        large = limit is not None and amount >= limit
        if not (large or lender in books or borrower in books):
            continue
        if blur.rounding:
            rounded = EXACT.multiply(round(_POWERS.divide(amount, blur.rounding)), blur.rounding)
            # A book that shows 0 says only that the pair holds at most half the rounding.
            high = None if rounded else EXACT.divide(blur.rounding, 2)
            yield KnownLink(*ends, rounded or None, high=high)
        elif blur.bands or blur.without_amounts:
            low, high = _band(amount, blur.bands) if blur.bands else (step, _NO_END)
            if limit is not None:
                low, high = (max(low, limit), high) if large else (low, min(high, limit))
            low = low.quantize(step, ROUND_CEILING, EXACT)
            high = high if high == _NO_END else high.quantize(step, ROUND_FLOOR, EXACT)
            yield KnownLink(*ends, None, low=low, high=high)
        else:
            yield KnownLink(*ends, amount)


def _band(amount: Decimal, factor: Decimal) -> tuple[Decimal, Decimal]:
    """The power of `factor` that is at or next below the amount, and the one after it."""
    power = math.floor(_POWERS.divide(_POWERS.ln(amount), _POWERS.ln(factor)))
    # The logarithms may put an amount that is itself a power on either side of it.
    power += (_POWERS.power(factor, power + 1) <= amount) - (_POWERS.power(factor, power) > amount)
    return _POWERS.power(factor, power), _POWERS.power(factor, power + 1)


def group_names(truth: Truth) -> list[str | None]:
    """Each bank's group, under a name that no bank has: a country may be both."""
    banks = set(truth.edges.names)

    def apart(name: str) -> str:
        return apart(f"group {name}") if name in banks else name

    return [group and apart(group) for group in truth.groups or ()]


def group_totals(truth: Truth, groups: Sequence[str | None]) -> list[GroupTotal]:
    """A bank with no group stands for itself, but the link between two such is never given."""
    ends = [group or bank for group, bank in zip(groups, truth.edges.names, strict=True)]
    lending, borrowing = (
        sorted({end for end, total in zip(ends, side, strict=True) if total})
        for side in (truth.totals.assets, truth.totals.liabilities)
    )
    if (count := len(lending) * len(borrowing)) > _MOST_GROUP_TOTALS:
        raise InputError(
            f"These groups would give {count:,} totals; the most is {_MOST_GROUP_TOTALS:,}. Give "
            "every bank a group, or choose a --group-column with fewer groups."
        )
    sums, named = defaultdict[tuple[str, str], Decimal](Decimal), set(groups)
    for lender, borrower, amount in truth.links():
        block = ends[lender], ends[borrower]
        sums[block] = EXACT.add(sums[block], amount)
    return [
        GroupTotal(lender, borrower, sums[lender, borrower])
        for lender in lending
        for borrower in borrowing
        if lender in named or borrower in named
    ]
