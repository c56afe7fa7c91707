"""The search space of a market with side information, as the host sees it."""

from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.constrained.draft import usual_caps
from bankcost_jax.methods.decreasing_cost.constrained.forest import spanning_parents
from bankcost_jax.methods.decreasing_cost.constrained.kernel import BOUNDED_PIVOTS
from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    CAP,
    COLUMNS,
    WORD,
    BoundedProblem,
    words_for,
)
from bankcost_jax.methods.decreasing_cost.constrained.links import Links, links_in, pairs_of
from bankcost_jax.methods.decreasing_cost.constrained.open_space import OpenSpace
from bankcost_jax.methods.decreasing_cost.constrained.starts import favoured_pairs
from bankcost_jax.methods.decreasing_cost.kernels.paths import AMOUNT, LINKS, PARENT
from bankcost_jax.methods.decreasing_cost.spaces import Table
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import KNOWN, RANGES
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket

_FAVOURED_PER_NODE = 16


def is_constrained(market: Market) -> bool:
    """Whether side information rules out any network, or changes the price of one."""
    if (side := market.constraints) is None:
        return False
    if side.kinds & {KNOWN, RANGES} or (side.caps < market.assets).any():
        return True
    opened = OpenMarket.of(market)
    return bool(opened.fixed_price.any() or opened.unit_price.any())


class Constrained(OpenSpace):
    """Pivots keep any range on any pair. Of prices they know only one surcharge on some pairs."""

    kernel = BOUNDED_PIVOTS

    def table(self, start: Links) -> Table:
        opened, used = self.opened, len(self.opened.nodes.size)
        rows = np.zeros((2 * self.bucket, COLUMNS), dtype=self.dtype)
        parent = np.arange(len(rows))
        parent[:used] = spanning_parents(start, opened)
        lender, borrower, amount = start.T
        child = np.where(parent[lender] == borrower, lender, borrower)
        in_forest = parent[child] == lender + borrower - child
        rows[child[in_forest], AMOUNT] = amount[in_forest]

        rows[:, PARENT] = 2 * parent
        hung = np.flatnonzero(parent != np.arange(len(rows)))
        edges = pairs_of(np.stack([hung, parent[hung], rows[hung, AMOUNT]], axis=1))
        rows[hung, PARENT] += opened.fixed_price[edges] > 0
        rows[hung, CAP] = self._problem.caps[edges]
        counted = start[~opened.linked[pairs_of(start)]]
        rows[:used, LINKS] = np.bincount(counted[:, :2].ravel(), minlength=used)
        for side, known in enumerate(opened.known_degrees):
            rows[opened.nodes.side(side), LINKS] += known

        full = np.zeros_like(opened.is_open)
        full[pairs_of(start[~in_forest])] = True
        bits = self._packed(full).reshape(-1, COLUMNS)
        return np.concatenate([rows, bits, np.zeros((1, COLUMNS), self.dtype)], dtype=self.dtype)

    def network(self, table: Table) -> Network:
        rows, bits = table[: 2 * self.bucket], table[2 * self.bucket : -1].ravel()
        child = np.flatnonzero(rows[:, AMOUNT])
        forest = np.stack([child, rows[child, PARENT] >> 1, rows[child, AMOUNT]], axis=1)
        words = np.flatnonzero(bits)
        word, bit = np.nonzero(bits[words, None] >> np.arange(WORD) & 1)
        lender, borrower = np.divmod(WORD * words[word] + bit, WORD * words_for(self.bucket))
        caps = self.opened.capacity[lender, borrower]
        return self._whole(np.vstack([forest, np.stack([2 * lender, 2 * borrower + 1, caps], 1)]))

    def problem(self, cell: Cell) -> BoundedProblem:
        weight, gamma = np.array([cell.weights, cell.gammas], dtype=np.float32)
        return self._problem._replace(weight=weight, gamma=gamma)

    def offset(self, cell: Cell) -> float:
        least = self.market.least
        degrees = least.out_degree.copy(), least.in_degree.copy()
        degrees[0][self.opened.lenders] = degrees[1][self.opened.borrowers] = 1
        return cell.cost(*degrees) + self.opened.constant_price

    @cached_property
    def _problem(self) -> BoundedProblem:
        """But for the cell. All cells share these arrays."""
        opened = self.opened
        favoured = links_in(opened.most * favoured_pairs(opened))
        # If there are too many to list, those of the largest nodes are the ones that matter.
        favoured = favoured[np.argsort(-favoured[:, 2], kind="stable")]
        listed = np.zeros(_FAVOURED_PER_NODE * self.bucket, dtype=np.int32)
        count = min(len(favoured), len(listed))
        listed[:count] = favoured[:count, 0] << 16 | favoured[:count, 1]
        match = np.zeros(2 * self.bucket, dtype=np.int32)
        left_over = (opened.assets - 1) % usual_caps(opened) + 1, opened.liabilities
        for side, own in enumerate(left_over):
            match[opened.nodes.side(side)] = np.searchsorted(-opened.totals[1 - side], -own)
        binds = opened.capacity < opened.assets[:, None]
        caps = np.where(binds, opened.capacity, np.iinfo(self.dtype).max)
        return BoundedProblem(
            count=np.array(self.counts, dtype=np.int32),
            weight=None,
            gamma=None,
            caps=self._square(np.where(opened.linked, -caps, caps).astype(self.dtype)),
            surcharge=np.float32(opened.fixed_price.max(initial=0, where=opened.is_open)),
            dear=self._packed(opened.fixed_price > 0),
            favoured=listed,
            favoured_count=np.int32(count),
            match=match,
        )

    def _packed(self, flags: NDArray[np.bool_]) -> NDArray[np.int32]:
        padded = np.zeros((self.bucket, WORD * words_for(self.bucket)), dtype=bool)
        padded[: flags.shape[0], : flags.shape[1]] = flags
        return np.packbits(padded, axis=1, bitorder="little").view("<i4")
