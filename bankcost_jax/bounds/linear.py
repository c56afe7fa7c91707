"""The linear relaxation of a market with prices, in which a link may be bought in part.

HiGHS sees only the pairs that have looked useful so far, and only proposes dual values. The bound
is worked out from those over all pairs, so a poor answer gives a lower bound and never a wrong one.
"""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.cuts import Cut, Floats, Indexes, counting_cuts, violated_cuts
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop
from bankcost_jax.bounds.program import LinearProgram
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.open_market import OpenMarket

_MOST_SOLVES = 1000  # far more than any market has needed: a solver that cycles must end
_ENTERING = 3  # pairs of each node in one round
_WORTH_ADDING = 1e-9  # of a usual pair's cost
_ROUNDING = 1e-14  # of the terms of a sum: far more than float64 loses in one
_STALLED = 1e-5  # of the fixed prices paid: a round of cuts that gains less is idle
_RESCALED = 0.01  # costs are scaled anew once the pairs in use cost less than this
_PATIENCE = 3  # idle rounds in a row


def cheapest_flow(
    opened: OpenMarket, unit_costs: Floats, stop: Stop
) -> tuple[Floats, Floats, Floats] | None:
    """The amounts of least linear cost, and the lenders' and borrowers' dual values for a unit.

    They hold to the solver's tolerance. The answer is None if `stop` or the solver ends it early.
    """
    relaxation = LinearRelaxation(NodeGraph(opened), stop)
    relaxation.bound(np.zeros(opened.shape), unit_costs)
    return relaxation.solution()


class LinearRelaxation:
    """Keeps its pairs, cuts and basis, so that each set of prices starts from the last.

    Each pair in the program has a column for its share s. Once there are cuts it may have another,
    its *top-up* y − s, which buys more of the link than the amount needs.
    """

    def __init__(self, graph: NodeGraph, stop: Stop) -> None:
        self._graph, self._stop, opened = graph, stop, graph.opened
        self._program = LinearProgram(np.ones(len(graph.size)))
        self._pairs = np.zeros(0, dtype=np.intp)
        """The pair of each column, numbered row by row."""
        self._is_top_up = np.zeros(0, dtype=bool)
        self._cuts: list[Cut] = []
        # A row says that a node's pairs hold all of it, in shares of its own size.
        self._of_lender = opened.most / opened.assets[:, None]
        self._of_borrower = opened.most / opened.liabilities
        self._fixed = self._full = np.zeros(opened.shape)
        self._scale, self._is_solved = 1.0, False
        # With the links of one network in it, the program has a solution.
        self._first = np.flatnonzero(maximum_flow(*opened.totals, opened.capacity).matrix)

    def bound(
        self, fixed: Floats, unit: Floats, rounds_of_cuts: int = 0, enough: float = np.inf
    ) -> float:
        """On what the open pairs pay, at these prices for a link and for a unit of amount."""
        opened = self._graph.opened
        self._fixed, self._full = fixed, fixed + unit * opened.most
        self._scale = float(np.abs(self._full.ravel()[self._first]).mean()) or 1.0
        best, reduced = self._proved(self._cheapest_units())
        if not len(self._pairs):
            self._add_columns(self._first, top_up=False)
            self._enter(reduced / np.maximum(opened.most, 1), np.inf)
        self._program.set_costs(0, self._costs(self._pairs, self._is_top_up))
        best, idle = max(best, self._solved()), 0
        for _ in range(rounds_of_cuts):
            if best >= enough or idle == _PATIENCE or not self._is_solved or not self._cut():
                break
            bound = self._solved(after_cuts=True)
            paid = self._program.weights @ fixed.ravel()[self._pairs[: len(self._program.weights)]]
            idle = idle + 1 if bound - best <= _STALLED * paid else 0
            best = max(best, bound)
        return best

    def solution(self) -> tuple[Floats, Floats, Floats] | None:
        """The last amounts, and what a unit is worth to each lender and borrower, if solved."""
        opened, program = self._graph.opened, self._program
        if not self._is_solved:
            return None
        shares = np.bincount(self._pairs, program.weights * ~self._is_top_up, opened.most.size)
        worth = self._scale * program.duals[: len(self._graph.size)] / self._graph.size
        amounts = shares.reshape(opened.shape).clip(0, 1) * opened.most
        return amounts, worth[: opened.shape[0]], worth[opened.shape[0] :]

    def _cheapest_units(self) -> Floats:
        """Dual values that need no solver: each node pays its cheapest price for a unit."""
        opened = self._graph.opened
        per_unit = np.where(opened.is_open, self._full / np.maximum(opened.most, 1), np.inf)
        lenders = per_unit.min(axis=1)
        borrowers = (per_unit - lenders[:, None]).min(axis=0)
        duals = np.concatenate([lenders, borrowers]) * self._graph.size
        return np.append(duals, np.zeros(len(self._cuts)))

    def _solved(self, after_cuts: bool = False) -> float:
        """Add the pairs that would lower the program's cost, until there are none."""
        best, program, self._is_solved = -np.inf, self._program, False
        for _ in range(_MOST_SOLVES):
            if self._stop():
                break
            answered = program.solve(held=after_cuts)
            if program.paused:
                continue
            if not answered:
                # New cuts may ask for more than the pairs so far can give. Whole links meet them.
                if not self._add_columns(self._first, top_up=True):
                    break
                continue
            bound, reduced = self._proved(program.duals * self._scale)
            best, after_cuts = max(best, bound), False
            if not self._enter(reduced, -_WORTH_ADDING * self._scale) and not self._rescaled():
                self._is_solved = True
                break
        return best

    def _rescaled(self) -> bool:
        """Prohibitive prices in the first network would leave the solver blind to the others."""
        costs = self._costs(self._pairs, self._is_top_up)
        usual = np.abs(costs * self._program.weights).sum() / len(self._graph.size)
        if not 0 < usual < _RESCALED:
            return False
        self._scale *= usual
        self._program.set_costs(0, costs / usual)
        return True

    def _proved(self, duals: Floats) -> tuple[float, Floats]:
        """The bound that these dual values prove, and the reduced costs of shares and top-ups."""
        graph, opened = self._graph, self._graph.opened
        lenders, borrowers, of_cuts = np.split(duals, np.cumsum(opened.shape))
        lending, borrowing = lenders[:, None] * self._of_lender, borrowers * self._of_borrower
        on_shares, on_links = np.zeros((2, opened.most.size))
        earned = [*lenders.tolist(), *borrowers.tolist()]
        for cut, dual in zip(self._cuts, of_cuts.tolist(), strict=True):
            if dual > 0:
                values, on_link = cut.terms(graph, pairs := cut.pairs())
                on_shares[pairs] += dual * values
                on_links[pairs] += dual * values * on_link
                earned.append(dual * cut.least)
        on_shares, on_links = on_shares.reshape(opened.shape), on_links.reshape(opened.shape)
        reduced = np.stack([self._full - lending - borrowing - on_shares, self._fixed - on_links])
        reduced[:, ~opened.is_open] = np.inf
        # A network's share and top-up add up to at most 1, so a pair saves at most the larger gain.
        sizes = np.abs(self._full) + self._fixed + np.abs(lending) + np.abs(borrowing)
        sizes += (1 + len(self._cuts)) * on_shares
        saved = np.maximum(_ROUNDING * sizes - reduced.min(axis=0), 0).sum()
        margin = _ROUNDING * (np.abs(earned).sum() + saved)
        return float(math.fsum(earned) - saved - margin), reduced

    def _enter(self, reduced: Floats, below: float) -> int:
        """Give columns to each node's few pairs of least reduced cost. Returns how many."""
        reduced.reshape(2, -1)[self._is_top_up.astype(np.intp), self._pairs] = np.inf
        added = 0
        for top_up, costs in enumerate(reduced[: 2 if self._cuts else 1]):
            chosen = np.zeros(costs.shape, dtype=bool)
            for axis, length in enumerate(costs.shape):
                count = min(_ENTERING, length)
                best = np.argpartition(costs, count - 1, axis).take(np.arange(count), axis)
                np.put_along_axis(chosen, best, True, axis)
            added += self._add_columns(np.flatnonzero(chosen & (costs < below)), bool(top_up))
        return added

    def _costs(self, pairs: Indexes, top_up: NDArray[np.bool_] | bool) -> Floats:
        return np.where(top_up, self._fixed.ravel()[pairs], self._full.ravel()[pairs]) / self._scale

    def _add_columns(self, pairs: Indexes, top_up: bool) -> int:
        pairs = np.setdiff1d(pairs, self._pairs[self._is_top_up == top_up])
        if not len(pairs):
            return 0
        lenders, borrowers = self._graph.opened.shape
        each, is_top_up = np.arange(len(pairs)), np.full(len(pairs), top_up)
        at, columns, values = self._entries(self._cuts, pairs, is_top_up)
        entries = [(at + lenders + borrowers, columns, values)]
        if not top_up:
            entries.append((pairs // borrowers, each, self._of_lender.ravel()[pairs]))
            entries.append((pairs % borrowers + lenders, each, self._of_borrower.ravel()[pairs]))
        rows, columns, values = map(np.concatenate, zip(*entries, strict=True))
        order, lengths = np.argsort(columns, kind="stable"), np.bincount(columns, None, len(pairs))
        self._program.add(self._costs(pairs, top_up), lengths, rows[order], values[order], most=1)
        self._pairs = np.append(self._pairs, pairs)
        self._is_top_up = np.append(self._is_top_up, is_top_up)
        return len(pairs)

    def _cut(self) -> bool:
        """Swap the cuts that no longer bind for some that the solution breaks. False if none."""
        graph, program = self._graph, self._program
        weights = program.weights
        used, of_column = np.unique(self._pairs[weights > 0], return_inverse=True)
        links, shares = (
            np.bincount(of_column, some[weights > 0], len(used)).astype(np.float64)
            for some in (weights, weights * ~self._is_top_up)
        )
        cuts = violated_cuts(graph, used, shares, links)
        cuts += [] if self._cuts else counting_cuts(graph)
        binding = program.duals[len(graph.size) :] != 0
        kept = [cut.amount is None or binds for cut, binds in zip(self._cuts, binding, strict=True)]
        program.drop_rows(np.flatnonzero(np.logical_not(kept)) + len(graph.size))
        self._cuts = [cut for cut, keep in zip(self._cuts, kept, strict=True) if keep] + cuts
        at, columns, values = self._entries(cuts, self._pairs, self._is_top_up)
        lengths = np.bincount(at, minlength=len(cuts))
        program.add_rows([cut.least for cut in cuts], lengths, columns, values)
        return bool(cuts)

    def _entries(
        self, cuts: Sequence[Cut], pairs: Indexes, is_top_up: NDArray[np.bool_]
    ) -> tuple[Indexes, Indexes, Floats]:
        """Where these cuts meet these columns: the cut, the column and the coefficient."""
        lender, borrower = np.divmod(pairs, self._graph.opened.shape[1])
        entries = [(pairs[:0], pairs[:0], np.zeros(0))]
        for at, cut in enumerate(cuts):
            inside = np.flatnonzero(cut.lenders[lender] & cut.borrowers[borrower])
            values, on_link = cut.terms(self._graph, pairs[inside])
            there = (values > 0) & (on_link | ~is_top_up[inside])
            entries.append((np.full(there.sum(), at), inside[there], values[there]))
        of_cut, columns, values = map(np.concatenate, zip(*entries, strict=True))
        return of_cut, columns, values
