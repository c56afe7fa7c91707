"""Find the table in a file: its sheet or separator, and its header."""

from collections.abc import Callable, Iterator, Sequence

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.layout.header import CERTAIN, Header, Layout, NotThisHeader
from bankcost_jax.reading.text.names import count_places, is_counter, loose_key
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.vocabulary import FIGURES, role_of

_HEADER_WITHIN = 100
_MOST_HEADER_ROWS = 4
_EXPORTED = {"edges", "summary", "margins", "remarks"}


class NoTable(InputError):
    """No sheet has a header that fits. The message is that of the nearest miss."""

    def __init__(self, miss: InputError) -> None:
        super().__init__(str(miss))
        self.certain = _nearness(miss)[0] >= CERTAIN


def find_table(sheets: list[Sheet], locate: Callable[[Sheet], Layout], exported: str) -> Layout:
    """The one table that `locate` finds among the sheets, or on `exported` in our own workbook."""
    several = len(sheets) > 1
    if {sheet.tab for sheet in sheets} >= _EXPORTED:
        sheets = [sheet for sheet in sheets if sheet.tab == exported]
    found: list[tuple[Sheet, Layout | InputError]] = []
    misses: list[InputError] = []
    for sheet in sheets:
        try:
            found.append((sheet, locate(sheet)))
        except InputError as miss:
            misses.append(miss)
            if _nearness(miss)[0] >= CERTAIN:
                found.append((sheet, miss))
        if sheet.tab is None and found:
            break
    if not any(isinstance(table, Layout) for _, table in found):
        raise NoTable(max(misses, key=_nearness)) from None
    found = [pair for pair in found if not pair[0].hidden] or found
    found = [pair for pair in found if not getattr(pair[1], "inferred", False)] or found
    if len(found) > 1:
        tabs = some_of([quoted(sheet.tab or "") for sheet, _ in found], 10)
        raise InputError(f"{sheets[0].file} has a table on sheets {tabs}. Choose one with --sheet.")
    sheet, chosen = found[0]
    if isinstance(chosen, InputError):
        raise chosen from None
    if sheet.tab is not None and several:
        chosen.notes.insert(0, Adjustment("sheet", f"Read sheet {quoted(sheet.tab)}."))
    return chosen


def _nearness(miss: InputError) -> tuple[int, int]:
    if isinstance(miss, NotThisHeader):
        return miss.nearness
    return (-1, 0) if str(miss).endswith("is empty.") else (2, 0)


def find_header(sheet: Sheet, arrange: Callable[[Header], Layout]) -> Layout:
    """The layout of the first row, or stack of rows, that `arrange` accepts."""
    rows = [texts for _, texts in sheet.head]
    misses: list[NotThisHeader] = []
    certain: int | None = None
    streak = 0
    for index, (_, labels) in enumerate(sheet.head[:_HEADER_WITHIN]):
        # The rows below a sure header may still complete it, but later rows are its data.
        beyond = 0 if certain is None else index - certain
        in_data = beyond > 1 and any(map(_is_data, rows[index - 1 : index + 1]))
        if beyond >= _MOST_HEADER_ROWS or in_data:
            break
        figures = _is_data(labels) and not any(role_of(text)[0] for text in labels[1:20])
        streak = streak + 1 if figures else 0
        if streak > _MOST_HEADER_ROWS:  # in the midst of another table's figures
            continue
        for header in _headers(sheet, rows, index, stack=not _is_data(labels)):
            try:
                return arrange(header)
            except NotThisHeader as miss:
                misses.append(miss)
                if certain is None and miss.nearness[0] >= CERTAIN:
                    certain = index
    if not misses:
        raise InputError(f"{sheet.place} is empty.")
    nearest = max(miss.nearness[0] for miss in misses)
    if nearest:
        raise next(miss for miss in misses if miss.nearness[0] == nearest)
    raise max(misses, key=_nearness)


def _headers(sheet: Sheet, rows: list[list[str]], index: int, stack: bool) -> Iterator[Header]:
    """The ways to read a header that ends in this row, the plainest first."""
    line, labels, below = sheet.head[index][0], rows[index], rows[index + 1 :]
    if is_short(sheet, labels, below):
        labels = ["", *(labels if labels[-1] else labels[:-1])]
    yield Header(sheet, line, labels, below)
    for height in range(2, min(index + 1, _MOST_HEADER_ROWS) + 1 if stack else 0):
        stacked = [*rows[index + 1 - height : index], labels]
        if height > 2 and any(map(_is_data, stacked)):
            return
        spanning, wrapped = _stacked(stacked, spans=True), _stacked(stacked, spans=False)
        yield Header(sheet, line, spanning, below, height)
        if wrapped != spanning:
            yield Header(sheet, line, wrapped, below, height)


def is_short(sheet: Sheet, labels: list[str], below: list[list[str]]) -> bool:
    """Whether a header has no cell over the row names, as R's `write.table` leaves it."""
    named = labels if labels[-1] else labels[:-1]
    if len(below) < 2 or len(named) < 2 or len(below[0]) != len(named) + 1 or not all(named):
        return False
    rows = [row for row in below[:20] if any(row[1:])]
    names = [row[0] for row in rows]
    if any(len(row) != len(named) + 1 for row in rows) or not any(row[-1] for row in rows):
        return False
    if len(set(names)) < max(len(names), 2):
        return False
    if all(loose_key(label) == loose_key(name) for label, name in zip(named, names, strict=False)):
        return True
    if sheet.separator is None or not labels[-1]:
        return False
    if count_places(named) == len(named) and not named[0].isdigit():
        return True
    # Elsewhere a cell too many may be a decimal comma, or a name that has been cut in two.
    spaced, first_is_name = sheet.separator.isspace(), not any(is_figure(row[1]) for row in rows)
    if is_counter(names):
        return first_is_name or (spaced and role_of(named[0])[0] in ("lender", "period"))
    return spaced and all(role_of(label)[0] in FIGURES for label in named)


def _is_data(labels: list[str]) -> bool:
    """Whether a row holds amounts. Whole numbers of four to eight digits may be periods."""
    return any(is_figure(text) and not (text.isdigit() and 4 <= len(text) <= 8) for text in labels)


def _stacked(rows: Sequence[list[str]], spans: bool) -> list[str]:
    """Labels of a header of several rows. A cell may span the empty ones to its right."""
    labels, carried = [], [""] * len(rows)
    for column in range(len(rows[-1])):
        cells = [row[column] if column < len(row) else "" for row in rows]
        filled = [level for level, cell in enumerate(cells) if cell]
        if filled:  # a new cell ends the spans of the rows below it
            top = filled[0] if spans else 0
            carried[top:] = cells[top:]
        own = cells[-1] or len(filled) > 1 or (filled and 0 < filled[0] < len(rows) - 1)
        labels.append(" ".join(filter(None, carried if own else cells)))
    return labels
