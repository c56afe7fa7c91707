"""The error that users see, and checks of single options that raise it."""

import math
from collections.abc import Sequence
from difflib import get_close_matches
from numbers import Integral, Real


class InputError(ValueError):
    """Input that cannot be used. The message names the place and the cause."""


class UnsolvableError(InputError):
    """Figures that are well formed, but that no network meets. A panel goes on without them."""


class AdjustmentWarning(UserWarning):
    """The figures were changed or added to, or the result is not all that was asked for."""


def check_choice(name: str, value: object, choices: Sequence[str]) -> None:
    if isinstance(value, str) and value in choices:
        return
    close = get_close_matches(str(value), choices, n=1)
    hint = f" Did you mean {close[0]!r}?" if close else ""
    raise InputError(f"{name} must be one of {', '.join(choices)}, not {value!r}.{hint}")


def check_number(name: str, value: object, low: float, high: float = math.inf) -> float:
    """Return `value` as a float, if it is a finite number from `low` to `high`."""
    if isinstance(value, Real) and not isinstance(value, bool):
        number = float(value)
        if math.isfinite(number) and low <= number <= high:
            return number + 0.0  # turns -0.0 into 0.0
    span = f"of at least {low:g}" if high == math.inf else f"from {low:g} to {high:g}"
    raise InputError(f"{name} must be a number {span}, not {value!r}.")


def check_whole(name: str, value: object, low: int, high: int) -> int:
    if isinstance(value, Integral) and not isinstance(value, bool) and low <= int(value) <= high:
        return int(value)
    raise InputError(f"{name} must be a whole number from {low:,} to {high:,}, not {value!r}.")


def some_of(names: Sequence[str], shown: int = 5) -> str:
    """A list of names that is short enough for a message."""
    rest = f" and {len(names) - shown:,} more" if len(names) > shown else ""
    return ", ".join(names[:shown]) + rest


def nearest(name: str, names: Sequence[str]) -> str:
    """The one of `names` that is most like `name`, whatever their case."""
    folded = {other.casefold(): other for other in names}
    return folded[get_close_matches(name.casefold(), folded, n=1, cutoff=0)[0]]


def counted(count: int, noun: str) -> str:
    return f"{count:,} {noun}{'' if count == 1 else 's'}"
