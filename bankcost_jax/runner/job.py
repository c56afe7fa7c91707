"""A job: the cells, the method and its settings, checked once and applied to any markets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, fields
from difflib import get_close_matches
from typing import Any

from bankcost_jax.bounds.counting import Bound
from bankcost_jax.methods.rivals import methods as baselines
from bankcost_jax.methods.settings import SearchSettings
from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError, UnsolvableError, check_choice, check_number
from bankcost_jax.model.limits import MAX_NETWORKS, MAX_NODES_IN_PERIOD
from bankcost_jax.model.market import Market
from bankcost_jax.model.nodes import Nodes
from bankcost_jax.model.outcome import Found, Outcome
from bankcost_jax.model.totals import Totals
from bankcost_jax.results.result import Result
from bankcost_jax.runtime.watcher import Watcher

DECREASING_COST = "decreasing-cost"
METHODS = (DECREASING_COST, *baselines.BASELINES)


@dataclass(frozen=True)
class Job:
    cells: tuple[Cell, ...]
    rules: Rules
    search: SearchSettings
    method: str = DECREASING_COST
    density: float | None = None

    def __post_init__(self) -> None:
        check_choice("method", self.method, METHODS)
        if self.density is not None:
            object.__setattr__(self, "density", check_number("density", self.density, 0, 1))
            if self.method != "fitness":
                raise InputError(f"density applies only to the fitness method, not {self.method}.")

    @classmethod
    def of(cls, cells: Sequence[Cell], **options: Any) -> "Job":
        """From the flat keywords of the public functions."""
        groups = [[field.name for field in fields(kind)] for kind in (Rules, SearchSettings)]
        groups.append(["method", "density"])
        known = [name for group in groups for name in group]
        for name in options.keys() - known:
            close = get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"They are {', '.join(known)}."
            raise InputError(f"There is no option {name!r}. {hint}")
        rules, search, own = ({k: options[k] for k in group if k in options} for group in groups)
        return cls(tuple(cells), Rules(**rules), SearchSettings(**search), **own)

    def settings(self) -> dict[str, Any]:
        """All that shapes the result, for `run.json`."""
        return {
            "method": self.method,
            **asdict(self.search),
            "density": self.density,
            **asdict(self.rules),
            "cells": [[cell.alpha, cell.gamma_a, cell.gamma_l] for cell in self.cells],
        }

    def prepare(self, periods: Sequence[Totals]) -> list[Market | UnsolvableError]:
        """Check all input. Each period gives a market, or the reason why it has no network."""
        each = len(self.cells) * self.search.samples
        sizes = {
            "networks (periods × cells × samples)": (each * len(periods), MAX_NETWORKS),
            "banks × cells × samples in one period": (
                each * max(len(totals.names) for totals in periods),
                MAX_NODES_IN_PERIOD,
            ),
        }
        for what, (size, limit) in sizes.items():
            if size > limit:
                raise InputError(f"That is {size:,} {what}; the limit is {limit:,}. Split the run.")
        prepared: list[Market | UnsolvableError] = []
        for totals in periods:
            try:
                market = prepare(totals, self.rules)
            except UnsolvableError as error:
                prepared.append(UnsolvableError(str(error)))  # without the frames that it holds
                continue
            if self.method != DECREASING_COST:
                baselines.check(
                    self.method, market, samples=self.search.samples, density=self.density
                )
            prepared.append(market)
        if all(isinstance(entry, UnsolvableError) for entry in prepared):
            many = f"No period can be solved. In {periods[0].period}: " if len(periods) > 1 else ""
            raise InputError(f"{many}{prepared[0]}")
        return prepared

    def solve(
        self, markets: Mapping[int, Market], watcher: Watcher
    ) -> Iterator[tuple[int, list[Result]]]:
        """Each market's results, one for each cell, as soon as they are there."""
        if self.method == DECREASING_COST:
            from bankcost_jax.runtime.host_loop import search_markets  # only this needs JAX

            outcomes = search_markets(markets, self.cells, self.search, watcher)
        else:
            outcomes = self._draw(markets, watcher)
        for key, outcome in outcomes:
            context = self.method, outcome.status, outcome.notes
            yield key, [Result.of(markets[key], found, *context) for found in outcome.found]

    def _draw(
        self, markets: Mapping[int, Market], watcher: Watcher
    ) -> Iterator[tuple[int, Outcome]]:
        """A rival method knows nothing of cells: they only price its networks."""
        for done, (key, market) in enumerate(markets.items(), 1):
            samples, seed = self.search.samples, self.search.seed
            draws = baselines.reconstruct(
                self.method, market, samples=samples, seed=seed, density=self.density
            )
            bound = Bound.of(Nodes.of(market))
            found = [Found(cell, draws.networks, bound.at(cell), "done") for cell in self.cells]
            yield key, Outcome(found, draws.notes, draws.status)
            watcher.progress(done / len(markets), None)
            if watcher.interrupted:
                return
