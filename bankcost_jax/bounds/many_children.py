"""The best column of each hub with many children, whose amounts need only add up on average.

At a rent for each unit of amount, the best children are the dearest after rent. Every rent gives an
upper limit on what the hub earns. The column mixes the choices at the two rents round the best.
"""

from collections.abc import Callable

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.few_children import FEW, FewChildren
from bankcost_jax.bounds.rows import Column, Entries, HubEarnings, Rows

_RENTS = 16  # of each sign, to begin with
_NEW_RENTS = 32  # in each refinement
_ROUNDING = 1e-12  # of the rent on a hub's size: more than float64 loses in a sum of rents


class ManyChildren:
    """Duals the columns of one side that `few` leaves out."""

    def __init__(self, rows: Rows, few: FewChildren) -> None:
        self.rows, self.side, self.others = rows, few.side, few.others
        self.hubs = rows.graph.side(self.side)
        self.size = rows.size[self.hubs].astype(np.float64)
        # An option is a number of children: first as a root, and then with a parent.
        self.has_parent, count = np.divmod(np.arange(2 * len(self.others)), len(self.others))
        self.count = count + 1
        self.degree = self.count + self.has_parent
        self.barred = np.zeros((len(self.count), len(self.hubs)))
        self.barred[np.ix_(self.count <= FEW, few.on_grid)] = -np.inf
        self.barred[self.degree == 1] = -np.inf
        self.is_dear = np.outer(self.has_parent, rows.most_free[self.hubs] == 0)
        rents = np.geomspace(0.1 / rows.size.max(), 10 / rows.size.min(), _RENTS)
        self.rents = np.concatenate([-rents, [0], rents])
        self.recent = self.rents[:0]
        """The rents that served last time. Duals change little from round to round."""

    def price(
        self, terms: HubEarnings, refinements: int
    ) -> tuple[NDArray[np.float64], Callable[[int], Column]]:
        """The most that each hub of the side earns, and a function that gives its column."""
        fixed = terms.own.T[self.degree] + self.barred
        if terms.dear:
            fixed += terms.dear * self.is_dear
        earned, best = np.zeros(len(self.hubs)), np.zeros(len(self.hubs), dtype=np.int64)
        rents, hubs = np.union1d(self.rents, self.recent), np.arange(len(self.hubs))
        for left in range(refinements, -1, -1):
            choices = _Choices(self, terms, rents)
            limits = choices.limits(self.size[hubs]) + fixed[:, hubs]
            best[hubs], earned[hubs] = limits.argmax(axis=0), limits.max(axis=0)
            gaining = np.flatnonzero(limits > 0)
            if not len(gaining):
                break
            # Each hub's best options come first, and then its next best.
            options, at = np.divmod(gaining, len(hubs))
            behind = earned[hubs[at]] - limits[options, at] - 0.1 * earned[hubs[at]]
            first = np.argsort(behind, kind="stable")[:_NEW_RENTS]
            self.recent = choices.best_rents(options[first], self.size[hubs[at[first]]])
            hubs = hubs[earned[hubs] > 0]
            if not left or np.isin(self.recent, rents).all():
                break
            rents = np.union1d(rents, self.recent)
        return earned, lambda index: choices.column(index, int(best[index]))


class _Choices:
    """For each option and rent: what the best links earn before rent, and what they hold."""

    def __init__(
        self, pricer: ManyChildren, terms: HubEarnings, rents: NDArray[np.float64]
    ) -> None:
        self.pricer, self.rents = pricer, rents
        rows, rent, each = pricer.rows, rents[:, None], np.arange(len(rents))
        amounts = np.where(rent >= 0, rows.low, rows.high).astype(np.float64)

        def best_link(
            earned: NDArray[np.float64], of_rows: NDArray[np.int64]
        ) -> tuple[NDArray[np.int64], NDArray[np.float64], NDArray[np.float64]]:
            kind, most = earned.argmax(axis=0), earned.max(axis=0)
            chosen = (most - rent * amounts).argmax(axis=1)
            return of_rows[kind[chosen], chosen], most[chosen, None], amounts[each, chosen, None]

        self.child, child_earns, child_holds = best_link(terms.child, rows.links[1 - pricer.side])
        sizes = rows.size[pricer.others].astype(np.float64)
        net = terms.leaf - rent * sizes
        self.order = order = np.argsort(-net, axis=1, kind="stable")
        is_leaf = net[each[:, None], order] >= child_earns - rent * child_holds
        self.leaves = is_leaf.sum(axis=1)
        earns = np.where(is_leaf, terms.leaf[order], child_earns).cumsum(axis=1)
        holds = np.where(is_leaf, sizes[order], child_holds).cumsum(axis=1)

        up = best_link(terms.parent[-1:], rows.links[pricer.side, -1:])
        self.parent, parent_earns, parent_holds = up
        self.earns = np.vstack([earns.T + terms.root, (earns + parent_earns).T])
        self.holds = np.vstack([holds.T, (holds + parent_holds).T])

    def limits(self, sizes: NDArray[np.float64]) -> NDArray[np.float64]:
        """Options × hubs: the lower of the limits at the two rents round the best."""
        options, rents = self.holds.shape
        # What is held falls as the rent rises. One search serves all options, set far apart.
        apart = 100.0 * np.arange(options)[:, None]
        after = np.searchsorted((apart - np.log(self.holds)).ravel(), apart - np.log(sizes))
        first = rents * np.arange(options)[:, None]
        after = np.clip(after - first, 1, rents - 1)
        base = (self.earns - self.rents * self.holds).ravel()
        rent = self.rents + _ROUNDING * np.abs(self.rents)
        low, high = (base[first + at] + rent[at] * sizes for at in (after - 1, after))
        return np.minimum(low, high)

    def _after(self, options: NDArray[np.int64], sizes: NDArray[np.float64]) -> NDArray[np.int64]:
        above = (self.holds[options] > sizes[:, None]).sum(axis=1)
        return np.clip(above, 1, len(self.rents) - 1)

    def best_rents(
        self, options: NDArray[np.int64], sizes: NDArray[np.float64]
    ) -> NDArray[np.float64]:
        """The rents at which the two choices round each hub's size earn the same."""
        after = self._after(options, sizes)
        more, gain = (a[options, after - 1] - a[options, after] for a in (self.holds, self.earns))
        return np.clip(gain / np.maximum(more, 1), self.rents[after - 1], self.rents[after])

    def column(self, index: int, option: int) -> Column:
        pricer = self.pricer
        (after,) = self._after(np.array([option]), pricer.size[[index]])
        more, less = self.holds[option, after - 1 : after + 1].tolist()
        share = min(max((float(pricer.size[index]) - less) / max(more - less, 1), 0), 1)
        entries = Entries(pricer.rows, int(pricer.hubs[index]))
        count = int(pricer.count[option])
        for rent, weight in (after - 1, share), (after, 1 - share):
            leaves = min(int(self.leaves[rent]), count)
            for row in pricer.others[self.order[rent, :leaves]].tolist():
                entries.add(row, weight)
            entries.add(int(self.child[rent]), weight * (count - leaves))
            if pricer.has_parent[option]:
                entries.add(int(self.parent[rent]), -weight)
            else:
                entries.add(pricer.rows.roots, -weight)
        entries.add(pricer.rows.dear, float(self.pricer.is_dear[option, index]))
        return entries.column(int(pricer.degree[option]))
