"""Close the gap from both ends: repack and search again, and raise the bound."""

import math
from collections.abc import Callable, Iterable, Sequence
from dataclasses import dataclass
from functools import partial
from itertools import chain

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.branching import Relaxed
from bankcost_jax.bounds.counting import TOLERANCE, is_optimal
from bankcost_jax.bounds.nearness import Stop, in_chains
from bankcost_jax.bounds.pairs import Pairs
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.bounds.tight import cut_short, tight_bounds, too_large
from bankcost_jax.methods.decreasing_cost.proof.repack import Repacker
from bankcost_jax.model.cell import Cell, Prices
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment

Search = Callable[[Sequence[Cell], Sequence[Network], float, int], list[Network]]
"""Takes cells, starts, an effort and a seed, and returns each cell's cheapest network."""

# For one cell at effort 1. Each cell of a grid has 1 / √cells of that.
_HUB_SETS, _CLIMBS, _MOVES = 4, 4, 20
_STARTS = 4  # of each cell, for the search
_CLOSE = 0.005  # at effort 1, a cell with a smaller gap gets no second pass


@dataclass(frozen=True, eq=False)
class Proof:
    bounds: NDArray[np.float64]
    networks: list[Network]
    """Each cell's cheapest."""
    notes: tuple[Adjustment, ...]


def prove(
    market: Market,
    cells: Sequence[Cell],
    best: Sequence[Network],
    effort: float,
    seed: int,
    stop: Stop,
    search: Search,
    report: Callable[[float], None] = lambda share: None,
) -> Proof:
    """`best` has a network for each cell. `report` is told the share of the work that is done."""
    prover = _Prover(market, cells, best, effort, seed, stop, search)
    if not prover.unproved():
        return Proof(prover.bounds, prover.best, ())
    if note := too_large(market):
        return Proof(prover.bounds, prover.best, (note,))
    notes = prover.run(report)
    return Proof(prover.bounds, prover.best, notes)


class _Prover:
    def __init__(
        self,
        market: Market,
        cells: Sequence[Cell],
        best: Sequence[Network],
        effort: float,
        seed: int,
        stop: Stop,
        search: Search,
    ) -> None:
        self.market, self.cells, self.effort = market, cells, effort
        self.stop, self.search = stop, search
        self.rng = np.random.default_rng(seed)
        self.prices, self.bounds = Prices(cells), quick_bounds(market, cells)
        self.best, self.costs = list(best), np.full(len(cells), np.inf)
        self.relaxed: dict[int, Relaxed] = {}
        self.offer(best)

    def unproved(self, gap: float = 0) -> list[int]:
        """The cells that are further than `gap` from their bounds."""
        return [
            index
            for index, (cost, bound) in enumerate(zip(self.costs, self.bounds, strict=True))
            if not is_optimal(cost, bound) and cost > bound * (1 + gap)
        ]

    def offer(self, networks: Iterable[Network]) -> None:
        for network in networks:
            costs = self.prices(network.out_degree, network.in_degree)
            costs += self.market.persistence_cost(network)
            for index in np.flatnonzero(costs < self.costs * (1 - TOLERANCE / 1000)).tolist():
                self.best[index], self.costs[index] = network, costs[index]

    def run(self, report: Callable[[float], None]) -> tuple[Adjustment, ...]:
        market, stop = self.market, self.stop
        if stop():
            return (cut_short(market),)
        pairs = Pairs.of(market)
        parts = SmallParts.of(pairs, stop)
        # The bound comes first, since it is what was asked for if time runs out.
        tight = tight_bounds(
            market,
            self.cells,
            stop,
            self.effort,
            self.costs,
            parts,
            lambda done: report(0.6 * done),
        )
        self.bounds, self.relaxed = tight.bounds, tight.relaxed
        share = self.effort / math.sqrt(max(len(self.unproved()), 1))
        passes = min(math.ceil(3 * share), 30)
        for number in range(passes):
            wanted = self.unproved(_CLOSE / self.effort if number else 0)
            if wanted and not stop():
                self._pass(wanted, pairs, parts, 3 * share / passes)
            report(0.6 + 0.4 * (number + 1) / passes)
        return tight.notes

    def _pass(self, wanted: list[int], pairs: Pairs, parts: SmallParts, share: float) -> None:
        """Repack in each cell, and let the search settle what the hubs owe each other."""
        seeds = self.rng.integers(2**63, size=len(self.cells) + 1).tolist()

        def follow(indices: list[int], stop: Stop) -> list[Network]:
            repacker = partial(Repacker, self.market, pairs, parts=parts, stop=stop)
            return [
                network
                for k in indices
                if not stop()
                for network in self._repacked(repacker(self.cells[k], seeds[k]), k, share)
            ]

        starts = list(chain(*in_chains(follow, self.cells, wanted, self.stop)))
        self.offer(starts)
        if (wanted := self.unproved()) and not self.stop():
            starts = list(dict.fromkeys([*(self.best[k] for k in wanted), *starts]))
            cells = [self.cells[k] for k in wanted]
            self.offer(self.search(cells, starts, min(self.effort, 1), seeds[-1]))

    def _repacked(self, repacker: Repacker, index: int, share: float) -> list[Network]:
        repacker.enough = self.bounds[index] * (1 + TOLERANCE)
        degrees = self.relaxed[index].degrees if index in self.relaxed else []
        proposed = list(dict.fromkeys(map(repacker.large_among, degrees)))
        for hubs in repacker.hubs_of(self.best[index]), *proposed[: math.ceil(share * _HUB_SETS)]:
            repacker.pack(hubs)
        repacker.climb(math.ceil(share * _CLIMBS))
        repacker.improve(int(share * _MOVES))
        return repacker.best()[:_STARTS]
