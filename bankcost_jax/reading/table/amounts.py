"""Turn cells into exact amounts, in one number style for the whole file."""

import re
from collections.abc import Callable, Sequence
from decimal import Decimal
from functools import cached_property
from typing import Any

import numpy as np

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.limits import MAX_EXPONENT
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT, exact_sum
from bankcost_jax.reading.cells.sheet import Fault, Sheet, quoted, text_of
from bankcost_jax.reading.text.number_forms import (
    TO_PLAIN,
    Form,
    form_of,
    is_no_value,
    shape_of,
    tidy,
)
from bankcost_jax.reading.text.units import is_unit

Amounts = list[Decimal | None]
_Labelled = tuple[str, Sequence[Any]]

_NAMES = {".": "point", ",": "comma"}
_SIGNS_OF = {"USD": "$", "US$": "$", "EUR": "€", "GBP": "£", "JPY": "¥", "BRL": "R$", "INR": "₹"}
_MOST_PLACES = 3
_STEPS = np.array([Decimal(f"1E-{places}") for places in range(_MOST_PLACES + 1)])
_LEADING_ZERO = re.compile(r"\D*0")


class _Column:
    """The cells of one column, with the shape of each that is text."""

    def __init__(self, label: str, cells: Sequence[Any]) -> None:
        self.label, self.cells = label, cells
        kinds = set(map(type, cells))
        self.typed = kinds != {str}
        if not any(issubclass(kind, str) for kind in kinds):
            cells = [""]  # no text to look at
        texts = [c if isinstance(c, str) else "" for c in cells] if self.typed else cells
        # One call on the joined text is many times faster than one for each cell.
        joined = "\x1f".join(texts)
        if joined.count("\x1f") != len(texts) - 1:
            texts = [text.replace("\x1f", "?") for text in texts]
            joined = "\x1f".join(texts)
        self.joined = tidy(joined)
        self.shapes = shape_of(self.joined).split("\x1f")
        self.forms = {shape: form_of(shape) for shape in dict.fromkeys(self.shapes)}

    @cached_property
    def texts(self) -> list[str]:
        return self.joined.split("\x1f")


class _Reader:
    def __init__(self, sheet: Sheet, lines: Sequence[int], columns: list[_Column]) -> None:
        self.sheet, self.lines, self.columns = sheet, lines, columns

    def error(self, column: _Column, row: int, cause: str) -> InputError:
        across = "row" if self.sheet.turned else "column"
        cell, place = text_of(column.cells[row]), f"{across} {quoted(column.label)}"
        return self.sheet.error(self.lines[row], f"{quoted(cell)} in {place} {cause}")

    def first(self, test: Callable[[str, Form], Any]) -> tuple[_Column, int] | None:
        """The earliest number whose shape and form pass a test."""
        found = []
        for column in self.columns:
            shapes = (shape for shape, form in column.forms.items() if form and test(shape, form))
            if (shape := next(shapes, None)) is not None:
                found.append((column, column.shapes.index(shape)))
        return min(found, key=lambda place: place[1], default=None)

    def cite(self, column: _Column, row: int) -> str:
        return f"{quoted(text_of(column.cells[row]))} on {self.sheet.unit} {self.lines[row]}"

    def check_all_are_numbers(self) -> None:
        for column in self.columns:
            for shape, form in column.forms.items():
                if form is None and not is_no_value(shape):
                    row = column.shapes.index(shape)
                    raise self.error(column, row, _why_not(column.cells[row]))

    def check_one_currency(self) -> None:
        def currency(form: Form | None) -> str:
            return _SIGNS_OF.get(form.currency, form.currency) if form else ""

        if (one := self.first(lambda _, form: form.currency)) is None:
            return
        usual = currency(one[0].forms[one[0].shapes[one[1]]])
        if other := self.first(lambda _, form: currency(form) not in ("", usual)):
            cause = f"is in another currency than {self.cite(*one)}. Convert them to one."
            raise self.error(*other, cause)

    def decimal_mark(self, given: str | None) -> tuple[str, str | None]:
        """The file's decimal mark, and a note unless the numbers are plain."""
        proofs = {
            ".": self.first(lambda _, form: form.marks == "."),
            ",": self.first(lambda _, form: form.marks == ","),
        }
        if given is not None:
            if against := proofs["," if given == "." else "."]:
                raise self.error(*against, f"is not a number with --decimal {_NAMES[given]}.")
            return given, None
        for mark in ".,":
            proofs[mark] = proofs[mark] or self._with_leading_zero(mark)
        point, comma = proofs["."], proofs[","]
        if point and comma:
            styles = sorted(((point, "point"), (comma, "comma")), key=lambda proof: proof[0][1])
            (early, mark), (late, other) = styles
            cause = f"has a decimal {other}, but {self.cite(*early)} has a decimal {mark}."
            raise self.error(*late, f"{cause} Write all amounts in one style.")
        if comma:
            return ",", f"Read numbers with a decimal comma, as {self.cite(*comma)} shows."
        with_comma = self.first(lambda shape, form: "," in shape[form.start : form.end])
        if point:
            note = f"Read numbers with a decimal point, as {self.cite(*point)} shows."
            return ".", note if with_comma else None
        doubtful = with_comma or self.first(lambda shape, form: "." in shape[form.start : form.end])
        return (".", None) if doubtful is None else self._by_convention(*doubtful, bool(with_comma))

    def _with_leading_zero(self, mark: str) -> tuple[_Column, int] | None:
        """An amount such as 0,125, whose mark cannot be a thousands separator."""
        for column in self.columns:
            either = {s: form for s, form in column.forms.items() if form and len(form.marks) == 2}
            shapes = {s for s, form in either.items() if mark in s[form.start : form.end]}
            for row, shape in enumerate(column.shapes if shapes else ()):
                if shape in shapes and _LEADING_ZERO.match(column.texts[row]):
                    return column, row
        return None

    def _by_convention(self, column: _Column, row: int, has_commas: bool) -> tuple[str, str]:
        """Settle 1.250 or 1,250 by the kind of file: where commas part columns, points are used."""
        settled = self.sheet.separator == "," or (self.sheet.from_frame and not has_commas)
        if has_commas and self.first(lambda shape, _: "9999" in shape):
            settled = False  # other thousands are not grouped, so these commas may be decimal
        values = (_convert(column, row, mark) or Decimal(0) for mark in ".,")
        point, comma = (f"{EXACT.normalize(value):f}" for value in values)
        if not settled:
            raise self.error(
                column,
                row,
                f"is ambiguous: it is {point} with --decimal point and {comma} with --decimal "
                "comma, and no other amount shows which is meant.",
            )
        return ".", f"Read {self.cite(column, row)} as {point}; for {comma}, use --decimal comma."

    def amounts(self, column: _Column, mark: str) -> Amounts:
        written = _written(column, mark) if any(column.forms.values()) else None
        unusual: Sequence[int] = ()
        if column.typed:
            amounts, unusual = _usual_floats(column.cells)
            for row in unusual:
                cell = column.cells[row]
                if isinstance(cell, str):
                    amounts[row] = written[row] if written else None
                else:
                    amounts[row] = None if cell is None else self._stored(column, row, cell)
        else:
            amounts = written or [None] * len(column.cells)
            if any(form and form.exponent for form in column.forms.values()):
                unusual = range(len(amounts))
        for row in unusual:
            if (amount := amounts[row]) and abs(amount.adjusted()) > MAX_EXPONENT:
                span = f"from 1E-{MAX_EXPONENT} to 1E+{MAX_EXPONENT}"
                raise self.error(column, row, f"is outside the range {span}.")
        return amounts

    def _stored(self, column: _Column, row: int, cell: Any) -> Decimal | None:
        if isinstance(cell, float):
            amount = Decimal(repr(cell).removesuffix(".0"))
        elif isinstance(cell, int | Decimal) and not isinstance(cell, bool):
            amount = Decimal(cell)
        else:
            raise self.error(column, row, f"is a {type(cell).__name__}, not a number.")
        if amount.is_infinite():
            raise self.error(column, row, "is not a finite number.")
        return None if amount.is_nan() else amount


def _usual_floats(cells: Sequence[Any]) -> tuple[Amounts, list[int]]:
    """The floats of an ordinary size, converted at once, and the rows of all other cells."""
    values = np.array([cell if type(cell) is float else np.nan for cell in cells])
    usual = (np.abs(values) > 1e-4) & (np.abs(values) < 1e15) | (values == 0)
    values = np.where(usual, values, 0)
    # Money has few decimals, and is then built from whole numbers, faster than from its text.
    places = np.full(len(values), -1)
    for count in range(_MOST_PLACES, -1, -1):
        digits = np.rint(values * 10**count)
        places[(digits / 10**count == values) & (np.abs(digits) < 1e15)] = count
    whole = np.rint(values * 10.0 ** np.maximum(places, 0)).astype(np.int64).tolist()
    amounts: Amounts = list(map(EXACT.multiply, whole, _STEPS[places].tolist()))
    for row in np.flatnonzero(places < 0).tolist():
        amounts[row] = Decimal(repr(cells[row]).removesuffix(".0"))
    return amounts, np.flatnonzero(~usual).tolist()


def _written(column: _Column, mark: str) -> Amounts:
    """The amounts that are text. Most need only a few marks taken out, which is done at once."""
    numbers = [shape for shape, form in column.forms.items() if form]
    plain = {shape for shape in numbers if re.fullmatch(r"-?9+(\.9+)?", _bare(shape, mark))}
    marked = any(shape != _bare(shape, mark) for shape in plain)
    texts = (_bare(column.joined, mark) if marked else column.joined).split("\x1f")
    if plain.issuperset(filter(None, column.forms)):
        return [Decimal(text) if text else None for text in texts]
    return [
        Decimal(text) if shape in plain else _convert(column, row, mark)
        for row, (text, shape) in enumerate(zip(texts, column.shapes, strict=True))
    ]


def _bare(text: str, mark: str) -> str:
    for extra in " '$€£" + ("," if mark == "." else "."):
        text = text.replace(extra, "")
    return text.replace(",", ".")


def _convert(column: _Column, row: int, mark: str) -> Decimal | None:
    form = column.forms[column.shapes[row]]
    if form is None:
        return None
    amount = Decimal(column.texts[row][form.start : form.end].translate(TO_PLAIN[mark]))
    return amount.copy_negate() if form.negative and amount else amount


def _why_not(cell: str) -> str:
    if isinstance(cell, Fault):
        return cell.cause
    text = cell.strip()
    if text.lower().lstrip("+-") in ("nan", "inf", "infinity", "∞"):
        return "is not a finite number. Correct it, or leave the cell empty if there is no value."
    if text.startswith("#"):
        return "is a spreadsheet error, not a number."
    if text[:1].isdigit() and is_unit(text.lstrip("0123456789.,' ")):
        return "is not a number. Write all amounts in one unit, and leave the unit out."
    return "is not a number."


def added(columns: Sequence[Amounts]) -> Amounts:
    """The sum of each row, which is blank only if all its cells are."""
    if len(columns) == 1:
        return columns[0]
    rows = ([cell for cell in row if cell is not None] for row in zip(*columns, strict=True))
    return [exact_sum(cells) if cells else None for cells in rows]


def read_amounts(
    sheet: Sheet, lines: Sequence[int], columns: Sequence[_Labelled], decimal: str | None
) -> tuple[list[Amounts], list[Adjustment], str]:
    """The amounts in labelled columns, with None for no value; the notes; and the decimal mark."""
    reader = _Reader(sheet, lines, [_Column(label, cells) for label, cells in columns])
    reader.check_all_are_numbers()
    reader.check_one_currency()
    mark, note = reader.decimal_mark(decimal)
    amounts = [reader.amounts(column, mark) for column in reader.columns]
    return amounts, [] if note is None else [Adjustment("number-style", note)], mark
