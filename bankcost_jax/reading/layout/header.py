"""A header, and the layout that says which of its columns hold what."""

from dataclasses import dataclass, field

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value

Blocks = dict[str | None, dict[str, int]]

EXTRAS = ("equity", "limit")
"""Amounts that a bank may have besides its two sides. They need not add up in a total row."""


@dataclass(frozen=True)
class Header:
    """A row that may be the header, and the first rows below it."""

    sheet: Sheet
    line: int
    labels: list[str]
    below: list[list[str]]
    rows: int = 1

    def values(self, column: int) -> list[str]:
        return [row[column] for row in self.below if column < len(row) and row[column]]

    def is_numeric(self, column: int) -> bool:
        values = self.values(column)
        return 2 * sum(map(is_figure, values)) > len(values)

    def is_text(self, column: int) -> bool:
        values = [value for value in self.values(column) if not is_no_value(value)]
        return 2 * sum(not is_figure(v) and not v.startswith("#") for v in values) > len(values)

    def above(self) -> list[list[str]]:
        """The titles and other rows that stand over the header."""
        return [texts for line, texts in self.sheet.head if line <= self.line][: -self.rows]

    def title(self, column: int) -> str:
        label = " ".join(self.labels[column].split())
        return quoted(label) if label else f"column {column + 1}"


@dataclass
class Layout:
    """Which columns hold what."""

    header: Header
    keys: dict[str, int]
    """The columns that say whose amounts a row holds, by role. The first names a bank."""
    blocks: Blocks
    """Columns of amounts by role, for each period in the header or else under None."""
    matrix: bool = False
    notes: list[Adjustment] = field(default_factory=list)
    parts: dict[int, list[int]] = field(default_factory=dict)
    """For a column of `blocks`, the further columns that are added to it."""
    units: list[int] = field(default_factory=list)
    """Columns that give each row's currency or scale."""
    codes: dict[str, int] = field(default_factory=dict)
    """For a key of names, the column of codes that tells namesakes apart."""
    group: int | None = None
    """The column of each bank's group."""
    shares: tuple[str, ...] = ()
    """The roles whose figures may be written as percentages."""
    ranks: dict[str, int] = field(default_factory=dict)
    """How surely the header of each side means interbank figures."""
    items: dict[str, str] = field(default_factory=dict)
    """Where each row is an item, the role of those that are used."""
    inferred: bool = False
    """The table lacks a plain header, and so yields to one on another sheet."""

    @property
    def sheet(self) -> Sheet:
        return self.header.sheet

    @property
    def amount_columns(self) -> list[int]:
        main = [column for block in self.blocks.values() for column in block.values()]
        return main + [column for columns in self.parts.values() for column in columns]

    @property
    def needed_columns(self) -> list[int]:
        """The columns of amounts without those of `EXTRAS`."""
        firsts = (c for block in self.blocks.values() for r, c in block.items() if r not in EXTRAS)
        return [column for first in firsts for column in self.with_parts(first)]

    @property
    def remark_columns(self) -> list[int]:
        return [*self.units, *self.codes.values(), *([] if self.group is None else [self.group])]

    def with_parts(self, column: int) -> list[int]:
        return [column, *self.parts.get(column, ())]


class NotThisHeader(InputError):
    """A row cannot serve as the header. The nearest miss is the one that the user is told of."""

    def __init__(self, header: Header, nearness: int, cause: str) -> None:
        super().__init__(f"{header.sheet.at(header.line)}: {cause}")
        self.nearness = (nearness, sum(map(bool, header.labels)) * (header.sheet.separator != " "))


CERTAIN = 10
"""The nearness of a row that surely is the header, although it cannot be used as it is."""
