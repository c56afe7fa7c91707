"""A workbook with the assets on one sheet and the liabilities on another."""

from functools import partial

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.cells.workbook_process import choose
from bankcost_jax.reading.layout.columns import NAMED, Columns
from bankcost_jax.reading.layout.header import Blocks, Header, Layout, NotThisHeader
from bankcost_jax.reading.layout.search import find_header
from bankcost_jax.reading.layout.totals import with_keys
from bankcost_jax.reading.layout.turned import periods_across
from bankcost_jax.reading.options import ReadOptions, flag
from bankcost_jax.reading.text.period_forms import readings, split_period
from bankcost_jax.reading.text.vocabulary import SIDES, grade, role_of

_ROLES = (*SIDES, "equity")


def find_sides(sheets: list[Sheet], options: ReadOptions) -> list[Layout] | None:
    """A layout for each side, and perhaps one for equity, or None if the sheets are not such."""
    if options.assets_sheet is not None:
        return [_named(sheets, options, side) for side in SIDES]
    found: dict[str, list[Layout]] = {}
    for sheet in sheets:
        if sheet.tab is not None and not sheet.hidden:
            try:
                layout = _locate(sheet, options, None)
            except InputError:
                continue
            found.setdefault(next(iter(layout.ranks)), []).append(layout)
    if all(len(found.get(side, ())) == 1 for side in SIDES):
        return [found[role][0] for role in _ROLES if len(found.get(role, ())) == 1]
    tabs = [quoted(layout.sheet.tab or "") for layouts in found.values() for layout in layouts]
    if len(tabs) < 2:
        return None
    raise InputError(
        f"{sheets[0].file} has no sheet with both assets and liabilities, but has banks' amounts "
        f"on {some_of(tabs, 10)}. Name the two with --assets-sheet and --liabilities-sheet, or "
        "name columns with --assets-column and --liabilities-column."
    )


def _named(sheets: list[Sheet], options: ReadOptions, side: str) -> Layout:
    wanted, tabs = getattr(options, f"{side}_sheet"), [sheet.tab or "" for sheet in sheets]
    if (tab := choose(tabs, wanted)) is None or not all(tabs):
        among = f" Give it one of {some_of(list(map(quoted, tabs)), 20)}." if all(tabs) else ""
        raise InputError(f"{sheets[0].file} has no sheet {wanted!r} for {flag(side)}-sheet.{among}")
    return _locate(sheets[tabs.index(tab)], options, side)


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
    columns = Columns(header, options, ("bank", "period", *_ROLES, "amount"))
    titles = [header.sheet.tab or "", *(text for row in header.above() for text in row if text)]
    said = [role_of((split_period(title) or (title,))[0]) for title in titles]
    told, rank = max(
        (pair for pair in said if pair[0] in _ROLES), key=lambda p: p[1], default=("", 0)
    )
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
    layout.notes.insert(0, Adjustment("sheet", f"Read the {role} from sheet {quoted(titles[0])}."))
    layout.ranks = {role: NAMED if rank == NAMED else grade(rank if rank else 20)}
    return layout


def _amounts(columns: Columns) -> Blocks:
    """A column of amounts, one for each period, or the only column of numbers."""
    header = columns.header
    if not columns.ranks["amount"] and columns.options.amount_column is None:
        known = {column for ranks in columns.ranks.values() for column in ranks}
        free = [c for c, label in enumerate(header.labels) if label and c not in known]
        dated = {c: header.labels[c] for c in free if readings(header.labels[c])}
        numeric = [c for c in free if header.is_numeric(c) and not header.labels[c][0].isdigit()]
        columns.periods.update(dated)
        columns.ranks["amount"] = dict.fromkeys(dated or numeric, 1)
    return columns.blocks(["amount"])
