"""The search of one market in all its cells: its ladders, and the best that each cell has seen."""

from collections.abc import Iterable, Mapping, Sequence
from dataclasses import replace
from functools import cache
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import TOLERANCE, is_optimal
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.methods.decreasing_cost.budget import Pace, plan_for, temperatures
from bankcost_jax.methods.decreasing_cost.constrained.space import Constrained, is_constrained
from bankcost_jax.methods.decreasing_cost.forests import Forests
from bankcost_jax.methods.decreasing_cost.kernels.tempering import Ladder, Report, Task, run_block
from bankcost_jax.methods.decreasing_cost.orderings import Orderings, SidedOrderings
from bankcost_jax.methods.decreasing_cost.priced.space import PricedLinks, needs_chains
from bankcost_jax.methods.decreasing_cost.probes import Probes
from bankcost_jax.methods.decreasing_cost.spaces import Space, Table
from bankcost_jax.methods.pooling import within
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell, CellCosts
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.runtime.context import Context
from bankcost_jax.runtime.lanes import Program, Stop, never
from bankcost_jax.runtime.watcher import Snapshot

_REPLICAS_PER_START = 4
_FLOAT32 = 1e-6  # of a cost: how far the device's price may be off


def space_for(market: Market, settings: Settings, stop: Stop = never) -> Space:
    if settings.search == "pnwcr":
        return SidedOrderings(market) if is_constrained(market) else Orderings(market)
    if not is_constrained(market):
        return Forests(market)
    opened = OpenMarket.of(market)
    return PricedLinks(opened, stop) if needs_chains(opened) else Constrained(opened)


def search_from(
    market: Market,
    settings: Settings,
    context: Context,
    cells: Sequence[Cell],
    starts: Sequence[Network],
    effort: float,
    seed: int,
) -> list[Network]:
    """Each cell's cheapest network in a search of its own, from `starts` if there are any."""
    settings = replace(settings, effort=effort, seed=seed % 2**64, samples=1)
    search = MarketSearch(market, cells, settings, context.aside(), starts)
    search.run()
    return [search.space.network(search.best[cell]) for cell in range(len(cells))]


class MarketSearch:
    def __init__(
        self,
        market: Market,
        cells: Sequence[Cell],
        settings: Settings,
        context: Context,
        given: Sequence[Network] = (),
    ) -> None:
        self.market, self.cells, self.settings, self.context = market, cells, settings, context
        self._given = given
        self.space = space_for(market, settings, context.stop)
        self.plan = plan_for(self.space, len(cells), settings, context.cpu)
        self.bounds = quick_bounds(market, cells, context.stop)
        self.prices = CellCosts(cells)
        self._probes = Probes(cells) if len(cells) > 1 else None
        self._offsets = np.array([self.space.offset(cell) for cell in cells])

        self.costs = np.full(len(cells), np.inf)
        self.best: dict[int, Table] = {}
        """Each cell's cheapest state, wherever it was found. `costs` are theirs."""
        self.ladders: dict[tuple[int, int], Ladder] = {}
        """By cell and number. A cell that is proved optimal has none."""
        self.pace: Pace

    def proved(self, cell: int) -> bool:
        return is_optimal(self.costs[cell], self.bounds[cell])

    def _needs_search(self, cell: int) -> bool:
        return self.settings.samples > 1 or not self.proved(cell)

    def costs_of(self, network: Network) -> NDArray[np.float64]:
        """In every cell."""
        if not self.space.allows(network):
            return np.full(len(self.cells), np.inf)
        links = self.prices(network.out_degree, network.in_degree)
        return links + self.market.price_parts(network).total

    def run(self) -> str:
        """Search until the budget is used, or the context stops it. Returns which it was."""
        context, plan = self.context, self.plan
        snapshot = context.restore()
        if snapshot is not None:
            self._restore(snapshot)
        elif not self.start():
            return str(context.stopped)
        seats = list(self.ladders)
        if not seats:
            return "effort"
        cell_of = np.array([cell for cell, _ in seats])
        own = np.array([ladder.best_cost for ladder in self.ladders.values()])

        def standing() -> NDArray[np.float64]:
            """Each sample is a problem of its own. Otherwise a cell's ladders are one."""
            samples = self.settings.samples > 1
            return own + self._offsets[cell_of] if samples else self.costs[cell_of]

        def due() -> list[int]:
            open_cells = np.array([self._needs_search(cell) for cell in range(len(self.cells))])
            return np.flatnonzero(self.pace.due() & open_cells[cell_of]).tolist()

        def fetched() -> "MarketSearch":
            self.ladders = dict(zip(seats, lanes.states(range(len(seats))), strict=True))
            return self

        if snapshot is None:
            self.pace = Pace.of(plan, self.space.patience, standing())
        lanes = context.lanes(
            Program(
                run_block, (self.space.kernel, plan.steps, None if context.cpu else plan.rounds)
            ),
            [self.space.problem(self.cells[cell]) for cell, _ in seats],
            list(self.ladders.values()),
        )
        self.ladders = {}  # the lanes hold them
        while active := due():
            tasks = self._tasks({lane: seats[lane] for lane in active})
            reports = None if context.stop() else lanes.run(tasks, context.stop)
            if reports is None:
                break
            gains = {lane: r for lane, r in reports.items() if r.best_cost < own[lane]}
            own[list(reports)] = [report.best_cost for report in reports.values()]
            self._share(list(gains.values()))
            # On an accelerator a ladder that rests saves no time.
            self.pace.advance(len(active) if context.cpu else len(seats), standing())
            context.progress(self.pace.share, float(self.costs.mean()))
            if due():
                context.checkpoint(lambda: fetched()._snapshot())
        if active:
            context.checkpoint(lambda: fetched()._snapshot())
        if self.settings.samples > 1:
            fetched()
        return str(context.stopped) if active else "effort"

    def _share(self, reports: list[Report]) -> None:
        """The device has priced these states in every cell. The host confirms each cell's best."""
        if not reports:
            return
        if self._probes is None:
            prices = np.array([[report.best_cost] for report in reports])
        else:
            prices = self._probes.prices(np.stack([report.probed for report in reports]))
        error = _FLOAT32 * np.maximum(np.abs(self.costs), np.abs(self.costs - self._offsets))
        hopeful = prices.min(axis=0) + self._offsets < self.costs + error
        self.offer(reports[index].best for index in np.unique(prices.argmin(axis=0)[hopeful]))

    def start(self) -> bool:
        """Build starts and set up the ladders. False if the context cut the starts short."""
        for draw in range(self.plan.draws):
            starts, costs, whole = self._draw_starts(draw)
            self._seat_ladders(draw, starts, costs, whole)
            if not whole:
                self.ladders.clear()
                return False
        self.ladders = dict(sorted(self.ladders.items()))
        return True

    def _draw_starts(self, draw: int) -> tuple[list[Any], NDArray[np.float64], bool]:
        """Starts, their costs with a row for each cell, and whether all were built."""
        starts, rows = [], []
        seed = self.settings.seed * self.plan.draws + draw
        space, stop = self.space, self.context.stop
        held = [start for start in map(space.start_of, self._given) if start is not None]
        pool = [(start, space.network(space.table(start))) for start in held]
        for start, network in pool or space.starts(self.cells, self.settings.effort, seed, stop):
            starts.append(start)
            rows.append(self.costs_of(network))
            self.costs = np.minimum(self.costs, rows[-1])
            self.context.progress(0, float(self.costs.mean()))
            if not any(map(self._needs_search, range(len(self.cells)))):
                break
            if stop():
                break
        # A stop may also have cut the last start short, or left some out.
        return starts, np.array(rows).T, not stop() or all(map(self.proved, range(len(self.cells))))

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
            cost = np.float32(ranked[0] - self._offsets[cell])
            for number in range(draw, self.plan.ladders, self.plan.draws):
                self.ladders[cell, number] = Ladder(tables, replicas, cheapest, cost)

    def _tasks(self, seats: Mapping[int, tuple[int, int]]) -> dict[int, Task]:
        """For some lanes, each with its cell and its number there."""
        plan, block, samples = self.plan, self.pace.block, self.settings.samples > 1
        progress = np.maximum(self.pace.progress(), self.context.hurry)
        seeds = np.random.SeedSequence([self.settings.seed, block])
        keys = seeds.generate_state(len(self.cells) * plan.ladders).reshape(len(self.cells), -1)
        # Samples may be dearer than the best. A chain is, by about its temperature for each node.
        spread = self.settings.tolerance / max(*self.space.counts, 1) * samples
        probes = None if self._probes is None else self._probes.table

        @cache
        def heat(cell: int, progress: float) -> NDArray[np.float32]:
            at_least = min(spread * abs(self.costs[cell]), self.space.warmest_samples)
            return temperatures(self.space, self.cells[cell], progress, at_least)

        def task(lane: int, cell: int, number: int) -> Task:
            shares = number == 0 and len(self.cells) > 1 and block > 0
            cost = np.float32(self.costs[cell] - self._offsets[cell] if shares else np.inf)
            own = keys[cell, number], heat(cell, progress[lane]), np.int32(plan.rounds)
            return Task(*own, self.best[cell], cost, probes)

        return {lane: task(lane, *seat) for lane, seat in seats.items()}

    def offer(self, tables: Iterable[Table]) -> bool:
        """Price states in every cell, and keep each where it is the cheapest yet. Was any kept?"""
        kept = False
        for table in tables:
            costs = self.costs_of(self.space.network(table))
            for cell in np.flatnonzero(costs < within(self.costs, -TOLERANCE / 1000)).tolist():
                self.best[cell], self.costs[cell], kept = table, costs[cell], True
        return kept

    def _snapshot(self) -> Snapshot:
        """All that `_restore` needs to go on exactly as this search would."""
        fields = zip(*self.ladders.values(), strict=True)
        return {
            "clock": np.array([self.pace.block, self.pace.spent]),
            "marks": self.pace.marks,
            "ends": self.pace.ends,
            "costs": self.costs,
            "cell_best": np.stack([self.best[cell] for cell in range(len(self.cells))]),
            "seats": np.array(list(self.ladders)),
            **{name: np.stack(field) for name, field in zip(Ladder._fields, fields, strict=True)},
        }

    def _restore(self, snapshot: Snapshot) -> None:
        self.costs, clock = snapshot["costs"], snapshot["clock"].tolist()
        self.pace = Pace(self.plan.blocks, snapshot["marks"], snapshot["ends"], *clock)
        self.best = dict(enumerate(snapshot["cell_best"]))
        ladders = map(Ladder, *(snapshot[name] for name in Ladder._fields))
        self.ladders = dict(zip(map(tuple, snapshot["seats"].tolist()), ladders, strict=True))
