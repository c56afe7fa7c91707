"""What the methods are told of the truth. Nothing else of it reaches them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal

from bankcost_jax.comparing.truth import Truth
from bankcost_jax.methods.base import Method
from bankcost_jax.model.constraints import KNOWN, LIMITS, PREVIOUS
from bankcost_jax.model.errors import InputError, check_number, check_whole
from bankcost_jax.model.limits import MAX_PERIODS
from bankcost_jax.model.side import KnownLink, Side
from bankcost_jax.model.totals import Totals
from bankcost_jax.model.units import EXACT


@dataclass(frozen=True)
class Knowledge:
    """What is given besides each bank's totals."""

    previous_lag: int | None = None
    """The true periods that lie this many or more before the one scored."""
    known_above: float | None = None
    """Each link of this share of its lender's assets or more, and that limit on the rest."""
    persistence: float | None = None

    def __post_init__(self) -> None:
        checked: dict[str, object] = {}
        if self.previous_lag is not None:
            checked["previous_lag"] = check_whole("previous_lag", self.previous_lag, 1, MAX_PERIODS)
            cost = 1 if self.persistence is None else self.persistence
            checked["persistence"] = check_number("persistence", cost, 0, 1e6)
        elif self.persistence is not None:
            raise InputError("--persistence needs an earlier network. Give --previous-lag too.")
        if self.known_above is not None:
            checked["known_above"] = check_number("known_above", self.known_above, 0, 1)
            if not self.known_above:
                raise InputError("known_above must be above 0, or every link would be given.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)

    def refusal(self, method: Method) -> str | None:
        """Why the method cannot be scored under this knowledge, if so."""
        needs = (
            ("--known-above", self.known_above, {KNOWN, LIMITS}),
            ("--previous-lag", self.previous_lag, {PREVIOUS}),
        )
        flags = [flag for flag, given, kinds in needs if given and not kinds <= method.accepts]
        return f"cannot honour {' or '.join(flags)}" if flags else None

    def earlier(self, truths: Sequence[Truth], index: int) -> list[Truth]:
        """The periods that may be read while `truths[index]` is scored, oldest first."""
        if self.previous_lag is None:
            return []
        return [one for one in truths[: max(index + 1 - self.previous_lag, 0)] if one.edges.amount]

    def totals(self, truths: Sequence[Truth], index: int) -> Totals:
        """All that a method gets to know of `truths[index]`."""
        truth = truths[index]
        if self.previous_lag is None and self.known_above is None:
            return truth.totals
        history = tuple(one.observed for one in self.earlier(truths, index))
        side = Side(history=history, persistence=self.persistence or 0.0)
        if self.known_above is None:
            return replace(truth.totals, side=side)
        share = Decimal(repr(self.known_above))
        limits = [EXACT.multiply(share, lent) if lent else None for lent in truth.totals.assets]
        side = replace(side, known=tuple(_large_links(truth, limits)))
        return replace(truth.totals, side=side, limits=limits)


def _large_links(truth: Truth, limits: Sequence[Decimal | None]) -> Iterator[KnownLink]:
    names = truth.edges.names
    for lender, borrower, amount in truth.links():
        if amount >= (limits[lender] or 0):
            yield KnownLink(names[lender], names[borrower], amount)
