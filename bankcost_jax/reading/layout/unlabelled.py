"""Give a network the header or the row names that it lacks, so that it reads like any other."""

import re
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from itertools import takewhile
from typing import Any

from bankcost_jax.model.errors import counted
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Row, Sheet, text_of
from bankcost_jax.reading.layout.header import CERTAIN, Header, NotThisHeader
from bankcost_jax.reading.layout.matrix import CROSSED_OUT, ENDS, is_hollow
from bankcost_jax.reading.layout.search import is_short
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.names import count_places, is_counter, loose_key, whole_code
from bankcost_jax.reading.text.number_forms import is_figure, is_no_value
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.row_labels import TOTAL, is_total, label_kind
from bankcost_jax.reading.text.vocabulary import FIGURES, role_of
from bankcost_jax.reading.text.words import words_of

_SAMPLE = 30
_WIDEST_LIST = 4
_COMMENT = re.compile(r"(?:%|//|#(?![A-Z]|\d))")


def _is_remark(row: Sequence[Any]) -> bool:
    filled = [text for text in map(text_of, row[:_SAMPLE]) if text]
    if not filled:
        return not any(map(text_of, row))
    return bool(_COMMENT.match(filled[0])) or (len(filled) == 1 and not _is_number(filled[0]))


def _is_number(cell: str) -> bool:
    """A spreadsheet's error counts, so that it is refused as what it is."""
    return is_figure(cell) or is_no_value(cell) or cell.startswith("#") or cell in CROSSED_OUT


def _are_numbers(rows: list[list[str]], first: int = 0) -> bool:
    return all(_is_number(cell) for row in rows[:_SAMPLE] for cell in row[first : first + 200])


def _are_codes(cells: Sequence[str]) -> bool:
    return all(whole_code(cell).isdigit() for cell in cells)


def _are_names(cells: Sequence[str]) -> bool:
    return all(cells) and len(set(cells)) == len(cells)


def _overlap(one: Sequence[str], other: Sequence[str]) -> bool:
    shared = set(map(loose_key, one)) & set(map(loose_key, other))
    return 2 * len(shared - {""}) > min(len(one), len(other))


@dataclass
class _Block:
    """The rectangle of cells that holds a network, without titles and row numbers."""

    sheet: Sheet
    lines: list[int]
    rows: list[list[str]]
    left: int
    width: int

    def column(self, index: int, start: int = 0) -> list[str]:
        return [row[index] for row in self.rows[start:]]

    def cells(self, start: int) -> Iterator[Row]:
        for line, row in self.sheet.rows():
            if line >= self.lines[start] and not _is_remark(row):
                yield line, row[self.left :]

    def count(self) -> int:
        """The number of rows. A list is told by its width alone, and may be very long."""
        return len(self.rows) if self.width < 100 else sum(1 for _ in self.cells(0))

    def view(self, header: list[str], start: int, note: str, names: Sequence[str] = ()) -> Sheet:
        def rows() -> Iterator[Row]:
            yield 0, header
            if not names:
                yield from self.cells(start)
            for name, (line, row) in zip(names, self.cells(start), strict=False):
                yield line, [name, *row]

        return replace(self.sheet, rows=rows, notes=(*self.sheet.notes, Adjustment("layout", note)))

    def doubt(self, cause: str) -> NotThisHeader:
        return Header(self.sheet, self.lines[0], self.rows[0], []).miss(cause, CERTAIN - 1)


def with_labels(sheet: Sheet, options: ReadOptions) -> Sheet | None:
    """A view of the sheet with the labels that it lacks, or None if it seems to have its own."""
    block = _block(sheet)
    if block is None or options.layout == "labelled":
        return None
    first, rest = block.rows[0], block.rows[1:]
    if any(role_of(label)[0] in (*ENDS, "period", "amount") for label in first[:_SAMPLE]):
        return None
    given = [name for role in (*ENDS, "amount") for name in options.columns(role)]
    counts = count_places(first) == block.width
    headed = not block.lines[0] or (counts and not (first[0].isdigit() and _are_numbers(rest)))
    if given and (not all(map(str.isdigit, given)) or (headed and block.left)):
        return None
    if given:
        return None if headed else _numbered_list(block, options)
    if options.layout == "list":
        return _list(block, int(headed and counts), sure=True)
    if headed or not any(map(_is_number, filter(None, first[:_SAMPLE]))):
        return _without_row_names(block, options) or (_list(block, 1) if counts else None)
    if _are_numbers(block.rows):
        return _numbers_alone(block, options)
    return _without_header(block) or _list(block, 0)


def _block(sheet: Sheet) -> _Block | None:
    head = [(line, texts) for line, texts in sheet.head if not _is_remark(texts)]
    if not head or is_short(sheet, head[0][1], [texts for _, texts in head[1:]]):
        return None
    lines, rows = [line for line, _ in head], [texts for _, texts in head]
    filled = [[column for column, text in enumerate(row) if text] for row in rows[:_SAMPLE]]
    left, right = min(row[0] for row in filled), max(row[-1] for row in filled) + 1
    rows = [[*row[left:right], *[""] * (right - max(len(row), left))] for row in rows]
    numbers = [row[0] for row in rows[1:]]
    # Under a header of the same numbers, they are the banks' codes.
    coded = _overlap(numbers, rows[0][1:]) and right - left == len(rows) and _are_numbers(rows[1:])
    if not rows[0][0] and is_counter(numbers):
        uncounted = not sheet.from_frame and _are_codes(rows[0][1:]) and not is_counter(rows[0][1:])
        if coded or uncounted:
            return None
        left, rows = left + 1, [row[1:] for row in rows]
    return _Block(sheet, lines, rows, left, right - left) if right - left > 1 else None


def _is_matrix(rows: list[list[str]], size: int, first: int = 0) -> bool:
    """A small square may be a few rows of an edge list, unless its diagonal is empty."""
    return size > _WIDEST_LIST or (size > 1 and is_hollow(rows, first))


def _without_row_names(block: _Block, options: ReadOptions) -> Sheet | None:
    names, rest = block.rows[0], block.rows[1:]
    if not _are_names(names) or not _are_numbers(rest) or role_of(names[0])[0]:
        return None
    banks = list(
        takewhile(lambda n: label_kind(n) != TOTAL and role_of(n)[0] not in FIGURES, names)
    )
    size, first = block.count() - 1, block.column(0, 1)
    has_names = _are_names(first) and _overlap(first, names[1:]) and not is_hollow(rest)
    is_matrix = _is_matrix(rest, size) or options.layout == "matrix"
    if has_names or not is_matrix or not len(banks) <= size <= len(names):
        return None
    note = "The matrix has no row names. Took the rows to be in the order of the columns."
    margins = ["Total"] if size == len(banks) + 1 else names[len(banks) : size]
    return block.view(["", *names], 1, note, [*banks, *margins])


def _without_header(block: _Block) -> Sheet | None:
    size, names = block.width - 1, block.column(0)
    if not _are_names(names) or not _are_numbers(block.rows, 1) or block.count() != size:
        return None
    hollow = is_hollow(block.rows, 1)
    has_header = role_of(names[0])[0] or (_overlap(names[1:], block.rows[0][1:]) and not hollow)
    if has_header or not (hollow if _are_codes(names) else _is_matrix(block.rows, size, 1)):
        return None
    note = "The matrix has no header. Took the columns to be in the order of the rows."
    return block.view(["", *(text_of(row[0]) for _, row in block.cells(0))], 0, note)


def _numbers_alone(block: _Block, options: ReadOptions) -> Sheet | None:
    """Amounts alone, codes round a matrix, or an edge list of codes."""
    rows, width, count = block.rows, block.width, block.count()
    across, down = rows[0][1:], block.column(0, 1)
    coded = all(_are_names(cells) and _are_codes(cells) for cells in (across, down))
    coded = coded and len(across) > 1 and _overlap(across, down)
    square = count == width
    if options.layout != "matrix" and coded and (not rows[0][0] or (square and width > 3)):
        if not (square and is_hollow(rows) and _is_symmetric(rows)):
            return None
        rising = sorted(across, key=float) == across
        if rising and not rows[0][0]:
            return None
        if is_counter(across) or (not rows[0][0] and len(across) < 4):
            raise block.doubt(
                "the first row and column may be banks' codes or amounts. Say which with --layout "
                "labelled or --layout matrix."
            )
    if square and (options.layout == "matrix" or _is_matrix(rows, width)):
        names = [str(number) for number in range(1, width + 1)]
        note = f"The matrix has no labels. Numbered its banks from 1 to {width:,}."
        return block.view(["", *(f"V{name}" for name in names)], 0, note, names)
    headed = count == width + 1 and _are_codes(rows[0]) and is_hollow(rows[1:])
    if headed and (view := _without_row_names(block, options)):
        return view
    if count == width - 1 and (view := _without_header(block)):
        return view
    if not rows[0][0]:
        return None
    if not square and options.layout is None and (view := _list(block, 0)):
        return view
    size = f"{counted(count, 'row')} of {counted(width, 'number')} and no header"
    if square:
        raise block.doubt(f"there are {size}. Say what they are with --layout list or matrix.")
    raise block.doubt(
        f"there are {size}. A matrix must be square. For an edge list, add a header, or give "
        "--lender-column, --borrower-column and --amount-column by number."
    )


def _is_symmetric(rows: list[list[str]]) -> bool:
    size = min(len(rows), _SAMPLE)
    return all(rows[i][j] == rows[j][i] for i in range(size) for j in range(i))


def _list(block: _Block, start: int, sure: bool = False) -> Sheet | None:
    """Lender, borrower and amount in that order, with perhaps a period before or among them."""
    columns = [block.column(index, start) for index in range(min(block.width, _WIDEST_LIST))]
    roles = ["lender", "borrower", "amount"]
    dated = [n for n, cells in enumerate(columns) if all(map(readings, cells))]
    dated = [n for n in dated if not all(map(is_figure, columns[n]))] or dated
    if block.width == _WIDEST_LIST and dated in ([0], [2], [3]):
        roles.insert(dated[0], "period")
    if block.width != len(roles) or not columns[0]:
        if sure:
            raise block.doubt(
                f"there are {block.width} columns. Give --lender-column, --borrower-column and "
                "--amount-column by number."
            )
        return None
    lenders, borrowers, amounts = (columns[roles.index(role)] for role in (*ENDS, "amount"))
    if not sure and not _is_list(block, start, lenders, borrowers, amounts):
        return None
    note = f"The edge list has no header. Took its columns as {', '.join(roles)}."
    return block.view(roles, start, note)


def _is_list(
    block: _Block, start: int, lenders: list[str], borrowers: list[str], amounts: list[str]
) -> bool:
    numeric = is_figure(amounts[0]) and all(map(_is_number, amounts[:_SAMPLE]))
    if not (lenders[0] and borrowers[0] and numeric):
        return False
    ends = [[name for name in own if name and not is_total(name)] for own in (lenders, borrowers)]
    if any(is_figure(name) and not _are_codes([name]) for names in ends for name in names):
        return False
    if block.sheet.separator and any(re.search("[;\t].*[;\t]", name) for name in ends[0] + ends[1]):
        return False  # a table with decimal commas, cut at those
    shared = set(map(loose_key, ends[0])) & set(map(loose_key, ends[1]))
    if not shared and _are_codes(ends[0]) != _are_codes(ends[1]):
        return False  # a name and two amounts
    later = {*lenders[1:], *borrowers[1:]}
    alone = len(lenders) > 1 and not {lenders[0], borrowers[0]} & later
    headed = (alone and bool(readings(amounts[0]))) or block.rows[0] == ["0", "1", "2"]
    totals = not shared and len(lenders) > 3 and _are_names(lenders) and _are_codes(ends[1])
    if (headed and not start) or totals or _is_reversed(block):
        raise block.doubt(
            "this may be an edge list with no header. If its columns are lender, borrower and "
            "amount, and this row is a link, use --layout list. Otherwise add a header."
        )
    return True


def _is_reversed(block: _Block) -> bool:
    """Whether a comment above the list names the borrower before the lender."""
    above = " ".join(" ".join(texts) for line, texts in block.sheet.head if line < block.lines[0])
    roles = [role for word in words_of(above) if (role := role_of(word)[0]) in ENDS]
    return roles[:2] == ["borrower", "lender"]


def _numbered_list(block: _Block, options: ReadOptions) -> Sheet | None:
    """Columns that the user gave by number, where the first row is a link like the rest."""
    place = int(options.column("amount") or 0) - 1 - block.left
    cell = block.rows[0][place] if 0 <= place < block.width else ""
    if not is_figure(cell) or (readings(cell) and options.layout != "list"):
        return None
    header = [f"column {number + 1}" for number in range(block.left + block.width)]
    return replace(block, left=0).view(header, 0, "The edge list has no header.")
