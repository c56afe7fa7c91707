"""The search of one market in all its cells: its ladders, and the best that each cell has seen."""

from collections.abc import Callable, Iterable, Sequence
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import TOLERANCE, Bound, is_optimal
from bankcost_jax.methods.decreasing_cost.budget import plan_for
from bankcost_jax.methods.decreasing_cost.kernels.interface import Problem
from bankcost_jax.methods.decreasing_cost.kernels.tempering import Ladder, Task
from bankcost_jax.methods.decreasing_cost.spaces import SPACES, Space, Table
from bankcost_jax.methods.settings import SearchSettings
from bankcost_jax.model.cell import Cell, Prices
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import Nodes
from bankcost_jax.runtime.executor import Shape
from bankcost_jax.runtime.watcher import Snapshot

_REPLICAS_PER_START = 4


class MarketSearch:
    """Call `start` or `restore`, and then `work` and `advance` in turn until `finished`."""

    def __init__(
        self, market: Market, cells: Sequence[Cell], settings: SearchSettings, cpu: bool
    ) -> None:
        self.market, self.cells, self.settings = market, cells, settings
        nodes = Nodes.of(market)
        self.space: Space = SPACES[settings.search](nodes)
        self.plan = plan_for(max(nodes.counts), self.space.bucket, len(cells), settings, cpu)
        bound = Bound.of(nodes)
        self.bounds = np.array([bound.at(cell) for cell in cells])
        self.prices = Prices(cells)
        # Kernels leave out each node's first link.
        self._first_links = np.array([np.dot(cell.weights, nodes.counts) for cell in cells])

        self.block = 0
        self.costs = np.full(len(cells), np.inf)
        self.best: dict[int, Table] = {}
        """Each cell's cheapest state, wherever it was found. `costs` are theirs."""
        self.ladders: dict[tuple[int, int], Ladder] = {}
        """By cell and number. A cell that is proved optimal has none."""

    @property
    def finished(self) -> bool:
        return self.block >= self.plan.blocks or not self.ladders

    @property
    def shape(self) -> Shape:
        table, plan = self.best[0], self.plan
        tables = (plan.replicas, *table.shape)
        return Shape(self.space.kernel, tables, table.dtype, plan.steps, plan.rounds)

    def proved(self, cell: int) -> bool:
        return is_optimal(self.costs[cell], self.bounds[cell])

    def _needs_search(self, cell: int) -> bool:
        return self.settings.samples > 1 or not self.proved(cell)

    def costs_of(self, network: Network) -> NDArray[np.float64]:
        """In every cell. An ordering with a self-loan is a state, but no result."""
        if not self.market.allow_self_lending and (network.lender == network.borrower).any():
            return np.full(len(self.cells), np.inf)
        return self.prices(network.out_degree, network.in_degree)

    def start(self, stop: Callable[[], bool], report: Callable[[], None]) -> bool:
        """Build starts and set up the ladders. False if `stop` cut the starts short."""
        for draw in range(self.plan.draws):
            starts, costs, whole = self._draw_starts(draw, stop, report)
            self._seat_ladders(draw, starts, costs, whole)
            if not whole:
                self.ladders.clear()
                return False
        self.ladders = dict(sorted(self.ladders.items()))
        return True

    def _draw_starts(
        self, draw: int, stop: Callable[[], bool], report: Callable[[], None]
    ) -> tuple[list[Any], NDArray[np.float64], bool]:
        """Starts, their costs with a row for each cell, and whether all were built."""
        starts, rows, whole = [], [], True
        seed = self.settings.seed * self.plan.draws + draw
        for start, network in self.space.starts(self.cells, self.settings.effort, seed):
            starts.append(start)
            rows.append(self.costs_of(network))
            self.costs = np.minimum(self.costs, rows[-1])
            report()
            if not any(map(self._needs_search, range(len(self.cells)))):
                break
            if stop():
                whole = False
                break
        return starts, np.array(rows).T, whole

    def _seat_ladders(
        self, draw: int, starts: list[Any], costs: NDArray[np.float64], whole: bool
    ) -> None:
        table_of = cache(lambda index: self.space.table(starts[index]))
        replicas = np.arange(self.plan.replicas, dtype=np.int32)
        for cell, own in enumerate(costs):
            ranked, ranking = np.unique(own, return_index=True)
            cheapest = table_of(ranking[0])
            if ranked[0] <= self.costs[cell]:
                self.best[cell] = cheapest
            if not whole or not self._needs_search(cell):
                continue
            # Warmer replicas get dearer starts, whose other hubs may suit the cell in the end.
            chosen = ranking[replicas // _REPLICAS_PER_START % len(ranking)]
            tables = np.stack([table_of(index) for index in chosen])
            cost = np.float32(ranked[0] - self._first_links[cell])
            for number in range(draw, self.plan.ladders, self.plan.draws):
                self.ladders[cell, number] = Ladder(tables, replicas, cheapest, cost)

    def work(self, hurry: float) -> list[tuple[Task, Ladder]]:
        """The next block. `hurry` is the share of a time limit that is used up."""
        plan = self.plan
        progress = min(max(self.block / max(plan.blocks - 1, 1), hurry), 1)
        seeds = np.random.SeedSequence([self.settings.seed, self.block])
        keys = seeds.generate_state(len(self.cells) * plan.ladders).reshape(len(self.cells), -1)
        count = np.array(self.space.nodes.counts, dtype=np.int32)
        # Samples may be dearer than the best. A chain is, by about its temperature for each node.
        spread = self.settings.tolerance / count.max() if self.settings.samples > 1 else 0

        @cache
        def posed(index: int) -> tuple[Problem, NDArray[np.float32]]:
            cell = self.cells[index]
            weight, gamma = np.array([cell.weights, cell.gammas], dtype=np.float32)
            heat = plan.temperatures(cell, progress, min(spread * self.costs[index], 1))
            return Problem(count, weight, gamma), heat

        return [
            (Task(keys[seat], *posed(seat[0]), np.int32(plan.rounds)), ladder)
            for seat, ladder in self.ladders.items()
        ]

    def advance(self, ladders: Sequence[Ladder]) -> None:
        """Take in a block's ladders, and share what they found among the cells."""
        for seat, ladder in zip(list(self.ladders), ladders, strict=True):
            if ladder.best_cost < self.ladders[seat].best_cost:
                self.offer([ladder.best])
            self.ladders[seat] = ladder
        self.block += 1
        for (cell, number), ladder in list(self.ladders.items()):
            if not self._needs_search(cell):
                del self.ladders[cell, number]
            elif number == 0 and len(self.cells) > 1:
                self.ladders[cell, number] = self._seeded(cell, ladder)

    def offer(self, tables: Iterable[Table]) -> bool:
        """Price states in every cell, and keep each where it is the cheapest yet. Was any kept?"""
        kept = False
        for table in tables:
            costs = self.costs_of(self.space.network(table))
            for cell in np.flatnonzero(costs < self.costs * (1 - TOLERANCE / 1000)).tolist():
                self.best[cell], self.costs[cell], kept = table, costs[cell], True
        return kept

    def _seeded(self, cell: int, ladder: Ladder) -> Ladder:
        """If another cell found better, that becomes the coldest replica, and the hottest goes."""
        cost = np.float32(self.costs[cell] - self._first_links[cell])
        if cost >= ladder.best_cost * np.float32(1 - 1e-5):
            return ladder
        tables = np.array(ladder.tables)
        tables[np.argmax(ladder.rungs)] = self.best[cell]
        return Ladder(tables, (ladder.rungs + 1) % len(tables), self.best[cell], cost)

    def snapshot(self) -> Snapshot:
        """All that `restore` needs to go on exactly as this search would."""
        fields = zip(*self.ladders.values(), strict=True)
        return {
            "block": np.array(self.block),
            "costs": self.costs,
            "cell_best": np.stack([self.best[cell] for cell in range(len(self.cells))]),
            "seats": np.array(list(self.ladders)),
            **{name: np.stack(field) for name, field in zip(Ladder._fields, fields, strict=True)},
        }

    def restore(self, snapshot: Snapshot) -> None:
        self.block, self.costs = int(snapshot["block"]), snapshot["costs"]
        self.best = dict(enumerate(snapshot["cell_best"]))
        ladders = map(Ladder, *(snapshot[name] for name in Ladder._fields))
        self.ladders = dict(zip(map(tuple, snapshot["seats"].tolist()), ladders, strict=True))
