"""Read bank totals."""

from dataclasses import replace
from decimal import Decimal
from typing import Any

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.limits import MAX_BANKS
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.cells.source import open_sheets
from bankcost_jax.reading.layout.header import EXTRAS, Layout
from bankcost_jax.reading.layout.locate import NETWORK_ADVICE, find_totals
from bankcost_jax.reading.limits import check_size, within_memory
from bankcost_jax.reading.options import DEFAULTS, ReadOptions
from bankcost_jax.reading.table.balance_sheet import check_not_balance_sheet
from bankcost_jax.reading.table.items import spread_items
from bankcost_jax.reading.table.namesakes import join_spellings, part_namesakes
from bankcost_jax.reading.table.not_banks import only_banks
from bankcost_jax.reading.table.panel import Slice, read_slices
from bankcost_jax.reading.table.sides import join_sides
from bankcost_jax.reading.table.units import check_units
from bankcost_jax.reading.tables import TotalsTable
from bankcost_jax.reading.text.vocabulary import SIDES, role_of

_ZERO = Decimal(0)


def read_totals(source: Any, options: ReadOptions = DEFAULTS) -> TotalsTable:
    """Read each bank's totals from a path, "-" for standard input, or a pandas DataFrame.

    Whatever cannot be read with certainty raises an `InputError` with the place and the cause.
    """
    with within_memory():
        layouts = find_totals(open_sheets(source, options), options)
        first, notes = layouts[0], list[Adjustment]()
        tables = [_banks(layout, options, notes) for layout in layouts]
        slices = tables[0]
        if len(layouts) > 1:
            slices = join_sides(layouts, tables, exact=options.names == "exact")
        ranks = [rank for one in layouts for role, rank in one.ranks.items() if role in SIDES]
        notes += check_not_balance_sheet(first, ranks, slices[-1])
        floats = any(map(first.sheet.from_floats, first.needed_columns))
        periods = [_totals(part, floats) for part in slices]
    _check_is_panel(first, periods, options)
    times = tuple(part.period.time for part in slices)
    return TotalsTable(periods, tuple(notes), first.sheet.file, times)


def _banks(layout: Layout, options: ReadOptions, notes: list[Adjustment]) -> list[Slice]:
    """Each period's banks, one to a row. Notes on the whole table are added to `notes`."""
    sheet = layout.sheet
    slices, own = read_slices(layout, options)
    notes += [*own, *check_units(layout, slices), *part_namesakes(layout, slices)]
    for part in slices if layout.group is not None else ():
        part.keys["group"] = part.remarks[layout.group]
    if "item" in layout.keys:
        if options.names != "exact" and _has_gaps(layout, slices):
            notes += join_spellings(slices, ["bank"])
        slices = [spread_items(sheet, part, layout.items) for part in slices]
    slices = only_banks(sheet, slices, options.total_rows)
    for part in slices:
        period, size = part.period.label, len(part.lines)
        if not size:
            raise sheet.error(0, f"there are no banks{'' if period is None else f' in {period}'}.")
        check_size(sheet.place, size, MAX_BANKS, "banks in one period")
        _check_unique(layout, part.keys["bank"], part.lines, period)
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
    totals = Totals(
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
    if "group" not in part.keys:
        return totals
    return replace(totals, groups=[group or None for group in part.keys["group"]])


def _check_unique(layout: Layout, names: list[str], lines: list[int], period: str | None) -> None:
    if len(set(names)) == len(names):
        return
    sheet, first = layout.sheet, dict[str, int]()
    for column, label in enumerate(layout.header.labels):
        opposite = role_of(label)[0] == "borrower" or label.lower().startswith("counterparty")
        if opposite and column != layout.keys["bank"]:
            cause = f"banks repeat beside {quoted(label)}, so this looks like an edge list."
            raise sheet.error(layout.header.line, f"{cause} {NETWORK_ADVICE}")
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
