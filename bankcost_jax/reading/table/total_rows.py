"""Find the rows that only add up other rows, by their label and their sum together."""

from bisect import bisect_left
from collections.abc import Callable, Sequence
from decimal import Decimal, localcontext
from itertools import accumulate

from bankcost_jax.model.errors import InputError, counted, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.table.runs import MOST_ROUNDING, Column, is_sum, last_place
from bankcost_jax.reading.text.row_labels import (
    BANK_LIKE,
    LIKELY,
    MEMO,
    SURE,
)

CHOOSE = "Use --total-rows skip to leave it out, or --total-rows keep if it is a bank."
_ZERO = Decimal(0)
_MOST_ROUNDING = {SURE: MOST_ROUNDING, LIKELY: Decimal("0.002"), BANK_LIKE: _ZERO}
_MOST_NEIGHBOURS = 20


def find_total_rows(
    names: Sequence[str],
    sides: Sequence[Column],
    kinds: dict[int, str],
    choice: str | None,
    error: Callable[[int, str], InputError],
) -> tuple[list[int], list[int]]:
    """The rows to skip, and rows kept as banks although their names suggest a total.

    `kinds` has the kind of each row whose label suggests one, and MEMO for rows known not to count.
    """
    if all(kind == MEMO for kind in kinds.values()):
        return sorted(kinds), []
    with localcontext(EXACT):
        sums = _Sums(names, sides, kinds)
        sums.find_group_totals()
        kept = [] if choice == "skip" else sums.find_small_banks()
        skipped = set(sums.left_out)
        for row, kind in kinds.items():
            name = quoted(names[row])
            if kind == SURE and row in skipped and not sums.matches(row):
                if not names[row]:
                    raise error(row, "the row has amounts but no bank name.")
                if choice is None:
                    raise error(
                        row, f"{name} looks like a total, but {sums.mismatch(row)}. {CHOOSE}"
                    )
            elif kind == BANK_LIKE and sums.is_all_others(row):
                if choice is None:
                    cause = "is named like a bank, but its figures are the sum of all the others."
                    raise error(row, f"{name} {cause} {CHOOSE}")
                skipped.add(row)
            elif kind == LIKELY and row not in skipped and sums.is_largest(row):
                if choice == "skip":
                    skipped.add(row)
                else:
                    kept.append(row)
    return sorted(skipped), kept


def report_totals(
    sheet: Sheet, period: str | None, skipped: list[tuple[str, int]], kept: list[str]
) -> list[Adjustment]:
    """Say which rows, given by label and line, were skipped, and which were kept as banks."""
    adjustments = []
    if skipped:
        shown = [f"{quoted(label or 'no label')} ({sheet.unit} {line})" for label, line in skipped]
        message = f"Skipped {counted(len(skipped), 'total row')}: {some_of(shown)}."
        labels = tuple(dict.fromkeys(label for label, _ in skipped if label))
        adjustments.append(Adjustment("total-row", message, period, labels))
    if kept:
        message = (
            f"Kept {some_of([quoted(name) for name in kept])} among the banks: the name suggests "
            "a total, but the figures are not a sum of other rows."
        )
        adjustments.append(Adjustment("not-a-total", message, period, tuple(kept)))
    return adjustments


class _Sums:
    """Running sums over the rows that count as banks."""

    def __init__(
        self, names: Sequence[str], sides: Sequence[Column], kinds: dict[int, str]
    ) -> None:
        self.names, self.sides, self.kinds = names, sides, kinds
        self.marks = sorted(row for row, kind in kinds.items() if kind != BANK_LIKE)
        self.units = [last_place(side) for side in sides]
        self.left_out = {row for row, kind in kinds.items() if kind in (SURE, MEMO)}
        plain = [row for row in range(len(names)) if kinds.get(row, BANK_LIKE) == BANK_LIKE]
        self.largest = [max((side[row] or _ZERO for row in plain), default=_ZERO) for side in sides]
        # One bank is a group only in a table that is known to have groups.
        self.least_group = 2
        self._add_up()

    def _add_up(self) -> None:
        counts = [row not in self.left_out for row in range(len(self.names))]
        self.counts = list(accumulate(counts, initial=0))
        self.running = []
        for side in self.sides:
            parts = (a if a and counts[row] else _ZERO for row, a in enumerate(side))
            self.running.append(list(accumulate(parts, initial=_ZERO)))

    def find_group_totals(self) -> None:
        """Leave out rows such as `Total Bavaria` that add up their neighbours or all the rest."""
        likely = [row for row, kind in self.kinds.items() if kind == LIKELY]
        for _ in ("subtotals", "subtotals of one bank", "the total of what remains"):
            if found := {row for row in likely if row not in self.left_out and self.matches(row)}:
                self.left_out |= found
                self.least_group = 1
                self._add_up()
        # Totals by kind of bank, listed together at the end, add up to the market between them.
        rest = [row for row in likely if row not in self.left_out]
        stated = [sum((side[row] or _ZERO for row in rest), _ZERO) for side in self.sides]
        others = [running[-1] - part for running, part in zip(self.running, stated, strict=True)]
        if len(rest) > 1 and self._agree(stated, others, self.counts[-1] - len(rest), LIKELY):
            self.left_out.update(rest)
            self._add_up()

    def find_small_banks(self) -> list[int]:
        """Count as banks the rows that are named like a total but are too small to be one."""
        banks = [
            row
            for row, kind in self.kinds.items()
            if kind == SURE and self.names[row] and not (self.is_largest(row) or self.matches(row))
        ]
        if banks:
            self.left_out.difference_update(banks)
            self._add_up()
            self.find_group_totals()
        return banks

    def _agree(self, stated: Column, sums: Sequence[Decimal], count: int, kind: str) -> bool:
        if kind != SURE and not (count >= self.least_group and any(stated)):
            return False
        return all(
            (amount is None and kind == SURE)
            or is_sum(amount or _ZERO, total, count, unit, _MOST_ROUNDING[kind])
            for amount, total, unit in zip(stated, sums, self.units, strict=True)
        )

    def _span(self, row: int, start: int, end: int) -> tuple[list[Decimal], int]:
        """The sums and the number of banks from `start` up to `end`, without `row` itself."""
        own = start <= row < end and row not in self.left_out
        sums = [
            running[end] - running[start] - (side[row] or _ZERO if own else _ZERO)
            for running, side in zip(self.running, self.sides, strict=True)
        ]
        return sums, self.counts[end] - self.counts[start] - own

    def matches(self, row: int) -> bool:
        """Whether a row adds up all the banks, or a run of them just above or below it."""
        place, size = bisect_left(self.marks, row), len(self.names)
        earlier = self.marks[max(place - _MOST_NEIGHBOURS, 0) : place]
        later = self.marks[place + 1 : place + 1 + _MOST_NEIGHBOURS]
        spans = [(0, size), (0, row), (row + 1, size)]
        spans += [(mark + 1, row) for mark in earlier] + [(row + 1, mark) for mark in later]
        stated = [side[row] for side in self.sides]
        return any(self._agree(stated, *self._span(row, *span), self.kinds[row]) for span in spans)

    def is_all_others(self, row: int) -> bool:
        sums, count = self._span(row, 0, len(self.names))
        return count > 1 and self._agree([side[row] for side in self.sides], sums, count, BANK_LIKE)

    def is_largest(self, row: int) -> bool:
        """Whether a row is large enough, on some side, to be a total of the banks at all."""
        pairs = zip(self.sides, self.largest, strict=True)
        return any((side[row] or _ZERO) > largest for side, largest in pairs)

    def mismatch(self, row: int) -> str:
        stated = " and ".join(f"{side[row] or _ZERO:f}" for side in self.sides)
        sums = " and ".join(f"{total:f}" for total in self._span(row, 0, len(self.names))[0])
        return f"it gives {stated} where the banks sum to {sums}"
