"""Judge the rows at a table's ends, where breakdowns and remarks on the total stand."""

from bisect import bisect_left
from collections.abc import Sequence

import numpy as np

from bankcost_jax.reading.table.runs import Figures
from bankcost_jax.reading.text.row_labels import is_firm, is_remainder, label_kind

_FEWEST_ROWS = 6
_SAMPLE = 20


def judge_ends(
    names: Sequence[str], figures: Figures, rows: list[int], totals: Sequence[int]
) -> tuple[list[int], dict[int, str]]:
    """Those of `rows` that break the market down, and those in doubt, each with the cause."""
    if len(rows) < _FEWEST_ROWS:
        return [], {}
    for order in (rows, rows[::-1]):
        running = figures.values[:, order].sum(axis=0).cumsum()
        size = int(np.abs(2 * running - running[-1]).argmin()) + 1
        end, banks = order[:size], order[size:]
        if 1 < size < len(banks) and _are_odd(names, end, banks) and figures.same_sum(end, banks):
            if totals and figures.any_adds_up(totals, banks):
                return end, {}
            if are_no_hubs(names, figures, end, banks):
                return [], dict.fromkeys(end, "and the rows beside it add up to all the banks")
    last = max(totals, default=0)
    place = bisect_left(rows, last)
    banks, end = rows[:place], rows[place:]
    if len(end) < len(banks) and _are_odd(names, end, banks) and figures.any_adds_up([last], banks):
        return [], dict.fromkeys(end, "follows the total of the banks")
    return [], {}


def are_no_hubs(
    names: Sequence[str], figures: Figures, rows: Sequence[int], banks: Sequence[int]
) -> bool:
    """Banks that are half the market, and trade with the other half, have equal sides."""
    sides = figures.sums(rows)
    return not np.allclose(sides, sides[0]) and _are_odd(names, rows, banks)


def _are_odd(names: Sequence[str], rows: Sequence[int], banks: Sequence[int]) -> bool:
    """Whether none of the rows is named as a firm, where most banks are."""
    labels, firms = ([names[row] for row in some[:_SAMPLE]] for some in (rows, banks))
    if any(is_firm(label) or is_remainder(label) or label_kind(label) for label in labels):
        return False
    return 2 * sum(map(is_firm, firms)) > len(firms)
