"""The core of Craig and von Peter (2014), by branch and bound.

With c core and p periphery banks, the errors are the missing core-to-core links, the
periphery-to-periphery links, and p for each core bank that lends to, or borrows from, no periphery
bank. Two facts make the fit cheap:

1. The smallest best core never pays that penalty. Moving the offending bank to the periphery adds
   at most p periphery links, which its penalty covers, and raises another bank's penalty by 1 only
   where a link between the two was missing, which stops being an error.
2. Without penalties, errors = links − (Σ core degrees − c(c−1)). Call the bracket the gain.

So the task is to take banks of high degree, but never the whole of a *circle*: a bank with all its
borrowers, or a bank with all its lenders.
"""

from collections import defaultdict
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.network import Network

VISIT_BUDGET = 20_000
"""Banks that branching may look at. A count and not a time, so that a result repeats."""

Ranks = NDArray[np.intp]


@dataclass(frozen=True)
class Core:
    """A fitted core. Self-loans count neither as links nor as errors."""

    members: tuple[int, ...]
    errors: int
    links: int
    proved: bool
    """No core has fewer errors, and none with as few is smaller."""

    @property
    def score(self) -> float | None:
        return self.errors / self.links if self.links else None


def fit_core(network: Network, budget: int = VISIT_BUDGET) -> Core:
    """The core with the fewest errors, and among those the smallest."""
    lender, borrower = network.lender, network.borrower
    loops = np.bincount(lender[lender == borrower], minlength=network.size)
    out_degree, in_degree = network.out_degree - loops, network.in_degree - loops
    links = int(out_degree.sum())
    degree = out_degree + in_degree
    banks = np.flatnonzero((out_degree > 0) & (in_degree > 0))
    banks = banks[np.argsort(-degree[banks], kind="stable")]
    rank = np.full(network.size, len(banks))
    rank[banks] = np.arange(len(banks))
    # The c-th member costs 2(c−1), so no core, and no circle that matters, is larger than this.
    largest = int((degree[banks] > 2 * np.arange(len(banks))).sum())
    sides = (
        _Circles(lender, borrower, out_degree < largest, rank, banks),
        _Circles(borrower, lender, in_degree < largest, rank, banks),
    )
    best, proved = _Search(degree[banks].tolist(), sides).run(budget)
    return Core(tuple(sorted(banks[best.members].tolist())), links - best.gain, links, proved)


class _Circles:
    """One direction's circles. Banks go by their rank in degree, and a circle is sorted."""

    def __init__(
        self,
        owner: NDArray[np.int32],
        other: NDArray[np.int32],
        small: NDArray[np.bool_],
        rank: Ranks,
        banks: Ranks,
    ) -> None:
        kept = small[owner]
        owner, other = owner[kept], other[kept]
        # NumPy sorts 16-bit keys in linear time, which matters for dense networks.
        order = np.argsort(owner.astype(np.min_scalar_type(len(rank))), kind="stable")
        self._other = other[order]
        self._start = np.concatenate([[0], np.bincount(owner, minlength=len(rank)).cumsum()])
        self._rank, self._banks = rank, banks
        self._known: dict[int, Ranks | None] = {}

    def of(self, member: int) -> Ranks | None:
        """The member's circle, or None if no core could hold all of it."""
        if member not in self._known:
            bank = self._banks[member]
            others = self._rank[self._other[self._start[bank] : self._start[bank + 1]]]
            circle = np.sort(np.append(others[others != member], member))
            possible = len(circle) > 1 and circle[-1] < len(self._banks)
            self._known[member] = circle if possible else None
        return self._known[member]


class _Pick(NamedTuple):
    gain: int
    members: list[int]
    closed: Ranks | None
    """The undecided banks of a circle that the pick holds whole. None if the pick is a core."""

    @property
    def merit(self) -> tuple[int, int]:
        return self.gain, -len(self.members)


class _Search:
    def __init__(self, degrees: list[int], sides: tuple[_Circles, _Circles]) -> None:
        self.degrees, self.sides = degrees, sides
        self.visits = 0

    def run(self, budget: int) -> tuple[_Pick, bool]:
        """The best core found, and whether every branch was closed."""
        root = self.pick([], frozenset(), relaxed=True)
        assert root is not None
        if root.closed is None:
            return root, True
        best = self.pick([], frozenset(), relaxed=False)
        assert best is not None
        self.visits = 0
        # Each entry is a split still under way: the first `kept` of `closed` stay, the next goes.
        stack = [(root, list[int](), frozenset[int](), len(root.closed) - 1)]
        while stack:
            parent, forced, banned, kept = stack.pop()
            if parent.merit <= best.merit:
                continue
            if self.visits >= budget:
                return best, False
            assert parent.closed is not None
            if kept:
                stack.append((parent, forced, banned, kept - 1))
            forced = forced + parent.closed[:kept].tolist()
            banned = banned | {int(parent.closed[kept])}
            pick = self.pick(forced, banned, relaxed=True)
            if pick is None or pick.merit <= best.merit:
                continue
            if pick.closed is None:
                best = pick
            else:
                stack.append((pick, forced, banned, len(pick.closed) - 1))
        return best, True

    def pick(self, forced: list[int], banned: frozenset[int], *, relaxed: bool) -> _Pick | None:
        """Add banks to `forced` by falling degree while they gain, but close no circle.

        A relaxed pick respects only circles that share no undecided bank. Those form a matroid,
        for which this greedy order is optimal, so its merit bounds every core in the branch.
        None means that `forced` closes a circle by itself.
        """
        fixed, inside, respected = np.zeros((3, len(self.degrees)), dtype=bool)
        fixed[forced] = inside[forced] = True
        waiting: dict[int, list[Ranks]] = defaultdict(list)  # by the bank that would close them
        for member in forced:
            for circle in self._undecided(member, fixed):
                if not len(circle):
                    return None
                waiting[int(circle[-1])].append(circle)
        members, closed = list(forced), None
        for bank, degree in enumerate(self.degrees):
            if degree <= 2 * len(members):
                break
            if fixed[bank] or bank in banned:
                continue
            own = self._undecided(bank, fixed)
            due = waiting.pop(bank, []) + [circle for circle in own if circle[-1] == bank]
            closing = sorted((circle for circle in due if inside[circle[:-1]].all()), key=len)
            fresh = next((c for c in closing if not (relaxed and respected[c].any())), None)
            if fresh is not None:
                respected[fresh] = True
                continue
            if closing and closed is None:
                closed = closing[0]
            inside[bank] = True
            members.append(bank)
            for circle in own:
                if circle[-1] != bank:
                    waiting[int(circle[-1])].append(circle)
        size = len(members)
        return _Pick(sum(self.degrees[m] for m in members) - size * (size - 1), members, closed)

    def _undecided(self, member: int, fixed: NDArray[np.bool_]) -> list[Ranks]:
        self.visits += 1
        circles = (side.of(member) for side in self.sides)
        return [circle[~fixed[circle]] for circle in circles if circle is not None]
