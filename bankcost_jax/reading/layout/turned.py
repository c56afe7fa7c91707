"""Turn a table that has a column for each bank into one that has a row for each."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import zip_longest
from typing import Any

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Row, Sheet, text_of
from bankcost_jax.reading.layout.items import item_role
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings, split_period
from bankcost_jax.reading.text.units import is_unit
from bankcost_jax.reading.text.vocabulary import (
    FIGURES,
    SIDES,
    is_code,
    names_currencies,
    names_items,
    names_scales,
    role_of,
)

_ITEMS_WITHIN = 6
_NOTE = Adjustment("layout", "Read the table with a column for each bank.")


def turned(sheet: Sheet, options: ReadOptions) -> tuple[Sheet, ReadOptions] | None:
    """The sheet with rows and columns swapped, if one of its first columns names both sides."""
    rows = [texts for _, texts in sheet.head]
    for item in range(_ITEMS_WITHIN):
        roles = [_role(row[item], options) if item < len(row) else "" for row in rows]
        if set(SIDES[: 1 if options.has_one_side else 2]) <= set(roles):
            break
    else:
        return None
    sides = [row for row, role in zip(rows, roles, strict=True) if role in SIDES]
    first = next(row for row, role in enumerate(roles) if role in SIDES)
    width = max(map(len, sides))
    # Titles fill a cell or two, but a row of banks or of their periods reaches across.
    start = next((n for n in range(first) if sum(map(bool, rows[n][item + 1 :])) > 1), None)
    if start is None:
        return None
    top = [*rows[start], *[""] * width]
    labels = [c for c in range(width) if c <= item or _describes_items(top[c], sides, c)]
    banks = [column for column in range(width) if column not in labels]
    if len(banks) < 2:
        return None
    heads = _heads(rows[start:first], labels, banks)
    if heads is None:
        return None
    period = next((c for c in labels if c != item and _is_dated(sides, c)), None)
    units = [c for c in labels if c != item and _holds_units(sides, c)]
    names = [row[item] for row in sides]
    if period is None and len(set(names)) < len(names):
        return None
    table = [row for line, row in sheet.rows() if line >= sheet.head[start][0]]
    table = [row for row in table if any(map(text_of, row))]
    header = [*heads, *_labels(table[len(heads) :], item, period, units)]
    kept = [row for row, label in zip(table, header, strict=True) if label]
    columns, header = list(zip_longest(*kept, fillvalue="")), list(filter(None, header))

    def swapped() -> Iterator[Row]:
        yield 0, header
        yield from ((c + 1, column) for c, column in enumerate(columns) if c not in labels)

    sheet.check_size()
    floats = any(map(sheet.from_floats, banks))
    view = replace(sheet, rows=swapped, turned=True, notes=(*sheet.notes, _NOTE))
    named: dict[str, Any] = {f"{role}_column": options.items(role) for role in FIGURES}
    named |= {f"{role}_item": None for role in FIGURES} | {"item_column": None}
    return replace(view, from_floats=lambda _: floats), replace(options, **named)


def periods_across(sheet: Sheet) -> Sheet | None:
    """One side's time series, with a row for each period and a column for each bank, swapped."""
    full = [(line, texts) for line, texts in sheet.head if any(texts[1:])]
    if len(full) < 2 or not all(readings(texts[0]) for _, texts in full[1:]):
        return None
    start = full[0][0]
    titles = [(0, texts) for line, texts in sheet.head if line < start]
    table = [row for line, row in sheet.rows() if line >= start and any(map(text_of, row[1:]))]
    periods, *banks = zip_longest(*table, fillvalue="")
    rows = [*titles, (1, ["bank", *periods[1:]]), *enumerate(banks, 2)]
    return replace(sheet, rows=rows.__iter__, turned=True, notes=(*sheet.notes, _NOTE))


def _role(label: str, options: ReadOptions) -> str:
    dated = split_period(label)
    return item_role(label, options)[0] or (item_role(dated[0], options)[0] if dated else "")


def _cells(rows: list[list[str]], column: int) -> list[str]:
    return [row[column] for row in rows if column < len(row) and row[column]]


def _is_dated(sides: list[list[str]], column: int) -> bool:
    cells = _cells(sides, column)
    return bool(cells) and all(map(readings, cells)) and len(set(cells)) < len(sides)


def _holds_units(sides: list[list[str]], column: int) -> bool:
    cells = _cells(sides, column)
    return bool(cells) and all(is_unit(cell) and not is_figure(cell) for cell in cells)


def _describes_items(label: str, sides: list[list[str]], column: int) -> bool:
    """Whether a column beside the items holds their code, period or unit, and not a bank."""
    if column >= _ITEMS_WITHIN and column < len(sides[0]) - 2:
        return False
    worded = names_items(label) or names_scales(label) or names_currencies(label)
    role = role_of(label)[0]
    numbered = role == "bank" and len(label.split()) == 1 and label.lower() != "bank"
    return worded or numbered or role in ("period", "amount") or _holds_units(sides, column)


def _across(row: list[str], columns: list[int]) -> list[str]:
    return [row[column] for column in columns if column < len(row) and row[column]]


def _heads(rows: list[list[str]], labels: list[int], banks: list[int]) -> list[str] | None:
    """What the rows above the first side hold. One of them must name the banks."""
    names = [next(iter(_across(row, labels[::-1])), "") for row in rows]
    cells = [_across(row, banks[:200]) for row in rows]
    roles = [role_of(name)[0] for name in names]
    dated = [bool(own) and all(map(readings, own)) for own in cells]
    if "period" not in roles and len(rows) > 1:
        for index in (0, 1):
            if dated[index] and not roles[index] and not dated[1 - index]:
                names[index], roles[index] = "period", "period"
    if "bank" not in roles:
        free = next((n for n, role in enumerate(roles) if role != "period"), None)
        if free is None or not cells[free] or (dated[free] and "period" not in roles):
            return None  # one bank's figures over time
        names[free] = "bank"
    coded = all(is_code(name) for name in names if role_of(name)[0] == "bank")
    if coded and not roles[0] and not any(map(is_figure, cells[0])):
        names[0] = "bank"  # names above a row of codes
    return names


def _labels(rows: list[Any], item: int, period: int | None, units: list[int]) -> Iterator[str]:
    """Each row's item, with its unit and period, as a wide panel's header would give them."""
    last = ""
    for row in rows:
        texts = [text_of(cell) for cell in row]
        texts += [""] * (max(item, period or 0, *units) + 1 - len(texts))
        last = (texts[period] or last) if period is not None else ""
        unit = " ".join(texts[column] for column in units).strip()
        label = " ".join(filter(None, (texts[item], f"({unit})" if unit else "", last)))
        yield label if texts[item] else ""
