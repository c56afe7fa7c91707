"""Read a table of named columns, such as banks' capital, scenarios or prices of pairs."""

from dataclasses import replace
from math import prod

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.arrow_blocks import LargeTable, open_large
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.cells.source import open_sheets
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.layout.records import RecordForm, find_records
from bankcost_jax.reading.limits import TooLargeError, reading
from bankcost_jax.reading.options import DEFAULTS, ReadOptions
from bankcost_jax.reading.table.body import NoRowsError
from bankcost_jax.reading.table.bulk import BulkReader
from bankcost_jax.reading.table.panel import Slice, read_slices
from bankcost_jax.reading.table.periods import NO_PERIOD, Period, order_periods
from bankcost_jax.reading.tables import Labels, Records, RecordTable


def read_records(source: object, form: RecordForm, options: ReadOptions = DEFAULTS) -> RecordTable:
    """Read the columns of `form`, and `period` if there is one, from a path or a DataFrame.

    The options may be meant for another file, so those that this one does not fit are dropped.
    """
    own = replace(options, sheet=None, separator=None, assets_sheet=None, liabilities_sheet=None)
    errors = []
    for attempt in dict.fromkeys((own, options, replace(own, decimal=None, encoding=None))):
        try:
            with reading(advice=False):
                table = _read(source, form, attempt)
        except NoRowsError:
            raise
        except InputError as error:
            errors.append(error)
            continue
        for records in table.periods:
            if form.unique and records.keys:
                _check_unique(records)
        return table
    raise errors[0]


def _read(source: object, form: RecordForm, options: ReadOptions) -> RecordTable:
    """In bulk if the table is large and regular. Otherwise cell by cell, if it is not too large."""
    obstacle = None
    try:
        if not form.exact and (large := open_large(source, options)):
            return _read_in_bulk(large, form, options)
    except (ValueError, TypeError, OSError, NotImplementedError) as error:  # ours and Arrow's
        obstacle = error
    try:
        layout = find_records(open_sheets(source, options), form, options)
        slices, notes = read_slices(layout, options)
    except TooLargeError as error:
        if obstacle is None:
            raise
        cause = str(obstacle) if isinstance(obstacle, InputError) else ascii(str(obstacle)[:200])
        raise InputError(f"{error} A plain table may be larger, but here: {cause}") from None
    return _table(layout, [(s.period, _records(layout, s, form)) for s in slices], notes)


def _read_in_bulk(large: LargeTable, form: RecordForm, options: ReadOptions) -> RecordTable:
    layout = find_records(large.sheets, form, options)
    reader = BulkReader(layout, options)
    whole = reader.read(large)
    notes = [*layout.sheet.notes, *layout.notes, *reader.notes]
    if "period" not in whole.keys:
        return _table(layout, [(NO_PERIOD, whole)], notes)
    labels, index = whole.keys.pop("period")
    first = {label: int(whole.places[int(np.argmax(index == n))]) for n, label in enumerate(labels)}
    periods, ordering = order_periods(layout.sheet, first, options.date_order)
    parts = []
    for period in periods:
        rows = np.isin(index, [labels.index(label or "") for label in period.spellings])
        parts.append((period, _take(whole, rows, period.label)))
    return _table(layout, parts, notes + ordering)


def _take(whole: Records, rows: NDArray[np.bool_], period: str | None) -> Records:
    keys = {}
    for key, (names, index) in whole.keys.items():
        used = index[rows]
        present, first = np.unique(used, return_index=True)
        present, places = present[np.argsort(first)], np.zeros(len(names), dtype=np.int32)
        places[present] = np.arange(len(present))
        keys[key] = Labels([names[n] for n in present], places[used])
    figures = {name: values[rows] for name, values in whole.figures.items()}
    return Records(period, keys, figures, {}, np.asarray(whole.places)[rows], whole.source)


def _records(layout: Layout, part: Slice, form: RecordForm) -> Records:
    sheet, keys = layout.sheet, {}
    for key, texts in part.keys.items():
        if "" in texts and key not in form.blank_keys:
            raise sheet.error(part.lines[texts.index("")], f"the row has no {key}.")
        places = {name: place for place, name in enumerate(dict.fromkeys(texts))}
        keys[key] = Labels(list(places), np.fromiter(map(places.get, texts), np.int32, len(texts)))
    figures = {name: np.array(column, dtype=np.float64) for name, column in part.amounts.items()}
    source = f"{sheet.place}, {sheet.unit}"
    return Records(
        part.period.label, keys, figures, part.amounts if form.exact else {}, part.lines, source
    )


def _table(
    layout: Layout, parts: list[tuple[Period, Records]], notes: list[Adjustment]
) -> RecordTable:
    times = tuple(period.time for period, _ in parts)
    periods = [records for _, records in parts]
    return RecordTable(periods, tuple(notes), layout.sheet.file, times, wide=layout.inferred)


def _check_unique(records: Records) -> None:
    kinds = prod(len(labels.names) for labels in records.keys.values())

    def combined() -> NDArray[np.integer]:
        codes: NDArray[np.integer] = np.zeros(len(records), "i4" if kinds < 2**31 else "i8")
        for names, index in records.keys.values():
            codes *= len(names)
            codes += index
        return codes

    ordered = combined()
    ordered.sort()
    twice = ordered[1:][ordered[1:] == ordered[:-1]]
    if len(twice):
        first, row = np.flatnonzero(combined() == twice[0])[:2]
        keys = [f"{k} {quoted(names[index[row]])}" for k, (names, index) in records.keys.items()]
        where = f"here and on {records.source.rpartition(' ')[2]} {records.places[first]}"
        raise InputError(f"{records.where(row)}: {' with '.join(keys)} appears twice, {where}.")
