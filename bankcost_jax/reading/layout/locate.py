"""Find the table of totals, in whichever layout the file has it."""

from dataclasses import replace
from functools import partial

from bankcost_jax.model.errors import InputError
from bankcost_jax.reading.cells.sheet import Sheet
from bankcost_jax.reading.layout.edges import find_edges
from bankcost_jax.reading.layout.header import Layout, NotThisHeader
from bankcost_jax.reading.layout.matrix import ENDS
from bankcost_jax.reading.layout.search import NoTable, find_header, find_table
from bankcost_jax.reading.layout.sides import find_equity, find_sides, named_sheet
from bankcost_jax.reading.layout.totals import arrange_totals
from bankcost_jax.reading.layout.turned import turned
from bankcost_jax.reading.options import DEFAULTS, NO_COLUMN, ReadOptions
from bankcost_jax.reading.text.vocabulary import role_of

NETWORK_ADVICE = (
    "To score methods against it, use `bankcost compare`. To build on its links, give it to "
    "--known or --previous beside a table of totals, which has the columns bank, assets and "
    "liabilities."
)


class NetworkError(InputError):
    """The file holds a network, where totals were asked for."""


def find_totals(sheets: list[Sheet], options: ReadOptions) -> list[Layout]:
    """A layout with both sides, or one for each side's own sheet, and perhaps one of equity."""
    if options.equity_sheet in (None, NO_COLUMN):
        layouts = _find_sides(sheets, options)
    else:
        own = [named_sheet(sheets, options, "sheet")] if options.sheet else sheets
        layouts = _find_sides(own, replace(options, equity_column=NO_COLUMN, equity_item=None))
    return [*layouts, *find_equity(sheets, layouts, options)]


def _find_sides(sheets: list[Sheet], options: ReadOptions) -> list[Layout]:
    if options.assets_sheet is not None:
        return find_sides(sheets, options) or []
    try:
        return [find_table(sheets, partial(_locate, options=options), "margins")]
    except NoTable as miss:
        if not miss.certain:
            _refuse_network(sheets, options)
        if len(sheets) > 1 and (sides := find_sides(sheets, options)):
            return sides
        raise


def _locate(sheet: Sheet, options: ReadOptions) -> Layout:
    try:
        layout = find_header(sheet, partial(arrange_totals, options=options))
    except NotThisHeader:
        if (other := _turned(sheet, options)) is None:
            raise
        return other
    return (_turned(sheet, options) if layout.inferred else None) or layout


def _turned(sheet: Sheet, options: ReadOptions) -> Layout | None:
    if (view := turned(sheet, options)) is None:
        return None
    layout = find_header(view[0], partial(arrange_totals, options=view[1]))
    return replace(layout, inferred=True)


def _refuse_network(sheets: list[Sheet], options: ReadOptions) -> None:
    if options.assets_column or options.liabilities_column or options.has_items:
        return
    try:
        network = find_edges(sheets, DEFAULTS)
        sheet, form = network.sheet, "a matrix of links" if network.matrix else "an edge list"
    except InputError:
        split = [sheet for sheet in sheets if sheet.separator != " "]  # or a title would do
        listed = [sheet for sheet in split if any(_has_ends(row) for _, row in sheet.head[:10])]
        if not listed:
            return
        sheet, form = listed[0], "an edge list"
    cause = f"looks like {form}: a network, not each bank's totals."
    raise NetworkError(f"{sheet.place} {cause} {NETWORK_ADVICE}") from None


def _has_ends(labels: list[str]) -> bool:
    return set(ENDS) <= {role for role, _ in map(role_of, labels[:20])}
