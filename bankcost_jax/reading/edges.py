"""Read a network, given as an edge list or as a matrix."""

from dataclasses import replace
from typing import Any

from bankcost_jax.model.errors import InputError, check_choice
from bankcost_jax.reading.cells.source import open_sheets
from bankcost_jax.reading.layout.edges import NETWORK_KEYS, find_edges
from bankcost_jax.reading.limits import within_memory
from bankcost_jax.reading.options import DEFAULTS, NO_COLUMN, ReadOptions
from bankcost_jax.reading.table.links import LinkRules, links_of
from bankcost_jax.reading.table.namesakes import join_spellings, part_namesakes
from bankcost_jax.reading.table.panel import read_slices
from bankcost_jax.reading.table.units import check_units
from bankcost_jax.reading.tables import EdgeTable


def read_edges(
    source: Any,
    options: ReadOptions = DEFAULTS,
    *,
    zeros: bool = False,
    repeats: str = "sum",
    negatives: str = "error",
) -> EdgeTable:
    """Read a network from a path, "-" for standard input, or a pandas DataFrame.

    `zeros` keeps the pairs whose amount is written as 0; a blank is never a link. `repeats` is
    `sum` or `error`, for a pair that is given twice. `negatives` is `error` or `zero`.
    Whatever cannot be read with certainty raises an `InputError` with the place and the cause.
    """
    check_choice("repeats", repeats, ("sum", "error"))
    check_choice("--negatives", negatives, ("error", "zero"))
    rules = LinkRules(zeros, repeats, negatives)
    with within_memory():
        layout = find_edges(open_sheets(source, options), options)
        slices, notes = read_slices(layout, options)
        notes += check_units(layout, slices)
        # The names in a run's own edges are as its totals had them.
        ours = any(key in layout.keys for key in NETWORK_KEYS)
        if not (layout.matrix or ours or options.names == "exact"):
            notes += join_spellings(slices, ["lender", "borrower"])
        notes += part_namesakes(layout, slices)
        periods = [links_of(layout, part, options, rules) for part in slices]
    times = tuple(part.period.time for part in slices)
    return EdgeTable(periods, tuple(notes), layout.sheet.file, times)


def read_edges_beside(source: Any, options: ReadOptions, **rules: Any) -> EdgeTable:
    """As `read_edges`, where one set of options serves a file of totals too.

    A sheet, a separator or a column that may be meant for the totals is used only if the network
    cannot be read without it.
    """
    shared: dict[str, Any] = dict.fromkeys(("sheet", "separator", "period_column"))
    if options.unit_column != NO_COLUMN:
        shared["unit_column"] = None
    plain = replace(options, **shared)
    period = options.column("period") or NO_COLUMN
    named = None if period.isdecimal() or period.lower() == NO_COLUMN else period
    attempts = [
        replace(plain, period_column=named),
        plain,
        replace(options, period_column=None),
        options,
    ]
    if options.has_items or options.item_column or options.assets_sheet:
        attempts = [*(replace(one, amount_column=None) for one in attempts), *attempts]
    attempts.append(replace(attempts[1], decimal=None, encoding=None, date_order=None))
    errors: dict[ReadOptions, InputError] = {}
    for attempt in dict.fromkeys(attempts):
        try:
            return read_edges(source, attempt, **rules)
        except InputError as error:
            errors[attempt] = error
    raise errors[attempts[1]]
