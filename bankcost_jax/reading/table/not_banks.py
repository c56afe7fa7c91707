"""Take out the rows that are not banks. A label raises the question, and the figures answer."""

from bisect import bisect_left
from itertools import islice

import numpy as np

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.layout.header import Layout, Reason
from bankcost_jax.reading.options import CHOOSE_ROWS
from bankcost_jax.reading.table.groups import GroupSearch, Verdicts
from bankcost_jax.reading.table.panel import Slice
from bankcost_jax.reading.table.runs import Column, Figures
from bankcost_jax.reading.table.statistics import BOUNDED, fits, statistic_of, unnamed_statistics
from bankcost_jax.reading.text import row_labels as labels
from bankcost_jax.reading.text.row_labels import GROUP, PART, SUBTOTAL, TOTAL, TOTAL_FIRM
from bankcost_jax.reading.text.vocabulary import SIDES

_LARGE, _MOST_STATISTICS = 1000, 200


def only_banks(layout: Layout, slices: list[Slice], choice: str | None) -> list[Slice]:
    """The slices without such rows, each with notes on them. `choice` is that of --total-rows."""
    names = set[str]().union(*(part.keys["bank"] for part in slices))
    worded = {name for name in names if labels.label_kind(name) or statistic_of(name)}
    worded = {""} if choice == "keep" else {"", *worded}
    found: list[Verdicts] = []
    learnt: set[str] = set()
    for before, part in zip([None, *slices], slices, strict=False):
        own = part.keys["bank"]
        same = before is not None and len(own) >= _LARGE and own == before.keys["bank"]
        if (same and found[-1] == Verdicts()) or (choice == "keep" and "" not in own):
            found.append(Verdicts())
            continue
        judge = _Judge(part, worded, choice)
        found.append(judge.verdicts(learnt))
        if before is None and choice != "keep":  # the first period teaches the others
            learnt = set(unnamed_statistics(own, judge.figures, judge.banks(found[0])))
            found[0] = judge.verdicts(learnt) if learnt else found[0]
    pairs = list(zip(slices, found, strict=True))
    out = {(p.keys["bank"][row], why) for p, one in pairs for row, why in one.out.items()}
    sums = {n for n, why in out if why == Reason.TOTAL and n and labels.label_kind(n) != TOTAL}
    return [_without(layout, part, one, sums, choice) for part, one in pairs]


def _sides(part: Slice) -> list[Column]:
    """A sheet of equity has no side, and is judged by what it has."""
    sides = [part.amounts[role] for role in SIDES if role in part.amounts]
    return [*(sides or part.amounts.values())]


class _Judge:
    """Sets aside the rows with suggestive labels, and gives back those that the figures clear."""

    def __init__(self, part: Slice, worded: set[str], choice: str | None) -> None:
        self.names, self.choice = part.keys["bank"], choice
        self.figures = Figures(_sides(part))
        hinted = [(row, name) for row, name in enumerate(self.names) if name in worded]
        kinds = ((row, labels.label_kind(name) if name else TOTAL) for row, name in hinted)
        self.kinds = {row: kind for row, kind in kinds if kind}
        self.statistics = {
            row: kind
            for row, name in hinted
            if self.kinds.get(row) not in (TOTAL, PART) and (kind := statistic_of(name))
        }
        numbered = [row for row, kind in self.statistics.items() if kind.share and not kind.sure]
        if numbered[7:] or len(self.statistics) > _MOST_STATISTICS:  # banks P1, P2, P3, ...
            self.statistics = {row: kind for row, kind in self.statistics.items() if kind.sure}
        self.aside = {*self.statistics, *(r for r, k in self.kinds.items() if k in (TOTAL, PART))}
        self.cleared: dict[int, str] = {}

    def banks(self, found: Verdicts) -> list[int]:
        return [r for r in range(len(self.names)) if r not in self.aside and r not in found.out]

    def verdicts(self, learnt: set[str]) -> Verdicts:
        known = [row for row, name in enumerate(self.names) if name in learnt] if learnt else []
        while True:
            found = GroupSearch(self.names, self.figures, self.kinds, {*self.aside, *known}).run()
            found.out |= dict.fromkeys(known, Reason.STATISTIC)
            if not self.kinds and not self.aside:
                return found
            self._judge_groups(found)
            banks = self.banks(found)
            totals = sorted(row for row in self.aside if self.kinds.get(row) == TOTAL)
            sums = [*totals, *(row for row in found.out if found.out[row] == Reason.TOTAL)]
            back = self._judge_parts(found, banks, sums)
            back |= self._judge_statistics(found, banks, sums)
            # The least suspect go back first, since the others may count them among the banks.
            firms = {row: cause for row, cause in back.items() if labels.is_firm(self.names[row])}
            back = firms or {row: "" for row in back if not back[row]} or back
            if not (back := back or self._judge_totals(found, banks, totals)):
                found.kept |= {row: cause for row, cause in self.cleared.items() if cause}
                return found
            self.cleared |= back
            self.aside -= back.keys()

    def _judge_groups(self, found: Verdicts) -> None:
        figures, grouped = self.figures, Reason.TOTAL in found.out.values()
        for row, kind in self.kinds.items():
            if kind == GROUP and row not in found.out and figures.is_blank(row, or_zero=grouped):
                found.out[row] = Reason.HEADING
        banks = self.banks(found)
        named = [row for row in banks if self.kinds.get(row) in (SUBTOTAL, TOTAL_FIRM)]
        for row in sorted(named, key=lambda row: figures.values[:, row].sum())[-3:]:
            others = [other for other in banks if other != row]
            if others[1:] and figures.values[:, row].any() and figures.add_up([row], others):
                found.doubtful[row] = "is named like a bank, but is the sum of all the others"
            elif self.choice and self.kinds[row] == SUBTOTAL and figures.exceeds(row, others):
                found.out[row] = Reason.BY_OPTION

    def _judge_parts(self, found: Verdicts, banks: list[int], totals: list[int]) -> dict[int, str]:
        """A part is confirmed by a total that leaves it out, or by lying within the row above."""
        figures, sums, back = self.figures, self.figures.sums(banks), {}
        parts = {row for row in self.aside if self.kinds.get(row) == PART}
        for row in sorted(parts):
            wholes = list(islice((n for n in range(row - 1, -1, -1) if n not in parts), 1))
            wholes += totals if row > max(banks[-1:], default=0) else []
            within, name = bool(wholes) and not figures.exceeds(row, wholes), self.names[row]
            counted = figures.is_counted(row, totals, sums, len(banks))
            gaps = np.ptp(sums + figures.values[:, [row]]), np.ptp(sums)
            needed = counted or gaps[0] < figures.units.min() / 2 < gaps[1]  # to balance the market
            written = labels.is_written_as_part(name)
            if counted is False or (written and within and not needed):
                found.out[row] = Reason.PART
            elif not needed and (written or (within and labels.goes_on_as_part(name))):
                found.doubtful[row] = "looks like a part of another row, which no sum confirms"
            else:
                back[row] = "begins like `of which`" if within and not needed else ""
        return back

    def _judge_statistics(
        self, found: Verdicts, banks: list[int], totals: list[int]
    ) -> dict[int, str]:
        figures, back = self.figures, {}
        rows = {row: kind for row, kind in self.statistics.items() if row in self.aside}
        fitting = {row for row, kind in rows.items() if fits(figures, row, kind, banks)}
        proved = {row for row in fitting if rows[row].name not in BOUNDED}
        block = {*totals, *(row for row in proved if rows[row].sure)}
        for step in (1, -1):  # the labelled rows that stand together with a confirmed one
            for row in sorted(rows)[::step]:
                block.update([row] if row - step in block else [])
        for row, kind in rows.items():
            outside = bool(banks) and not banks[0] < row < banks[-1]
            company = row in block or not {row - 1, row + 1}.isdisjoint([*fitting, *found.out])
            counted = figures.is_counted(row, totals, figures.sums(banks), len(banks))
            uncounted = counted is False or (proved and row in block) or figures.is_blank(row)
            placed = company or (outside and (kind.sure or not kind.share))
            beside = row in block or any(rows[n].sure for n in (row - 1, row + 1) if n in rows)
            enclosed = beside and {row - 1, row + 1}.isdisjoint(banks)
            if counted:
                back[row] = ""
            elif (row in fitting and placed) or (kind.sure and uncounted):
                found.out[row] = Reason.STATISTIC
            elif enclosed or (kind.sure and (outside or company)):
                found.doubtful[row] = "looks like a statistic, but does not fit the banks' figures"
            else:
                back[row] = "is named like a statistic" if kind.sure else ""
        return back

    def _judge_totals(self, found: Verdicts, banks: list[int], totals: list[int]) -> dict[int, str]:
        """A total adds up all the banks, or those from it to an end or to another such row."""
        figures, back = self.figures, {}
        running = np.pad(figures.values[:, banks], ((0, 0), (1, 0))).cumsum(axis=1)
        marks = np.searchsorted(banks, sorted({*totals, *found.out}))
        for row in totals:
            place = bisect_left(banks, row)
            near = marks[max(int(np.searchsorted(marks, place)) - 20, 0) :][:41]
            ends = np.array([0, len(banks), *near])
            starts = np.append(np.minimum(ends, place), 0)
            ends = np.append(np.maximum(ends, place), len(banks))
            if figures.are_totals(row, running[:, ends] - running[:, starts], ends - starts):
                found.out[row] = Reason.TOTAL
            elif self.choice or not self.names[row] or figures.exceeds(row, banks):
                sums = " and ".join(f"{total:.15g}" for total in running[:, -1])
                found.doubtful[row] = f"looks like a total, but the banks sum to {sums}"
            else:
                back[row] = "is named like a total, but is not a sum of other rows"
        return back


def _without(
    layout: Layout, part: Slice, found: Verdicts, sums: set[str], choice: str | None
) -> Slice:
    """`sums` are the labels of subtotals in any period, which are banks in none."""
    names, lines, period = part.keys["bank"], part.lines, part.period.label
    for row in (row for row, name in enumerate(names) if name in sums) if sums else ():
        if any(side[row] for side in _sides(part)):
            found.doubtful[row] = "is a subtotal in another period, but not in this one"
        else:
            found.out.setdefault(row, Reason.TOTAL)
    for row in sorted(found.doubtful.keys() - found.out.keys()):
        if not names[row]:
            raise layout.sheet.error(lines[row], "the row has amounts but no bank name.")
        if choice is None:
            cause = f"{quoted(names[row])} {found.doubtful[row]}. {CHOOSE_ROWS}"
            raise layout.sheet.error(lines[row], cause)
        found.out[row] = Reason.BY_OPTION
    gone = [(lines[row], names[row], found.out[row]) for row in sorted(found.out)]
    part.notes += layout.leave_out(gone, period)
    kept = {row: cause for row, cause in sorted(found.kept.items()) if row not in found.out}
    for cause in dict.fromkeys(kept.values()):
        banks = tuple(names[row] for row in kept if kept[row] == cause)
        message = (
            f"Kept {some_of([quoted(name) for name in banks])} among the banks, although "
            f"{'each' if len(banks) > 1 else 'it'} {cause}. Delete any row that is not a bank."
        )
        part.notes.append(Adjustment("not-a-total", message, period, banks))
    return part.take([r for r in range(len(names)) if r not in found.out]) if found.out else part
