"""The paper's search space: orderings for the North-West-Corner Rule."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.constrained.pairs import Pairs
from bankcost_jax.methods.decreasing_cost.kernels.pnwcr import CLOSED, ORDERINGS, SidedProblem
from bankcost_jax.methods.decreasing_cost.spaces import NodeSpace, Table
from bankcost_jax.methods.decreasing_cost.starts.caterpillars import starting_orders
from bankcost_jax.methods.decreasing_cost.starts.orders import Ordering, along_forest, corner_links
from bankcost_jax.methods.decreasing_cost.starts.sided_orders import allowed_ordering, mended, walk
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import NOBODY, Nodes
from bankcost_jax.runtime.lanes import Stop

_WALKS = 24  # along the links of an earlier network
_MENDING = 30  # changes to a start that links closed pairs


class Orderings(NodeSpace):
    kernel = ORDERINGS
    replicas = 16

    def __init__(self, market: Market, nodes: Nodes | None = None) -> None:
        self.market, self.nodes = market, nodes or Nodes.of(market)
        self.counts = self.nodes.counts
        # An accelerator adds up a whole side.
        self.dtype = np.int32 if market.total < 2**31 else np.int64

    @property
    def steps(self) -> int:
        return 128

    def moves(self, count: int) -> float:
        size = max(count, 1) / 100
        return 5e6 * min(size**1.5, size**-0.5)

    def allows(self, network: Network) -> bool:
        return self.market.allow_self_lending or not (network.lender == network.borrower).any()

    @property
    def bucket(self) -> int:
        # The scan walks the padding too, so there are eight buckets to each doubling.
        count = max(self.nodes.counts)
        stride = max(8, 1 << max((count - 1).bit_length() - 4, 0))
        return max(16, -(-count // stride) * stride)

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Ordering, Network]]:
        for ordering in self._orderings(cells, effort, seed, stop):
            if self.allows(network := self._network_of(ordering)):
                yield ordering, network

    def _orderings(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[Ordering]:
        return starting_orders(self.nodes, cells, effort, seed, stop)

    def start_of(self, network: Network) -> Ordering | None:
        """The ordering that gives this very network, if there is one."""
        ordering = along_forest(self._links_of(network))
        own = self._network_of(ordering)
        return ordering if own.shared_links(network) == own.links else None

    def _links_of(self, network: Network) -> NDArray[np.int64]:
        node_of = np.zeros((2, self.nodes.banks), dtype=np.int64)
        real = np.flatnonzero(self.nodes.size)
        node_of[real % 2, self.nodes.bank[real]] = real
        return np.stack([node_of[0, network.lender], node_of[1, network.borrower]], axis=1)

    @cached_property
    def _labels(self) -> NDArray[np.int64]:
        """The kernel knows a self-loan by equal labels, so a borrower bears its twin's number."""
        node, twin = np.arange(len(self.nodes.size)), self.nodes.twin
        return np.where((node % 2 == 1) & (twin != NOBODY), twin, node)

    def table(self, start: Ordering) -> Table:
        table = np.zeros((3, self.bucket + 1, 2), dtype=self.dtype)
        for side, order in enumerate(start):
            table[side, : len(order)] = np.stack([self.nodes.size[order], self._labels[order]], 1)
        return table.reshape(3, -1)

    def network(self, table: Table) -> Network:
        lenders, labels = (table[side, 1::2][: self.counts[side]] for side in range(2))
        borrowers = np.where(labels % 2 == 0, self.nodes.twin[labels], labels)
        return self._network_of((lenders, borrowers))

    def _network_of(self, ordering: Ordering) -> Network:
        return self.market.with_known(self.nodes.network(corner_links(ordering, self.nodes.size)))


class SidedOrderings(Orderings):
    """Of the totals that known links leave open. Limits need cycles, which no ordering gives."""

    def __init__(self, market: Market) -> None:
        self.pairs = Pairs.of(market)
        super().__init__(market, self.pairs.nodes)
        self._known = market.with_known(Network.from_links(market.size, []))
        self._closed = market.capacity() == 0

    def allows(self, network: Network) -> bool:
        # A known link is on a closed pair too. If the rule links that pair, the two are added up.
        on_closed = self._closed[network.lender, network.borrower]
        return int(network.amount[on_closed].sum()) == int(self._known.amount.sum())

    def _orderings(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[Ordering]:
        pairs, rng = self.pairs, np.random.default_rng(seed)
        first = allowed_ordering(pairs)
        assert first is not None  # the method's check has found it before
        yield first
        if not pairs.room.size:
            return
        walks = (walk(pairs, rng, ~pairs.fresh) for _ in range(_WALKS * pairs.lasting))
        # The plain pool knows nothing of closed pairs, but the self-loan that it avoids is one.
        for ordering in chain(walks, super()._orderings(cells, effort, seed, stop)):
            yield mended(ordering, pairs, rng, _MENDING) or first

    def _links_of(self, network: Network) -> NDArray[np.int64]:
        return self.pairs.links_of(network)

    @cached_property
    def _labels(self) -> NDArray[np.int64]:
        return np.arange(len(self.nodes.size))

    def problem(self, cell: Cell) -> Any:
        count, weight, gamma = super().problem(cell)
        return SidedProblem(np.maximum(count, 1), weight, gamma, *self._side)

    @cached_property
    def _side(self) -> tuple[Any, ...]:
        """All cells share these arrays."""
        pairs, length = self.pairs, self.bucket + 1
        kinds = np.zeros((length, length), dtype=np.int8)
        kinds[: self.counts[0], : self.counts[1]] = np.where(pairs.open, pairs.fresh, CLOSED)
        known = np.zeros(2 * length, dtype=np.int32)
        known[: len(pairs.known)] = pairs.known
        return np.float32(pairs.persistence), kinds, known.reshape(-1, 2)

    def offset(self, cell: Cell) -> float:
        """The known links, and each open node's first other link."""
        known, (lent, borrowed) = self._known, self.market.open_totals()
        links = cell.cost(known.out_degree + (lent > 0), known.in_degree + (borrowed > 0))
        return links + self.market.persistence_cost(known)
