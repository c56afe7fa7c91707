"""An Excel workbook: the links, the summary, the banks' figures and the remarks."""

import math
from collections.abc import Iterable, Iterator, Sequence
from decimal import Context, Decimal
from io import BytesIO
from pathlib import Path
from tempfile import TemporaryDirectory
from typing import Any

import xlsxwriter

from bankcost_jax.exports.content import Content
from bankcost_jax.model.errors import InputError
from bankcost_jax.store.atomic import explained, replacing

MAX_ROWS = 1_048_575
"""Excel's limit, less the header."""

_MAX_CHARACTERS = 32_767
_EXCEL_DIGITS = Context(prec=15)
_WIDTHS = {"lender": 30, "borrower": 30, "bank": 30, "core": 40, "remark": 140}
_AMOUNTS = ("amount", "assets", "liabilities", "equity")


def check_rows(rows: int, what: str) -> None:
    if rows > MAX_ROWS:
        raise InputError(
            f"There are {rows:,} {what}, and an Excel sheet holds {MAX_ROWS:,}. Use --format "
            "parquet, or choose fewer networks with --period, --alpha, --gamma-a, --gamma-l or "
            "--sample."
        )


def write_workbook(path: Path, content: Content) -> list[str]:
    networks = content.networks
    keys = list(networks[0].keys)
    period = ["period"] * ("period" in keys)
    markets = list(dict.fromkeys(keyed.market for keyed in networks))
    check_rows(sum(keyed.network.links for keyed in networks), "links")
    check_rows(sum(market.size for market in markets), "rows of banks")
    check_rows(len(content.remarks) + 2, "remarks")
    for name in (name for market in markets for name in market.names):
        if _length(name) > _MAX_CHARACTERS:
            raise InputError(
                f"The name that starts {name[:30]!r} has {_length(name):,} characters, and an "
                f"Excel cell holds {_MAX_CHARACTERS:,}. Shorten it, or use --format parquet."
            )

    def edges() -> Iterator[list[Any]]:
        for keyed in networks:
            names = keyed.market.names
            for lender, borrower, amount in keyed.links():
                yield [*keyed.keys.values(), names[lender], names[borrower], Decimal(amount)]

    def margins() -> Iterator[list[Any]]:
        for market in markets:
            sides = (
                map(Decimal, market.unit.texts(s)) for s in (market.assets, market.liabilities)
            )
            equity = market.equity or [None] * market.size
            for row in zip(market.names, *sides, equity, strict=True):
                yield [*[market.period] * len(period), *row]

    packed = BytesIO()
    with explained(path), TemporaryDirectory(prefix="bankcost-") as scratch:
        book = _Book(packed, scratch, max(market.unit.decimals for market in markets))
        book.add("edges", [*keys, "lender", "borrower", "amount"], edges())
        book.add("summary", list(content.summary), content.summary.itertuples(index=False))
        book.add("margins", [*period, "bank", "assets", "liabilities", "equity"], margins())
        losses = book.losses()
        book.add("remarks", ["remark"], ([remark] for remark in (*losses, *content.remarks)))
        book.close()
    with replacing(path, binary=True) as file:
        file.write(packed.getbuffer())
    return losses


def _length(text: str) -> int:
    """As Excel counts, in UTF-16 units."""
    return len(text.encode("utf-16-le", "surrogatepass")) // 2


class _Book:
    """Writes each cell as text or as a number, never as a formula or a link."""

    def __init__(self, file: BytesIO, scratch: str, decimals: int) -> None:
        self._book = xlsxwriter.Workbook(file, {"tmpdir": scratch})
        self._header = self._book.add_format({"bold": True, "bottom": 1})
        places = "." + "0" * min(decimals, 30) if decimals else ""
        self._amount = self._book.add_format({"num_format": f"#,##0{places}"})
        self._text = self._book.add_format({"num_format": "@"})  # stays text when it is edited
        self._rounded: list[Decimal] = []
        self._cut = 0

    def add(self, name: str, header: Sequence[str], rows: Iterable[Sequence[Any]]) -> None:
        sheet = self._book.add_worksheet(name)
        sheet.freeze_panes(1, 0)
        for column, title in enumerate(header):
            width = _WIDTHS.get(title, 22 if title in _AMOUNTS else max(12, len(title) + 2))
            sheet.set_column(column, column, width)
            sheet.write_string(0, column, title, self._header)
        for line, row in enumerate(rows, 1):
            for column, value in enumerate(row):
                self._write(sheet, line, column, value)

    def _write(self, sheet: Any, line: int, column: int, value: Any) -> None:
        if isinstance(value, str):
            if len(value) > _MAX_CHARACTERS // 2 and _length(value) > _MAX_CHARACTERS:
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
            sheet.write_number(line, column, kept, self._amount)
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
            losses.append(f"{self._cut:,} of the summary's cells are cut to fit Excel's limit.")
        return losses

    def close(self) -> None:
        try:
            self._book.close()
        except xlsxwriter.exceptions.FileCreateError as error:
            raise error.args[0] from None  # the OSError of a full scratch folder
