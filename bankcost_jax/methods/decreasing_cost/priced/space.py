"""The search space of a market whose pairs have prices, as the host sees it."""

import math
from collections.abc import Iterator, Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.constrained.links import Links, links_in
from bankcost_jax.methods.decreasing_cost.constrained.open_space import OpenSpace
from bankcost_jax.methods.decreasing_cost.priced.kernel import EJECTION_CHAINS
from bankcost_jax.methods.decreasing_cost.priced.linear import potentials, relaxed_amounts
from bankcost_jax.methods.decreasing_cost.priced.reroute import EXPANSIONS
from bankcost_jax.methods.decreasing_cost.priced.state import AMOUNT, PricedProblem
from bankcost_jax.methods.decreasing_cost.priced.tuning import PriceScale
from bankcost_jax.methods.decreasing_cost.spaces import Ends, Table
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import Amounts, OpenMarket
from bankcost_jax.model.padding import padded
from bankcost_jax.runtime.lanes import Stop, never

_DEAREST = 1e30  # of a link on the device, where sums must stay well within 32-bit floats
# With one price on some pairs and no rates, pivots do better where that price is small, since hubs
# then shape the network, and in large markets. Elsewhere chains do, in the time that pivots take.
_SMALL_SURCHARGE, _MANY_NODES, _MOVES_FOR_SURCHARGE = 2.0, 128, 3e5
_MOST_PAIRS = 2**22  # in all of one market's ladders


def _surcharge(opened: OpenMarket) -> float | None:
    """The one price of all open pairs that have any, or None if prices vary or there are rates."""
    fixed = opened.fixed_price[opened.is_open]
    highest = float(fixed.max(initial=0))
    flat = ((fixed == 0) | (fixed == highest)).all() and not opened.unit_price[opened.is_open].any()
    return highest if flat else None


def needs_chains(opened: OpenMarket) -> bool:
    """Whether the market is one for ejection chains, and not for bounded pivots."""
    surcharge = _surcharge(opened)
    return surcharge is None or (surcharge > _SMALL_SURCHARGE and max(opened.shape) <= _MANY_NODES)


class PricedLinks(OpenSpace):
    kernel = EJECTION_CHAINS
    patience = 1.0  # the gains come as the ladder cools

    def __init__(self, opened: OpenMarket, stop: Stop = never) -> None:
        """If `stop` says so, the linear programs end early. The space then only holds a start."""
        super().__init__(opened)
        self._stop = stop
        self.warmest_samples += self._prices.link
        # A large market gains more from cooling a few replicas slowly than from many swaps.
        self.replicas = 8 if self.bucket <= 32 else 4 if self.bucket <= 128 else 2
        self._most_moves = math.inf if _surcharge(opened) is None else _MOVES_FOR_SURCHARGE

    @property
    def bucket(self) -> int:
        return padded(max(self.counts), multiple=16)

    @property
    def most_ladders(self) -> int:
        return _MOST_PAIRS // self.bucket**2

    @property
    def steps(self) -> int:
        return self.bucket

    def moves(self, count: int) -> float:
        # A move's work grows with the market, so the largest get fewer.
        size = count / 120
        return min(4e6 * min(180 * size**3, size**0.5, size**-0.6), self._most_moves)

    @cached_property
    def _prices(self) -> PriceScale:
        return PriceScale.of(self.opened, self._rates, self._relaxed, self.few_nodes)

    def ladder(self, cell: Cell) -> tuple[Ends, Ends]:
        return self._prices.ladder(*super().ladder(cell))

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Links, Network]]:
        yield self._start(links_in(self._relaxed))
        yield from super().starts(cells, effort, seed, stop)

    def start_of(self, network: Network) -> Links:
        links = links_in(self.opened.open_part(network))
        return links if len(links) + EXPANSIONS <= self._slots else super().start_of(network)

    def table(self, start: Links) -> Table:
        table = np.zeros((self._slots, 3), dtype=self.dtype)
        table[: len(start)] = start >> (1, 1, 0)
        return table

    def network(self, table: Table) -> Network:
        lender, borrower, amount = table[table[:, AMOUNT] > 0].T
        return self._whole(np.stack([2 * lender, 2 * borrower + 1, amount], axis=1, dtype=np.int64))

    def problem(self, cell: Cell) -> PricedProblem:
        weight, gamma = np.array([cell.weights, cell.gammas], dtype=np.float32)
        return PricedProblem(weight, gamma, *self._pairs)

    def offset(self, cell: Cell) -> float:
        worth = sum(map(np.dot, self._potentials, self.opened.totals))
        return float(self.opened.constant_costs([cell])[0] + worth)

    @cached_property
    def _relaxed(self) -> Amounts:
        return relaxed_amounts(self.opened, self._stop)

    @cached_property
    def _potentials(self) -> tuple[NDArray[np.float64], NDArray[np.float64]]:
        return potentials(self.opened, self._stop)

    @cached_property
    def _rates(self) -> NDArray[np.float64]:
        return self.opened.unit_price - np.add.outer(*self._potentials)

    @cached_property
    def _slots(self) -> int:
        """Enough for any forest plus links at their caps, and for one more move."""
        opened, full = self.opened, 0
        if opened.capped:
            binds = opened.is_open & (opened.most < np.minimum.outer(*opened.totals))
            caps = np.where(binds, opened.most, np.inf)
            full = min(
                int((np.sort(own, axis=1).cumsum(axis=1) <= totals[:, None]).sum())
                for own, totals in zip((caps, caps.T), opened.totals, strict=True)
            )
        links = min(sum(opened.shape) + full, int(opened.is_open.sum()))
        return padded(links + EXPANSIONS, per_doubling=4, multiple=32)

    @cached_property
    def _pairs(self) -> tuple[NDArray[np.generic], ...]:
        """The fields of a problem that all cells share."""
        opened = self.opened
        known = np.zeros((2, self.bucket), dtype=np.int32)
        for side, degrees in enumerate(opened.known_degrees):
            known[side, : len(degrees)] = degrees
        largest = opened.nodes.size.max(initial=1)
        steepest = _DEAREST / largest
        matrices = (
            np.minimum(opened.fixed_price, _DEAREST).astype(np.float32),
            (self._rates * opened.is_open).clip(-steepest, steepest).astype(np.float32),
            (2 * np.minimum(opened.capacity, largest) + opened.linked).astype(self.dtype),
        )
        return known, *(np.stack([square, square.T]) for square in map(self._square, matrices))
