"""Turn one period's rows, of an edge list or a matrix, into its links."""

import re
from collections.abc import Iterator
from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.limits import MAX_BANKS
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.layout.edges import NETWORK_KEYS, RANGE
from bankcost_jax.reading.layout.header import Layout
from bankcost_jax.reading.limits import check_size
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.matrix import has_no_names, square
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.table.runs import is_sum, last_place
from bankcost_jax.reading.table.total_rows import CHOOSE, report_totals
from bankcost_jax.reading.tables import Edges, PairRange
from bankcost_jax.reading.text.row_labels import LIKELY, SURE, label_kind

_ZERO = Decimal(0)


class _Link(NamedTuple):
    line: int
    lender: str
    borrower: str
    amount: Decimal


class LinkRules(NamedTuple):
    zeros: bool
    repeats: str
    negatives: str


def links_of(layout: Layout, part: Slice, options: ReadOptions, rules: LinkRules) -> Edges:
    sheet, period = layout.sheet, part.period.label
    _check_one_network(sheet, part)
    by_position = layout.matrix and has_no_names(part)
    if layout.matrix:
        part = square(layout, part, options)
        links, named = list(_matrix_links(part, rules.zeros)), [*part.keys["lender"], *part.amounts]
    else:
        ends = (part.keys["lender"], part.keys["borrower"])
        part.amounts.setdefault("amount", [None] * len(part.lines))
        rows = zip(part.lines, *ends, part.amounts["amount"], strict=True)
        links = [
            _Link(line, lender, borrower, a)
            for line, lender, borrower, a in rows
            if a or (rules.zeros and a is not None and lender and borrower)
        ]
        named = [name for pair in zip(*ends, strict=True) for name in pair]
    labels = _total_labels(
        sheet, [link for link in links if link.amount], set(named), options.total_rows
    )
    totals = {
        (label, link.line if not layout.matrix or label == link.lender else layout.header.line)
        for link in links
        if (label := next((end for end in link[1:3] if end in labels and end), None)) is not None
        or not (link.lender and link.borrower)
    }
    found = sorted(((label or "", line) for label, line in totals), key=lambda total: total[::-1])
    adjustments = [*part.notes, *report_totals(sheet, period, [*part.totals, *found], [])]
    if layout.matrix and options.rows == "borrowers":
        links = [_Link(line, lender, borrower, a) for line, borrower, lender, a in links]
    index = {name: i for i, name in enumerate(n for n in dict.fromkeys(named) if n not in labels)}
    check_size(sheet.place, len(index), MAX_BANKS, "banks in one period")
    sums: dict[tuple[int, int], Decimal] = {}
    places: dict[tuple[int, int], int] = {}
    repeated: dict[tuple[str, str], None] = {}
    dropped: list[tuple[str, str]] = []
    for line, lender, borrower, amount in links:
        if lender in labels or borrower in labels:
            continue
        if amount < 0 and rules.negatives == "zero":
            dropped.append((lender, borrower))
            if not rules.zeros:
                continue
            amount = _ZERO
        if amount < 0:
            pair = f"from {quoted(lender)} to {quoted(borrower)}"
            advice = "Correct it, or use --negatives zero."
            raise sheet.error(line, f"the amount {pair} is negative ({amount:f}). {advice}")
        key = index[lender], index[borrower]
        if key in sums and rules.repeats == "error":
            pair = f"the link from {quoted(lender)} to {quoted(borrower)}"
            raise sheet.error(
                line, f"{pair} appears twice, here and on {sheet.unit} {places[key]}."
            )
        places.setdefault(key, line)
        if key in sums:
            repeated[lender, borrower] = None
            amount = EXACT.add(sums[key], amount)
        sums[key] = amount
    if repeated:
        shown = some_of([f"{lender} to {borrower}" for lender, borrower in repeated])
        message = f"Summed the rows of {counted(len(repeated), 'repeated pair')}: {shown}."
        banks = tuple(dict.fromkeys(name for pair in repeated for name in pair))
        adjustments.append(Adjustment("repeated-pair", message, period, banks))
    if dropped:
        shown = some_of([f"{lender} to {borrower}" for lender, borrower in dropped])
        message = f"Read {counted(len(dropped), 'negative amount')} as zero: {shown}."
        banks = tuple(dict.fromkeys(name for pair in dropped for name in pair))
        adjustments.append(Adjustment("negative", message, period, banks))
    ranges = () if layout.matrix else _ranges(sheet, part, index, places)
    blank = []
    if not layout.matrix:
        rows = zip(*ends, *part.amounts.values(), strict=True)
        blank = [
            (index[a], index[b])
            for a, b, *figures in rows
            if figures.count(None) == len(figures) and a in index and b in index
        ]
    if blanks := len(blank):
        message = f"Read {counted(blanks, 'blank amount')} as no link."
        if rules.zeros:
            message = f"Left {counted(blanks, 'pair')} with a blank amount open."
            message += " Write 0 to forbid a link."
        adjustments.append(Adjustment("blank", message, period))
    lenders, borrowers = np.array(list(sums), dtype=np.int64).reshape(-1, 2).T.copy()
    return Edges(
        period,
        list(index),
        lenders,
        borrowers,
        list(sums.values()),
        tuple(adjustments),
        list(places.values()),
        by_position,
        ranges,
        blank,
    )


def _ranges(
    sheet: Sheet, part: Slice, index: dict[str, int], places: dict[tuple[int, int], int]
) -> tuple[PairRange, ...]:
    """`places` has the line of each pair with an amount."""
    if part.amounts.keys().isdisjoint(RANGE):
        return ()
    ends = (part.amounts.get(end, [None] * len(part.lines)) for end in RANGE)
    rows = zip(part.lines, part.keys["lender"], part.keys["borrower"], *ends, strict=True)
    found, first = [], dict(places)
    for line, lender, borrower, low, high in rows:
        if low is None and high is None:
            continue
        if lender not in index or borrower not in index:
            raise sheet.error(line, "the row has a range, but does not name two banks.")
        key, pair = (index[lender], index[borrower]), f"{quoted(lender)} to {quoted(borrower)}"
        if (low or 0) < 0 or (high or 0) < 0:
            raise sheet.error(line, f"the range from {pair} is negative.")
        if first.setdefault(key, line) != line:
            cause = f"the link from {pair} appears twice, here and on {sheet.unit} {first[key]}."
            raise sheet.error(line, cause)
        found.append(PairRange(*key, low, high, line))
    return tuple(found)


def _matrix_links(part: Slice, zeros: bool) -> Iterator[_Link]:
    rows = zip(part.lines, part.keys["lender"], *part.amounts.values(), strict=True)
    for line, lender, *amounts in rows:
        for borrower, amount in zip(part.amounts, amounts, strict=True):
            if amount or (zeros and amount is not None and lender):
                yield _Link(line, lender, borrower, amount)


def _check_one_network(sheet: Sheet, part: Slice) -> None:
    """The networks of a grid or of several samples must not be summed as repeated pairs."""
    for key in NETWORK_KEYS:
        values = part.keys.get(key, [])
        for line, value in zip(part.lines, values, strict=False):
            if value != values[0]:
                raise sheet.error(
                    line,
                    f"another network starts here, with {key} {quoted(value)}. Keep the rows of "
                    "one network for each period.",
                )


def _total_labels(
    sheet: Sheet, links: list[_Link], names: set[str], choice: str | None
) -> set[str]:
    """Names that stand for all banks: each of their amounts adds up the matching links."""
    kinds = {name: label_kind(name) if choice != "keep" else None for name in names}
    labels = {name: kind for name, kind in kinds.items() if kind in (SURE, LIKELY)}
    if "" in names:
        labels[""] = SURE
    unit = last_place([link.amount for link in links]) if labels else _ZERO
    while labels:
        wrong = _first_wrong_total(links, labels, unit)
        if wrong is None:
            break
        link, total = wrong
        ends = [end for end in link[1:3] if end in labels]
        if likely := [end for end in ends if labels[end] == LIKELY]:
            del labels[likely[0]]  # a bank after all
        elif not any(ends):
            role = "borrower" if link.lender else "lender"
            raise sheet.error(link.line, f"the row has an amount but no {role}.")
        elif choice == "skip":
            break
        else:
            cause = f"looks like a total, but it gives {link.amount:f} where the sum is {total:f}."
            raise sheet.error(link.line, f"{quoted(max(ends))} {cause} {CHOOSE}")
    linked = {end for link in links for end in link[1:3]} if labels else set()
    return {label for label, kind in labels.items() if kind == SURE or label in linked}


def _first_wrong_total(
    links: list[_Link], labels: dict[str, str], unit: Decimal
) -> tuple[_Link, Decimal] | None:
    sums: dict[tuple[str | None, str | None], tuple[Decimal, int]] = {}
    for _, lender, borrower, amount in links:
        if lender not in labels and borrower not in labels:
            for key in ((lender, None), (None, borrower), (None, None)):
                total, count = sums.get(key, (_ZERO, 0))
                sums[key] = EXACT.add(total, amount), count + 1
    # Likely labels go first, since the sums change if one of them turns out to be a bank.
    claims = [link for link in links if link.lender in labels or link.borrower in labels]
    claims.sort(key=lambda link: LIKELY not in (labels.get(link.lender), labels.get(link.borrower)))
    for link in claims:
        one, other = (None if end in labels else end for end in link[1:3])
        if not link.borrower:  # a pivot table's "Bank A Total" adds up that lender
            owner = re.sub(r"(?i)^(?:sub)?total | (?:sub)?total$", "", link.lender)
            one = owner if (owner, None) in sums else one
        total, count = sums.get((one, other), (_ZERO, 0))
        # With one end blank and no label, a copy of a single link is more likely a slip.
        unlabelled = not any(end for end in link[1:3] if end in labels)
        if not is_sum(link.amount, total, count, unit) or (unlabelled and count < 2):
            return link, total
    return None
