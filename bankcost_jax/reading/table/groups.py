"""Find the subtotals of groups of banks, which need not have a word such as Total in their label.

One row that adds up its neighbours proves little, since a bank may do so by chance. It is taken for
a subtotal if its label describes a group, if such rows divide the whole table between them, or if
the table's own total leaves it out.
"""

from collections.abc import Sequence
from dataclasses import dataclass, field
from math import log2

import numpy as np

from bankcost_jax.reading.layout.header import Reason
from bankcost_jax.reading.table.runs import Figures, Run
from bankcost_jax.reading.text import row_labels as labels
from bankcost_jax.reading.text.row_labels import GROUP, PLURAL, SUBTOTAL, TOTAL, are_odd, pattern_of

_MOST_LEVELS, _FEW = 5, 5
_BITS_OF_A_TILING, _BITS_OF_A_LABEL, _BITS_PAST_CHANCE = 14, 4, 7
_ADDS_UP = "adds up the rows beside it"


@dataclass
class Verdicts:
    """By row: what is left out, what the user must decide, and banks that look like neither."""

    out: dict[int, Reason] = field(default_factory=dict)
    doubtful: dict[int, str] = field(default_factory=dict)
    kept: dict[int, str] = field(default_factory=dict)


class GroupSearch:
    """`kinds` has the `label_kind` of the rows. Those in `apart` are not taken for banks."""

    def __init__(
        self, names: Sequence[str], figures: Figures, kinds: dict[int, str], apart: set[int]
    ) -> None:
        self.names, self.figures, self.found = names, figures, Verdicts()
        self.totals = [row for row in apart if kinds.get(row) == TOTAL]
        self.plurals = {row for row, kind in kinds.items() if kind in (GROUP, SUBTOTAL, PLURAL)}
        self.described = {row for row in self.plurals if kinds[row] != PLURAL}
        self.kinds = kinds
        self.rows = figures.filled(apart)
        """The rows with figures that are still taken for banks."""
        self.members: set[int] = set()
        self.step = 0
        """Where the members stand: -1 above their subtotal, 1 below it, 0 while none is known."""
        self.least_bits = log2(len(self.rows) + 1) + _BITS_PAST_CHANCE

    def run(self) -> Verdicts:
        for _ in range(_MOST_LEVELS):  # taking subtotals uncovers the level above them
            chains = [self._chain(step) for step in (self.step or -1, -self.step or 1)]
            chains.sort(key=lambda runs: -sum(r.bits + (r.row in self.described) for r in runs))
            if not (taken := next(filter(None, map(self._choose, chains)), None)):
                break
            self.step = self.step or taken[0].step
            self._take([run.row for run in taken])
            self.members.update(row for run in taken for row in run.members)
        self._take_breakdown()
        if (self.step or self.described) and not self._total_without([]):
            self._doubt_near_misses()
        return self.found

    def _take(self, rows: Sequence[int]) -> None:
        self.found.out.update(dict.fromkeys(rows, Reason.TOTAL))
        self.rows = [row for row in self.rows if row not in self.found.out]

    def _chain(self, step: int) -> list[Run]:
        """Runs that do not overlap. A row that is counted in another's sum is a bank."""
        runs = self.figures.runs(self.rows, step, list(self.plurals))
        runs = [run for run in runs if run.row not in self.members]
        likely = {r.row for r in runs if self._is_strong(r) and not self._is_like_a_bank(r)}
        chain: list[Run] = []
        for run in runs:
            # A higher total may add banks to a subtotal, and then waits until that is taken.
            if run.end not in likely and (not chain or step * (run.row - chain[-1].end) > 0):
                chain.append(run)
        return chain

    def _is_strong(self, run: Run) -> bool:
        return len(run.members) > 1 and (run.bits > self.least_bits or run.row in self.described)

    def _choose(self, chain: list[Run]) -> list[Run]:
        strong = list(filter(self._is_strong, chain))
        if not chain or self._total_without([]):  # which may be a column's sum, subtotals and all
            sure = (r.row for r in strong if r.row in self.described and r.bits > self.least_bits)
            self.found.doubtful |= dict.fromkeys(sure, f"{_ADDS_UP}, but the total counts it too")
            return []
        for runs in (chain, [run for run in chain if len(run.members) > 1], strong):
            if runs and self._total_without([run.row for run in runs]):
                return runs
        if self._divide_the_table(chain):
            if 2 * sum(map(self._is_like_a_bank, chain)) < len(chain):
                return chain
            self.found.doubtful |= {run.row: f"{_ADDS_UP}, as other rows do" for run in chain}
            return []
        unlike = [run for run in strong if not self._is_like_a_bank(run)]
        numbered = any(labels.is_numbered_group(self.names[run.row]) for run in unlike)
        named = numbered or any(run.row in self.described for run in unlike)
        if named or self.step or sum(map(self._stands_out, unlike)) > 1:
            return [run for run in chain if run in unlike or self._is_one_more_group(run)]
        plural = [run for run in unlike if run.row in self.plurals]
        plural = [run for run in plural if not labels.is_remainder(self.names[run.row])]
        whole = [run for run in unlike if len(run.members) + 1 == len(self.rows) > _FEW]
        plural += [run for run in whole if self._are_no_hubs([run.row], run.members)]
        self.found.doubtful |= {run.row: _ADDS_UP for run in (strong if strong[2:] else plural)}
        self.found.kept |= {run.row: _ADDS_UP for run in strong}
        return []

    def _is_one_more_group(self, run: Run) -> bool:
        if len(run.members) > 1:
            return run.row in self.plurals or self.members.issuperset(run.members)
        return run.step == (self.step or run.step) and self._stands_out(run)

    def _total_without(self, out: Sequence[int]) -> bool:
        """Whether the table states a total of all the rows but these."""
        return bool(self.totals) and self.figures.add_up(self.totals, [*set(self.rows) - set(out)])

    def _divide_the_table(self, chain: list[Run]) -> bool:
        """Whether each row is a subtotal, one of its members, or a total of subtotals."""
        bits = sum(run.bits + _BITS_OF_A_LABEL * self._stands_out(run) for run in chain[:20])
        out = {run.row for run in chain}
        loose = set(self.rows).difference(out, *(run.members for run in chain))
        if len(chain) < 2 or bits < _BITS_OF_A_TILING or len(loose) > len(chain):
            return False
        while loose:
            rows = [row for row in self.rows if row not in out]
            higher = loose & {run.row for s in (-1, 1) for run in self.figures.runs(rows, s, ())}
            if not higher:
                return False
            out, loose = out | higher, loose - higher
        return True

    def _named(self, rows: Sequence[int]) -> list[str]:
        return [self.names[row] for row in rows[:20]]

    def _is_marked(self, run: Run) -> bool:
        alone = not any(map(str.isupper, self._named(run.members)))
        return run.row in self.plurals or (self.names[run.row].isupper() and alone)

    def _is_like_a_bank(self, run: Run) -> bool:
        label, patterns = self.names[run.row], map(pattern_of, self._named(run.members))
        return (labels.is_firm(label) or pattern_of(label) in patterns) and not self._is_marked(run)

    def _stands_out(self, run: Run) -> bool:
        return self._is_marked(run) or are_odd([self.names[run.row]], self._named(run.members))

    def _are_odd(self, rows: Sequence[int], banks: Sequence[int]) -> bool:
        own = self._named(rows)
        return not any(map(labels.is_remainder, own)) and are_odd(own, self._named(banks))

    def _are_no_hubs(self, rows: Sequence[int], banks: Sequence[int]) -> bool:
        """Banks that are half the market, and trade with the other half, have equal sides."""
        sides = self.figures.sums(rows)
        return not np.allclose(sides, sides[0]) and self._are_odd(rows, banks)

    def _take_breakdown(self) -> None:
        """Rows that stand apart from their members, and add up to all the banks between them."""
        loose = (self.plurals - self.members).intersection(self.rows)
        alike = [{row for row in loose if self.kinds[row] == kind} for kind in (GROUP, SUBTOTAL)]
        for rows in filter(self.described.intersection, (loose, loose & self.described, *alike)):
            banks = [row for row in self.rows if row not in rows]
            if len(rows) < len(banks) and self.figures.same_sum(list(rows), banks):
                return self._take(list(rows))
        for order in (self.rows, self.rows[::-1]) if len(self.rows) > _FEW else ():
            running = self.figures.values[:, order].sum(axis=0).cumsum()
            size = int(np.abs(2 * running - running[-1]).argmin()) + 1
            end, banks = order[:size], order[size:]
            if 1 < size < len(banks) and self.figures.same_sum(end, banks):
                if self._total_without(end) and self._are_odd(end, banks):
                    return self._take(end)
                if self._are_no_hubs(end, banks):
                    cause = "and the rows beside it add up to all the banks"
                    self.found.doubtful |= dict.fromkeys(end, cause)
        end = [row for row in self.rows if row > max(self.totals)] if self.totals else []
        few = bool(end) and len(self.rows) > max(2 * len(end), _FEW)
        if few and self._total_without(end) and self._are_odd(end, self.rows[: -len(end)]):
            self.found.doubtful |= dict.fromkeys(end, "follows the total of the banks")

    def _doubt_near_misses(self) -> None:
        """Rows at the end of a stretch of banks in no group, and about as large as all of them."""
        members, misses = self.members - self.described, dict[int, float]()
        least = 0.5 if self.step else 0.9
        for step in (self.step,) if self.step else (-1, 1):
            order, stretch = sorted({*self.rows, *self.found.out})[::-step], list[int]()
            bounds = [row in members or row in self.found.out for row in order] + [True]
            for index, row in enumerate(order):
                named = row in self.described and (self.step or self.kinds[row] == GROUP)
                last = not bounds[index] and (named or (self.step and bounds[index + 1]))
                if stretch[1:] and last and self._stands_out(Run(row, step, stretch, 0)):
                    ratios = self.figures.ratios(row, stretch)
                    misses |= {row: max(ratios)} if min(ratios) > least else {}
                if bounds[index] or named:
                    stretch = []
                else:
                    stretch.append(row)
        if self.step or len(misses) > 1 or max(misses.values(), default=2) < 1.1:
            cause = "looks like a subtotal, but is not the sum of the rows beside it"
            self.found.doubtful |= dict.fromkeys(misses, cause)
        if 2 * len(unconfirmed := self.described.intersection(self.rows)) < len(self.rows):
            cause = "is named like a group, but is not a sum of other rows"
            self.found.kept |= dict.fromkeys(unconfirmed, cause)
