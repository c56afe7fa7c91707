"""The layouts of a network: an edge list or a matrix, with or without a header."""

import re
from dataclasses import replace
from functools import partial

from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.layout.columns import Columns
from bankcost_jax.reading.layout.completion import complete
from bankcost_jax.reading.layout.header import Blocks, Header, Layout
from bankcost_jax.reading.layout.items import item_key
from bankcost_jax.reading.layout.matrix import ENDS, arrange_matrix
from bankcost_jax.reading.layout.search import find_header, find_table
from bankcost_jax.reading.layout.unlabelled import with_labels
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.text import vocabulary
from bankcost_jax.reading.text.period_forms import readings
from bankcost_jax.reading.text.row_labels import TOTAL, label_kind
from bankcost_jax.reading.text.vocabulary import SIDES, mentions, role_of, side_mentioned

NETWORK_KEYS = ("alpha", "gamma_a", "gamma_l", "sample")
"""Columns that tell the networks of one run apart."""

RANGE = ("low", "high")
_RANGE_WORDS = dict(zip(("low", "high", "lower", "upper", "min", "max"), RANGE * 3, strict=True))

_ENDS = "--lender-column and --borrower-column"
SWAP = f"so the first bank may be the borrower, who owes them. Give the direction with {_ENDS}."
_FEW_KINDS = 30
_OUR_EARLIER_LINKS = ["observed", "lender", "borrower", "amount"]
_TOTALS = " These look like banks' totals, which `bankcost solve` takes."


def find_edges(sheets: list[Sheet], options: ReadOptions, ranges: bool = False) -> Layout:
    def locate(sheet: Sheet) -> Layout:
        view = with_labels(sheet, options)
        layout = find_header(view or sheet, partial(_arrange, options=options, ranges=ranges))
        return replace(layout, inferred=view is not None)

    return find_table(sheets, locate, "edges")


def _arrange(header: Header, options: ReadOptions, ranges: bool) -> Layout:
    columns = Columns(header, options, ("lender", "borrower", "amount", "period", "item"))
    listed = columns.ranks["lender"] and columns.ranks["borrower"]
    named = options.borrower_column or options.amount_column
    if not (listed or named) and (matrix := arrange_matrix(columns)):
        return matrix
    keys = {}
    for role in ("lender", "borrower"):
        if (column := columns.best(role)) is None:
            totals = set(SIDES) <= {role_of(label)[0] for label in header.labels}
            raise columns.missing(role, advice=_TOTALS if totals else "")
        keys[role] = column
    words = [re.sub("imum|bound|amount", "", vocabulary.plain_name(one)) for one in header.labels]
    ends = {_RANGE_WORDS[w]: c for c, w in enumerate(words) if ranges and w in _RANGE_WORDS}
    if columns.ranks["amount"]:  # beside which `max` may be of anything
        ends = {end: column for end, column in ends.items() if words[column] not in ("min", "max")}
    ranges_alone = ends and not columns.ranks["amount"]
    blocks: Blocks = {None: {}} if ranges_alone else _amounts(columns, set(keys.values()))
    for block in blocks.values():
        block.update(ends)
    columns.check_is_header([next(iter(block.values())) for block in blocks.values()])
    if header.labels == _OUR_EARLIER_LINKS and options.period_column is None:
        columns.ranks["period"] = {0: 40}
    if None in blocks:
        keys.update(columns.period_keys())
    layout = complete(columns, keys, blocks)
    if options.rows is not None:
        layout.notes += [Adjustment("layout", "--rows is for a matrix, and this is an edge list.")]
    keys.update({key: header.labels.index(key) for key in NETWORK_KEYS if key in header.labels})
    _add_kinds(columns, layout)
    if not (states_direction(layout) or options.lender_column or options.borrower_column):
        _check_direction(columns, layout)
    return layout


def states_direction(layout: Layout) -> bool:
    """Whether the header says who lends. `From` and `reporter` may as well be the debtor."""
    labels = (layout.header.labels[layout.keys[end]] for end in ENDS)
    return any(role_of(label)[0] in ENDS and not mentions(label, "either end") for label in labels)


def _check_direction(columns: Columns, layout: Layout) -> None:
    header, amounts = layout.header, [layout.header.labels[c] for c in layout.amount_columns]
    if any(role_of(label)[0] == "assets" for label in amounts):
        return
    debts = [label for label in amounts if side_mentioned(label) == "liabilities"]
    if debts := debts or [text for text in header.titles() if role_of(text)[0] == "liabilities"]:
        raise header.miss(f"the amounts are {quoted(debts[0])}, {SWAP}")
    lender, borrower = (header.title(layout.keys[end]) for end in ENDS)
    message = f"Took it that {lender} lends to {borrower}. If it owes, swap them with {_ENDS}."
    layout.notes.append(Adjustment("direction", message))


def _add_kinds(columns: Columns, layout: Layout) -> None:
    """The unused columns with few values, and the one that the user's items are in."""
    header, options = layout.header, columns.options
    taken = set(layout.used)
    free = {c: set(header.values(c)) for c in range(min(len(header.labels), 30)) if c not in taken}
    free = {column: values for column, values in free.items() if 0 < len(values) <= _FEW_KINDS}
    layout.kinds = [c for c in free if len(free[c]) < len(header.below) or not header.is_numeric(c)]
    items = {item_key(item) for side in SIDES for item in options.named(f"{side}_item")}
    named = columns.named["item"].get(options.column("item") or "") or layout.kinds
    for column in [c for c in named if items & set(map(item_key, free.get(c, ())))][:1]:
        layout.item_column, layout.kinds = column, list(dict.fromkeys([column, *layout.kinds]))


def _amounts(columns: Columns, taken: set[int]) -> Blocks:
    header = columns.header
    if not columns.ranks["amount"] and columns.options.amount_column is None:
        dated = [column for column, label in enumerate(header.labels) if readings(label)]
        roles = [role_of(label)[0] for label in header.labels]
        claims, debts = ([c for c, role in enumerate(roles) if role == side] for side in SIDES)
        sums = [c for c, label in enumerate(header.labels) if label_kind(label) == TOTAL]
        columns.fall_back_on(set(dated or claims or debts or sums) - taken, dated)
    return columns.blocks(["amount"])
