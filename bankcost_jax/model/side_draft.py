"""From one period's side information to constraints, with a record of what was assumed."""

from collections.abc import Callable
from decimal import Decimal

import numpy as np

from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.errors import InputError, UnsolvableError, counted, nearest, some_of
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.network import Network
from bankcost_jax.model.side import KnownLink, Side
from bankcost_jax.model.totals import Totals
from bankcost_jax.model.units import EXACT, round_limit, to_units

Report = Callable[[str, str, list[str]], None]
"""Takes an adjustment's kind, message and banks."""


class SideDraft:
    """Known links and limits by bank number, checked, and still in the input's units."""

    def __init__(self, totals: Totals, allow_self_lending: bool, report: Report) -> None:
        self.totals, self.report = totals, report
        self.side = totals.side or Side()
        self.known: dict[tuple[int, int], Decimal] = {}
        self._number = {name: index for index, name in enumerate(totals.names)}
        for link in self.side.known:
            self._add(link, allow_self_lending)
        self.limits = self._limits()
        self._report_links_above_limits()

    @property
    def figures(self) -> list[Decimal]:
        """The amounts that must be whole in the market's unit. A limit out of reach need not."""
        assets = self.totals.assets
        reached = [most for bank, most in self.limits.items() if most < assets[bank]]
        return [*self.known.values(), *map(round_limit, reached)]

    def constraints(self, decimals: int) -> Constraints | None:
        """The known links and limits, in whole numbers of 10^−`decimals`."""
        if not self.known and not self.limits:
            return None
        size = len(self.totals.names)
        pairs = np.array(list(self.known), dtype=np.int32).reshape(-1, 2).T
        amounts = np.array(to_units(list(self.known.values()), decimals), dtype=np.int64)
        caps = np.full(size, NO_CAP)
        for bank, most in self.limits.items():
            caps[bank] = min(int(EXACT.scaleb(most, decimals)), NO_CAP)
        known = Network.from_arrays(size, pairs[0], pairs[1], amounts)
        return Constraints(known, pairs[:, amounts == 0], caps)

    def _bank(self, link: KnownLink, name: str) -> int:
        if name in self._number:
            return self._number[name]
        period = "" if self.totals.period is None else f" in {self.totals.period}"
        if name == EXTERNAL:
            advice = " Leave out its links, or give it a row of totals."
        else:
            advice = f" The nearest name is {nearest(name, self.totals.names)!r}."
        raise InputError(f"{link.place}: there is no bank {name!r}{period}.{advice}")

    def _add(self, link: KnownLink, allow_self_lending: bool) -> None:
        pair = self._bank(link, link.lender), self._bank(link, link.borrower)
        subject = f"{link.place}: the link from {link.lender!r} to {link.borrower!r}"
        if pair in self.known:
            raise InputError(f"{subject} is given twice.")
        if link.amount < 0:
            raise InputError(f"{subject} is negative ({link.amount:f}).")
        if link.amount and abs(link.amount.adjusted()) > MAX_EXPONENT:
            raise InputError(f"{subject} is {link.amount:.3E}, which is out of range.")
        if pair[0] != pair[1] or allow_self_lending:
            self.known[pair] = link.amount
        elif link.amount:
            raise InputError(f"{subject} is a self-loan. Remove it, or use --allow-self-lending.")

    def _limits(self) -> dict[int, Decimal]:
        totals, limits = self.totals, {}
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
            self.report("no-limit", "The column of limits is blank for every bank.", [])
        for bank, most in self._shares_of_equity().items():
            limits[bank] = min(most, limits.get(bank, most))
        for bank, most in limits.items():
            if most and abs(most.adjusted()) > MAX_EXPONENT:
                raise InputError(f"The limit of {totals.where(bank)}, {most:.3E}, is out of range.")
        if limits.pop(self._number.get(EXTERNAL, -1), None) is not None:
            message = f"{EXTERNAL} stands for many parties, so its limit does not apply."
            self.report("no-limit", message, [EXTERNAL])
        return limits

    def _shares_of_equity(self) -> dict[int, Decimal]:
        """A share of no equity would bar a bank from lending what its own totals say it lends."""
        totals, share = self.totals, self.side.limit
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
            self.report("no-limit", message, exempt)
        return limits

    def _report_links_above_limits(self) -> None:
        names = self.totals.names
        above = [
            (names[lender], names[borrower])
            for (lender, borrower), amount in self.known.items()
            if amount > self.limits.get(lender, amount) and names[borrower] != EXTERNAL
        ]
        if above:
            shown = some_of([f"{lender} to {borrower}" for lender, borrower in above], 3)
            message = f"Kept {counted(len(above), 'known link')} above the lender's limit: {shown}."
            self.report("above-limit", message, list(dict.fromkeys(pair[0] for pair in above)))
