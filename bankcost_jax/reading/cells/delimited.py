"""Split text into rows at each separator that it might use."""

import csv
import io
import re
from collections.abc import Callable, Iterator
from functools import partial
from itertools import chain, islice
from statistics import mode

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.encoding import encoded_once, find_encoding
from bankcost_jax.reading.cells.sheet import Row, Sheet
from bankcost_jax.reading.limits import MAX_LINE_CHARACTERS, MAX_ROWS, MAX_TABLE_CELLS, check_size
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.number_forms import is_figure

ALIGNED = "  "
"""Columns lined up with two spaces or more, so that a name may hold single ones."""

_SEPARATORS = (",", ";", "\t", "|", ALIGNED, " ")
_BLOCK = 2**16
_SAMPLE = 30
_SPACES = re.compile(" {2,}")


def text_sheets(name: str, data: bytes, options: ReadOptions) -> list[Sheet]:
    """A sheet for each likely separator. The right one is the one that shows a header."""
    check_size(name, max(data.count(b"\n"), data.count(b"\r")), MAX_ROWS, "lines")
    data, given = encoded_once(data), data
    encoding, errors, notes = find_encoding(name, data, options.encoding)
    if data is not given:
        notes += (Adjustment("encoding", "The text had been encoded twice. Undid that."),)
    lines = partial(_lines, name, data, encoding, errors)
    declared = re.match(r'"?sep=([^\w"\r\n])', next(lines(), ""), re.I)
    separator = options.separator or (declared[1] if declared else None)
    separators = _SEPARATORS if separator is None else (separator,)

    def check(mark: str) -> None:
        if mark.strip(" "):
            cells = data.count(mark.encode(errors="replace"))
            check_size(name, cells, MAX_TABLE_CELLS, "cells")

    def sheet(mark: str) -> Sheet:
        rows, guard = partial(_rows, name, lines, mark), partial(check, mark)
        return Sheet(name, rows, separator=mark, encoding=encoding, check_size=guard, notes=notes)

    sheets = list(map(sheet, (ALIGNED, " ") if separator == " " else separators))
    return [sheet for sheet in sheets[:4] if len(sheets) > 2 and _is_evident(sheet)] or sheets


def _is_evident(sheet: Sheet) -> bool:
    """Whether a mark parts a header and its rows of figures alike, so that no other need be tried.

    Spaces and decimal commas would otherwise cut the same lines into a table of nonsense.
    """
    try:
        rows = [row for _, row in islice(sheet.rows(), _SAMPLE) if any(row)]
    except InputError:
        return False
    widths = [len(row) for row in rows if any(map(is_figure, row[:_SAMPLE]))]
    width = mode(widths or [0])
    if width < 3 or widths.count(width) < 0.8 * len(widths) or 2 * len(widths) < len(rows):
        return False
    return len(rows[0]) == width or sum(len(row) == width for row in rows) > widths.count(width)


def _lines(name: str, data: bytes, encoding: str, errors: str) -> Iterator[str]:
    return chain.from_iterable(map(io.StringIO, _blocks(name, data, encoding, errors)))


def _blocks(name: str, data: bytes, encoding: str, errors: str) -> Iterator[str]:
    """Pieces of the text that end with a line."""
    lines = 0
    with io.TextIOWrapper(io.BytesIO(data), encoding, errors) as text:
        while block := text.read(_BLOCK) + text.readline(MAX_LINE_CHARACTERS):
            last = block.rfind("\n", 0, -1) + 1
            if len(block) - last >= MAX_LINE_CHARACTERS:
                number = lines + block.count("\n", 0, last) + 1
                raise InputError(
                    f"{name}, line {number}: the line is too long; the limit is "
                    f"{MAX_LINE_CHARACTERS:,} characters."
                )
            lines += block.count("\n")
            # Joined files have byte-order marks inside, and DOS ended a file with Ctrl-Z.
            marked = "\ufeff" in block or "\x1a" in block
            yield re.sub("(?m)^[\ufeff\x1a]+", "", block) if marked else block


def _rows(name: str, lines: Callable[[], Iterator[str]], separator: str) -> Iterator[Row]:
    source = lines()
    if separator == ALIGNED:
        source, separator = (_SPACES.sub("\t", line.strip()) for line in source), "\t"
    elif separator == " ":
        source = (line.strip() for line in source)
    reader = csv.reader(source, delimiter=separator, skipinitialspace=True)
    mark = re.escape(separator)
    swallowed = re.compile(rf"{mark} *-?\d[\d.]{{0,40}} *(?:{mark}[^\n]{{0,200}})?\n")
    line = 1
    try:
        for row in reader:
            if reader.line_num > line and any(
                cell.count(separator) > 1 and swallowed.search(cell) for cell in row
            ):
                raise InputError(
                    f"{name}, line {line}: a quotation mark opens here and does not close on "
                    "this line, so the rows below would become part of one cell."
                )
            yield line, row
            line = reader.line_num + 1
    except csv.Error:
        raise InputError(
            f"{name}, line {line}: a cell is longer than {csv.field_size_limit():,} characters. "
            "A closing quotation mark may be missing."
        ) from None
