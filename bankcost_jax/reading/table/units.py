"""Refuse amounts in different currencies or scales, which are never converted."""

from itertools import combinations

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.text.number_forms import is_no_value
from bankcost_jax.reading.text.units import Unit, is_unit, unit_of
from bankcost_jax.reading.text.vocabulary import names_currencies
from bankcost_jax.reading.text.words import fold

_ADVICE = "Convert the amounts to one, or use --unit-column none if they are converted already."


def check_units(layout: Layout, slices: list[Slice]) -> list[Adjustment]:
    """The rows of a period must agree. A change from one period to the next is reported."""
    notes = []
    for column in layout.units:
        title, seen = layout.header.title(column), dict[str, int]()
        for part in slices:
            stated = _stated(part, column)
            for (other, first), (text, line) in combinations(stated[:50], 2):
                if what := _difference(other, text):
                    if what == "unit" and names_currencies(title):
                        what = "currency or unit"
                    earlier = f"{layout.sheet.unit} {first} has another {what}, {quoted(other)}"
                    cause = f"{title} gives {quoted(text)}, but {earlier}. {_ADVICE}"
                    raise layout.sheet.error(line, cause)
            seen.update(stated[:1])
        if any(_difference(next(iter(seen)), text) for text in seen):
            shown = some_of([quoted(text) for text in seen])
            message = f"{title} differs between periods ({shown}). Nothing was converted."
            notes.append(Adjustment("units", message))
    return notes


def _stated(part: Slice, column: int) -> list[tuple[str, int]]:
    """Each unit that stands beside an amount, with its first line."""
    texts = part.remarks[column]
    if len(set(texts)) == 1:
        return [(texts[0], part.lines[0])] if _says_something(texts[0]) else []
    first: dict[str, int] = {}
    for text, line, *amounts in zip(texts, part.lines, *part.amounts.values(), strict=True):
        if any(amounts) and _says_something(text):
            first.setdefault(text, line)
    return list(first.items())


def _says_something(text: str) -> bool:
    return is_unit(text) or not is_no_value(text)


def _difference(one: str, other: str) -> str | None:
    first, second = (unit_of(text) if is_unit(text) else Unit(None, None) for text in (one, other))
    if first.currency and second.currency and first.currency != second.currency:
        return "currency"
    if (first.scale or 0) != (second.scale or 0):
        return "unit"
    known = is_unit(one) and is_unit(other)
    return None if known or fold(one) == fold(other) else "currency or unit"
