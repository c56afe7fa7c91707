"""`--bound tight` closes the gap from both ends: raise the bound, repack, and search again."""

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import cached_property, partial
from itertools import chain

import numpy as np

from bankcost_jax.bounds.branching import Relaxed
from bankcost_jax.bounds.counting import TOLERANCE
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.nearness import Stop, in_chains
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.bounds.tight import cut_short, tight_bounds, too_large
from bankcost_jax.methods.decreasing_cost.harvest import harvest
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch, search_from
from bankcost_jax.methods.decreasing_cost.proof.repack import Repacker
from bankcost_jax.methods.pooling import within
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import Outcome
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.runtime.context import Context

_SEARCHED, _BOUNDED = 0.25, 0.75  # the progress at the end of these steps
_FOR_BOUND = 2 / 3  # of the time that the first search leaves
_BEFORE_SAMPLES = 0.7  # of the time limit

# For one cell at effort 1. Each cell of a grid has 1 / √cells of that.
_PASSES, _MOST_PASSES = 3, 30
_HUB_SETS, _CLIMBS, _MOVES = 3, 3, 8  # in a pass
_STARTS = 4  # of each cell, for the search
_CLOSE = 0.005  # at effort 1, a cell with a smaller gap gets no second pass


def prove(market: Market, cells: Sequence[Cell], settings: Settings, context: Context) -> Outcome:
    notes: tuple[Adjustment, ...]
    if note := too_large(market):
        search = MarketSearch(market, cells, settings, context)
        stopped, notes = search.run(), (note,)
    elif settings.search == "pnwcr":  # whose networks must stay those that the corner rule gives
        search = MarketSearch(market, cells, settings, _first(context, settings))
        stopped, notes = search.run(), _Prover(search, context).bound(context.stop)
    else:
        proving = context.first(_BEFORE_SAMPLES) if settings.samples > 1 else context
        search = MarketSearch(
            market, cells, replace(settings, samples=1), _first(proving, settings)
        )
        stopped, prover = search.run(), _Prover(search, proving)
        notes = prover.bound(proving.first(_FOR_BOUND + (1 - _FOR_BOUND) * proving.hurry).stop)
        prover.repack()
        stopped = proving.stopped or stopped
        if settings.samples > 1:
            # Samples lie within a tolerance of the cheapest network, so they are drawn last.
            starts = prover.cheapest(range(len(cells)))
            search = MarketSearch(market, cells, settings, context.aside(), starts)
            search.bounds = prover.search.bounds
            search.run()
    outcome = harvest(search, context.stopped or stopped)
    return replace(outcome, notes=outcome.notes + notes)


def _first(context: Context, settings: Settings) -> Context:
    """A search of the default effort has all the time it needs. A longer one must leave some."""
    first = context.first(min(max(1 / settings.effort, _SEARCHED), 1))
    first.progress = lambda done, cost: context.progress(_SEARCHED * done, cost)
    return first


class _Prover:
    """Raises the bounds of a search that has run, and lowers its costs."""

    def __init__(self, search: MarketSearch, context: Context) -> None:
        self.search, self.context = search, context
        self.market, self.cells, self.effort = search.market, search.cells, search.settings.effort
        self.rng = np.random.default_rng(search.settings.seed)
        self.relaxed: dict[int, Relaxed] = {}

    @cached_property
    def graph(self) -> NodeGraph:
        return NodeGraph.of(self.market)

    @cached_property
    def parts(self) -> SmallParts:
        return SmallParts.of(self.graph, self.context.stop)

    def cheapest(self, indices: Sequence[int]) -> list[Network]:
        return [self.search.space.network(self.search.best[index]) for index in indices]

    def unproved(self, gap: float = 0) -> list[int]:
        """The cells that are further than `gap` from their bounds."""
        search = self.search
        apart = np.flatnonzero(search.costs > within(search.bounds, gap)).tolist()
        return [index for index in apart if not search.proved(index)]

    def bound(self, stop: Stop) -> tuple[Adjustment, ...]:
        if not self.unproved():
            return ()
        if stop():
            return (cut_short(self.market),)
        search, report = self.search, partial(self._report, _SEARCHED, _BOUNDED)
        tight = tight_bounds(
            self.market, self.cells, stop, self.effort, search.costs, self.parts, report
        )
        search.bounds, self.relaxed = tight.bounds, tight.relaxed
        return tight.notes

    def repack(self) -> None:
        work = _PASSES * self.effort / math.sqrt(max(len(self.unproved()), 1))
        passes = min(math.ceil(work), _MOST_PASSES)
        for number in range(passes):
            wanted = self.unproved(_CLOSE / self.effort if number else 0)
            if wanted and not self.context.stop():
                self._pass(wanted, work / passes)
            self._report(_BOUNDED, 1, (number + 1) / passes)

    def _report(self, begin: float, end: float, done: float) -> None:
        self.context.progress(begin + (end - begin) * done, float(self.search.costs.mean()))

    def _pass(self, wanted: list[int], share: float) -> None:
        """Repack in each cell, and let the search settle what the hubs owe each other."""
        seeds = self.rng.integers(2**63, size=len(self.cells) + 1).tolist()
        repacker = partial(Repacker, self.market, self.graph, parts=self.parts)

        def follow(indices: list[int], stop: Stop) -> list[Network]:
            return [
                network
                for k in indices
                if not stop()
                for network in self._packed(repacker(self.cells[k], seeds[k], stop=stop), k, share)
            ]

        starts = list(chain(*in_chains(follow, self.cells, wanted, self.context.stop)))
        self._offer(starts)
        if (wanted := self.unproved()) and not self.context.stop():
            again = partial(search_from, self.market, self.search.settings, self.context)
            cells, starts = [self.cells[k] for k in wanted], [*self.cheapest(wanted), *starts]
            self._offer(again(cells, starts, min(self.effort, 1), seeds[-1]))

    def _packed(self, repacker: Repacker, index: int, share: float) -> list[Network]:
        """Round the hubs of the best network, those of the relaxation, and sets near them."""
        repacker.enough = within(self.search.bounds[index], TOLERANCE)
        if not repacker.flat:
            degrees = self.relaxed[index].degrees if index in self.relaxed else []
            proposed = list(dict.fromkeys(map(repacker.large_among, degrees)))
            (best,) = self.cheapest([index])
            for hubs in repacker.hubs_of(best), *proposed[: math.ceil(share * _HUB_SETS)]:
                repacker.pack(hubs)
        repacker.climb(math.ceil(share * _CLIMBS))
        repacker.improve(int(share * _MOVES))
        return repacker.best()[:_STARTS]

    def _offer(self, networks: Sequence[Network]) -> None:
        space = self.search.space
        self.search.offer(space.table(space.start_of(network)) for network in networks)
