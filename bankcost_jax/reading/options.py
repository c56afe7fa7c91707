"""The choices that settle what a file leaves open."""

import codecs
from dataclasses import dataclass, fields

from bankcost_jax.model.errors import InputError, check_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")
TOTAL_ROWS = ("skip", "keep")
NO_COLUMN = "none"

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_DECIMALS = {"point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table. Whatever is left as None is found from the file.

    A column or a sheet is given by its name, or by its number counted from 1.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    date_order: str | None = None
    total_rows: str | None = None
    bank_column: str | int | None = None
    assets_column: str | int | None = None
    liabilities_column: str | int | None = None
    equity_column: str | int | None = None
    limit_column: str | int | None = None
    period_column: str | int | None = None
    lender_column: str | int | None = None
    borrower_column: str | int | None = None
    amount_column: str | int | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            value = getattr(self, field.name)
            if type(value) is int and field.name.endswith(("sheet", "column")):
                object.__setattr__(self, field.name, str(value))
            elif value is not None and not (isinstance(value, str) and value):
                raise InputError(f"{flag(field.name)} must be some text, not {value!r}.")
        if self.encoding is not None:
            _check_encoding(self.encoding)
        if self.separator is not None:
            separator = _SEPARATORS.get(self.separator.lower(), self.separator)
            if len(separator) != 1 or separator.isalnum() or separator in '"\r\n\0':
                raise InputError(
                    f"--separator must be one punctuation mark, tab or space, not {separator!r}."
                )
            object.__setattr__(self, "separator", separator)
        if self.decimal is not None:
            decimal = _DECIMALS.get(self.decimal.lower(), self.decimal)
            if decimal not in (".", ","):
                raise InputError(f"--decimal must be point or comma, not {decimal!r}.")
            object.__setattr__(self, "decimal", decimal)
        if self.date_order is not None:
            check_choice("--date-order", self.date_order, DATE_ORDERS)
        if self.total_rows is not None:
            check_choice("--total-rows", self.total_rows, TOTAL_ROWS)

    def column(self, role: str) -> str | None:
        """The column that the user named for a role such as `assets`."""
        value: str | None = getattr(self, f"{role}_column")
        return value


def flag(field: str) -> str:
    return "--" + field.replace("_", "-")


def _check_encoding(name: str) -> None:
    try:
        "a".encode(name)  # unlike codecs.lookup, this also refuses zip, hex and their like
        if codecs.lookup(name).name in _NOT_FOR_FILES:
            raise LookupError(name)
    except (LookupError, ValueError):
        raise InputError(
            f"--encoding must name a text encoding, such as utf-8 or cp1252, not {name!r}."
        ) from None


DEFAULTS = ReadOptions()
