"""Read a table's names and amounts, and group its rows by period."""

from collections.abc import Callable, Sequence
from contextlib import suppress
from dataclasses import dataclass, field, replace
from itertools import chain, groupby, pairwise
from typing import Any

import numpy as np

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Fault, quoted, text_of
from bankcost_jax.reading.layout.header import EXTRAS, Layout, Reason
from bankcost_jax.reading.layout.matrix import CROSSED_OUT
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.amounts import Amounts, added, read_amounts
from bankcost_jax.reading.table.body import Body, read_body
from bankcost_jax.reading.table.items import keep_items
from bankcost_jax.reading.table.marks import MarkedCells
from bankcost_jax.reading.table.noise import without_noise
from bankcost_jax.reading.table.periods import NO_PERIOD, Period, order_periods
from bankcost_jax.reading.table.runs import Figures
from bankcost_jax.reading.table.statistics import is_statistic
from bankcost_jax.reading.text.row_labels import TOTAL, is_total, label_kind
from bankcost_jax.reading.text.vocabulary import part_of_year


@dataclass
class Slice:
    """One period's rows."""

    period: Period
    lines: list[int]
    keys: dict[str, list[str]]
    amounts: dict[str, Amounts]
    remarks: dict[int, list[str]] = field(default_factory=dict)
    """The cells of the layout's columns of units and codes."""
    notes: list[Adjustment] = field(default_factory=list)

    def take(self, rows: list[int]) -> "Slice":
        return Slice(
            self.period,
            _take(self.lines, rows),
            {role: _take(texts, rows) for role, texts in self.keys.items()},
            {role: _take(amounts, rows) for role, amounts in self.amounts.items()},
            {column: _take(texts, rows) for column, texts in self.remarks.items()},
            self.notes,
        )


def read_slices(layout: Layout, options: ReadOptions) -> tuple[list[Slice], list[Adjustment]]:
    """The periods in order of time, and the notes on the whole file."""
    sheet, body = layout.sheet, read_body(layout, options.total_rows)
    notes = [*sheet.notes, *layout.notes]
    keys = {
        role: _texts(body.columns[column], text_of if role == "part" else sheet.name_of)
        for role, column in layout.keys.items()
    }
    _check_keys(layout, body, keys)
    if "part" in keys:
        keys["period"] = _with_parts(layout, keys["period"], keys.pop("part"))
    filled = _fill_down(layout, body, keys)
    if "item" in keys:
        notes.append(keep_items(layout, body, keys, options))
    amounts, style = _amounts(layout, body, keys, options)
    notes += [*style, *filled]
    remarks = {c: _texts(body.columns[c], sheet.name_of) for c in layout.remark_columns}
    if "period" in keys:
        slices, ordering = _long(layout, body, keys, amounts, remarks, options)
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
        own = {role: amounts[column] for role, column in block.items()}
        slices.append(Slice(period, body.lines, dict(keys), own, remarks=remarks))
    return slices, notes + ordering


def _check_keys(layout: Layout, body: Body, keys: dict[str, list[str]]) -> None:
    """A name or a period may come from a formula too."""
    for role, column in layout.keys.items() if layout.sheet.tab is not None else ():
        cells = body.columns[column]
        if Fault in set(map(type, cells)):
            row = next(row for row, cell in enumerate(cells) if isinstance(cell, Fault))
            cause = f"{quoted(keys[role][row])} in {layout.header.title(column)} {cells[row].cause}"
            raise layout.sheet.error(body.lines[row], cause)


def _amounts(
    layout: Layout, body: Body, keys: dict[str, list[str]], options: ReadOptions
) -> tuple[dict[int, Amounts], list[Adjustment]]:
    """By column, each with the columns that are added to it."""
    labels, columns = layout.header.labels, layout.amount_columns
    if layout.matrix:
        _clear_diagonal(layout, body, keys["lender"])
    marks = MarkedCells(layout, body, keys)
    labelled = [(labels[column], body.columns[column]) for column in columns]
    parsed, notes, _ = read_amounts(layout.sheet, body.lines, labelled, options.decimal)
    notes += without_noise(parsed, options.float_noise)
    amounts = dict(zip(columns, parsed, strict=True))
    layout.warnings += marks.apply(amounts)
    for first in layout.parts:
        amounts[first] = added([amounts[column] for column in layout.with_parts(first)])
    return amounts, notes


def _clear_diagonal(layout: Layout, body: Body, lenders: list[str]) -> None:
    """Printed matrices cross out what a bank lends to itself."""
    block = layout.blocks[None]
    in_order = dict(enumerate(block.values()))
    for row, lender in enumerate(lenders):
        column = block.get(lender, in_order.get(row))
        if column is not None and body.columns[column][row] in CROSSED_OUT:
            body.columns[column][row] = ""


def _texts(cells: Sequence[Any], convert: Callable[[Any], str]) -> list[str]:
    """Convert each distinct cell once. Rows then also share one string for each name."""
    types = set(map(type, cells))
    if types <= {str, float, type(None)} or len(types) == 1:  # True and 1 would share a key
        with suppress(TypeError):  # a frame can hold lists
            known = {cell: convert(cell) for cell in set(cells)}
            return list(map(known.__getitem__, cells))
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
    names = next(iter(keys.values()), [])
    for row, line in enumerate(body.lines if body.total_labels and names else ()):
        if not names[row] and not any(is_total(texts[row]) for texts in list(keys.values())[1:]):
            names[row] = body.total_labels.get(line, "")


def _long(
    layout: Layout,
    body: Body,
    keys: dict[str, list[str]],
    amounts: dict[int, Amounts],
    remarks: dict[int, list[str]],
    options: ReadOptions,
) -> tuple[list[Slice], list[Adjustment]]:
    labels, block = keys.pop("period"), layout.blocks[None]
    _label_totals(body, keys)
    groups: dict[str, list[int]] = {}
    for label, run in groupby(range(len(labels)), labels.__getitem__):
        groups.setdefault(label, []).extend(run)
    undated = [label for label in groups if not label or is_total(label)]
    loose = sorted(row for label in undated for row in groups.pop(label))
    own = {role: amounts[column] for role, column in block.items()}
    whole, slices = Slice(NO_PERIOD, body.lines, keys, own, remarks=remarks), []
    totals = _undated_totals(layout, whole, labels, loose, options) if loose else {}
    first_lines = {label: body.lines[rows[0]] for label, rows in groups.items()}
    periods, notes = order_periods(layout.sheet, first_lines, options.date_order)
    for period in periods:
        rows = sorted(chain.from_iterable(groups[label or ""] for label in period.spellings))
        left_out = [total for label in period.spellings for total in totals.get(label or "", [])]
        own_notes = layout.leave_out(left_out, period.label)
        slices.append(replace(whole.take(rows), period=period, notes=own_notes))
    return slices, notes


def _take(values: Sequence[Any], rows: list[int]) -> list[Any]:
    if rows and rows[-1] - rows[0] == len(rows) - 1 and rows == sorted(rows):
        return list(values[rows[0] : rows[-1] + 1])
    return [values[row] for row in rows]


def _undated_totals(
    layout: Layout, whole: Slice, periods: list[str], loose: list[int], options: ReadOptions
) -> dict[str, list[tuple[int, str, Reason]]]:
    """A row with no period must add up the rows above it, their period, or the whole table."""
    names = next(iter(whole.keys.values()), periods)
    totals: dict[str, list[tuple[int, str, Reason]]] = {}
    figures = Figures([column for role, column in whole.amounts.items() if role not in EXTRAS])
    summed = np.array([bool(name) and label_kind(name) != TOTAL for name in names])
    summed[loose] = False
    rows, dates = np.flatnonzero(summed), np.array(periods)[summed]
    for start, row in pairwise([-1, *loose]):
        label, line = periods[row] or names[row], whole.lines[row]
        above = np.searchsorted(rows, row)
        if not len(rows) or (label and not is_total(label) and not is_statistic(label)):
            title = layout.header.title(layout.keys["period"])
            cause = f"the row has no period in {title}. Fill it in, or use --period-column none."
            raise layout.sheet.error(line, cause)
        period = str(dates[max(above - 1, 0)])
        spans = (rows[np.searchsorted(rows, start) : above], rows[dates == period], rows)
        sums = np.hstack([figures.values[:, span].sum(axis=1, keepdims=True) for span in spans])
        reason = Reason.STATISTIC if is_statistic(label) else Reason.TOTAL
        counts = np.array([len(span) for span in spans])
        if reason == Reason.TOTAL and not figures.are_totals(row, sums, counts):
            if options.total_rows != "skip":
                cause = "the row has no period, and is not the sum of other rows. Correct it, or"
                raise layout.sheet.error(line, f"{cause} use --total-rows skip to leave it out.")
            reason = Reason.BY_OPTION
        totals.setdefault(period, []).append((line, label, reason))
    return totals
