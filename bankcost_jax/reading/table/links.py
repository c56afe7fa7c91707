"""Turn one period's rows, of an edge list or a matrix, into its links."""

from collections.abc import Iterator
from decimal import Decimal
from itertools import chain
from typing import NamedTuple

import numpy as np

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.limits import MAX_BANKS
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.edges import RANGE
from bankcost_jax.reading.layout.header import Layout, Reason
from bankcost_jax.reading.limits import check_size
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.link_kinds import one_kind_of_link
from bankcost_jax.reading.table.matrix import has_no_names, note_one_sided, square
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.table.subtotal_nodes import Link
from bankcost_jax.reading.table.sum_nodes import sum_nodes
from bankcost_jax.reading.tables import Edges, PairRange

_Pair = tuple[int, int]


class LinkRules(NamedTuple):
    zeros: bool
    repeats: str
    negatives: str


def links_of(layout: Layout, part: Slice, options: ReadOptions, rules: LinkRules) -> Edges:
    by_position = layout.matrix and has_no_names(part)
    part = (square if layout.matrix else one_kind_of_link)(layout, part, options)
    if layout.matrix:
        named = [*part.keys["lender"], *part.amounts]
    else:
        named = [*chain(*zip(part.keys["lender"], part.keys["borrower"], strict=True))]
    links, names = list(_links(layout, part, rules.zeros)), dict.fromkeys(named)
    filled = [link for link in links if link.amount] if rules.zeros else links
    sums, near = sum_nodes(layout.sheet, filled, set(names), options.total_rows)
    period = part.period.label
    if sums:
        rows = {
            (layout.header.line if layout.matrix and k.lender not in sums else k.line, max(own))
            for k in links
            if (own := sums.intersection(k[1:3]))
        }
        part.notes += layout.leave_out([(*row, Reason.TOTAL) for row in sorted(rows)], period)
        links = [link for link in links if sums.isdisjoint(link[1:3])]
    for name, cause in near.items():
        message = f"Kept {quoted(name)} among the banks, although it {cause}."
        part.notes.append(Adjustment("not-a-total", message, period, (name,)))
    if layout.matrix:
        note_one_sided(part, sums)
    if layout.matrix and options.rows == "borrowers":
        links = [Link(line, lender, borrower, a) for line, borrower, lender, a in links]
    index = {name: place for place, name in enumerate(n for n in names if n not in sums)}
    check_size(layout.sheet.place, len(index), MAX_BANKS, "banks in one period")
    amounts, places = _by_pair(layout, part, links, index, rules)
    ranges, blank = ([], []) if layout.matrix else _not_amounts(layout, part, index, places)
    if blank:
        message = f"Read {counted(len(blank), 'blank amount')} as no link."
        if rules.zeros:
            message = f"Left {counted(len(blank), 'pair')} with a blank amount open."
            message += " Write 0 to forbid a link."
        part.notes.append(Adjustment("blank", message, period))
    lenders, borrowers = np.array(list(amounts), dtype=np.int64).reshape(-1, 2).T.copy()
    found = list(amounts.values()), tuple(part.notes), list(places.values())
    return Edges(period, list(index), lenders, borrowers, *found, by_position, tuple(ranges), blank)


def _links(layout: Layout, part: Slice, zeros: bool) -> Iterator[Link]:
    lenders = part.keys["lender"]
    if not layout.matrix:
        rows = part.lines, lenders, part.keys["borrower"], part.amounts.get("amount", ())
        for line, lender, borrower, amount in zip(*rows, strict=False):
            if amount or (zeros and amount is not None and lender and borrower):
                yield Link(line, lender, borrower, amount)
        return
    for line, lender, *amounts in zip(part.lines, lenders, *part.amounts.values(), strict=True):
        for borrower, amount in zip(part.amounts, amounts, strict=True):
            if amount or (zeros and amount is not None and lender):
                yield Link(line, lender, borrower, amount)


def _by_pair(
    layout: Layout, part: Slice, links: list[Link], index: dict[str, int], rules: LinkRules
) -> tuple[dict[_Pair, Decimal], dict[_Pair, int]]:
    """Each pair's amount and first line."""
    amounts: dict[_Pair, Decimal] = {}
    places: dict[_Pair, int] = {}
    repeated, negative = list[tuple[str, str]](), list[tuple[str, str]]()
    for line, lender, borrower, amount in links:
        if amount < 0:
            if rules.negatives != "zero":
                cause = f"from {quoted(lender)} to {quoted(borrower)} is negative ({amount:f})."
                raise layout.sheet.error(
                    line, f"the amount {cause} Correct it, or use --negatives zero."
                )
            negative.append((lender, borrower))
            if not rules.zeros:
                continue
            amount = Decimal(0)
        if (key := (index[lender], index[borrower])) in amounts:
            if rules.repeats == "error":
                raise layout.sheet.twice(line, places[key], _link(lender, borrower))
            repeated.append((lender, borrower))
            amounts[key] = EXACT.add(amounts[key], amount)
        else:
            amounts[key], places[key] = amount, line
    for kind, pairs, text in (
        ("repeated-pair", list(dict.fromkeys(repeated)), "Summed the rows of {}: {}."),
        ("negative", negative, "Read {} as zero: {}."),
    ):
        if pairs:
            count = counted(len(pairs), "negative amount" if pairs is negative else "repeated pair")
            message = text.format(count, some_of([" to ".join(pair) for pair in pairs]))
            banks = tuple(dict.fromkeys(name for pair in pairs for name in pair))
            part.notes.append(Adjustment(kind, message, part.period.label, banks))
    return amounts, places


def _not_amounts(
    layout: Layout, part: Slice, index: dict[str, int], places: dict[_Pair, int]
) -> tuple[list[PairRange], list[_Pair]]:
    """The ranges of an edge list, and the pairs that have neither a range nor an amount."""
    if list(part.amounts) == ["amount"] and all(a is not None for a in part.amounts["amount"]):
        return [], []
    figures = (part.amounts.get(role, [None] * len(part.lines)) for role in ("amount", *RANGE))
    rows = zip(part.lines, part.keys["lender"], part.keys["borrower"], *figures, strict=True)
    ranges, blank, first = [], [], dict(places)
    for line, lender, borrower, amount, low, high in rows:
        if low is None and high is None:
            if amount is None and lender in index and borrower in index:
                blank.append((index[lender], index[borrower]))
        elif lender not in index or borrower not in index:
            raise layout.sheet.error(line, "the row has a range, but does not name two banks.")
        elif min(low or 0, high or 0) < 0:
            raise layout.sheet.error(line, "the range is negative.")
        elif first.setdefault(key := (index[lender], index[borrower]), line) != line:
            raise layout.sheet.twice(line, first[key], _link(lender, borrower))
        else:
            ranges.append(PairRange(*key, low, high, line))
    return ranges, blank


def _link(lender: str, borrower: str) -> str:
    return f"the link from {quoted(lender)} to {quoted(borrower)}"
