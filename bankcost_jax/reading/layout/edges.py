"""The layouts of a network: an edge list or a matrix, with or without a header."""

from functools import partial

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet
from bankcost_jax.reading.layout.columns import Columns
from bankcost_jax.reading.layout.completion import complete
from bankcost_jax.reading.layout.header import Blocks, Header, Layout
from bankcost_jax.reading.layout.matrix import arrange_matrix
from bankcost_jax.reading.layout.search import find_header, find_table
from bankcost_jax.reading.layout.unlabelled import with_labels
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.vocabulary import SIDES, role_of
from bankcost_jax.reading.text.words import joined

NETWORK_KEYS = ("alpha", "gamma_a", "gamma_l", "sample")
"""Columns that tell the networks of one run apart."""

RANGE = ("low", "high")

_OUR_EARLIER_LINKS = ["observed", "lender", "borrower", "amount"]
_TOTALS = " These look like banks' totals, which `bankcost solve` takes."


def find_edges(sheets: list[Sheet], options: ReadOptions, ranges: bool = False) -> Layout:
    return find_table(sheets, partial(_locate, options=options, ranges=ranges), "edges")


def _locate(sheet: Sheet, options: ReadOptions, ranges: bool) -> Layout:
    view = with_labels(sheet, options)
    layout = find_header(view or sheet, partial(_arrange, options=options, ranges=ranges))
    layout.inferred = view is not None
    return layout


def _arrange(header: Header, options: ReadOptions, ranges: bool) -> Layout:
    columns = Columns(header, options, ("lender", "borrower", "amount", "period"))
    listed = columns.ranks["lender"] and columns.ranks["borrower"]
    if not (listed or options.borrower_column or options.amount_column) and (
        matrix := arrange_matrix(columns)
    ):
        return matrix
    keys = {}
    for role in ("lender", "borrower"):
        if (column := columns.best(role)) is None:
            totals = set(SIDES) <= {role_of(label)[0] for label in header.labels}
            raise columns.missing(role, advice=_TOTALS if totals else "")
        keys[role] = column
    ends = {joined(label): c for c, label in enumerate(header.labels) if joined(label) in RANGE}
    if ranges and ends and not columns.ranks["amount"]:
        blocks: Blocks = {None: {}}
    else:
        blocks = _amounts(columns, set(keys.values()))
    for block in blocks.values() if ranges else ():
        block.update(ends)
    columns.check_is_header([next(iter(block.values())) for block in blocks.values()])
    if header.labels == _OUR_EARLIER_LINKS and options.period_column is None:
        columns.ranks["period"] = {0: 40}
    if None in blocks:
        keys.update(columns.period_keys())
    layout = complete(columns, keys, blocks)
    if options.rows is not None:
        layout.notes.append(
            Adjustment("layout", "--rows is for a matrix, and this is an edge list.")
        )
    keys.update({key: header.labels.index(key) for key in NETWORK_KEYS if key in header.labels})
    return layout


def _amounts(columns: Columns, taken: set[int]) -> Blocks:
    header = columns.header
    if not columns.ranks["amount"] and columns.options.amount_column is None:
        dated = [column for column, label in enumerate(header.labels) if readings(label)]
        claims = [c for c, label in enumerate(header.labels) if role_of(label)[0] == "assets"]
        columns.ranks["amount"] = dict.fromkeys(set(dated or claims) - taken, 1)
        columns.periods.update({column: header.labels[column] for column in dated})
    return columns.blocks(["amount"])
