"""The paper's search space: orderings for the North-West-Corner Rule."""

from collections.abc import Iterator, Sequence
from functools import cached_property
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.kernels.ordering_prices import (
    PairProblem,
    self_loan_price,
)
from bankcost_jax.methods.decreasing_cost.kernels.ordering_table import table_of
from bankcost_jax.methods.decreasing_cost.kernels.pnwcr import ORDERINGS
from bankcost_jax.methods.decreasing_cost.spaces import NodeSpace, Table
from bankcost_jax.methods.decreasing_cost.starts.caterpillars import starting_orders
from bankcost_jax.methods.decreasing_cost.starts.orders import Ordering, along_forest, corner_links
from bankcost_jax.methods.decreasing_cost.starts.sided_orders import (
    allowed_ordering,
    greedy_ordering,
    mended,
)
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import NOBODY, Nodes
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.padding import padded
from bankcost_jax.runtime.lanes import Stop

_GREEDY_STARTS = 24  # along cheap pairs, such as the links of an earlier network
_CHEAP_PARTNERS = 3  # of each bank, at least, that such a start aims for
_HIGHEST_PRICE = 1e25  # a higher one is as good as closed, and a sum of them must fit float32
_HEAT_OF_PRICES = 2  # times their spread, which is added to the scale of the temperatures
_MENDING = 30  # changes to a start that links closed pairs


class Orderings(NodeSpace):
    kernel = ORDERINGS
    replicas = 16

    def __init__(self, market: Market, nodes: Nodes | None = None) -> None:
        self.market, self.nodes = market, nodes or Nodes.of(market)
        self.counts = self.nodes.counts
        # A table holds running sums.
        self.dtype = np.int32 if market.total < 2**31 else np.int64

    def moves(self, count: int) -> float:
        size = max(count, 1) / 100
        return 8e6 * min(size**1.5, size**-0.5)

    def allows(self, network: Network) -> bool:
        return self.market.allow_self_lending or not (network.lender == network.borrower).any()

    @property
    def bucket(self) -> int:
        # The scan walks the padding too, so there are eight buckets to each doubling.
        return max(16, padded(max(self.counts), per_doubling=8, multiple=8))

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
        sizes, labels = np.zeros((2, 2, self.bucket + 1), dtype=self.dtype)
        for side, order in enumerate(start):
            sizes[side, : len(order)] = self.nodes.size[order]
            labels[side, : len(order)] = self._labels[order]
        return table_of(sizes, labels)

    def network(self, table: Table) -> Network:
        lenders, labels = (table[side, 1::2][: self.counts[side]] for side in range(2))
        borrowers = np.where(labels % 2 == 0, self.nodes.twin[labels], labels)
        return self._network_of((lenders, borrowers))

    def _network_of(self, ordering: Ordering) -> Network:
        return self.market.with_known(self.nodes.network(corner_links(ordering, self.nodes.size)))


class SidedOrderings(Orderings):
    """Of the totals that known links leave open, with a price on each pair.

    Limits and ranges need cycles, which no ordering gives.
    """

    def __init__(self, market: Market) -> None:
        self.opened = OpenMarket.of(market)
        super().__init__(market, self.opened.nodes)
        self._closed = market.capacity() == 0

    def allows(self, network: Network) -> bool:
        # A known link is on a closed pair too. If the rule links that pair, the two are added up.
        on_closed = self._closed[network.lender, network.borrower]
        return int(network.amount[on_closed].sum()) == int(self.market.least.amount.sum())

    def _orderings(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[Ordering]:
        opened, rng = self.opened, np.random.default_rng(seed)
        first = allowed_ordering(opened)
        assert first is not None  # the method's check has found it before
        yield first
        if not opened.assets.size:
            return
        cheap = self._cheap_pairs()
        greedy = (greedy_ordering(opened, rng, cheap) for _ in range(_GREEDY_STARTS * cheap.any()))
        # The plain pool knows nothing of closed pairs, but the self-loan that it avoids is one.
        for ordering in chain(greedy, super()._orderings(cells, effort, seed, stop)):
            yield mended(ordering, opened, rng, _MENDING) or first

    @cached_property
    def _rates(self) -> tuple[NDArray[np.float64], float]:
        """Each pair's rate above its lender's lowest, and what every network pays for those."""
        opened = self.opened
        lowest = np.where(opened.is_open, opened.unit_price, np.inf).min(axis=1, initial=np.inf)
        above = np.where(opened.is_open, opened.unit_price - lowest[:, None], 0)
        return above, float(lowest @ opened.assets)

    @cached_property
    def _usual_prices(self) -> NDArray[np.float64]:
        """Of each pair's link, if it holds half of what it can."""
        return self.opened.fixed_price + self._rates[0] * self.opened.most / 2

    def _cheap_pairs(self) -> NDArray[np.bool_]:
        """Those among the cheapest of their lender or their borrower. None if all cost the same."""
        is_open = self.opened.is_open
        prices = np.where(is_open, self._usual_prices, np.inf)
        of_row = np.sort(prices, axis=1)[:, :_CHEAP_PARTNERS][:, -1:]
        of_column = np.sort(prices, axis=0)[:_CHEAP_PARTNERS][-1:]
        return (prices <= np.maximum(of_row, of_column)) & (prices < prices[is_open].max())

    @cached_property
    def _price_spread(self) -> float:
        """The median absolute deviation, on which a few prohibitive prices have no effect."""
        prices = self._usual_prices[self.opened.is_open]
        return float(np.median(np.abs(prices - np.median(prices)))) if prices.size else 0.0

    def scale(self, cell: Cell) -> float:
        return super().scale(cell) + _HEAT_OF_PRICES * self._price_spread

    def _links_of(self, network: Network) -> NDArray[np.int64]:
        row, column = np.nonzero(self.opened.open_part(network))
        return np.stack([2 * row, 2 * column + 1], axis=1)

    @cached_property
    def _labels(self) -> NDArray[np.int64]:
        return np.arange(len(self.nodes.size))

    def problem(self, cell: Cell) -> PairProblem:
        count, weight, gamma = super().problem(cell)
        return PairProblem(np.maximum(count, 1), weight, gamma, *self._pair_data)

    @cached_property
    def _pair_data(
        self,
    ) -> tuple[NDArray[np.float32], NDArray[np.float32] | None, NDArray[np.int32]]:
        """All cells share these arrays."""
        opened, length = self.opened, self.bucket + 1
        fixed = np.minimum(opened.fixed_price, _HIGHEST_PRICE)
        rates = np.minimum(self._rates[0], _HIGHEST_PRICE / self.market.total)
        dearest = (fixed + rates * opened.most).max(initial=0)
        fixed = np.where(opened.is_open, fixed, self_loan_price(length) * (1 + dearest))
        spare = [(0, length - count) for count in self.counts]
        fixed, rates = (np.pad(prices, spare).astype(np.float32) for prices in (fixed, rates))
        known = np.stack(list(map(np.pad, opened.known_degrees, spare)), axis=1)
        return fixed, rates if rates.any() else None, known.astype(np.int32)

    def offset(self, cell: Cell) -> float:
        """The known links, each open node's first other link, and the lowest rates."""
        known, (lent, borrowed) = self.market.least, self.market.open_totals()
        links = cell.cost(known.out_degree + (lent > 0), known.in_degree + (borrowed > 0))
        return links + self.opened.constant_price + self._rates[1]
