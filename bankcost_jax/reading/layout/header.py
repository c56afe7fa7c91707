"""Find the table in a file: its sheet or separator, and its header."""

from collections.abc import Callable
from dataclasses import dataclass, field

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.text.number_forms import is_figure

Blocks = dict[str | None, dict[str, int]]

EXTRAS = ("equity", "limit")
"""Amounts that a bank may have besides its two sides. They need not add up in a total row."""

_HEADER_WITHIN = 100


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

    @property
    def sheet(self) -> Sheet:
        return self.header.sheet

    @property
    def amount_columns(self) -> list[int]:
        return [column for block in self.blocks.values() for column in block.values()]


class NotThisHeader(InputError):
    """A row cannot serve as the header. The nearest miss is the one that the user is told of."""

    def __init__(self, header: Header, nearness: int, cause: str) -> None:
        super().__init__(f"{header.sheet.at(header.line)}: {cause}")
        self.nearness = (nearness, sum(map(bool, header.labels)) * (header.sheet.separator != " "))


CERTAIN = 10
"""The nearness of a row that surely is the header, although it cannot be used as it is."""


def find_table(sheets: list[Sheet], arrange: Callable[[Header], Layout]) -> Layout:
    """The one table that `arrange` accepts among the sheets."""
    found: list[Layout] = []
    misses: list[tuple[Sheet, InputError]] = []
    for sheet in sheets:
        try:
            found.append(_find_header(sheet, arrange))
        except InputError as miss:
            misses.append((sheet, miss))
        if sheet.tab is None and (found or _nearness(misses[-1][1])[0] >= CERTAIN):
            break
    if not found:
        raise max((miss for _, miss in misses), key=_nearness) from None
    tables = [layout.sheet for layout in found]
    tables += [sheet for sheet, miss in misses if _nearness(miss)[0] >= CERTAIN]
    tables = [sheet for sheet in tables if not sheet.hidden] or tables
    chosen = next((layout for layout in found if layout.sheet is tables[0]), None)
    if len(tables) > 1:
        tabs = some_of([quoted(sheet.tab or "") for sheet in tables], 10)
        raise InputError(f"{tables[0].file} has a table on sheets {tabs}. Choose one with --sheet.")
    if chosen is None:
        raise next(miss for sheet, miss in misses if sheet is tables[0]) from None
    if chosen.sheet.tab is not None and len(sheets) > 1:
        chosen.notes.insert(0, Adjustment("sheet", f"Read sheet {quoted(chosen.sheet.tab)}."))
    return chosen


def _nearness(miss: InputError) -> tuple[int, int]:
    if isinstance(miss, NotThisHeader):
        return miss.nearness
    return (-1, 0) if str(miss).endswith("is empty.") else (2, 0)


def _find_header(sheet: Sheet, arrange: Callable[[Header], Layout]) -> Layout:
    rows = [texts for _, texts in sheet.head]
    misses: list[NotThisHeader] = []
    for index, (line, labels) in enumerate(sheet.head[:_HEADER_WITHIN]):
        below = rows[index + 1 :]
        headers = [Header(sheet, line, labels, below)]
        if index and not (misses and _is_data(labels)):
            headers.append(Header(sheet, line, _stacked(rows[index - 1], labels), below, 2))
        for header in headers:
            try:
                return arrange(header)
            except NotThisHeader as miss:
                misses.append(miss)
        # The row below a sure header may still complete it, but later rows are its data.
        if any(miss.nearness[0] >= CERTAIN for miss in misses[: -len(headers)]):
            break
    if not misses:
        raise InputError(f"{sheet.place} is empty.")
    nearest = max(miss.nearness[0] for miss in misses)
    if nearest:
        raise next(miss for miss in misses if miss.nearness[0] == nearest)
    raise max(misses, key=_nearness)


def _is_data(labels: list[str]) -> bool:
    """Whether a row holds amounts. Whole numbers of four to eight digits may be periods."""
    return any(
        is_figure(label) and not (label.isdigit() and 4 <= len(label) <= 8) for label in labels
    )


def _stacked(upper: list[str], lower: list[str]) -> list[str]:
    """Labels of a two-row header, where a cell above spans the empty ones to its right."""
    labels, span = [], ""
    for column, label in enumerate(lower):
        above = upper[column] if column < len(upper) else ""
        span = above or span
        labels.append(f"{span} {label}".strip() if label else above)
    return labels
