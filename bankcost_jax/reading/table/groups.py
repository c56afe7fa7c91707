"""Find the subtotals of groups of banks, which need not have a word such as Total in their label.

One row that adds up its neighbours proves little, since a bank may do so by chance. It is taken for
a subtotal if its label describes a group, if such rows divide the whole table between them, or if
the table's own total leaves it out.
"""

import re
from collections.abc import Collection, Iterable, Sequence
from dataclasses import dataclass, field
from math import log2

from bankcost_jax.reading.table.ends import are_no_hubs, judge_ends
from bankcost_jax.reading.table.runs import Figures, Run
from bankcost_jax.reading.text.row_labels import (
    GENERIC,
    group_kind,
    hints_at_group,
    is_firm,
    is_remainder,
)

_MOST_LEVELS = 5
_BITS_OF_A_TILING = 14
_BITS_OF_A_LABEL = 4
_BITS_PAST_CHANCE = 7
_NEAR = 0.1
_FEW = 5


@dataclass
class Groups:
    """Rows that are subtotals, rows that may well be, and banks that only look like one."""

    sure: set[int] = field(default_factory=set)
    doubtful: dict[int, str] = field(default_factory=dict)
    kept: dict[int, str] = field(default_factory=dict)


def find_groups(
    names: Sequence[str],
    worded: Iterable[int],
    figures: Figures,
    apart: set[int],
    totals: Sequence[int],
    spare: Collection[int],
) -> Groups:
    """Only the labels of the rows in `worded` can name a group.

    `apart` are the rows that are known not to be banks, and `totals` those labelled Total.
    `spare` rows may be banks or statistics, and so need not belong to a group.
    """
    plurals = [row for row in worded if row not in apart and group_kind(names[row])]
    search = _Search(names, figures, figures.filled(apart), plurals, totals, spare)
    for _ in range(_MOST_LEVELS):
        if not search.take_level():
            break
    search.finish()
    breakdown, doubtful = judge_ends(names, figures, search.rows, totals)
    search.groups.sure.update(breakdown)
    search.groups.doubtful.update(doubtful)
    return search.groups


def _describes_group(label: str) -> bool:
    return group_kind(label) == GENERIC and not is_remainder(label)


def _pattern(name: str) -> str:
    return re.sub(r"\d+|\b[^\W\d]\b", "#", name)


def numbered_alike(name: str, other: str) -> bool:
    """Such as `B7` and `B12`, or `Bank A` and `Bank B`."""
    return "#" in _pattern(name) and _pattern(name) == _pattern(other)


class _Search:
    def __init__(
        self,
        names: Sequence[str],
        figures: Figures,
        rows: list[int],
        plurals: list[int],
        totals: Sequence[int],
        spare: Collection[int],
    ) -> None:
        self.names, self.figures, self.plurals, self.totals = names, figures, plurals, totals
        self.spare = spare
        self.rows = rows
        """The rows with figures that are still taken for banks."""
        self.groups = Groups()
        self.members: set[int] = set()
        self.step = 0
        """Where the members stand: -1 above their subtotal, 1 below it, 0 while none is known."""
        self.least_bits = log2(len(self.rows) + 1) + _BITS_PAST_CHANCE

    def take_level(self) -> bool:
        """Take the subtotals of the rows that are left, which uncovers the level above them."""
        chains = [self._chain(step) for step in (self.step or -1, -self.step or 1)]
        for chain in sorted(chains, key=self._weight, reverse=True):
            if taken := self._choose(chain):
                self.step = self.step or taken[0].step
                self._take([run.row for run in taken])
                self.members.update(row for run in taken for row in run.members)
                return True
        return False

    def _take(self, rows: Sequence[int]) -> None:
        self.groups.sure.update(rows)
        if rows:
            self.rows = [row for row in self.rows if row not in self.groups.sure]

    def _chain(self, step: int) -> list[Run]:
        """Runs that do not overlap. A row that is counted in another's sum is a bank."""
        runs = self.figures.runs(self.rows, step, self.plurals)
        runs = [run for run in runs if run.row not in self.members]
        likely = {r.row for r in runs if self._is_strong(r) and not self._is_like_a_bank(r)}
        chain: list[Run] = []
        for run in runs:
            # A higher total may add banks to a subtotal, and then waits until that is taken.
            waits = run.end in likely
            if not waits and (not chain or step * (run.row - chain[-1].end) > 0):
                chain.append(run)
        return chain

    def _is_strong(self, run: Run) -> bool:
        if len(run.members) < 2:
            return False
        return run.bits > self.least_bits or _describes_group(self.names[run.row])

    def _weight(self, chain: list[Run]) -> float:
        return sum(run.bits + _describes_group(self.names[run.row]) for run in chain)

    def _choose(self, chain: list[Run]) -> list[Run]:
        if not chain or self._total_without([]):
            return []
        several = [run for run in chain if len(run.members) > 1]
        named = [run for run in several if _describes_group(self.names[run.row])]
        strong = list(filter(self._is_strong, several))
        for runs in (chain, several, strong):
            if runs and self._total_without(runs):
                return runs
        if self._divide_the_table(chain):
            if 2 * sum(map(self._is_like_a_bank, chain)) < len(chain):
                return chain
            self._doubt(chain, "adds up the rows beside it, as other rows do throughout the table")
            return []
        unlike = [run for run in strong if not self._is_like_a_bank(run)]
        named += [run for run in unlike if hints_at_group(self.names[run.row])]
        if named or self.step or sum(map(self._stands_out, unlike)) > 1:
            return [run for run in chain if self._belongs(run, run in unlike)]
        plural = [run for run in unlike if run.row in self.plurals]
        plural = [run for run in plural if not is_remainder(self.names[run.row])]
        whole = [run for run in unlike if len(run.members) + 1 == len(self.rows) > _FEW]
        plural += [r for r in whole if are_no_hubs(self.names, self.figures, [r.row], r.members)]
        self._doubt(strong if len(strong) > 2 else plural, "adds up the rows beside it")
        self.groups.kept.update({run.row: "adds up the rows beside it" for run in strong})
        return []

    def _belongs(self, run: Run, strong: bool) -> bool:
        """Whether a run is one more group, in a table that has some."""
        if len(run.members) > 1:
            return strong or run.row in self.plurals or self.members.issuperset(run.members)
        return run.step == (self.step or run.step) and self._stands_out(run)

    def _doubt(self, runs: list[Run], cause: str) -> None:
        self.groups.doubtful.update({run.row: cause for run in runs})

    def _total_without(self, runs: list[Run]) -> bool:
        """Whether the table states a total of all the rows but these."""
        if not self.totals:
            return False
        out = {run.row for run in runs}
        rest = [row for row in self.rows if row not in out]
        return self.figures.any_adds_up(self.totals, rest)

    def _divide_the_table(self, chain: list[Run]) -> bool:
        """Whether each row is a subtotal, one of its members, or a total of subtotals."""
        bits = sum(run.bits + _BITS_OF_A_LABEL * self._stands_out(run) for run in chain[:20])
        if len(chain) < 2 or bits < _BITS_OF_A_TILING:
            return False
        if len(self.rows) - sum(len(run.members) + 1 for run in chain) > len(chain) + len(
            self.spare
        ):
            return False
        out = {run.row for run in chain}
        loose = set(self.rows).difference(out, self.spare, *(run.members for run in chain))
        while loose:
            rows = [row for row in self.rows if row not in out]
            higher = loose & {run.row for s in (-1, 1) for run in self.figures.runs(rows, s, ())}
            if not higher:
                return False
            out, loose = out | higher, loose - higher
        return True

    def _is_like_a_bank(self, run: Run) -> bool:
        label, others = self.names[run.row], [self.names[row] for row in run.members[:20]]
        if group_kind(label) or (label.isupper() and not any(map(str.isupper, others))):
            return False
        return is_firm(label) or _pattern(label) in map(_pattern, others)

    def _stands_out(self, run: Run) -> bool:
        """Whether a label is of another kind than the names that it adds up."""
        label, others = self.names[run.row], [self.names[row] for row in run.members[:20]]
        if self._is_like_a_bank(run):
            return False
        if group_kind(label) or (label.isupper() and not any(map(str.isupper, others))):
            return True
        coded = all("#" in _pattern(name) for name in others)
        return coded or 2 * sum(map(is_firm, others)) > len(others)

    def finish(self) -> None:
        """Judge the rows that are labelled as groups, or placed as one, but fit no run."""
        groups, names = self.groups, self.names
        loose = [row for row in self.plurals if row not in groups.sure and row not in self.members]
        named = [row for row in loose if _describes_group(names[row])]
        if named and 2 * len(loose) < len(self.rows):  # a breakdown, listed apart from the banks
            banks = sorted(set(self.rows) - set(loose))
            if self.figures.same_sum(loose, banks):
                self._take(loose)
        grouped = bool(groups.sure)
        self._take([r for r in named if self.figures.is_blank(r, or_zero=grouped)])
        if not (grouped or named) or self._total_without([]):
            return
        # A group with members that are not listed is still counted in the total above it.
        counted = {r for r in self.plurals if r in self.members and _describes_group(names[r])}
        self.members -= counted - groups.sure
        misses = self._misses({*named, *counted})
        for run, ratios in misses:
            if grouped or len(misses) > 1 or max(ratios) < 1 + _NEAR:
                self._doubt(
                    [run], "looks like a subtotal, but is not the sum of the rows beside it"
                )
        if 2 * len(named) < len(self.rows):
            cause = "is named like a group, but is not a sum of other rows"
            groups.kept.update(dict.fromkeys(named, cause))

    def _misses(self, named: set[int]) -> list[tuple[Run, list[float]]]:
        """Rows at the end of a stretch of banks in no group, and about as large as all of them."""
        misses = []
        rows = sorted({*self.rows, *self.groups.sure})
        for step in (self.step,) if self.step else (-1, 1):
            stretch: list[int] = []
            order = rows[::-step]
            bounds = [row in self.members or row in self.groups.sure for row in order] + [True]
            for index, row in enumerate(order):
                if bounds[index]:
                    stretch = []
                    continue
                if len(stretch) > 1 and (row in named or (self.step and bounds[index + 1])):
                    run, ratios = Run(row, step, stretch, 0), self.figures.ratios(row, stretch)
                    least = 1 - _NEAR if not self.step else 0.5
                    if min(ratios) > least and (row in named or self._stands_out(run)):
                        misses.append((run, ratios))
                if row in named:
                    stretch = []
                else:
                    stretch.append(row)
        return misses
