"""Weigh the chosen columns, or items, against the others that could fill their roles."""

from collections.abc import Callable, Iterable
from itertools import combinations, product

import numpy as np

from bankcost_jax.model.errors import InputError, some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading.cells.sheet import quoted
from bankcost_jax.reading.text.headings import INTERBANK, PLAIN
from bankcost_jax.reading.text.vocabulary import SIDES, grade, mentions, role_of

Sample = dict[str, list[float]]
"""By the label of a column or an item, the figures of the first banks, with 0 for a blank."""

_ROLES = (*SIDES, "equity", "bank", "period")


def also(chosen: str, role: str, others: Iterable[str], option: str) -> Adjustment:
    shown = some_of([quoted(label) for label in others])
    message = f"Took {quoted(chosen)} as the {role}, and not {shown}. To choose, use {option}."
    return Adjustment("rival", message)


class Rivals:
    """`chosen` has the labels by role. `noun` is `column` or `item`, as in the options."""

    def __init__(
        self, chosen: dict[str, str], sample: Sample, noun: str, error: Callable[[str], InputError]
    ) -> None:
        self.chosen, self.noun, self.error = chosen, noun, error
        self.figures = {label: np.array(values) for label, values in sample.items()}
        self.free = {one: role_of(one) for one in sample if one not in chosen.values()}
        self.warnings: list[Adjustment] = []

    def equity(self) -> str:
        """The label to take. `Capital` beside a larger equity is the share capital within it."""
        chosen, option = self.chosen["equity"], f"--equity-{self.noun}"
        known = [label for label, (role, _) in self.free.items() if role == "equity"]
        core = [label for label in self.free if mentions(label, "tier 1", "ratio", "side")]
        worded = [label for label in self.free if mentions(label, "equity", "ratio", "side")]
        others = list(dict.fromkeys(known + worded + core))
        ratios = {label: self._ratio(chosen, label) for label in others}
        whole = [label for label in worded if ratios[label] < 1]
        if whole and not mentions(chosen, "equity") and not mentions(chosen, "regulatory"):
            if len(sure := set(whole) & set(known)) != 1:
                raise self._doubt(chosen, whole, "may be the share capital alone", option)
            chosen, others = *sure, [chosen, *(label for label in others if label not in sure)]
        elif far := [label for label in others if label in known + core and ratios[label] < 0.55]:
            raise self._doubt(chosen, far, "is so small that it may be shares held", option)
        self.warnings += [also(chosen, "equity", others, option)] if others else []
        return chosen

    def sides(self, ranks: dict[str, int]) -> None:
        """Refuse a whole bank's total, or one part of a side. `ranks` are those of the labels."""
        unknown = [label for label, (role, _) in self.free.items() if role not in _ROLES]
        suspects = [label for label in unknown if mentions(label, "interbank")]
        parts = [label for label in unknown if mentions(label, "banks", "ratio", "central")]
        small, large = sorted(self.figures[self.chosen[side]].sum() for side in SIDES)
        for side, other in (pair for pair in (SIDES, SIDES[::-1]) if ranks[pair[0]] <= INTERBANK):
            label, option = self.chosen[side], f"--{side}-{self.noun}"
            whole, plain = ranks[side] < PLAIN, ranks[side] < INTERBANK
            uneven = ranks[other] == INTERBANK
            total = (whole and (unknown or uneven)) or (plain and uneven and unknown)
            if (total and self.noun == "column") or (plain and suspects):
                cause = f"may not be the interbank {side}, but a balance sheet's total"
                raise self._doubt(label, suspects or unknown or [self.chosen[other]], cause, option)
            grades = {one: grade(rank) for one, (role, rank) in self.free.items() if role == side}
            own = parts + [one for one in grades if grades[one] == INTERBANK]
            # A label without a word for the side names one instrument, such as call loans.
            rest = own if large > 1.5 * small else []
            if not rest and large > 5 * small:  # in any language, a column that would even them
                rest = [one for one in unknown if 0.7 < self.figures[one].sum() / large < 1.3]
            if lacking := (not mentions(label, "side") and rest) or self._balancing(own + unknown):
                cause = f"may be a part of the {side}: the sides sum to {small:g} and {large:g}"
                both = " and ".join(f"--{one}-{self.noun}" for one in SIDES)
                raise self._doubt(label, lacking, cause, f"{both}, repeated to add several up")
            own += [one for one in grades if grades[one] == PLAIN]
            self.warnings += [also(label, side, own, option)] if own else []

    def _balancing(self, labels: list[str]) -> list[str]:
        """One or two more columns with which the sides are exactly equal, past all chance."""
        nets = np.subtract(*(self.figures[self.chosen[side]] for side in SIDES))
        own = {label: self.figures[label] for label in labels[:8] if min(self.figures[label]) >= 0}
        sums = {label: a.sum() for label, a in own.items() if not np.allclose(a, abs(nets))}
        for some in (*combinations(sums, 1), *combinations(sums, 2)):
            for signs in product((1, -1), repeat=len(some)):
                gap = nets.sum() + np.dot(signs, [sums[label] for label in some])
                if abs(gap) < 1e-9 * abs(nets.sum()) and abs(nets.sum()) > 20 * len(sums) ** 2:
                    return list(some)
        return []

    def _ratio(self, one: str, other: str) -> float:
        pairs = zip(self.figures[one], self.figures[other], strict=True)
        return float(np.median([a / b for a, b in pairs if a > 0 < b] or [1]))

    def _doubt(self, label: str, others: list[str], cause: str, option: str) -> InputError:
        shown = some_of([quoted(other) for other in others])
        return self.error(f"{quoted(label)}, beside {shown}, {cause}. Choose with {option}.")
