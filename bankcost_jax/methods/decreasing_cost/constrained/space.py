"""The search space of a market with side information, as the host sees it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.constrained.draft import usual_caps
from bankcost_jax.methods.decreasing_cost.constrained.forest import spanning_parents, without_cycles
from bankcost_jax.methods.decreasing_cost.constrained.kernel import BOUNDED_PIVOTS
from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    AMOUNT,
    CAP,
    COLUMNS,
    LINKS,
    PARENT,
    WORD,
    Problem,
    words_for,
)
from bankcost_jax.methods.decreasing_cost.constrained.links import Links, links_in, whole_network
from bankcost_jax.methods.decreasing_cost.constrained.starts import (
    adapted_links,
    built_links,
    is_loose,
    lasting_pairs,
)
from bankcost_jax.methods.decreasing_cost.proof.starts import starts as packed_starts
from bankcost_jax.methods.decreasing_cost.spaces import Space, Table
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import KNOWN, NO_CAP
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.runtime.lanes import Stop

_LASTING_PER_NODE = 16
# Among few nodes, constraints leave few ways between cheap networks, and those lead over dear ones.
# A larger market would only lose its hubs at this heat.
_FEW_NODES, _HOTTEST_FOR_FEW = 16, (1.0, 0.5)


def is_constrained(market: Market) -> bool:
    """Whether side information rules out any network, or changes the price of one."""
    if (side := market.constraints) is None:
        return False
    priced = side.previous is not None and side.persistence > 0
    return priced or KNOWN in side.kinds or bool((side.caps < market.assets).any())


class Constrained(Space):
    kernel = BOUNDED_PIVOTS

    def __init__(self, market: Market) -> None:
        self.market, self.opened = market, OpenMarket.of(market)
        # If known links use up every total, a node of size 0 stands on each side. It has no move.
        self.counts = max(self.opened.nodes.counts[0], 1), max(self.opened.nodes.counts[1], 1)
        if max(self.counts) <= _FEW_NODES:
            self.hottest = _HOTTEST_FOR_FEW
        self._built: dict[float, list[tuple[Links, Network]]] = {}
        """By effort, the starts that depend on no seed, which all samples share."""

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Links, Network]]:
        if effort not in self._built:
            built = []
            for links in built_links(self.opened, effort, stop):
                built.append(self._start(links))
                yield built[-1]
            self._built[effort] = built
        else:
            yield from self._built[effort]
        if is_loose(self.opened):
            yield from map(self._start, adapted_links(self.opened, cells, effort, seed, stop))
            for network in packed_starts(self.market, cells, effort, seed, stop):
                yield self._start(links_in(self.opened.open_part(network)))

    def _start(self, links: Links) -> tuple[Links, Network]:
        start = without_cycles(links, self.opened)
        return start, self._whole(start)

    def start_of(self, network: Network) -> Links:
        """From any whole network that meets the market. The start costs no more, in any cell."""
        return without_cycles(links_in(self.opened.open_part(network)), self.opened)

    def table(self, start: Links) -> Table:
        opened, used = self.opened, len(self.opened.nodes.size)
        dtype = np.int32 if opened.nodes.size.max(initial=0) < 2**30 else np.int64
        rows = np.zeros((2 * self.bucket, COLUMNS), dtype=dtype)
        parent = np.arange(len(rows))
        parent[:used] = spanning_parents(start, opened)
        lender, borrower, amount = start.T
        child = np.where(parent[lender] == borrower, lender, borrower)
        in_forest = parent[child] == lender + borrower - child
        rows[child[in_forest], AMOUNT] = amount[in_forest]

        rows[:, PARENT] = 2 * parent
        hung = np.flatnonzero(parent != np.arange(len(rows)))
        ends = np.where(hung % 2 == 0, (hung, parent[hung]), (parent[hung], hung))
        rows[hung, PARENT] += opened.fixed_price[ends[0] // 2, ends[1] // 2] > 0
        rows[:used, LINKS] = np.bincount(start[:, :2].ravel(), minlength=used)
        for side, known in enumerate(opened.known_degrees):
            rows[opened.nodes.side(side), LINKS] += known
        limits, unlimited = usual_caps(opened), min(NO_CAP, np.iinfo(dtype).max)
        rows[opened.nodes.side(0), CAP] = np.where(limits < opened.assets, limits, unlimited)
        if EXTERNAL in self.market.names:
            outside = opened.nodes.bank == self.market.names.index(EXTERNAL)
            rows[np.flatnonzero(outside), CAP] = unlimited

        full = np.zeros_like(opened.is_open)
        full[lender[~in_forest] // 2, borrower[~in_forest] // 2] = True
        bits = self._packed(full).reshape(-1, COLUMNS)
        return np.concatenate([rows, bits, np.zeros((1, COLUMNS))], dtype=dtype, casting="unsafe")

    def network(self, table: Table) -> Network:
        rows, bits = table[: 2 * self.bucket], table[2 * self.bucket : -1].ravel()
        child = np.flatnonzero(rows[:, AMOUNT])
        forest = np.stack([child, rows[child, PARENT] >> 1, rows[child, AMOUNT]], axis=1)
        words = np.flatnonzero(bits)
        word, bit = np.nonzero(bits[words, None] >> np.arange(WORD) & 1)
        lender, borrower = np.divmod(WORD * words[word] + bit, WORD * words_for(self.bucket))
        full = np.stack(
            [2 * lender, 2 * borrower + 1, self.opened.capacity[lender, borrower]], axis=1
        )
        return self._whole(np.vstack([forest, full]))

    def problem(self, cell: Cell) -> Problem:
        weight, gamma = np.array([cell.weights, cell.gammas], dtype=np.float32)
        return self._problem._replace(weight=weight, gamma=gamma)

    def offset(self, cell: Cell) -> float:
        """What every network costs beyond the kernel's price."""
        known = self._whole(np.zeros((0, 3), dtype=np.int64))
        degrees = known.out_degree.copy(), known.in_degree.copy()
        for side, degree in enumerate(degrees):
            degree[self.opened.nodes.bank[self.opened.nodes.side(side)]] = 1
        return cell.cost(*degrees) + self.opened.constant_price

    @cached_property
    def _problem(self) -> Problem:
        """But for the cell. All cells share these arrays."""
        opened = self.opened
        lasting = links_in(opened.most * lasting_pairs(opened))
        # If there are too many to list, those of the largest nodes are the ones that matter.
        lasting = lasting[np.argsort(-lasting[:, 2], kind="stable")]
        listed = np.zeros(_LASTING_PER_NODE * self.bucket, dtype=np.int32)
        count = min(len(lasting), len(listed))
        listed[:count] = lasting[:count, 0] << 16 | lasting[:count, 1]
        match = np.zeros(2 * self.bucket, dtype=np.int32)
        left_over = (opened.totals[0] - 1) % usual_caps(opened) + 1, opened.totals[1]
        for side, own in enumerate(left_over):
            match[opened.nodes.side(side)] = np.searchsorted(-opened.totals[1 - side], -own)
        return Problem(
            count=np.array(self.counts, dtype=np.int32),
            weight=None,
            gamma=None,
            persistence=np.float32(opened.fixed_price.max(initial=0)),
            closed=self._packed(~opened.is_open),
            fresh=self._packed(opened.fixed_price > 0),
            lasting=listed,
            lasting_count=np.int32(count),
            match=match,
        )

    def _packed(self, flags: NDArray[np.bool_]) -> NDArray[np.int32]:
        padded = np.zeros((self.bucket, WORD * words_for(self.bucket)), dtype=bool)
        padded[: flags.shape[0], : flags.shape[1]] = flags
        return np.packbits(padded, axis=1, bitorder="little").view("<i4")

    def _whole(self, links: Links) -> Network:
        return whole_network(self.opened, links)
