"""An Excel workbook: a sheet for each table, and one for the remarks."""

import math
from collections.abc import Sequence
from decimal import Context, Decimal
from io import BytesIO
from itertools import chain
from pathlib import Path
from typing import Any

import xlsxwriter

from bankcost_jax.exports.content import Content
from bankcost_jax.exports.tables import AMOUNTS, Table
from bankcost_jax.model.errors import InputError

MAX_ROWS = 1_048_575
"""Excel's limit, less the header."""

_MAX_CHARACTERS = 32_767
_EXCEL_DIGITS = Context(prec=15)
_MOST_DECIMALS = 6  # that are shown; a cell holds all
_NAMES = ("lender", "borrower", "bank")
_WIDTHS = {"core": 40, "remark": 140, "method": 18}
_WIDTHS |= dict.fromkeys((*_NAMES, "group", "shock", "through"), 30) | dict.fromkeys(AMOUNTS, 22)


def write_workbook(path: Path, content: Content) -> list[str]:
    if content.links > MAX_ROWS:
        raise InputError(
            f"There are {content.links:,} links, and an Excel sheet holds {MAX_ROWS:,}. Use "
            "--format parquet, or choose fewer networks with --period, --alpha, --gamma-a, "
            "--gamma-l or --sample. With --sample 0, chances, ranges and stress results still "
            "rest on all samples."
        )
    packed = BytesIO()
    book = _Book(packed, scratch=path.parent)
    for table in content.tables():
        book.add(table)
    losses = book.losses()
    remarks = chain(losses, content.warnings, content.remarks())
    book.add(Table("remarks", ["remark"], ([remark] for remark in remarks)))
    book.close()
    path.write_bytes(packed.getbuffer())
    return losses


def _length(text: str) -> int:
    """As Excel counts, in UTF-16 units."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Book:
    """Writes each cell as text or as a number, never as a formula or a link."""

    def __init__(self, file: BytesIO, scratch: Path) -> None:
        self._book = xlsxwriter.Workbook(file, {"tmpdir": str(scratch)})
        self._header = self._book.add_format({"bold": True, "bottom": 1})
        self._amounts = [
            self._book.add_format({"num_format": f"#,##0.{'0' * places}".rstrip(".")})
            for places in range(_MOST_DECIMALS + 1)
        ]
        self._text = self._book.add_format({"num_format": "@"})  # stays text when it is edited
        self._rounded: list[Decimal] = []
        self._continued: list[str] = []
        self._cut = 0

    def add(self, table: Table) -> None:
        sheet = self._sheet(table.name, table.header)
        for index, row in enumerate(table.rows):
            page, line = divmod(index, MAX_ROWS)
            if page and not line:
                self._continued.append(f"{table.name} {page + 1}")
                sheet = self._sheet(self._continued[-1], table.header)
            for column, value in enumerate(row):
                self._write(sheet, line + 1, column, value, table.header[column])

    def _sheet(self, name: str, header: Sequence[str]) -> Any:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            sheet.set_column(column, column, _WIDTHS.get(title, max(12, len(title) + 2)))
            sheet.write_string(0, column, title, self._header)
        return sheet

    def _write(self, sheet: Any, line: int, column: int, value: Any, title: str) -> None:
        if isinstance(value, str):
            if len(value) > _MAX_CHARACTERS // 2 and _length(value) > _MAX_CHARACTERS:
                if title in _NAMES:
                    raise InputError(
                        f"The name that starts {value[:30]!r} has {_length(value):,} characters, "
                        f"and an Excel cell holds {_MAX_CHARACTERS:,}. Shorten it, or use --format "
                        "parquet."
                    )
                self._cut += 1
                value = value[: _MAX_CHARACTERS // 2] + "…"
            if value.startswith("<r>") and value.endswith("</r>"):
                # XlsxWriter takes such text for its own markup, and would copy it in unescaped.
                sheet.write_rich_string(line, column, value[0], value[1], value[2:], self._text)
            elif value:
                sheet.write_string(line, column, value, self._text)
        elif isinstance(value, Decimal):
            kept = _EXCEL_DIGITS.plus(value)
            if kept != value:
                self._rounded.append(value)
            # As a float, 9.95 would be written as 9.949999999999999.
            places = min(max(-int(value.as_tuple().exponent), 0), _MOST_DECIMALS)
            sheet.write_number(line, column, kept, self._amounts[places])
        elif isinstance(value, bool):
            sheet.write_boolean(line, column, value)
        elif value is not None and math.isfinite(value):
            sheet.write_number(line, column, value)

    def losses(self) -> list[str]:
        losses = []
        if self._rounded:
            first = self._rounded[0]
            losses.append(
                f"Excel keeps 15 digits of a number, so {len(self._rounded):,} of the amounts are "
                f"rounded, such as {first:f} to {_EXCEL_DIGITS.plus(first):f}. Parquet and "
                "edges.csv keep every digit."
            )
        if self._cut:
            losses.append(f"{self._cut:,} cells of text are cut to fit Excel's limit.")
        if self._continued:
            sheets = ", ".join(map(repr, self._continued))
            losses.append(f"An Excel sheet holds {MAX_ROWS:,} rows, so tables go on in {sheets}.")
        return losses

    def close(self) -> None:
        try:
            self._book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError of a full scratch folder
