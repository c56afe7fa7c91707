"""What a comparison will do: a job for each method, and a market for each period."""

from collections.abc import Iterable, Iterator, Sequence
from dataclasses import asdict, dataclass, replace
from functools import cached_property
from typing import Any

from bankcost_jax.analysis.ensemble_scores import LARGEST_FAILURES, too_many_failures
from bankcost_jax.comparing.knowledge import Knowledge
from bankcost_jax.comparing.periods import chosen_periods
from bankcost_jax.comparing.settings import CELLS, EFFORT, SAMPLES
from bankcost_jax.comparing.side_files import SideFiles, digests
from bankcost_jax.comparing.truth import Truth
from bankcost_jax.methods.base import Method
from bankcost_jax.methods.registry import METHODS, method_named
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.balance import Rules
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError, UnsolvableError, counted, some_of
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.model.market import Market
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.reading import EdgeTable
from bankcost_jax.runner.job import Job
from bankcost_jax.store.folder import Info


def chosen_cells(paper: bool, *lists: float | Sequence[float] | None) -> tuple[Cell, ...]:
    given = paper or any(values is not None for values in lists)
    return grid_cells(paper, *lists) if given else CELLS


@dataclass(frozen=True)
class Entrants:
    """The methods to score, in the order of the registry, and what they are given."""

    jobs: tuple[Job, ...]
    knowledge: Knowledge
    settings: Settings
    """As they are recorded. Each job has its own."""

    @classmethod
    def of(
        cls,
        methods: str | Iterable[str] | None,
        cells: tuple[Cell, ...],
        knowledge: Knowledge,
        **options: Any,
    ) -> "Entrants":
        """`options` are fields of `Settings`. One that is None takes its default."""
        chosen = _methods(methods)
        if not (able := [method for method in chosen if knowledge.refusal(method) is None]):
            others = [name for name, one in METHODS.items() if knowledge.refusal(one) is None]
            reasons = "; ".join(f"{one.name} {knowledge.refusal(one)}" for one in chosen)
            raise InputError(f"No method can be scored: {reasons}. Use {' or '.join(others)}.")
        given = {name: value for name, value in options.items() if value is not None}
        if "density" in given and not any("density" in method.options for method in able):
            raise InputError("density applies to none of the methods.")
        # Coverage and the links' score gain from more samples, so all samplers draw as many.
        samples = max(SAMPLES, *(method.default_samples for method in able))

        def job(method: Method) -> Job:
            light = Settings(samples=SAMPLES, effort=EFFORT)
            settings = replace(light if method.uses_cells else Settings(samples=samples), **given)
            if "samples" not in method.options:
                settings = replace(settings, samples=1)
            return Job(cells if method.uses_cells else (Cell(),), Rules(), settings, method)

        jobs = tuple(map(job, chosen))
        most = max(job.settings.samples for job in jobs)
        recorded = replace(Settings(effort=EFFORT), **given)
        return cls(jobs, knowledge, replace(recorded, samples=most))

    def record(self) -> Info:
        """All that shapes the scores, for `compare.json`."""
        jobs, shared = self.jobs, ("seed", "effort", "tolerance", "samples", "density")
        refusals = {job.method.name: self.knowledge.refusal(job.method) for job in jobs}
        return {
            "settings": {
                "methods": [job.method.name for job in jobs],
                "cells": next((job.record()["cells"] for job in jobs if job.method.uses_cells), []),
                **{name: getattr(self.settings, name) for name in shared},
                **asdict(self.knowledge),
            },
            "method_options": {
                job.method.name: {
                    name: value
                    for name, value in asdict(job.settings).items()
                    if name in job.method.options
                }
                for job in jobs
            },
            "unable": {name: reason for name, reason in refusals.items() if reason},
        }


def _methods(methods: str | Iterable[str] | None) -> list[Method]:
    names = METHODS if methods is None else methods
    names = [names] if isinstance(names, str) or not isinstance(names, Iterable) else list(names)
    if not (chosen := {method_named(name, "methods") for name in names}):
        raise InputError("The list of methods is empty.")
    return [method for method in METHODS.values() if method in chosen]


@dataclass(frozen=True, eq=False)
class ComparisonPlan:
    entrants: Entrants
    table: EdgeTable
    periods: Sequence[Truth]
    """All of the truth's."""
    chosen: Sequence[int]
    """The indexes of those to score."""
    notes: Sequence[Adjustment]
    """On the choice of periods, and on the files beside the truth."""

    @classmethod
    def of(
        cls, table: EdgeTable, entrants: Entrants, periods: object, files: SideFiles
    ) -> "ComparisonPlan":
        truths, knowledge = [Truth(edges) for edges in table.periods], entrants.knowledge
        chosen, notes = chosen_periods(table, truths, periods, knowledge)
        truths, remarks = files.added_to(table, truths, chosen)
        if knowledge.reported_above and truths[chosen[0]].equity is None:
            raise InputError(
                "--reported-above is a share of each lender's equity. Give --banks, with the "
                "columns bank and equity, or use --known-above for a share of its assets."
            )
        return cls(entrants, table, truths, chosen, [*notes, *remarks])

    def under(self, knowledge: Knowledge, kinds: Sequence[Knowledge]) -> "ComparisonPlan":
        """The same periods under other knowledge, for the methods that honour one of `kinds`."""
        jobs = self.entrants.jobs
        able = tuple(job for job in jobs if not all(kind.refusal(job.method) for kind in kinds))
        return replace(self, entrants=replace(self.entrants, jobs=able, knowledge=knowledge))

    @cached_property
    def truths(self) -> list[Truth]:
        """The periods to score."""
        return [self.periods[index] for index in self.chosen]

    @cached_property
    def markets(self) -> Sequence[Market | UnsolvableError]:
        """For each of `truths`, all that the methods get."""
        largest = max(self.entrants.jobs, key=lambda job: len(job.cells) * job.settings.samples)
        return largest.markets(
            [self.entrants.knowledge.totals(self.periods, k) for k in self.chosen]
        )

    @cached_property
    def info(self) -> Info:
        """The content of `compare.json`, as far as it is known before anything is scored."""
        knowledge, record = self.entrants.knowledge, self.entrants.record()
        adjustments = [*self.table.notes, *self.notes]
        for truth in dict.fromkeys(
            [*knowledge.earlier(self.periods, self.chosen[-1]), *self.truths]
        ):
            adjustments += truth.edges.adjustments
        for truth, market in zip(self.truths, self.markets, strict=True):
            if isinstance(market, Market):
                adjustments += _remarks(truth, market)
            if knowledge.reported_above:
                adjustments += _not_reporting(truth)
        return {
            "command": "compare",
            "input": {"name": self.table.name, "digest": self.table.digest},
            **record | {"settings": record["settings"] | digests(self.truths)},
            "periods": [truth.period for truth in self.truths],
            "adjustments": [asdict(adjustment) for adjustment in adjustments],
        }


def _not_reporting(truth: Truth) -> Iterator[Adjustment]:
    figures = zip(truth.totals.names, truth.totals.assets, truth.equity or (), strict=True)
    if banks := tuple(name for name, lent, equity in figures if lent and (equity or 0) <= 0):
        message = (
            f"--reported-above gives no link and no limit of {counted(len(banks), 'lender')} whose "
            f"equity is blank, zero or negative: {some_of(banks)}."
        )
        yield Adjustment("no-limit", message, truth.period, banks)


def _remarks(truth: Truth, market: Market) -> Iterator[Adjustment]:
    # The links that are given are by design those above the limit.
    yield from (one for one in market.adjustments if one.kind != "above-limit")
    if too_many_failures(truth.observed.network):
        message = f"Losses and coverage rest on the {LARGEST_FAILURES} largest borrowers."
        yield Adjustment("largest-borrowers", message, truth.period)
