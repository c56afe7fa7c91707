"""What is known of single pairs, checked, by bank number, and still in the input's units."""

from dataclasses import replace
from decimal import Decimal
from typing import NamedTuple

from bankcost_jax.model.errors import InputError, nearest
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.side import KnownLink, Side
from bankcost_jax.model.totals import Totals
from bankcost_jax.model.units import EXACT, exact_sum

Pair = tuple[int, int]

_ZERO, _INFINITE = Decimal(0), Decimal("inf")


class Span(NamedTuple):
    """The amounts that a pair may hold. Both ends of a known link are its amount."""

    low: Decimal
    high: Decimal | None
    """None leaves it to the lender's limit."""
    typed: bool = False
    """The user wrote `high` as the end of a range. It is not an amount, nor from `--rounding`."""


def known_pairs(totals: Totals, side: Side, allow_self_lending: bool) -> dict[Pair, Span]:
    """Every pair that is listed. `EXTERNAL`, if the totals lack it, comes after the last bank."""
    number = {EXTERNAL: len(totals.names)} | {name: at for at, name in enumerate(totals.names)}
    spans: dict[Pair, Span] = {}
    for link in side.known:
        for name in (link.lender, link.borrower):
            if name not in number:
                raise unknown_bank(link.place, name, totals)
        pair = number[link.lender], number[link.borrower]
        subject = f"{link.place}: the link from {link.lender!r} to {link.borrower!r}"
        if pair in spans:
            raise InputError(f"{subject} is given twice.")
        _check(link, subject)
        span = _span(link, side.rounding)
        if pair[0] != pair[1] or allow_self_lending:
            spans[pair] = span
        elif span.low:
            raise InputError(f"{subject} is a self-loan. Remove it, or use --allow-self-lending.")
    return spans


def unknown_bank(place: str, name: str, totals: Totals) -> InputError:
    period = "" if totals.period is None else f" in {totals.period}"
    return InputError(
        f"{place}: there is no bank {name!r}{period}. The nearest name is "
        f"{nearest(name, [*totals.names, EXTERNAL])!r}."
    )


def _check(link: KnownLink, subject: str) -> None:
    amount, low, high = link.amount, link.low, link.high
    for figure in (amount, low, None if high == _INFINITE else high):
        if figure is None:
            continue
        if not figure.is_finite():
            raise InputError(f"{subject} is infinite. Only its high may be.")
        if figure < 0:
            raise InputError(f"{subject} is negative ({figure:f}).")
        if figure and abs(figure.adjusted()) > MAX_EXPONENT:
            raise InputError(f"{subject} is {figure:.3E}, which is out of range.")
    if low is not None and high is not None and low > high:
        raise InputError(f"{subject} has a low of {low:f}, which is above its high of {high:f}.")
    if amount is not None and {low, high} - {None, amount, _INFINITE}:
        raise InputError(
            f"{subject} has both an amount and a range. Leave the amount blank if it is only an "
            "estimate, or low and high if it is known."
        )


def _span(link: KnownLink, rounding: Decimal | None) -> Span:
    if (amount := link.amount) is None:
        low = link.low or _ZERO
        return Span(low, link.high, typed=link.high is not None and link.high != low)
    if not amount or not rounding:
        return Span(amount, amount)
    half = EXACT.divide(rounding, 2)
    # The link exists even if half the rounding is more than its amount.
    places = [int(EXACT.normalize(figure).as_tuple().exponent) for figure in (amount, half)]
    smallest = EXACT.scaleb(1, min(0, *places))
    return Span(max(EXACT.subtract(amount, half), smallest), EXACT.add(amount, half))


def with_external(totals: Totals, spans: dict[Pair, Span]) -> Totals:
    """The totals with a row for `EXTERNAL` if a pair names it: the least that its links hold."""
    outside = len(totals.names)
    if not any(outside in pair for pair in spans):
        return totals
    lends, borrows = (
        exact_sum([span.low for pair, span in spans.items() if pair[side] == outside])
        for side in range(2)
    )
    return replace(
        totals,
        names=[*totals.names, EXTERNAL],
        assets=[*totals.assets, lends],
        liabilities=[*totals.liabilities, borrows],
    )
