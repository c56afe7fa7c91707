"""A job: the cells, the method and its settings, checked once and applied to any markets."""

from collections.abc import Iterator, Mapping, Sequence
from dataclasses import asdict, dataclass, field, fields, replace
from difflib import get_close_matches
from functools import partial
from typing import Any

from bankcost_jax.methods.base import Method
from bankcost_jax.methods.registry import DEFAULT_METHOD, METHODS, method_named
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.balance import Rules, prepare
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.earlier import following, without_history
from bankcost_jax.model.errors import InputError, UnsolvableError, check_choice
from bankcost_jax.model.group_evidence import missed_totals
from bankcost_jax.model.limits import MAX_NETWORKS, MAX_NODES_IN_PERIOD
from bankcost_jax.model.market import Market
from bankcost_jax.model.options import option
from bankcost_jax.model.totals import Adjustment, Totals
from bankcost_jax.results.result import Result
from bankcost_jax.runner.side_input import SideOptions
from bankcost_jax.runtime.context import Context, local_executor
from bankcost_jax.runtime.host_loop import HostLoop
from bankcost_jax.runtime.lanes import Executor
from bankcost_jax.runtime.placement import ACCELERATOR, AUTO, DEVICES, Placement, place
from bankcost_jax.runtime.watcher import Watcher

_NODES_AT_ONCE = 2**18  # banks × cells × samples of the markets under way: about 500 MB of chains


@dataclass(frozen=True)
class Choices:
    """Which method runs, and where."""

    method: str = option(DEFAULT_METHOD, f"One of {', '.join(METHODS)}.", "NAME")
    device: str = option(
        AUTO, "auto takes an accelerator only for a job that is wide enough.", "|".join(DEVICES)
    )

    def __post_init__(self) -> None:
        check_choice("device", self.device, DEVICES)


OPTION_GROUPS = (Choices, Settings, SideOptions, Rules)
"""Each of their fields is a flag of `solve` and `grid`, and a keyword of the public functions."""


@dataclass(frozen=True)
class Job:
    cells: tuple[Cell, ...]
    rules: Rules
    settings: Settings
    method: Method
    notes: tuple[Adjustment, ...] = ()
    """On the options that were set, and that the method does not use."""
    side: SideOptions = field(default_factory=SideOptions)
    device: str = AUTO
    """No part of `record`: a run may be resumed on another."""
    placement: Placement | None = None

    @classmethod
    def of(cls, cells: Sequence[Cell], method: str = DEFAULT_METHOD, **options: Any) -> "Job":
        """From the flat keywords of the public functions."""
        groups = [[one.name for one in fields(kind)] for kind in OPTION_GROUPS]
        known = [name for group in groups for name in group]
        for name in options.keys() - known:
            close = get_close_matches(name, known, n=1)
            hint = f"Did you mean {close[0]!r}?" if close else f"They are {', '.join(known)}."
            raise InputError(f"There is no option {name!r}. {hint}")
        chosen = method_named(method)
        where, given, beside, rules = (
            {name: options[name] for name in group if name in options} for group in groups
        )
        if given.get("samples") is None:
            given["samples"] = chosen.default_samples
        side, device = SideOptions(**beside), Choices(**where).device
        notes = (*_unused(chosen, Settings(**given), device), *_unused_persistence(chosen, side))
        if side.chained and not chosen.uses_cells:
            side = replace(side, persistence=None)
        if "samples" not in chosen.options:
            given["samples"] = 1
        return cls(tuple(cells), Rules(**rules), Settings(**given), chosen, notes, side, device)

    def placed(self, markets: int, before: str | None = None) -> "Job":
        """With its devices chosen, for so many markets. `before` is a stored run's platform."""
        if not self.method.uses_jax:
            return self
        if self.side.chained:
            width = self.method.chains(1, self.settings) * len(self.cells), 1
        else:
            width = self.method.chains(len(self.cells), self.settings), markets
        return replace(self, placement=place(self.device, *width, before))

    def record(self) -> dict[str, Any]:
        """All that shapes the result, for `run.json`."""
        return {
            "method": self.method.name,
            **asdict(self.settings),
            **asdict(self.rules),
            "limit": self.side.limit,
            "persistence": self.side.price,
            "cells": [[cell.alpha, cell.gamma_a, cell.gamma_l] for cell in self.cells],
        }

    def prepare(self, periods: Sequence[Totals]) -> list[Market | UnsolvableError]:
        """Check all input. Each period gives a market, or the reason why it has no network."""
        prepared = self.markets(periods)
        for market in prepared:
            if isinstance(market, Market):
                self.check(market)
        return prepared

    def check(self, market: Market) -> None:
        """Raise an `InputError` if the method cannot solve this market as it is given."""
        self.method.check(self._as_asked(market), self.settings)

    def markets(self, periods: Sequence[Totals]) -> list[Market | UnsolvableError]:
        """As `prepare`, but without asking the method."""
        each = len(self.cells) * self.settings.samples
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
        before = None
        for totals in periods:
            try:
                market = prepare(totals, self.rules)
            except UnsolvableError as error:
                prepared.append(UnsolvableError(str(error)))  # without the frames that it holds
                continue
            if self.side.chained and before is not None:
                market = following(market, before, self.side.price)
            prepared.append(before := market)
        if all(isinstance(entry, UnsolvableError) for entry in prepared):
            many = f"No period can be solved. In {periods[0].period}: " if len(periods) > 1 else ""
            raise InputError(f"{many}{prepared[0]}")
        return prepared

    def solve(
        self, markets: Mapping[int, Market], watcher: Watcher, executor: Executor | None = None
    ) -> Iterator[tuple[int, list[Result]]]:
        """Each market's results, one for each cell, as soon as they are there."""
        problems = {key: (market, self.cells) for key, market in markets.items()}
        return self.solve_problems(problems, watcher, executor)

    def solve_problems(
        self,
        problems: Mapping[int, tuple[Market, Sequence[Cell]]],
        watcher: Watcher,
        executor: Executor | None = None,
    ) -> Iterator[tuple[int, list[Result]]]:
        """As `solve`, for markets that each have their own cells."""
        at_once = 1
        if self.method.uses_jax and problems:
            if executor is None:
                placement = self.placement or self.placed(len(problems)).placement
                executor = local_executor(placement is not None and placement.accelerated)
            lanes = max(len(cells) for _, cells in problems.values()) * self.settings.samples
            banks = max(market.size for market, _ in problems.values())
            fitting = _NODES_AT_ONCE // (lanes * banks)
            at_once = executor.expect(min(len(problems), max(fitting, 1)), lanes)
        works = {key: partial(self._results, *problem) for key, problem in problems.items()}
        return iter(HostLoop(works, watcher, self.settings.time_limit, at_once, executor))

    def _as_asked(self, market: Market) -> Market:
        """The market that the method gets. Every path to a method leads through this refusal."""
        side, method = market.constraints, self.method
        if method.uses_cells and side is not None and not side.persistence:
            market = without_history(market)  # it is then no part of the cost
        if market.constraints is not None:
            advice = _advice(market.constraints.kinds, method)
            method.refuse_all_but(method.accepts, market, method.name, advice)
        return market

    def _results(self, market: Market, cells: Sequence[Cell], context: Context) -> list[Result]:
        outcome = self.method.solve(self._as_asked(market), cells, self.settings, context)
        if self.method.exact:
            for network in {network for found in outcome.found for network in found.networks}:
                verify(network, market)
        notes = outcome.notes + missed_totals(market, outcome.found[0].networks)
        about = self.method.name, outcome.status, notes
        return [Result.of(market, found, *about) for found in outcome.found]


def _advice(given: frozenset[str], refusing: Method) -> str:
    def able(kinds: frozenset[str]) -> str:
        return ", ".join(name for name, method in METHODS.items() if kinds <= method.accepts)

    if others := able(given):
        return f"Use another method: {others}."
    if others := able(given - refusing.accepts):
        return f"That is for {others}, but no method takes all that is given. Leave something out."
    return "No method takes all that is given."


def _unused(method: Method, settings: Settings, device: str) -> Iterator[Adjustment]:
    flags = [
        f"--{one.name.replace('_', '-')}"
        for one in fields(Settings)
        if one.name not in method.options and getattr(settings, one.name) != one.default
    ]
    if device == ACCELERATOR and not method.uses_jax:
        flags.append("--device")
    if flags:
        message = f"{method.name} does not use {', '.join(flags)}, so that has no effect."
        yield Adjustment("unused-option", message)


def _unused_persistence(method: Method, side: SideOptions) -> Iterator[Adjustment]:
    """Persistence is a term of the cost, so it moves only a method that looks at the cost."""
    if not side.persistence or method.uses_cells:
        return
    cause = f"{method.name} does not look for a cheap network"
    if side.chained:
        raise InputError(
            f"{cause}, so it cannot honour --persistence. Use another method, or give an observed "
            "network with --previous."
        )
    yield Adjustment("unused-option", f"{cause}, so --persistence only prices its result.")
