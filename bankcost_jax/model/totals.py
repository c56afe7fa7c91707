"""Bank totals as the user gave them, before any balancing."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from decimal import Decimal

from bankcost_jax.model.side import Side

Report = Callable[[str, str, list[str]], None]
"""Takes an adjustment's kind, message and banks."""


@dataclass(frozen=True)
class Adjustment:
    """Something done to the user's figures, or assumed about them.

    `kind` is a short stable word for programs, such as `blank`, `total-row` or `external`.
    `message` is a sentence for people and may name only some of `banks`, which lists them all.
    """

    kind: str
    message: str
    period: str | None = None
    banks: tuple[str, ...] = ()

    def __str__(self) -> str:
        return self.message if self.period is None else f"{self.period}: {self.message}"


@dataclass(frozen=True)
class Totals:
    """One period's figures. Names are unique and amounts finite, but they may be negative."""

    names: Sequence[str]
    assets: Sequence[Decimal]
    liabilities: Sequence[Decimal]
    equity: Sequence[Decimal | None] | None = None
    period: str | None = None
    places: Sequence[int] | None = None
    """The line or row of each bank in its source, for messages."""
    adjustments: tuple[Adjustment, ...] = ()
    from_floats: bool = False
    """The caller passed binary floats, and so expects floats back."""
    limits: Sequence[Decimal | None] | None = None
    """The most that each bank may lend to one other, from a column of the file."""
    side: Side | None = None
    groups: Sequence[str | None] | None = None
    """Each bank's group, from a column of the file. A blank is None."""

    def where(self, index: int) -> str:
        """Name a bank, with its line and period where they are known."""
        line = f" on line {self.places[index]}" if self.places and index < len(self.places) else ""
        period = "" if self.period is None else f" in {self.period}"
        return f"bank {self.names[index]!r}{line}{period}"
