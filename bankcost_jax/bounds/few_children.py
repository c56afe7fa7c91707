"""The best column of each hub with few children: a knapsack by count, on a grid of amounts."""

from collections.abc import Callable, Iterator
from functools import cache

import numpy as np
from numpy.lib.stride_tricks import sliding_window_view
from numpy.typing import NDArray

from bankcost_jax.bounds.rows import Column, Entries, HubEarnings, Rows

FEW = 5
"""Children. A root with more has more nodes in its part than any listed part has."""

_ROOT = -1


class FewChildren:
    """Duals the hubs of one side that fit on the grid. They all share one table."""

    def __init__(self, rows: Rows, side: int) -> None:
        self.rows, self.side = rows, side
        own, step = rows.graph.side(side), rows.step
        self.on_grid = np.flatnonzero(rows.size[own] // step < rows.cells)
        self.hubs = own[self.on_grid]
        self.others = rows.graph.side(1 - side)
        self.weights: list[int] = (rows.size[self.others] // step).tolist()

        # One entry for each hub and each number of cells that its children may fill.
        lengths = rows.size[self.hubs] // step + 1
        self.first = np.concatenate([[0], np.cumsum(lengths)])
        hub = np.repeat(self.hubs, lengths)
        self.filled = np.arange(len(hub)) - np.repeat(self.first[:-1], lengths)
        self.left = rows.size[hub] // step - self.filled

        # Each child's amount is rounded down by less than a step, so what is left is a range.
        blur = np.arange(FEW + 1)[:, None] * (step - 1)
        most = rows.size[hub] - self.filled * step
        least = most - blur
        self.as_root = np.where(least <= 0, 0, -np.inf)
        self.as_child = np.where((most > 0) & (least <= rows.most[hub]), 0, -np.inf)
        self.is_dear = np.maximum(least, 1) > rows.most_free[hub]
        cell = np.arange(rows.cells)
        self.class_of = np.maximum(np.searchsorted(rows.edges, cell, "right") - 1, 0)
        lowest = np.searchsorted(rows.high, cell * step - blur)
        spread = np.arange((self.class_of - lowest).max() + 1)[:, None]
        self.classes = np.minimum(lowest[:, None] + spread, self.class_of)
        """Children × choices × cells left: the classes that the link to the parent may have."""

        self.levels = np.log2(np.diff(rows.edges)).astype(np.int64)
        self.options = [(count, _ROOT) for count in range(2, FEW + 1)]
        self.options += [(1, 0)] * (rows.kinds - 1)
        self.options += [(count, rows.kinds - 1) for count in range(1, FEW + 1)]

    def price(self, terms: HubEarnings) -> tuple[NDArray[np.float64], Callable[[int], Column]]:
        """The most that each hub of the side earns, and a function that gives its column."""
        rows, tables = self.rows, _Tables(self, terms)
        earned = np.full(len(terms.own), -np.inf)
        values = np.empty((len(self.options), len(self.left)))
        for value, (count, kind) in zip(values, self.options, strict=True):
            value[:] = tables.of_option(count, kind)[self.filled]
            if kind == _ROOT:
                value += self.as_root[count] + terms.root
                continue
            value += terms.parent[kind][self.classes[count]].max(axis=0)[self.left]
            value += self.as_child[count]
            if terms.dear:
                value += terms.dear * self.is_dear[count]
        degrees = [count + (kind != _ROOT) for count, kind in self.options]
        by_option = np.maximum.reduceat(values, self.first[:-1], axis=1).T
        by_option += terms.own[self.on_grid][:, degrees]
        earned[self.on_grid] = by_option.max(axis=1)

        def column(index: int) -> Column:
            index = int(np.searchsorted(self.on_grid, index))
            option, begin = int(by_option[index].argmax()), self.first[index]
            count, kind = self.options[option]
            filled = int(values[option, begin : self.first[index + 1]].argmax())
            entries = Entries(rows, int(self.hubs[index]))
            if kind == _ROOT:
                entries.add(rows.roots, -1)
            else:
                choices = self.classes[count, :, self.left[begin + filled]]
                best = choices[terms.parent[kind][choices].argmax()]
                entries.add(int(rows.links[self.side, kind, best]), -1)
                entries.add(rows.dear, float(self.is_dear[count, begin + filled]))
            for row in tables.children(count, tables.excess(count, kind), filled):
                entries.add(row)
            return entries.column(degrees[option])

        return earned, column


class _Tables:
    """The most that children earn, by their count and by the cells that they fill.

    A child's *excess* is what its kind proves its subtree to hold besides itself: 0 for a leaf,
    and 1 or 2 for a hub. A table is of children with at least some excess between them, or, for
    an excess of None, of leaves alone.
    """

    def __init__(self, pricer: FewChildren, terms: HubEarnings) -> None:
        self.pricer, self.terms, self.cells = pricer, terms, pricer.rows.cells
        self.leaves = [
            leaf
            for leaf, weight in enumerate(pricer.weights)
            if weight < self.cells and terms.leaf[leaf] > -np.inf
        ]
        self.stages = np.empty((len(self.leaves) + 1, FEW + 1, self.cells))
        self.stages[0] = -np.inf
        self.stages[0, 0, 0] = 0
        for before, after, leaf in zip(self.stages, self.stages[1:], self.leaves, strict=False):
            weight = pricer.weights[leaf]
            after[:] = before
            target = after[1:, weight:]
            np.maximum(target, before[:-1, : self.cells - weight] + terms.leaf[leaf], out=target)
        self.by_cell = terms.child[:, pricer.class_of]
        self.by_cell[:, : pricer.rows.edges[0]] = -np.inf
        self._tables: dict[tuple[int, int], NDArray[np.float64]] = {}
        self._windows: dict[tuple[int, int], NDArray[np.float64]] = {}

    def excess(self, count: int, kind: int) -> int | None:
        rows = self.pricer.rows
        if kind == _ROOT:
            return max(rows.members - count, 0)
        if rows.kinds == 2 and count == 1:
            return 1 if kind else None
        return 0

    def of_option(self, count: int, kind: int) -> NDArray[np.float64]:
        return self.table(count, self.excess(count, kind))

    def table(self, count: int, excess: int | None) -> NDArray[np.float64]:
        if excess is None or (count, excess) == (0, 0):
            return self.stages[-1, count]
        if (count, excess) not in self._tables:
            if excess == 0:
                best = np.maximum(self.table(count, None), self.table(count, 1))
            else:
                best = np.full(self.cells, -np.inf)
                for rest, kinds in _last_child(count, excess, len(self.by_cell)):
                    np.maximum(best, self._with_child(count - 1, rest, kinds), out=best)
            self._tables[count, excess] = best
        return self._tables[count, excess]

    def _with_child(self, count: int, excess: int, kinds: list[int]) -> NDArray[np.float64]:
        if count == 0:
            return self.by_cell[kinds].max(axis=0)
        if (count, excess) not in self._windows:
            # Classes are a power of two wide, so maxima over their widths come by doubling.
            levels, cells = self.pricer.levels, self.cells
            wide = np.full((levels[-1] + 1, 2 * cells), -np.inf)
            wide[0, cells:] = self.table(count, excess)
            for level in range(levels[-1]):
                lower, half = wide[level], 1 << level
                np.maximum(lower[half:], lower[:-half], out=wide[level + 1, half:])
            shifted = sliding_window_view(wide, cells, axis=1)
            self._windows[count, excess] = shifted[levels, cells - self.pricer.rows.edges[:-1]]
        earned = self.terms.child[kinds, :-1].max(axis=0)
        return (self._windows[count, excess] + earned[:, None]).max(axis=0)

    def children(self, count: int, excess: int | None, filled: int) -> Iterator[int]:
        """The rows of the children behind one entry of a table."""
        pricer = self.pricer
        while excess is not None and self.table(count, excess)[filled] > (
            self.table(count, None)[filled] if excess == 0 else -np.inf
        ):
            choices = []
            for rest, kinds in _last_child(count, max(excess, 1), len(self.by_cell)):
                for kind in kinds:
                    sums = (
                        self.table(count - 1, rest)[filled::-1] + self.by_cell[kind, : filled + 1]
                    )
                    cell = int(sums.argmax())
                    choices.append((sums[cell], kind, cell, rest))
            _, kind, cell, excess = max(choices)
            yield int(pricer.rows.links[1 - pricer.side, kind, pricer.class_of[cell]])
            count, filled = count - 1, filled - cell
        stage = len(self.stages)
        for left in range(count, 0, -1):
            stage = int(self.stages[:stage, left, filled].argmax())
            leaf = self.leaves[stage - 1]
            yield int(pricer.others[leaf])
            filled -= pricer.weights[leaf]


@cache
def _last_child(count: int, excess: int, kinds: int) -> list[tuple[int, list[int]]]:
    """The excess that the other children must bring, with the kinds of hub that ask for it."""
    asked: dict[int, list[int]] = {}
    for kind in range(kinds):
        if (rest := max(excess - kind - 1, 0)) <= kinds * (count - 1):
            asked.setdefault(rest, []).append(kind)
    return list(asked.items())
