"""Bring a matrix to its square of banks: name its columns as its rows, and drop its margins."""

from collections.abc import Sequence
from decimal import Decimal

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import exact_sum
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.header import Layout, Reason
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.reading.table.amounts import Amounts
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.table.runs import is_sum, last_place
from bankcost_jax.reading.table.statistics import is_statistic
from bankcost_jax.reading.text.names import count_places, is_counter, match_names
from bankcost_jax.reading.text.row_labels import TOTAL, is_firm, is_total, label_kind
from bankcost_jax.reading.text.vocabulary import FIGURES, SIDES, role_of

_MARGINS_WITHIN = 12


def has_no_names(part: Slice) -> bool:
    """Whether rows and columns are only counted, as in `1`, `2` and `V1`, `V2`."""
    heads = list(part.amounts)
    counted = count_places(heads) == len(heads) and not heads[0].isdigit()
    return counted and is_counter(part.keys["lender"])


def square(layout: Layout, part: Slice, options: ReadOptions) -> Slice:
    first: dict[str, int] = {}
    for lender, line in zip(part.keys["lender"], part.lines, strict=True):
        if lender and first.setdefault(lender, line) != line:
            raise layout.sheet.twice(line, first[lender], f"lender {quoted(lender)}")
    if options.names != "exact" or layout.inferred:
        _name_columns(part, quiet=layout.inferred)
    if options.total_rows == "keep":
        return part
    rows, heads = part.keys["lender"], list(part.amounts)
    banks = set(rows) & set(heads)
    across = _margins(heads, list(part.amounts.values()), banks, rows)
    down: dict[str, bool] = {}
    if not banks.issuperset(rows) or banks & set(across):
        cells = [list(row) for row in zip(*part.amounts.values(), strict=True)]
        down = _margins(rows, cells, banks, heads)
    for label in banks & (set(across) ^ set(down)):  # a bank, unless it adds up both ways
        across.pop(label, None)
        down.pop(label, None)
    if options.rows is None:
        _check_direction(layout, across, down)
    if across or down:
        gone = [(layout.header.line, label, Reason.MARGIN) for label in across]
        gone += [(part.lines[n], row, Reason.MARGIN) for n, row in enumerate(rows) if row in down]
        part.notes += layout.leave_out(gone, part.period.label)
        part = part.take([row for row, label in enumerate(rows) if label not in down])
        part.amounts = {head: cells for head, cells in part.amounts.items() if head not in across}
    return part


def _name_columns(part: Slice, quiet: bool) -> None:
    """R turns `101` into `X101` and spaces into dots, and calls columns without names `V1`."""
    rows, heads = part.keys["lender"], list(part.amounts)
    matches = match_names(heads, rows)
    places = count_places(heads)
    listed = sum(bool(row) and not _is_margin(row) and label_kind(row) != TOTAL for row in rows)
    if 1 < places <= listed and None in matches[:places] and set(heads[:places]).isdisjoint(rows):
        hollow = not any(part.amounts[head][n] for n, head in enumerate(heads[:places]))
        if hollow or (heads[0][0] in "Vv" and places == listed):
            later = (row if row and row >= places else None for row in matches[places:])
            matches = [*range(places), *later]
    names = [head if row is None else rows[row] for head, row in zip(heads, matches, strict=True)]
    other = [f"{quoted(a)} as {quoted(b)}" for a, b in zip(heads, names, strict=True) if a != b]
    part.amounts = dict(zip(names, part.amounts.values(), strict=True))
    if other and not quiet:
        message = f"Named the columns as the rows are named: {some_of(other, 3)}."
        part.notes.append(Adjustment("names", message, part.period.label))


def _is_margin(label: str) -> bool:
    return role_of(label)[0] in FIGURES or is_statistic(label)


def _margins(
    labels: Sequence[str], lines: Sequence[Amounts], banks: set[str], others: Sequence[str]
) -> dict[str, bool]:
    """The columns, or the rows, that are not banks, and whether each adds up those that are.

    A label such as Total is left to the check that edge lists get too.
    """
    places = [n for n, other in enumerate(others) if other in banks and label_kind(other) != TOTAL]
    odd = [n for n, label in enumerate(labels) if label not in banks]
    parts = [n for n, label in enumerate(labels) if label in banks and label_kind(label) != TOTAL]
    last = max(parts, default=len(labels))
    # What follows a total or another margin, beyond the last bank, is a margin too.
    end = next((n for n in range(last, len(labels)) if label_kind(labels[n]) == TOTAL), len(labels))
    found: dict[str, bool] = {}
    unknown = not odd and not is_total(labels[-1]) and not is_firm(labels[-1])
    stated = [n for n in places if others[n] != labels[-1] or lines[-1][n] is not None]
    if unknown and _adds_up(lines[-1], lines[:-1], stated):
        found[labels[-1]] = True
    for n in odd:
        label, worded = labels[n], _is_margin(labels[n])
        near = len(odd) <= _MARGINS_WITHIN or worded
        adds_up = near and _adds_up(lines[n], [lines[part] for part in parts], places)
        if not (label or adds_up) or (label_kind(label) == TOTAL and not worded):
            continue
        if worded or ((adds_up or n > end) and not is_firm(label)):
            found[label], end = adds_up, min(end, n) if n > last else end
        else:
            parts.append(n)
    return found


def _adds_up(line: Amounts, parts: Sequence[Amounts], places: Sequence[int]) -> bool:
    """Whether a line is the sum of the parts, in enough cells to rule out chance."""
    unit, proofs = last_place(line), 0
    for place in places:
        cells = [cell for part in parts if (cell := part[place])]
        if not is_sum(line[place] or Decimal(0), exact_sum(cells), len(cells), unit):
            return False
        proofs += min(len(cells), 2)
    return proofs > 2


def _check_direction(layout: Layout, across: dict[str, bool], down: dict[str, bool]) -> None:
    """A lender's row adds up to its assets."""
    wrong = [label for label, sums in across.items() if sums and role_of(label)[0] == SIDES[1]]
    wrong += [label for label, sums in down.items() if sums and role_of(label)[0] == SIDES[0]]
    right = any(sums and role_of(label)[0] == SIDES[0] for label, sums in across.items())
    if wrong and not right:
        cause = f"the margin {quoted(wrong[0])} suggests that borrowers are in the rows."
        advice = "Say who is in the rows with --rows borrowers or --rows lenders."
        raise layout.header.miss(f"{cause} {advice}")


def note_one_sided(part: Slice, sums: set[str]) -> None:
    labels, both = (*part.amounts, *part.keys["lender"]), part.amounts.keys() & part.keys["lender"]
    odd = tuple(label for label in labels if label and label not in both and label not in sums)
    if odd:
        message = (
            f"Took {some_of(list(map(quoted, odd)))} among the banks, with only a row or only a "
            "column. Delete whatever is not a bank."
        )
        part.notes.append(Adjustment("one-sided", message, part.period.label, odd))
