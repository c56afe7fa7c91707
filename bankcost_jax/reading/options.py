"""The choices that settle what a file leaves open."""

import codecs
from collections.abc import Sequence
from dataclasses import dataclass, fields
from functools import cached_property

from bankcost_jax.model.errors import InputError, check_choice

DATE_ORDERS = ("dmy", "mdy", "ymd")
NO_COLUMN = "none"
CHOOSE_ROWS = "Use --total-rows skip to leave it out, or --total-rows keep if it is a bank."
CHOICES = {
    "date_order": DATE_ORDERS,
    "total_rows": ("skip", "keep"),
    "float_noise": ("round", "keep"),
    "names": ("loose", "exact"),
    "rows": ("lenders", "borrowers"),
    "layout": ("list", "matrix", "labelled"),
}
REPEATABLE = (
    *("assets_column", "liabilities_column", "equity_column", "amount_column"),
    *("assets_item", "liabilities_item", "equity_item"),
)
"""The fields that take several values, whose amounts are added up."""
FOR_NETWORKS = ("lender_column", "borrower_column", "rows", "layout")
"""The fields that mean nothing in a table of totals."""

Several = str | int | Sequence[str | int] | None

_SEPARATORS = {"tab": "\t", "\\t": "\t", "space": " ", "comma": ",", "semicolon": ";", "pipe": "|"}
_NOT_FOR_FILES = ("idna", "punycode", "unicode-escape", "raw-unicode-escape")
_DECIMALS = {"point": ".", "dot": ".", "comma": ","}


@dataclass(frozen=True, kw_only=True)
class ReadOptions:
    """How to read a table. Whatever is left as None is found from the file.

    A column or a sheet is given by its name, or by its number counted from 1. Several columns
    or items for one role are added up.
    """

    encoding: str | None = None
    separator: str | None = None
    decimal: str | None = None
    sheet: str | int | None = None
    date_order: str | None = None
    total_rows: str | None = None
    bank_column: str | int | None = None
    assets_column: Several = None
    liabilities_column: Several = None
    equity_column: Several = None
    limit_column: str | int | None = None
    group_column: str | int | None = None
    period_column: str | int | None = None
    lender_column: str | int | None = None
    borrower_column: str | int | None = None
    amount_column: Several = None
    unit_column: str | int | None = None
    item_column: str | int | None = None
    assets_item: Several = None
    liabilities_item: Several = None
    equity_item: Several = None
    assets_sheet: str | int | None = None
    liabilities_sheet: str | int | None = None
    equity_sheet: str | int | None = None
    float_noise: str | None = None
    names: str | None = None
    rows: str | None = None
    layout: str | None = None

    def __post_init__(self) -> None:
        for field in fields(self):
            object.__setattr__(self, field.name, _checked(field.name, getattr(self, field.name)))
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
        sheets = (self.assets_sheet, self.liabilities_sheet)
        if any(sheets) and (not all(sheets) or self.sheet):
            raise InputError(
                "Give --assets-sheet and --liabilities-sheet together, without --sheet."
            )

    def column(self, role: str) -> str | None:
        """The first column that the user named for a role such as `assets`."""
        return next(iter(self.columns(role)), None)

    def columns(self, role: str) -> tuple[str, ...]:
        return self.named(f"{role}_column")

    def items(self, role: str) -> tuple[str, ...]:
        """The items that the user named for a role. Where items are rows, a column is one."""
        return self.named(f"{role}_item") or self.columns(role)

    @property
    def has_items(self) -> bool:
        return bool(self.assets_item or self.liabilities_item or self.equity_item)

    @cached_property
    def wanted_items(self) -> dict[str, tuple[str, ...]]:
        roles = ("assets", "liabilities", "equity", "limit")
        return {role: self.items(role) for role in roles if self.items(role)}

    @property
    def has_one_side(self) -> bool:
        """Whether the same columns or items are named for both sides."""
        return bool(self.items("assets")) and self.items("assets") == self.items("liabilities")

    def named(self, field: str) -> tuple[str, ...]:
        value = getattr(self, field, None)
        return () if value is None else (value,) if isinstance(value, str) else value


def _checked(field: str, value: object) -> str | tuple[str, ...] | None:
    """A value as text, or as a tuple of several texts."""
    if value is None:
        return None
    if field not in REPEATABLE or not isinstance(value, list | tuple):
        return _text(field, value)
    texts = tuple(_text(field, one) for one in value)
    if twice := [text for text in texts if texts.count(text) > 1]:
        raise InputError(f"{flag(field)} names {twice[0]!r} twice.")
    return texts if len(texts) > 1 else next(iter(texts), None)


def _text(field: str, value: object) -> str:
    if type(value) is int and field.endswith(("sheet", "column", "item")):
        return str(value)
    if not (isinstance(value, str) and value):
        raise InputError(f"{flag(field)} must be some text, not {value!r}.")
    if field in CHOICES:
        check_choice(flag(field), value, CHOICES[field])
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
