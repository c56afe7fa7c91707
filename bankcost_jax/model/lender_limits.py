"""Each lender's limit on a single link, in the input's units."""

from decimal import Decimal

from bankcost_jax.model.errors import InputError, UnsolvableError, counted, some_of
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.totals import Report, Totals
from bankcost_jax.model.units import EXACT


def lender_limits(totals: Totals, share: Decimal | None, report: Report) -> dict[int, Decimal]:
    """The lower of the column's limit and `share` of equity, for each lender that has one."""
    limits = {}
    for bank, most in enumerate(totals.limits or ()):
        if most is None:
            continue
        if most < 0:
            raise InputError(
                f"The limit of {totals.where(bank)} is negative ({most:f}). Correct it, or "
                "leave it blank for no limit."
            )
        limits[bank] = most
    if totals.limits is not None and not limits:
        report("no-limit", "The column of limits is blank for every bank.", [])
    for bank, most in _shares_of_equity(totals, share, report).items():
        limits[bank] = min(most, limits.get(bank, most))
    for bank, most in limits.items():
        if most and abs(most.adjusted()) > MAX_EXPONENT:
            raise InputError(f"The limit of {totals.where(bank)}, {most:.3E}, is out of range.")
    if EXTERNAL in totals.names and limits.pop(totals.names.index(EXTERNAL), None) is not None:
        message = f"{EXTERNAL} stands for many parties, so its limit does not apply."
        report("no-limit", message, [EXTERNAL])
    return limits


def _shares_of_equity(totals: Totals, share: Decimal | None, report: Report) -> dict[int, Decimal]:
    """A share of no equity would bar a bank from lending what its own totals say it lends."""
    if share is None:
        return {}
    advice = "or give the limits as amounts with --limit-column"
    if totals.equity is None:
        raise InputError(
            f"--limit is a share of equity, and the banks have no figures for it. Add a column "
            f"of equity, {advice}."
        )
    if all(equity is None for equity in totals.equity):
        raise UnsolvableError(
            f"--limit is a share of equity, which all banks leave blank. Fill it in, {advice}."
        )
    limits = {
        bank: EXACT.multiply(share, equity)
        for bank, equity in enumerate(totals.equity)
        if equity is not None and equity > 0
    }
    if exempt := [
        name
        for bank, name in enumerate(totals.names)
        if bank not in limits and totals.assets[bank] > 0 and name != EXTERNAL
    ]:
        message = (
            f"--limit does not apply to {counted(len(exempt), 'lender')} whose equity is "
            f"blank, zero or negative: {some_of(exempt)}."
        )
        report("no-limit", message, exempt)
    return limits
