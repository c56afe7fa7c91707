"""A header, and the layout that says which of its columns hold what."""

from collections.abc import Sequence
from dataclasses import dataclass, field
from enum import Enum
from typing import NamedTuple

from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value, rough_values

Blocks = dict[str | None, dict[str, int]]

EXTRAS = ("equity", "limit")
"""Amounts that a bank may have besides its two sides. They need not add up in a total row."""


CERTAIN = 10
"""The nearness of a row that surely is the header, although it cannot be used as it is."""


class Reason(Enum):
    """Why a row is left out: the `kind` of its note, what to call it, and the evidence."""

    REMARK = "skipped", "remark", "it is a title, or a note that has no figures"
    SUBHEADING = "skipped", "subheading", "it gives the columns' units, numbers or codes"
    HEADING = "heading", "group heading", "it has no figures, and is unlike the banks below it"
    REPEAT = "repeated-header", "repeated header", "it is the same as the header or a title"
    TOTAL = "total-row", "total row", "it adds up other rows"
    PART = "total-row", "`of which` row", "its figures lie within those of other rows"
    STATISTIC = "total-row", "summary statistic", "its figures describe the banks"
    MARGIN = "margins", "margin", "it is a row or column of sums, or of other figures"
    BY_OPTION = "total-row", "doubtful row", "--total-rows skip was given"
    OTHER_ITEM = "items", "other item", "it has no role"

    def __init__(self, kind: str, noun: str, evidence: str) -> None:
        self.kind, self.noun, self.evidence = kind, noun, evidence


class LeftOut(NamedTuple):
    place: str
    label: str
    reason: Reason
    period: str | None


class Origin(NamedTuple):
    """Where a table's figures stood, by role, and the rows that were left out."""

    place: str
    tab: str | None
    columns: dict[str, str]
    left_out: list[LeftOut]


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

    def sizes(self, column: int) -> list[float]:
        return rough_values([row[column] if column < len(row) else "" for row in self.below])

    def is_numeric(self, column: int) -> bool:
        values = self.values(column)
        return 2 * sum(map(is_figure, values)) > len(values)

    def is_text(self, column: int) -> bool:
        values = [value for value in self.values(column) if not is_no_value(value)]
        return 2 * sum(not is_figure(v) and not v.startswith("#") for v in values) > len(values)

    def above(self) -> list[list[str]]:
        """The titles and other rows that stand over the header."""
        return [texts for line, texts in self.sheet.head if line <= self.line][: -self.rows]

    def titles(self) -> list[str]:
        """The sheet's name, and the cells above the header."""
        return [self.sheet.tab or "", *(text for row in self.above() for text in row if text)]

    def miss(self, cause: str, nearness: int = CERTAIN) -> "NotThisHeader":
        return NotThisHeader(self, nearness, cause)

    def all_titles(self) -> list[str]:
        return [self.title(column) for column, label in enumerate(self.labels) if label]

    def tie(self, role: str, columns: list[int]) -> str:
        titles = [f"{self.title(column)} (column {column + 1})" for column in columns]
        return f"{some_of(titles)} could each be the {role} column."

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
    warnings: list[Adjustment] = field(default_factory=list)
    """Choices that are usually right, but that would change the figures if they were not."""
    left_out: list[LeftOut] = field(default_factory=list)
    parts: dict[int, list[int]] = field(default_factory=dict)
    """For a column of `blocks`, the further columns that are added to it."""
    units: list[int] = field(default_factory=list)
    """Columns that give each row's currency or scale."""
    codes: dict[str, int] = field(default_factory=dict)
    """For a key of names, the column of codes that tells namesakes apart."""
    group: int | None = None
    """The column of each bank's group."""
    kinds: list[int] = field(default_factory=list)
    """Columns of an edge list that have no role, but may say what kind of link a row is."""
    item_column: int | None = None
    """The one of `kinds` in which the user's items are."""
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
    def name_column(self) -> int:
        return self.used[0]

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
    def used(self) -> list[int]:
        return [*self.keys.values(), *self.amount_columns, *self.remark_columns]

    @property
    def remark_columns(self) -> list[int]:
        group = [] if self.group is None else [self.group]
        return [*self.units, *self.codes.values(), *self.kinds, *group]

    def origin(self) -> Origin:
        keys = self.keys if self.group is None else self.keys | {"group": self.group}
        block = {} if self.matrix else next(iter(self.blocks.values()))
        columns = {
            role: " + ".join(map(self.header.title, self.with_parts(column)))
            for role, column in (keys | block).items()
        }
        columns |= {"amount": "the matrix"} if self.matrix else {}
        for role in dict.fromkeys(self.items.values()):
            own = (quoted(item) for item in self.items if self.items[item] == role)
            columns[role] = f"the rows of {' + '.join(own)}"
        return Origin(self.sheet.at(self.header.line), self.sheet.tab, columns, self.left_out)

    def leave_out(
        self, rows: Sequence[tuple[int, str, Reason]], period: str | None = None
    ) -> list[Adjustment]:
        """Record rows, each by its line and label, and give a note for each reason."""
        unit = self.sheet.unit
        found = [LeftOut(f"{unit} {line}", label, why, period) for line, label, why in rows]
        self.left_out += found
        notes = []
        for reason in dict.fromkeys(row.reason for row in found):
            own = [row for row in found if row.reason == reason]
            shown = some_of([f"{quoted(row.label or 'no label', 40)} ({row.place})" for row in own])
            labels = tuple(dict.fromkeys(row.label for row in own if row.label))
            message = f"Skipped {counted(len(own), reason.noun)}: {shown}."
            notes.append(Adjustment(reason.kind, message, period, labels))
        return notes

    def with_parts(self, column: int) -> list[int]:
        return [column, *self.parts.get(column, ())]


class NotThisHeader(InputError):
    """A row cannot serve as the header. The nearest miss is the one that the user is told of."""

    def __init__(self, header: Header, nearness: int, cause: str) -> None:
        super().__init__(f"{header.sheet.at(header.line)}: {cause}")
        self.nearness = (nearness, sum(map(bool, header.labels)) * (header.sheet.separator != " "))
