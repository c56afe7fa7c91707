"""Find the rows that describe the banks, such as a mean or a count, by label and figures."""

from bisect import bisect_left
from collections.abc import Collection, Iterable, Sequence
from itertools import islice, takewhile
from math import ceil, floor

import numpy as np

from bankcost_jax.reading.table.groups import Groups, numbered_alike
from bankcost_jax.reading.table.runs import Figures, Floats, grain, last_place
from bankcost_jax.reading.text.row_labels import is_firm
from bankcost_jax.reading.text.statistic_labels import Statistic, statistic_of

_MOST_STATISTICS = 2000
_MOST_AT_AN_END = 10
_FEWEST_BANKS = 5
_PROOF_BITS = 12
_PLAIN = ("mean", "count", "deviation", "median", "min", "max")
_NO_PROOF = ("", "min", "max")
"""Many banks share the least amount, and some the largest."""


def labelled_statistics(names: Sequence[str], rows: Iterable[int]) -> dict[int, Statistic]:
    """Those of `rows` with the label of a statistic. `P10` and `N` may also be codes."""
    found = {row: kind for row in rows if (kind := statistic_of(names[row]))}
    if all(kind.sure for kind in found.values()):
        return found
    codes = {row for row, kind in found.items() if kind.name == "quantile" and not kind.sure}
    if len(codes) > 7 or not any(kind.sure for kind in found.values()):
        found = {row: kind for row, kind in found.items() if row not in codes}
    short = sum(len(name) <= 3 for row, name in enumerate(names) if row not in found)
    if 2 * short > len(names) - len(found) and len(found) == 1:
        found = {row: kind for row, kind in found.items() if kind.sure or len(names[row]) > 3}
    return found


def beside_sure_ones(labelled: dict[int, Statistic]) -> set[int]:
    """The sure labels, and the others that stand in one block with them."""
    rows = {row for row, kind in labelled.items() if kind.sure}
    for step in (1, -1):
        for row in sorted(labelled, reverse=step < 0):
            if row - step in rows:
                rows.add(row)
    return rows


def unnamed_statistics(
    names: Sequence[str], figures: Figures, apart: set[int], labelled: Collection[int]
) -> dict[str, Statistic]:
    """Rows at either end that are statistics by their figures, in whatever language they are named.

    One of them must fit past all chance, and all must fit or be labelled as statistics.
    """
    rows = [row for row in range(len(names)) if row not in apart]
    for order in (rows, rows[::-1]):
        unlike = takewhile(lambda row: row in labelled or not _is_name(names, row), order)
        end = list(islice(unlike, min(_MOST_AT_AN_END, max(len(rows) - _FEWEST_BANKS, 0))))
        for size in range(len(end), 0, -1):
            banks = [row for row in order[size:] if row not in labelled]
            spans = _spans(figures, banks) if len(banks) >= _FEWEST_BANKS else {}
            found = {row: _match(figures, row, spans) for row in end[:size]}
            unnamed = {row: name for row, name in found.items() if row not in labelled}
            proofs = (
                name not in _NO_PROOF and _proves(figures, n, banks) for n, name in found.items()
            )
            if unnamed and all(unnamed.values()) and any(proofs):
                return {names[row]: Statistic(name, True) for row, name in unnamed.items()}
    return {}


def _is_name(names: Sequence[str], row: int) -> bool:
    """Whether a label names a firm, or is numbered like the one in the middle of the table."""
    return is_firm(names[row]) or numbered_alike(names[row], names[len(names) // 2])


def _spans(figures: Figures, banks: list[int]) -> dict[str, Floats]:
    sides = np.sort(figures.values[:, banks], axis=1)
    return {name: np.array([_span(Statistic(name, True), s) for s in sides]) for name in _PLAIN}


def _match(figures: Figures, row: int, spans: dict[str, Floats]) -> str:
    stated = figures.values[:, row]
    slack = [float(last_place([side[row]])) / 2 for side in figures.sides] + abs(stated) * 1e-6
    for name, span in spans.items():
        if (abs(span.T - stated) <= slack).all(axis=1).any():
            return name
    return ""


def _proves(figures: Figures, row: int, banks: list[int]) -> bool:
    """Whether the figures are too fine to fit by chance, and are no copy of a bank's."""
    values = figures.values[:, banks]
    if (values == figures.values[:, [row]]).all(axis=0).any():
        return False
    grains = [grain([side[n] for n in (row, *banks[:200])]) for side in figures.sides]
    spread = np.minimum(values.std(axis=1), np.median(values, axis=1))
    bits = np.log2(np.maximum(spread / grains, 1))
    return bool((bits[0] if (values == values[0]).all() else bits.sum()) > _PROOF_BITS)


def find_statistics(labelled: dict[int, Statistic], figures: Figures, apart: set[int]) -> Groups:
    """`apart` are the totals and subtotals, which no statistic counts."""
    found, size = Groups(), figures.values.shape[1]
    if not labelled or len(labelled) > _MOST_STATISTICS:
        return found
    banks = [row for row in range(size) if row not in apart and row not in labelled]
    fitting = {row for row, kind in labelled.items() if _fits(figures, row, kind, banks)}
    if namesakes := [row for row in labelled if row not in fitting and not labelled[row].sure]:
        more = sorted([*banks, *namesakes])
        rest = (row for row in labelled if row not in namesakes)
        counting_them = {row for row in rest if _fits(figures, row, labelled[row], more)}
        if counting_them - fitting:
            banks, fitting = more, fitting | counting_them
            labelled = {row: kind for row, kind in labelled.items() if row not in namesakes}
    block = beside_sure_ones(labelled)
    for row, kind in labelled.items():
        outside = bool(banks) and not banks[0] < row < banks[-1]
        company = bool({row - 1, row + 1} & (fitting | apart))
        if row in fitting:
            if kind.sure or outside or company:
                found.sure.add(row)
        elif (kind.name == "other" and row in block) or (
            kind.sure and (fitting or figures.is_blank(row))
        ):
            found.sure.add(row)
        elif (kind.sure and (outside or company)) or (row in block and row - 1 not in banks):
            found.doubtful[row] = "looks like a statistic, but does not fit the banks' figures"
        elif row in block:
            found.kept[row] = "is named like a statistic, but does not fit the banks' figures"
    return found


def _fits(figures: Figures, row: int, kind: Statistic, banks: list[int]) -> bool:
    """Whether a row is that statistic of all the banks, or of the unbroken run beside it."""
    start = end = place = bisect_left(banks, row)
    while start and (start == place or banks[start - 1] == banks[start] - 1):
        start -= 1
    while end < len(banks) and (end == place or banks[end] == banks[end - 1] + 1):
        end += 1
    stated = [side for side, column in enumerate(figures.sides) if column[row] is not None]
    return bool(stated) and any(
        all(_fits_side(figures, side, row, kind, rows) for side in stated)
        for rows in (banks, banks[start:place], banks[place:end])
        if rows
    )


def _fits_side(figures: Figures, side: int, row: int, kind: Statistic, rows: list[int]) -> bool:
    column, values = figures.sides[side], figures.values[side, rows]
    stated = figures.values[side, row]
    exact = kind.name in ("count", "min", "max")
    slack = float(last_place([column[row]])) * (0.5 if exact else 1) + abs(stated) * 1e-6
    given = np.array([column[bank] is not None for bank in rows])
    for counted in (values, values[given], values[values != 0]):  # blanks may or may not count
        low, high = _span(kind, np.sort(counted)) if len(counted) else (np.inf, np.inf)
        if low - slack <= stated <= high + slack:
            return True
    return False


def _span(kind: Statistic, values: Floats) -> tuple[float, float]:
    """The least and the most that the usual definitions give, for sorted values."""
    count = len(values)
    if kind.name == "quantile":
        places = (kind.share * (count - 1), kind.share * (count + 1) - 1)
        return values[max(floor(min(places)), 0)], values[min(ceil(max(places)), count - 1)]
    if kind.name in ("deviation", "variance"):
        power, variance = 0.5 if kind.name == "deviation" else 1, float(values.var())
        return variance**power, (variance * count / max(count - 1, 1)) ** power
    plain = {
        "mean": values.mean(),
        "median": (values[count // 2] + values[(count - 1) // 2]) / 2,
        "min": values[0],
        "max": values[-1],
        "range": values[-1] - values[0],
        "count": count,
    }
    value = float(plain.get(kind.name, np.inf))
    return value, value
