"""A workbook with the assets on one sheet and the liabilities on another."""

from collections.abc import Iterator
from contextlib import suppress
from functools import partial
from operator import itemgetter

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.cells.workbook_process import choose
from bankcost_jax.reading.layout.columns import NAMED, Columns
from bankcost_jax.reading.layout.header import Blocks, Header, Layout, NotThisHeader
from bankcost_jax.reading.layout.search import find_header
from bankcost_jax.reading.layout.totals import weigh_rivals, with_keys
from bankcost_jax.reading.layout.turned import periods_across
from bankcost_jax.reading.options import NO_COLUMN, ReadOptions, flag
from bankcost_jax.reading.text.names import is_counter
from bankcost_jax.reading.text.number_forms import is_figure
from bankcost_jax.reading.text.period_forms import readings, split_period
from bankcost_jax.reading.text.vocabulary import FIGURES, SIDES, grade, may_be_code, role_of


def find_sides(sheets: list[Sheet], options: ReadOptions) -> list[Layout] | None:
    """A layout for each side, or None if the sheets are not such."""
    if options.assets_sheet is not None:
        return [_locate(named_sheet(sheets, options, f"{s}_sheet"), options, s) for s in SIDES]
    found = list(_one_role_each(sheets, options))
    sides = [[layout for layout in found if side in layout.ranks] for side in SIDES]
    if len(sides[0]) == len(sides[1]) == 1:
        return sides[0] + sides[1]
    if len(found) < 2:
        return None
    tabs = some_of([quoted(layout.sheet.tab or "") for layout in found], 10)
    raise InputError(
        f"{sheets[0].file} has no sheet with both assets and liabilities, but has banks' amounts "
        f"on {tabs}. Name the two with --assets-sheet and --liabilities-sheet, or name columns "
        "with --assets-column and --liabilities-column."
    )


def find_equity(sheets: list[Sheet], layouts: list[Layout], options: ReadOptions) -> list[Layout]:
    """The sheet of equity that goes with these layouts. Any other sheet is named in a note."""
    if options.equity_sheet not in (None, NO_COLUMN):
        return [_locate(named_sheet(sheets, options, "equity_sheet"), options, "equity")]
    used = [layout.sheet.tab for layout in layouts]
    rest = [sheet for sheet in sheets if sheet.tab not in used and not sheet.hidden and sheet.head]
    roles = {role for one in layouts for block in one.blocks.values() for role in block}
    items = layouts[0].header.values(layouts[0].keys["item"]) if "item" in layouts[0].keys else []
    roles.update(role_of(item)[0] for item in items)
    if not rest or options.equity_sheet or options.items("equity") or "equity" in roles:
        return []
    said = [one for one in rest if any(role_of(text)[0] == "equity" for text in _top(one))]
    found = [layout for layout in _one_role_each(said, options) if "equity" in layout.ranks]
    rest = [one for one in rest if sum(any(map(is_figure, row)) for _, row in one.head[:20]) > 1]
    if len(found) != 1 and rest:
        tabs = [quoted(sheet.tab or "") for sheet in [one.sheet for one in found] or rest]
        message = f"Took no equity from {some_of(tabs)}. To take it, use --equity-sheet."
        (layouts[0].warnings if found else layouts[0].notes).append(Adjustment("sheet", message))
    return found if len(found) == 1 else []


def _top(sheet: Sheet) -> Iterator[str]:
    for text in (sheet.tab or "", *(text for _, row in sheet.head[:8] for text in row[:8] if text)):
        yield (split_period(text) or (text,))[0]


def named_sheet(sheets: list[Sheet], options: ReadOptions, field: str) -> Sheet:
    wanted, tabs = getattr(options, field), [sheet.tab or "" for sheet in sheets]
    if (tab := choose(tabs, wanted)) is None or not all(tabs):
        among = f" Give it one of {some_of(list(map(quoted, tabs)), 20)}." if all(tabs) else ""
        raise InputError(f"{sheets[0].file} has no sheet {wanted!r} for {flag(field)}.{among}")
    return sheets[tabs.index(tab)]


def _one_role_each(sheets: list[Sheet], options: ReadOptions) -> Iterator[Layout]:
    for sheet in sheets:
        with suppress(InputError):
            if sheet.tab is not None and not sheet.hidden:
                yield _locate(sheet, options, None)


def _locate(sheet: Sheet, options: ReadOptions, given: str | None) -> Layout:
    arrange = partial(_arrange, options=options, given=given)
    try:
        return find_header(sheet, arrange)
    except NotThisHeader:
        if (view := periods_across(sheet)) is None:
            raise
        return find_header(view, arrange)


def _arrange(header: Header, options: ReadOptions, given: str | None) -> Layout:
    """One role's amounts, known by their header, or else by the sheet's name or its title."""
    columns = Columns(header, options, ("bank", "period", *FIGURES, "amount"))
    titles = header.titles()
    said = [role_of((split_period(title) or (title,))[0]) for title in titles]
    told, rank = max((one for one in said if one[0] in FIGURES), key=itemgetter(1), default=("", 0))
    headed = [side for side in SIDES if columns.ranks[side]]
    role = given or (headed[0] if len(headed) == 1 else told)
    if not role and not headed and columns.ranks["equity"]:
        role = "equity"
    if len(headed) > 1 and not given:
        raise columns.missing(SIDES[0])
    if columns.ranks.get(role):
        blocks = columns.blocks([role], ["equity"] if role in SIDES else [])
        rank = max(rank * (told == role), *columns.ranks[role].values())
    elif options.column(role) is not None:
        raise columns.missing(role)
    else:
        blocks = {period: {role: b["amount"]} for period, b in _amounts(columns).items()}
    layout = with_keys(columns, {}, blocks)
    weigh_rivals(columns, layout)
    layout.notes.insert(0, Adjustment("sheet", f"Read the {role} from sheet {quoted(titles[0])}."))
    layout.ranks = {role: NAMED if rank == NAMED else grade(rank if rank else 20)}
    return layout


def _amounts(columns: Columns) -> Blocks:
    """A column of amounts, one for each period, or the only column of numbers."""
    header = columns.header
    if not columns.ranks["amount"] and columns.options.amount_column is None:
        known = {column for ranks in columns.ranks.values() for column in ranks}
        free = [c for c, label in enumerate(header.labels) if label and c not in known]
        dated = [c for c in free if readings(header.labels[c])]
        numeric = [c for c in free if header.is_numeric(c) and not header.labels[c][0].isdigit()]
        numeric = [c for c in numeric if not _only_counts(header, c)]
        if not dated and not all(column in columns.periods for column in numeric):
            columns.periods.clear()  # a dated title may span some of them
        columns.fall_back_on(dated or numeric, dated)
    return columns.blocks(["amount"])


def _only_counts(header: Header, column: int) -> bool:
    values = header.values(column)
    return may_be_code(header.labels[column]) or (len(values) > 2 and is_counter(values))
