"""What the methods are told of the truth. Nothing else of it reaches them."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from decimal import Decimal
from typing import NamedTuple

from bankcost_jax.comparing import revealed
from bankcost_jax.comparing.truth import Truth
from bankcost_jax.methods.base import Method
from bankcost_jax.model.constraints import DISTANCES, GROUP_TOTALS, KNOWN, LIMITS, PREVIOUS, RANGES
from bankcost_jax.model.errors import InputError, check_number, check_whole
from bankcost_jax.model.limits import MAX_BANKS_WITH_SIDE, MAX_EXPONENT, MAX_PERIODS
from bankcost_jax.model.side import Side
from bankcost_jax.model.totals import Totals
from bankcost_jax.reading.options import flag

_SELECTING = ("known_above", "reported_above", "complete_largest")
_BLURRING = ("rounding", "bands", "without_amounts")

_NEEDS = {
    "known_above": {KNOWN, LIMITS},
    "reported_above": {KNOWN, LIMITS},
    "complete_largest": {KNOWN},
    **{name: {KNOWN, RANGES} for name in _BLURRING},
    "group_column": {GROUP_TOTALS},
    "pairs": {DISTANCES},
    "previous_lag": {PREVIOUS},
}
"""For each option, the kinds of side information that a method must honour."""


class _Limits(NamedTuple):
    least: float
    most: float
    if_least: str
    """Why `least` itself is refused."""


_NUMBERS = {
    "known_above": _Limits(0, 1, "or every link would be given"),
    "reported_above": _Limits(0, 1e6, "or every link would be given"),
    "rounding": _Limits(0, 10.0**MAX_EXPONENT, "such as 1000 for thousands"),
    "bands": _Limits(1, 1e6, "such as 10 for orders of magnitude"),
}


@dataclass(frozen=True)
class Knowledge:
    """What is given besides each bank's totals. None is not given, as in a folder that lacks it."""

    previous_lag: int | None = None
    """The true periods that lie this many or more before the one scored."""
    known_above: float | None = None
    """Each link of this share of its lender's assets or more, and that limit on the rest."""
    persistence: float | None = None
    reported_above: float | None = None
    """Likewise, for a share of its lender's equity."""
    complete_largest: int | None = None
    """Every link of this many of the largest banks."""
    rounding: float | None = None
    """The amounts that are given are rounded to multiples of this."""
    bands: float | None = None
    """They are given only as lying between two powers of this."""
    without_amounts: bool | None = None
    """They are not given at all."""
    group_column: str | None = None
    """Each bank's group in this column, and the totals between groups."""
    pairs: bool | None = None
    """The distances between banks."""

    def __post_init__(self) -> None:
        if not isinstance(self.without_amounts, bool | None):
            raise InputError(
                f"without_amounts must be True or False, not {self.without_amounts!r}."
            )
        checked: dict[str, object] = {
            name: getattr(self, name) or None for name in ("without_amounts", "pairs")
        }
        if self.previous_lag is not None:
            checked["previous_lag"] = check_whole("previous_lag", self.previous_lag, 1, MAX_PERIODS)
            cost = 1 if self.persistence is None else self.persistence
            checked["persistence"] = check_number("persistence", cost, 0, 1e6)
        elif self.persistence is not None:
            raise InputError("--persistence needs an earlier network. Give --previous-lag too.")
        if (count := self.complete_largest) is not None:
            most = MAX_BANKS_WITH_SIDE
            checked["complete_largest"] = check_whole("complete_largest", count, 1, most)
        for name, limits in _NUMBERS.items():
            if getattr(self, name) is not None:
                checked[name] = check_number(name, getattr(self, name), limits.least, limits.most)
                if checked[name] == limits.least:
                    raise InputError(f"{name} must be above {limits.least}, {limits.if_least}.")
        for name, value in checked.items():
            object.__setattr__(self, name, value)
        if len(blurring := self._given(_BLURRING)) > 1:
            raise InputError(f"Give only one of {' and '.join(map(flag, blurring))}.")
        if self.rounding and not self._given(_SELECTING):
            choices = ", ".join(map(flag, _SELECTING))
            raise InputError(f"--rounding needs links to round. Give one of {choices}.")

    def _given(self, names: Sequence[str] = tuple(_NEEDS)) -> list[str]:
        return [name for name in names if getattr(self, name) is not None]

    @property
    def label(self) -> str:
        """Its flags, without the names of files."""

        def typed(name: str) -> str:
            if (value := getattr(self, name)) is True:
                return flag(name)
            return f"{flag(name)} {value if isinstance(value, str) else format(value, '.15g')}"

        return " ".join(map(typed, self._given())) or "totals"

    def kinds(self) -> Iterator[tuple[str, "Knowledge"]]:
        """Each kind that is given, by itself, with the name of the option that gives it."""
        blurring = self._given(_BLURRING)
        for name in self._given():
            if name in blurring and self._given(_SELECTING):
                continue
            along = ["persistence"] if name == "previous_lag" else blurring * (name in _SELECTING)
            yield name, Knowledge(**{one: getattr(self, one) for one in (name, *along)})

    def refusal(self, method: Method) -> str | None:
        """Why the method cannot be scored under this knowledge, if so."""
        flags = [flag(name) for name in self._given() if not _NEEDS[name] <= method.accepts]
        return f"cannot honour {' or '.join(flags)}" if flags else None

    def earlier(self, truths: Sequence[Truth], index: int) -> list[Truth]:
        """The periods that may be read while `truths[index]` is scored, oldest first."""
        if self.previous_lag is None:
            return []
        return [one for one in truths[: max(index + 1 - self.previous_lag, 0)] if one.edges.amount]

    def totals(self, truths: Sequence[Truth], index: int) -> Totals:
        """All that a method gets to know of `truths[index]`."""
        truth = truths[index]
        if not self._given():
            return truth.totals
        limits = revealed.thresholds(truth, _exact(self.known_above), _exact(self.reported_above))
        everyone = self._given(_BLURRING) and not self._given(_SELECTING)
        books = revealed.largest(truth, None if everyone else self.complete_largest or 0)
        blur = revealed.Blur(_exact(self.rounding), _exact(self.bands), bool(self.without_amounts))
        groups = revealed.group_names(truth) if self.group_column else None
        side = Side(
            known=tuple(revealed.links(truth, limits, books, blur)),
            complete=[truth.edges.names[bank] for bank in sorted(books)],
            rounding=blur.rounding,
            group_totals=() if groups is None else revealed.group_totals(truth, groups),
            pairs=truth.distances if self.pairs else None,
            history=tuple(one.observed for one in self.earlier(truths, index)),
            persistence=self.persistence or 0.0,
        )
        return replace(
            truth.totals, side=side, limits=limits if any(limits) else None, groups=groups
        )


def _exact(number: float | None) -> Decimal | None:
    """As it was typed."""
    return None if number is None else Decimal(repr(number))
