"""Find the rows whose figures add up a run of their neighbours, and how unlikely that is."""

from collections.abc import Sequence
from decimal import Decimal, localcontext
from functools import cached_property
from math import gcd
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.units import EXACT

Column = Sequence[Decimal | None]
Floats = NDArray[np.float64]
_Counts = int | NDArray[np.intp]

_MOST_ROUNDING = Decimal("0.02")
"""The share by which a sum may differ from its rounded parts."""

_FLOAT_NOISE = Decimal("1e-6")
_SAMPLE = 200


def last_place(amounts: Column) -> Decimal:
    """The unit to which the amounts were rounded, as far as they show."""
    exponents = (int(EXACT.normalize(amount).as_tuple().exponent) for amount in amounts if amount)
    return EXACT.scaleb(Decimal(1), min(0, min(exponents, default=0)))


def grain(amounts: Column) -> float:
    """The largest step that divides all. Round figures agree by chance more than digits suggest."""
    last = last_place(amounts)
    counts = (int(EXACT.divide(amount, last)) for amount in amounts if amount)
    return float(last) * min(gcd(*counts) or 1, 10**30)


def is_sum(stated: Decimal, total: Decimal, count: int, unit: Decimal) -> bool:
    """Whether `stated` is the sum, allowing for parts that were rounded after it was taken."""
    with localcontext(EXACT):
        rounding = min((count + 1) * unit / 2, abs(total) * _MOST_ROUNDING)
        return abs(stated - total) <= rounding + abs(total) * _FLOAT_NOISE


def _fit(stated: Floats, sums: Floats, count: _Counts, units: Floats | float) -> NDArray[np.bool_]:
    """As `is_sum`, for each column of figures in all its rows."""
    size, rounding = np.abs(sums), (count + 1) * (count > 1) * units / 2
    slack = np.minimum(rounding, size * float(_MOST_ROUNDING)) + size * float(_FLOAT_NOISE)
    return np.asarray((np.abs(stated - sums) <= slack).all(axis=0))


def adds_up(stated: Floats, parts: Floats, unit: float) -> bool:
    """Whether the rows of `parts` add up to `stated`."""
    return bool(_fit(stated, parts.sum(axis=0), len(parts), unit))


class Run(NamedTuple):
    """A row, and the rows that it adds up, which stand above it if `step` is -1."""

    row: int
    step: int
    members: Sequence[int]
    bits: float
    """The chance that a bank fits as well by accident is about 2 to the power of minus this."""

    @property
    def end(self) -> int:
        """The member that is farthest from the row."""
        return self.members[0]


class Figures:
    """Columns of amounts as floats, to search among."""

    def __init__(self, sides: Sequence[Column]) -> None:
        self.sides = sides
        self.values = np.array([[float(a) if a else 0.0 for a in side] for side in sides])
        self._samples = [side[:: len(side) // _SAMPLE + 1] for side in sides]
        self.units = np.array([[float(last_place(sample))] for sample in self._samples])

    @cached_property
    def _grains(self) -> Floats:
        return np.array([[grain(sample)] for sample in self._samples])

    def filled(self, apart: set[int]) -> list[int]:
        """The rows that have a figure, without those set apart."""
        has_figure = np.asarray(self.values.any(axis=0))
        has_figure[list(apart)] = False
        return list(np.flatnonzero(has_figure).tolist())

    def is_blank(self, row: int, *, or_zero: bool = False) -> bool:
        return all(side[row] is None or (or_zero and not side[row]) for side in self.sides)

    def sums(self, rows: Sequence[int]) -> Floats:
        return np.asarray(self.values[:, rows].sum(axis=1, keepdims=True))

    def ratios(self, row: int, rows: Sequence[int]) -> list[float]:
        pairs = zip(self.values[:, row].tolist(), self.sums(rows)[:, 0].tolist(), strict=True)
        return [stated / total for stated, total in pairs if total] or [0.0]

    def exceeds(self, row: int, rows: Sequence[int]) -> bool:
        """Whether a row is, on some side, larger than each of `rows`."""
        return bool((self.values[:, row] > self.values[:, rows].max(axis=1, initial=0)).any())

    def add_up(self, totals: Sequence[int], rows: Sequence[int]) -> bool:
        """Whether one of `totals` is the sum of `rows`."""
        return bool(rows and self._fit(self.values[:, totals], self.sums(rows), len(rows)).any())

    def are_totals(self, row: int, sums: Floats, counts: NDArray[np.intp]) -> bool:
        """Whether a row, which may leave a side blank, is one of these sums of so many rows."""
        blank = [[side[row] is None] for side in self.sides]
        return bool(self._fit(np.where(blank, sums, self.values[:, [row]]), sums, counts).any())

    def is_counted(self, row: int, totals: Sequence[int], sums: Floats, count: int) -> bool | None:
        """Whether a total counts this row beside banks with these sums. None if none fits."""
        stated, both = self.values[:, totals], (sums + self.values[:, [row]], sums)
        gaps = [
            np.abs(stated - one).sum(axis=0)[self._fit(stated, one, count + 1)].min(initial=np.inf)
            for one in both
        ]
        return None if gaps[0] == gaps[1] else bool(gaps[0] < gaps[1])

    def same_sum(self, some: Sequence[int], others: Sequence[int]) -> bool:
        return bool(self._fit(self.sums(some), self.sums(others), len(some) + len(others)).all())

    def _fit(self, stated: Floats, sums: Floats, count: _Counts) -> NDArray[np.bool_]:
        return _fit(stated, sums, count, self.units)

    def runs(self, rows: Sequence[int], step: int, marks: Sequence[int]) -> list[Run]:
        """Each of `rows` that adds up its neighbours among them on the side of `step`.

        They come in the order in which a run precedes its members. `marks` are rows at which a
        run is likely to end, which settles it where small or negative amounts leave a choice.
        """
        order = np.array(rows[::-step], dtype=np.intp)
        values, places = self.values[:, order], np.arange(len(order))
        running = np.cumsum(np.pad(values, ((0, 0), (1, 0))), axis=1)

        def sums(starts: NDArray[np.intp]) -> Floats:
            return running[:, :-1] - running.take(starts, axis=1)

        def tried(starts: NDArray[np.intp], known: NDArray[np.intp]) -> NDArray[np.intp]:
            fits = self._fit(values, sums(starts), places - starts) & (starts < places)
            return np.where(fits, starts, known)

        both = running.sum(axis=0)
        rising = np.maximum.accumulate(both)
        middles = (rising[:-1] + rising[1:]) / 2
        nearest = np.searchsorted(middles, both[:-1] - values.sum(axis=0))
        starts = tried(nearest, places)
        if not len(marks) and (starts == places).all():
            return []
        bounds = np.isin(order, marks) | (starts < places - 1)
        after_bound = np.maximum.accumulate(np.where(bounds, places + 1, 0))
        starts = tried(np.pad(after_bound, (1, 0))[:-1], starts)
        counts = places - starts
        windows = 2 * np.abs(values - sums(starts)) + self._grains
        each = np.log2(np.maximum(np.abs(values) / windows, 1))
        alike = (values == values[0]).all()  # then the second side proves nothing more
        bits = (each[0] if alike else each.sum(axis=0)) - np.log2(np.maximum(counts, 1))
        bits, listed = np.maximum(bits, 0) * (counts > 1), order.tolist()
        return [
            Run(listed[place], step, listed[starts[place] : place], float(bits[place]))
            for place in np.flatnonzero(counts)[::-1].tolist()
        ]
