"""Read a network, given as an edge list or as a matrix."""

from collections.abc import Iterator
from dataclasses import replace
from typing import Any

from bankcost_jax.model.errors import InputError, check_choice
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.source import open_sheets, verbatim
from bankcost_jax.reading.layout.edges import NETWORK_KEYS, find_edges
from bankcost_jax.reading.limits import reading
from bankcost_jax.reading.options import DEFAULTS, NO_COLUMN, ReadOptions, flag
from bankcost_jax.reading.table.body import NoRowsError
from bankcost_jax.reading.table.links import LinkRules, links_of
from bankcost_jax.reading.table.namesakes import join_spellings, part_namesakes
from bankcost_jax.reading.table.panel import read_slices
from bankcost_jax.reading.table.units import check_units
from bankcost_jax.reading.tables import EdgeTable

_FOR_NETWORKS = ("lender_column", "borrower_column", "amount_column", "layout")


def read_edges(
    source: Any,
    options: ReadOptions = DEFAULTS,
    *,
    zeros: bool = False,
    repeats: str = "sum",
    negatives: str = "error",
    ranges: bool = False,
) -> EdgeTable:
    """Read a network from a path, "-" for standard input, or a pandas DataFrame.

    `zeros` keeps the pairs whose amount is written as 0; a blank is never a link. `repeats` is
    `sum` or `error`, for a pair that is given twice. `negatives` is `error` or `zero`.
    `ranges` reads the columns `low` and `high` too.
    Whatever cannot be read with certainty raises an `InputError` with the place and the cause.
    """
    check_choice("repeats", repeats, ("sum", "error"))
    check_choice("--negatives", negatives, ("error", "zero"))
    rules = LinkRules(zeros, repeats, negatives)
    with reading():
        sheets = open_sheets(source, options)
        options = verbatim(sheets, options)
        layout = find_edges(sheets, options, ranges)
        slices, notes = read_slices(layout, options)
        notes += check_units(layout, slices)
        # The names in a run's own edges are as its totals had them.
        ours = any(key in layout.keys for key in NETWORK_KEYS)
        if not (layout.matrix or ours or options.names == "exact"):
            notes += join_spellings(slices, ["lender", "borrower"])
        notes += part_namesakes(layout, slices)
        slices[0].notes[:0] = layout.warnings
        periods = [links_of(layout, part, options, rules) for part in slices]
    times = tuple(part.period.time for part in slices)
    return EdgeTable(periods, tuple(notes), layout.sheet.file, times, (layout.origin(),))


def read_edges_beside(source: Any, options: ReadOptions, **rules: Any) -> EdgeTable:
    """As `read_edges`, where one set of options serves the totals and perhaps two networks.

    An option that may be meant for another file is dropped if this one reads without it, or,
    where it can only be meant for a network, if this one does not read with it.
    """
    errors: dict[ReadOptions, InputError] = {}
    for attempt in dict.fromkeys(_attempts(options)):
        try:
            table = read_edges(source, attempt, **rules)
        except NoRowsError:
            raise
        except InputError as error:
            errors[attempt] = error
            continue
        unused = [flag(f) for f in _FOR_NETWORKS if getattr(options, f) != getattr(attempt, f)]
        note = Adjustment("columns", f"Read it without {', '.join(unused)}, which it does not fit.")
        return replace(table, notes=(*table.notes, note)) if unused else table
    plain = _without_shared(options)
    raise errors[options if "--sheet" in str(errors[plain]) and options.sheet else plain]


def _without_shared(options: ReadOptions) -> ReadOptions:
    unit = NO_COLUMN if options.unit_column == NO_COLUMN else None
    return replace(options, sheet=None, separator=None, period_column=None, unit_column=unit)


def _attempts(options: ReadOptions) -> Iterator[ReadOptions]:
    plain = _without_shared(options)
    period = options.column("period") or NO_COLUMN
    named = None if period.isdecimal() or period.lower() == NO_COLUMN else period
    usual = [
        replace(plain, period_column=named),
        plain,
        replace(options, period_column=None),
        options,
    ]
    if options.has_items or options.item_column or options.assets_sheet:
        yield from (replace(one, amount_column=None) for one in usual)
    yield from usual
    bare: dict[str, Any] = dict.fromkeys(_FOR_NETWORKS)
    for one in (plain, replace(plain, **bare)):
        yield one
        yield replace(one, decimal=None, encoding=None, date_order=None)
