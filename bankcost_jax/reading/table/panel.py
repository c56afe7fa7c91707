"""Read a table's names and amounts, and group its rows by period."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from decimal import Decimal
from typing import Any

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import exact_sum
from bankcost_jax.reading.cells.sheet import quoted, text_of
from bankcost_jax.reading.layout.header import EXTRAS, Layout
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.amounts import Amounts, read_amounts
from bankcost_jax.reading.table.body import Body, read_body
from bankcost_jax.reading.table.periods import NO_PERIOD, Period, order_periods
from bankcost_jax.reading.table.total_rows import is_sum, last_place
from bankcost_jax.reading.text.row_labels import SURE, label_kind
from bankcost_jax.reading.text.vocabulary import part_of_year


@dataclass
class Slice:
    """One period's rows."""

    period: Period
    lines: list[int]
    keys: dict[str, list[str]]
    amounts: dict[str, Amounts]
    totals: list[tuple[str, int]] = field(default_factory=list)
    """The label and line of total rows that are already left out."""


def read_slices(layout: Layout, options: ReadOptions) -> tuple[list[Slice], list[Adjustment]]:
    """The periods in order of time, and the notes on the whole file."""
    sheet, body = layout.sheet, read_body(layout)
    notes = [*sheet.notes, *layout.notes, *body.notes]
    labelled = [(layout.header.labels[c], body.columns[c]) for c in layout.amount_columns]
    parsed, style = read_amounts(sheet, body.lines, labelled, options.decimal)
    amounts = dict(zip(layout.amount_columns, parsed, strict=True))
    keys = {
        role: _texts(body.columns[column], text_of if role == "part" else sheet.name_of)
        for role, column in layout.keys.items()
    }
    if "part" in keys:
        keys["period"] = _with_parts(layout, keys["period"], keys.pop("part"))
    notes += [*style, *_fill_down(layout, body, keys)]
    if "period" in keys:
        slices, ordering = _long(layout, body, keys, amounts, options)
        return slices, notes + ordering
    _label_totals(body, keys)
    periods, ordering = [NO_PERIOD], []
    if None not in layout.blocks:
        headed = {label: layout.header.line for label in layout.blocks if label is not None}
        periods, ordering = order_periods(sheet, headed, options.date_order)
    slices = []
    for period in periods:
        if len(period.spellings) > 1:
            same = " and ".join(quoted(label or "") for label in period.spellings)
            raise sheet.error(layout.header.line, f"{same} are the same period.")
        block = layout.blocks[period.label]
        slices.append(Slice(period, body.lines, keys, {r: amounts[c] for r, c in block.items()}))
    return slices, notes + ordering


def _texts(cells: Sequence[Any], convert: Callable[[Any], str]) -> list[str]:
    """Convert each distinct cell once. Rows then also share one string for each name."""
    types = set(map(type, cells))
    if types <= {str, float, type(None)} or len(types) == 1:  # True and 1 would share a key
        try:
            known = {cell: convert(cell) for cell in set(cells)}
        except TypeError:  # a frame can hold lists
            return [convert(cell) for cell in cells]
        return [known[cell] for cell in cells]
    return [convert(cell) for cell in cells]


def _with_parts(layout: Layout, years: list[str], parts: list[str]) -> list[str]:
    """Join a column of years to one of quarters or months. A year may stand only once."""
    letter = part_of_year(layout.header.labels[layout.keys["part"]]) or "-"
    labels, last = [], ""
    for year, part in zip(years, parts, strict=True):
        last = year or last
        joint = letter if part.isdigit() else " "
        labels.append(f"{last}{joint}{part}" if last and part else year)
    return labels


def _fill_down(layout: Layout, body: Body, keys: dict[str, list[str]]) -> list[Adjustment]:
    """Repeat a label that stands once at the top of its group, as in merged cells and pivots."""
    notes = []
    for role, texts in keys.items():
        if role not in ("period", "bank", "lender") or "" not in texts or not texts[0]:
            continue
        given = [text for text in texts if text]
        others = [column for other, column in keys.items() if other != role]
        if role == "bank":  # a bank spans rows only if they differ in period or item
            others = [column for column in others if len(set(column)) > 1]
        if len(set(given)) < len(given) or 2 * len(given) > len(texts) or not others:
            continue
        for row in range(1, len(texts)):
            if not texts[row] and not body.total_labels.get(body.lines[row]):
                texts[row] = texts[row - 1] if all(column[row] for column in others[:1]) else ""
        title = layout.header.title(layout.keys[role])
        notes.append(Adjustment("filled", f"Filled empty cells of {title} from the cell above."))
    return notes


def _label_totals(body: Body, keys: dict[str, list[str]]) -> None:
    names = next(iter(keys.values()))
    for row, line in enumerate(body.lines if body.total_labels else ()):
        if not names[row] and not any(label_kind(texts[row]) for texts in list(keys.values())[1:]):
            names[row] = body.total_labels.get(line, "")


def _long(
    layout: Layout,
    body: Body,
    keys: dict[str, list[str]],
    amounts: dict[int, Amounts],
    options: ReadOptions,
) -> tuple[list[Slice], list[Adjustment]]:
    labels, block = keys.pop("period"), layout.blocks[None]
    _label_totals(body, keys)
    groups: dict[str, list[int]] = {}
    for row, label in enumerate(labels):
        groups.setdefault(label, []).append(row)
    undated = [label for label in groups if not label or label_kind(label)]
    loose = sorted(row for label in undated for row in groups.pop(label))
    sides = [amounts[column] for role, column in block.items() if role not in EXTRAS]
    totals = _undated_totals(layout, body, keys, labels, groups, loose, sides, options)
    first_lines = {label: body.lines[rows[0]] for label, rows in groups.items()}
    periods, notes = order_periods(layout.sheet, first_lines, options.date_order)
    slices = []
    for period in periods:
        rows = sorted(row for label in period.spellings for row in groups[label or ""])
        slices.append(
            Slice(
                period,
                _take(body.lines, rows),
                {role: _take(texts, rows) for role, texts in keys.items()},
                {role: _take(amounts[column], rows) for role, column in block.items()},
                [total for label in period.spellings for total in totals.get(label or "", [])],
            )
        )
    return slices, notes


def _take(values: Sequence[Any], rows: list[int]) -> list[Any]:
    return [values[row] for row in rows]


def _undated_totals(
    layout: Layout,
    body: Body,
    keys: dict[str, list[str]],
    labels: list[str],
    groups: dict[str, list[int]],
    loose: list[int],
    sides: list[Amounts],
    options: ReadOptions,
) -> dict[str, list[tuple[str, int]]]:
    """A row with no period must add up the rows above it, their period, or the whole table."""
    totals: dict[str, list[tuple[str, int]]] = {}
    if not loose:
        return totals
    names, units = next(iter(keys.values())), [last_place(side) for side in sides]
    counts = [
        label in groups and bool(name) and label_kind(name) != SURE
        for label, name in zip(labels, names, strict=True)
    ]

    def adds_up(row: int, rows: Sequence[int]) -> bool:
        parts = [part for part in rows if counts[part]]
        return all(
            (stated := side[row]) is None
            or is_sum(
                stated, exact_sum([side[p] or Decimal(0) for p in parts]), len(parts), unit, SURE
            )
            for side, unit in zip(sides, units, strict=True)
        )

    start, period = 0, next(iter(groups), "")
    for row in loose:
        label, line = labels[row] or names[row], body.lines[row]
        period = labels[row - 1] if row and labels[row - 1] in groups else period
        if not groups or (label and not label_kind(label)):
            title = layout.header.title(layout.keys["period"])
            raise layout.sheet.error(
                line, f"the row has no period in {title}. Fill it in, or use --period-column none."
            )
        spans = (range(start, row), groups[period], range(len(labels)))
        if options.total_rows != "skip" and not any(adds_up(row, span) for span in spans):
            raise layout.sheet.error(
                line,
                "the row has no period, and is not the sum of other rows. Correct it, or use "
                "--total-rows skip to leave it out.",
            )
        totals.setdefault(period, []).append((label, line))
        start = row + 1
    return totals
