"""Read bank totals."""

from decimal import Decimal
from typing import Any

from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.limits import MAX_BANKS
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.cells.source import open_sheets, verbatim
from bankcost_jax.reading.layout.header import EXTRAS, Layout
from bankcost_jax.reading.layout.locate import find_totals
from bankcost_jax.reading.limits import check_size, reading
from bankcost_jax.reading.options import DEFAULTS, ReadOptions
from bankcost_jax.reading.table.balance_sheet import check_not_balance_sheet
from bankcost_jax.reading.table.items import repeat_advice, spread_items
from bankcost_jax.reading.table.namesakes import join_spellings, part_namesakes
from bankcost_jax.reading.table.not_banks import only_banks
from bankcost_jax.reading.table.panel import Slice, read_slices
from bankcost_jax.reading.table.sides import join_sheet
from bankcost_jax.reading.table.units import check_units
from bankcost_jax.reading.tables import TotalsTable
from bankcost_jax.reading.text.vocabulary import SIDES, role_of

_ZERO = Decimal(0)


def read_totals(source: Any, options: ReadOptions = DEFAULTS) -> TotalsTable:
    """Read each bank's totals from a path, "-" for standard input, or a pandas DataFrame.

    Whatever cannot be read with certainty raises an `InputError` with the place and the cause.
    """
    with reading():
        sheets = open_sheets(source, options)
        options = verbatim(sheets, options)
        layouts, notes = find_totals(sheets, options), list[Adjustment]()
        first, slices = layouts[0], _banks(layouts[0], options, notes)
        exact = options.names == "exact"
        for layout in layouts[1:]:
            try:
                join_sheet(first, slices, layout, _banks(layout, options, notes), exact)
            except InputError as error:
                if "equity" not in layout.ranks or options.equity_sheet:
                    raise
                message = f"Left out the sheet of equity, which does not fit: {error}"
                first.warnings.append(Adjustment("sheet", message))
        slices[0].notes[:0] = [warning for layout in layouts for warning in layout.warnings]
        ranks = [rank for one in layouts for role, rank in one.ranks.items() if role in SIDES]
        notes += check_not_balance_sheet(first, ranks, slices[-1])
        floats = any(map(first.sheet.from_floats, first.needed_columns))
        periods = [_totals(part, floats) for part in slices]
    _check_is_panel(first, periods, options)
    times, origins = tuple(part.period.time for part in slices), tuple(map(Layout.origin, layouts))
    return TotalsTable(periods, tuple(notes), first.sheet.file, times, origins)


def _banks(layout: Layout, options: ReadOptions, notes: list[Adjustment]) -> list[Slice]:
    """Each period's banks, one to a row. Notes on the whole table are added to `notes`."""
    sheet = layout.sheet
    slices, own = read_slices(layout, options)
    notes += [*own, *check_units(layout, slices), *part_namesakes(layout, slices)]
    for part in slices:
        part.keys |= {} if layout.group is None else {"group": part.remarks[layout.group]}
    if "item" in layout.keys:
        if options.names != "exact" and _has_gaps(layout, slices):
            notes += join_spellings(slices, ["bank"])
        for part in slices:
            spread = spread_items(layout, part.lines, part.keys, part.amounts["amount"])
            (part.lines, part.keys, part.amounts), part.remarks = spread, {}
            part.amounts.setdefault("liabilities", part.amounts["assets"])
    if len(set(slices[0].keys["bank"])) == 1 and slices[0].keys["bank"][0]:  # a constant
        _check_unique(layout, slices[0])
    slices = only_banks(layout, slices, options.total_rows)
    for part in slices:
        period, size = part.period.label, len(part.lines)
        if not size:
            raise sheet.error(0, f"there are no banks{'' if period is None else f' in {period}'}.")
        check_size(sheet.place, size, MAX_BANKS, "banks in one period")
        _check_unique(layout, part)
    return slices


def _has_gaps(layout: Layout, slices: list[Slice]) -> bool:
    """Whether some name lacks an item, as it would if it were another's second spelling."""
    return any(len(set(p.keys["bank"])) * len(layout.items) > len(p.lines) for p in slices)


def _totals(part: Slice, from_floats: bool) -> Totals:
    period, names, lines, amounts = part.period.label, part.keys["bank"], part.lines, part.amounts
    adjustments = list(part.notes)
    blanks = [row for side in SIDES for row, amount in enumerate(amounts[side]) if amount is None]
    if blanks:
        banks = tuple(names[row] for row in sorted(set(blanks)))
        message = f"Read {counted(len(blanks), 'blank amount')} as zero, for {some_of(banks)}."
        adjustments.append(Adjustment("blank", message, period, banks))
    assets, liabilities = ([_ZERO if a is None else a for a in amounts[side]] for side in SIDES)
    equity, limits = (amounts.get(role) for role in EXTRAS)
    groups = [group or None for group in part.keys["group"]] if "group" in part.keys else None
    rest = period, lines, tuple(adjustments), from_floats
    return Totals(names, assets, liabilities, equity, *rest, limits=limits, groups=groups)


def _check_unique(layout: Layout, part: Slice) -> None:
    names, period, first = part.keys["bank"], part.period.label, dict[str, int]()
    for name, line in zip(names, part.lines, strict=True) if len(set(names)) < len(names) else ():
        if first.setdefault(name, line) != line:
            what, when = f"bank {quoted(name)}", "" if period is None else f" in {period}"
            raise layout.sheet.twice(line, first[name], what, when, repeat_advice(layout))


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
