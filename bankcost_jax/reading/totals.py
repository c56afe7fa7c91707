"""Read bank totals."""

from decimal import Decimal
from functools import partial
from typing import Any

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.limits import MAX_BANKS
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.cells.source import open_sheets
from bankcost_jax.reading.layout.header import EXTRAS, Layout, find_table
from bankcost_jax.reading.layout.totals import SIDES, arrange_totals
from bankcost_jax.reading.limits import check_size, within_memory
from bankcost_jax.reading.options import DEFAULTS, ReadOptions
from bankcost_jax.reading.table.items import spread_items
from bankcost_jax.reading.table.panel import Slice, read_slices
from bankcost_jax.reading.table.total_rows import find_total_rows, report_totals
from bankcost_jax.reading.tables import TotalsTable
from bankcost_jax.reading.text.vocabulary import role_of

_ZERO = Decimal(0)


def read_totals(source: Any, options: ReadOptions = DEFAULTS) -> TotalsTable:
    """Read each bank's totals from a path, "-" for standard input, or a pandas DataFrame.

    Whatever cannot be read with certainty raises an `InputError` with the place and the cause.
    """
    with within_memory():
        layout = find_table(open_sheets(source, options), partial(arrange_totals, options=options))
        slices, notes = read_slices(layout, options)
        if "item" in layout.keys:
            slices, note = spread_items(layout.sheet, slices, options)
            notes.append(note)
        floats = any(
            layout.sheet.from_floats(column)
            for block in layout.blocks.values()
            for role, column in block.items()
            if role not in EXTRAS
        )
        periods = [_totals(layout.sheet, part, options, floats) for part in slices]
    _check_is_panel(layout, periods, options)
    times = tuple(part.period.time for part in slices)
    return TotalsTable(periods, tuple(notes), layout.sheet.file, times)


def _totals(sheet: Sheet, part: Slice, options: ReadOptions, from_floats: bool) -> Totals:
    period, names, lines, amounts = part.period.label, part.keys["bank"], part.lines, part.amounts
    skipped, doubtful = find_total_rows(
        names,
        [amounts[side] for side in SIDES],
        options.total_rows,
        lambda row, cause: sheet.error(lines[row], cause),
    )
    totals = [*part.totals, *((names[row], lines[row]) for row in skipped)]
    adjustments = report_totals(sheet, period, totals, [names[row] for row in doubtful])
    if skipped:
        rows = sorted(set(range(len(names))) - set(skipped))
        names, lines = [names[row] for row in rows], [lines[row] for row in rows]
        amounts = {role: [column[row] for row in rows] for role, column in amounts.items()}
    if not names:
        raise sheet.error(0, f"there are no banks{'' if period is None else f' in {period}'}.")
    check_size(sheet.place, len(names), MAX_BANKS, "banks in one period")
    _check_unique(sheet, names, lines, period)
    blanks = [row for side in SIDES for row, amount in enumerate(amounts[side]) if amount is None]
    if blanks:
        banks = tuple(names[row] for row in sorted(set(blanks)))
        message = f"Read {counted(len(blanks), 'blank amount')} as zero, for {some_of(banks)}."
        adjustments.append(Adjustment("blank", message, period, banks))
    assets, liabilities = ([_ZERO if a is None else a for a in amounts[side]] for side in SIDES)
    equity, limits = (amounts.get(role) for role in EXTRAS)
    return Totals(
        names,
        assets,
        liabilities,
        equity,
        period,
        lines,
        tuple(adjustments),
        from_floats,
        limits=limits,
    )


def _check_unique(sheet: Sheet, names: list[str], lines: list[int], period: str | None) -> None:
    if len(set(names)) == len(names):
        return
    first: dict[str, int] = {}
    for name, line in zip(names, lines, strict=True):
        if first.setdefault(name, line) != line:
            within = "" if period is None else f" in {period}"
            periods = ", or a column of periods with --period-column" if period is None else ""
            raise sheet.error(
                line,
                f"bank {quoted(name)} appears twice{within}, here and on {sheet.unit} "
                f"{first[name]}. Merge or rename the duplicate, or name a column of unique "
                f"codes with --bank-column{periods}.",
            )


def _check_is_panel(layout: Layout, periods: list[Totals], options: ReadOptions) -> None:
    """A date may only say when each bank last reported, and then must not split the market."""
    if "period" not in layout.keys or options.period_column is not None or len(periods) < 2:
        return
    column = layout.keys["period"]
    if role_of(layout.header.labels[column]) == role_of("period"):
        return
    names = [name for totals in periods for name in totals.names]
    if len(set(names)) == len(names):
        title = layout.header.title(column)
        raise layout.sheet.error(
            layout.header.line,
            f"{title} has {len(periods):,} values, but no bank appears under two of them. Use "
            f"--period-column none for one market, or --period-column {column + 1} for several.",
        )
