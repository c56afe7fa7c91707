"""The search space of a market with side information, as the host sees it."""

from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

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
from bankcost_jax.methods.decreasing_cost.constrained.pairs import Links, Pairs, links_in
from bankcost_jax.methods.decreasing_cost.constrained.starts import (
    adapted_links,
    built_links,
    is_loose,
)
from bankcost_jax.methods.decreasing_cost.proof.starts import starts as packed_starts
from bankcost_jax.methods.decreasing_cost.spaces import Space, Table
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import KNOWN
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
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
        self.market, self.pairs = market, Pairs.of(market)
        # If known links use up every total, a node of size 0 stands on each side. It has no move.
        self.counts = max(self.pairs.nodes.counts[0], 1), max(self.pairs.nodes.counts[1], 1)
        if max(self.counts) <= _FEW_NODES:
            self.hottest = _HOTTEST_FOR_FEW
        self._built: dict[float, list[tuple[Links, Network]]] = {}
        """By effort, the starts that depend on no seed, which all samples share."""

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Links, Network]]:
        if effort not in self._built:
            built = []
            for links in built_links(self.pairs, effort, stop):
                built.append(self._start(links))
                yield built[-1]
            self._built[effort] = built
        else:
            yield from self._built[effort]
        if is_loose(self.pairs):
            yield from map(self._start, adapted_links(self.pairs, cells, effort, seed, stop))
            for network in packed_starts(self.market, cells, effort, seed, stop):
                yield self._start(self.pairs.links_of(network))

    def _start(self, links: Links) -> tuple[Links, Network]:
        start = without_cycles(links, self.pairs)
        return start, self._whole(start)

    def start_of(self, network: Network) -> Links:
        """From any whole network that meets the market. The start costs no more, in any cell."""
        return without_cycles(self.pairs.links_of(network), self.pairs)

    def table(self, start: Links) -> Table:
        pairs, used = self.pairs, len(self.pairs.caps)
        dtype = np.int32 if pairs.nodes.size.max(initial=0) < 2**30 else np.int64
        rows = np.zeros((2 * self.bucket, COLUMNS), dtype=dtype)
        parent = np.arange(len(rows))
        parent[:used] = spanning_parents(start, pairs)
        lender, borrower, amount = start.T
        child = np.where(parent[lender] == borrower, lender, borrower)
        in_forest = parent[child] == lender + borrower - child
        rows[child[in_forest], AMOUNT] = amount[in_forest]

        rows[:, PARENT] = 2 * parent
        hung = np.flatnonzero(parent != np.arange(len(rows)))
        ends = np.where(hung % 2 == 0, (hung, parent[hung]), (parent[hung], hung))
        rows[hung, PARENT] += pairs.fresh[ends[0] // 2, ends[1] // 2]
        rows[:used, LINKS] = pairs.known + np.bincount(start[:, :2].ravel(), minlength=used)
        rows[:used, CAP] = np.minimum(pairs.caps, np.iinfo(dtype).max)

        full = np.zeros_like(pairs.open)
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
        ends = 2 * lender, 2 * borrower + 1
        return self._whole(np.vstack([forest, np.stack([*ends, self.pairs.cap_of(*ends)], axis=1)]))

    def problem(self, cell: Cell) -> Problem:
        weight, gamma = np.array([cell.weights, cell.gammas], dtype=np.float32)
        return self._problem._replace(weight=weight, gamma=gamma)

    def offset(self, cell: Cell) -> float:
        """What every network costs beyond the kernel's price."""
        known = self._whole(np.zeros((0, 3), dtype=np.int64))
        degrees = known.out_degree.copy(), known.in_degree.copy()
        for side, degree in enumerate(degrees):
            degree[self.pairs.nodes.bank[self.pairs.nodes.side(side)]] = 1
        return cell.cost(*degrees) + self.market.persistence_cost(known)

    @cached_property
    def _problem(self) -> Problem:
        """But for the cell. All cells share these arrays."""
        pairs = self.pairs
        lasting = links_in(pairs.room * (~pairs.fresh & pairs.lasting))
        # If there are too many to list, those of the largest nodes are the ones that matter.
        lasting = lasting[np.argsort(-lasting[:, 2], kind="stable")]
        listed = np.zeros(_LASTING_PER_NODE * self.bucket, dtype=np.int32)
        count = min(len(lasting), len(listed))
        listed[:count] = lasting[:count, 0] << 16 | lasting[:count, 1]
        match = np.zeros(2 * self.bucket, dtype=np.int32)
        left_over = (pairs.sizes[0] - 1) % pairs.widths + 1, pairs.sizes[1]
        for side, own in enumerate(left_over):
            match[pairs.nodes.side(side)] = np.searchsorted(-pairs.sizes[1 - side], -own)
        return Problem(
            count=np.array(self.counts, dtype=np.int32),
            weight=None,
            gamma=None,
            persistence=np.float32(pairs.persistence),
            closed=self._packed(~pairs.open),
            fresh=self._packed(pairs.fresh),
            lasting=listed,
            lasting_count=np.int32(count),
            match=match,
        )

    def _packed(self, flags: NDArray[np.bool_]) -> NDArray[np.int32]:
        padded = np.zeros((self.bucket, WORD * words_for(self.bucket)), dtype=bool)
        padded[: flags.shape[0], : flags.shape[1]] = flags
        return np.packbits(padded, axis=1, bitorder="little").view("<i4")

    def _whole(self, links: Links) -> Network:
        return self.market.with_known(self.pairs.nodes.network(links))
