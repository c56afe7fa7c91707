"""Rows of cells: the one form that every kind of file is brought to."""

import datetime
import re
import unicodedata
from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
from decimal import Decimal
from functools import cached_property
from itertools import islice
from typing import Any

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.limits import MAX_COLUMNS, check_size
from bankcost_jax.store.text_safety import unescape

Row = tuple[int, Sequence[Any]]
"""A line or row number, and its cells: text, None, or the numbers and dates that a file stores."""

_HEAD_ROWS = 200
_MOST_EMPTY_ROWS = 10_000
_INVISIBLE = {0: None, 0x200B: None, 0xFEFF: None, 0xA0: " ", 0x202F: " ", 0x200E: None}
# A byte-order mark, decoded wrongly.
_GARBLED_MARK = re.compile("^(?:ï»¿|Ã¯Â»Â¿|ď»ż|п»ї|Ôªø|ï\\.\\.)")
_GUARDED_DIGITS = re.compile(r'="(\d+)"')  # how exports keep Excel from dropping leading zeros


Faults = dict[tuple[int, int], str]
"""The text to show for each faulty cell, by row and column from 0."""

UNSAVED = "#FORMULA"
"""Stands for a formula whose result the workbook does not hold."""


class Fault(str):
    """A workbook's cell that holds an error or no result, where its parser gives blank or 0."""

    cause: str
    """What is wrong and where, to follow the cell's text in a message."""

    @classmethod
    def at(cls, text: str, row: int, column: int) -> "Fault":
        """Rows and columns count from 0."""
        fault, cell = cls(text), f"in cell {_column_letters(column + 1)}{row + 1}"
        fault.cause = f"is a spreadsheet error, {cell}. Correct it or empty the cell."
        if text == UNSAVED:
            fault.cause = f"is a formula with no saved result, {cell}: it was never calculated."
            fault.cause += " Open the workbook in a spreadsheet and save it."
        return fault


def _column_letters(number: int) -> str:
    return "" if not number else _column_letters((number - 1) // 26) + chr(65 + (number - 1) % 26)


@dataclass(frozen=True)
class Sheet:
    """One candidate table: a sheet of a workbook, a frame, or text split at one separator."""

    file: str
    rows: Callable[[], Iterator[Row]]
    tab: str | None = None
    hidden: bool = False
    separator: str | None = None
    encoding: str = "utf-8"
    from_frame: bool = False
    from_floats: Callable[[int], bool] = lambda column: False
    check_size: Callable[[], None] = lambda: None
    """Refuses a table that is too large, where that is not known until this sheet is chosen."""
    notes: tuple[Adjustment, ...] = ()
    turned: bool = False
    """The rows are the file's columns."""

    @cached_property
    def head(self) -> list[tuple[int, list[str]]]:
        """The first rows that are not empty, as text."""
        head = []
        for line, row in islice(self.rows(), _MOST_EMPTY_ROWS):
            check_size(self.at(line), len(row), MAX_COLUMNS, "columns")
            texts = [text_of(cell) for cell in row]
            if any(texts):
                head.append((line, texts))
            if len(head) == _HEAD_ROWS:
                break
        return head

    @property
    def place(self) -> str:
        return self.file if self.tab is None else f"{self.file}, sheet {self.tab!r}"

    @property
    def unit(self) -> str:
        return "column" if self.turned else "row" if self.separator is None else "line"

    def at(self, line: int) -> str:
        return f"{self.place}, {self.unit} {line}" if line else self.place

    def error(self, line: int, cause: str) -> InputError:
        return InputError(f"{self.at(line)}: {cause}")

    def twice(self, line: int, first: int, what: str, when: str = "", then: str = "") -> InputError:
        cause = f"{what} appears twice{when}, here and on {self.unit} {first}."
        return self.error(line, cause + then)

    def name_of(self, cell: Any) -> str:
        """A bank's name, without the marks that keep spreadsheets from changing it."""
        name = text_of(cell)
        if self.separator is None:
            return name
        guarded = _GUARDED_DIGITS.fullmatch(name)
        return guarded[1] if guarded else unescape(name)


def text_of(cell: Any) -> str:
    """A cell as trimmed text. Text that looks the same comes out the same."""
    if isinstance(cell, str):
        if cell.isascii() and "\0" not in cell:
            return cell.strip()
        visible = _GARBLED_MARK.sub("", cell).translate(_INVISIBLE)
        return unicodedata.normalize("NFC", visible).strip()
    if cell is None:
        return ""
    if isinstance(cell, float):
        return "" if cell != cell else repr(float(cell)).removesuffix(".0")
    if isinstance(cell, Decimal) and cell.is_nan():
        return ""
    if isinstance(cell, datetime.datetime):
        midnight = cell.time() == datetime.time()
        return cell.date().isoformat() if midnight else f"{cell:%Y-%m-%d %H:%M:%S}"
    if isinstance(cell, bytes):
        return cell.decode(errors="backslashreplace").strip()
    return str(cell).strip()


def quoted(text: str, most: int = 60) -> str:
    """Text from a file, made short and harmless enough for a message."""
    return repr(text if len(text) <= most else text[: most - 3] + "...")
