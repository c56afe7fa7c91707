"""The page that puts several runs of one market side by side."""

from collections import defaultdict
from collections.abc import Iterator, Sequence
from dataclasses import replace

import numpy as np
import pandas as pd

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report import cautions, run_sections
from bankcost_jax.report.blocks import (
    Bank,
    Bar,
    Block,
    Card,
    Cell,
    Heading,
    Lead,
    Pair,
    Section,
    Table,
    Tabs,
    Text,
    Word,
    first_of,
)
from bankcost_jax.report.entries import Entry
from bankcost_jax.report.knowledge import given
from bankcost_jax.report.link_figures import ranges_of
from bankcost_jax.report.page import render
from bankcost_jax.report.rankings import Rankings, Views, ranking_blocks
from bankcost_jax.report.run_sections import input_name
from bankcost_jax.report.stress_cells import (
    MOST_BANKS,
    brings_down,
    lead_first,
    leaders,
    model_remarks,
    qualified,
    shock_words,
    span,
    whole_of,
    widest,
)
from bankcost_jax.report.stress_sections import troubles
from bankcost_jax.results.display import TITLES, cell_text, number, visible
from bankcost_jax.results.stress import FAILURES
from bankcost_jax.results.stress_view import Record, StressView, amount_text, loss_text, share_text

_METRICS = ("links", "density", "core_size", "lending_depth", "borrowing_depth", "symmetry", "cost")


def side_by_side_page(entries: Sequence[Entry]) -> str:
    names = dict.fromkeys(name for entry in entries for name in entry.views)
    scenarios = [{e.label: e.views[name] for e in entries if name in e.views} for name in names]
    first, runs = entries[0], [entry.run for entry in entries]
    adjustments = _merged({entry.label: entry.run.adjustments for entry in entries})
    rules = [one for views in scenarios for v in views.values() for one in v.stress.adjustments]
    cards = Pair(
        _certainty(entries),
        cautions.changes([*adjustments, *rules], first.result.period, first.result.market),
    )
    found: list[Block]
    if scenarios:
        found = [Lead(_sentence(scenarios[0], len(entries))), _losses(scenarios[0], named=True)]
    else:
        found = [Lead(f"Only the networks can be compared, since {first.refusals[0]}.")]
    sections = [
        Section("findings", "Findings", [*found, cards]),
        *[Section("stress", "Losses and rankings", list(_details(scenarios)))] * bool(scenarios),
        Section("runs", "The runs", [_runs(entries), _structure(entries)]),
        run_sections.remarks_section(
            [*adjustments, *dict.fromkeys(rules)],
            _merged({entry.label: entry.run.notes for entry in entries}),
            first.run.info["periods"],
        ),
    ]
    inputs = ", ".join(dict.fromkeys(input_name(run.info) for run in runs))
    title = f"{len(entries)} reconstructions of one market"
    return render(title, inputs, sections, first.result.period)


def _merged(remarks: dict[str, Sequence[Adjustment]]) -> list[Adjustment]:
    """Each remark once. One that is not true of all runs names those of which it is."""
    runs = defaultdict(list)
    for label, own in remarks.items():
        for remark in dict.fromkeys(own):
            runs[remark].append(label)
    return [
        remark
        if len(labels) == len(remarks)
        else replace(remark, message=f"{', '.join(labels)}: {remark.message}")
        for remark, labels in runs.items()
    ]


def _headline(view: StressView, summary: Record) -> Record:
    """The figures of the one shock, or of the failure that costs most."""
    if not view.stress.in_turn:
        return summary
    return next(iter(view.leaders(summary["model"])), summary)


def _sentence(views: Views, runs: int) -> list[Word]:
    first = next(iter(views.values()))
    model = first.lead_model
    means = {
        run: _headline(view, row)
        for run, view in views.items()
        for row in view.summary
        if row["model"] == model
    }
    least, most = (pick(means, key=lambda run: means[run]["impact_mean"]) for pick in (min, max))
    low, high = (
        views[run].ranges.texts(means[run], "impact", loss_text)[0] for run in (least, most)
    )
    costs = f"from {low} ({least}) to {high} ({most}) of {whole_of(first.stress)}"
    if low == high:
        where = "every run" if len(views) == runs else some_of(list(views))
        costs = f"{low} of {whole_of(first.stress)} in {where}"
    if not first.stress.in_turn:
        shock = shock_words(first.stress)
        return ["If ", *shock, f", contagion costs {costs} under {qualified(first, model)}."]
    words: list[Word] = [f"Under {qualified(first, model)}, the worst failure costs {costs}."]
    if len(views) > 1 and (rankings := Rankings(views, model)):
        tops = ({row["bank"] for row in view.leaders(model)} for view in views.values())
        shared = sorted(set.intersection(*tops))
        verdict = " The runs differ on which bank that is."
        words += [" The runs all rank ", Bank(shared[0]), " first."] if shared else [verdict]
        if rankings.top > 1:
            words.append(f" They agree on {rankings.agreed} of the first {rankings.top} banks.")
    return words


def _losses(views: Views, named: bool) -> Table:
    first = next(iter(views.values()))
    figures = {run: [_headline(view, row) for row in view.summary] for run, view in views.items()}
    full = max(widest(views[run].ranges, rows, "impact") for run, rows in figures.items())
    rows = []
    for run, view in views.items():
        cells: list[Cell] = [run]
        for row in figures[run]:
            remark: list[Word] = [brings_down(view.ranges, row)]
            if view.stress.in_turn:
                remark = [*leaders(view, row["model"]), ": ", *remark]
            cells.append(span(view.ranges, row, "impact", full, remark))
        rows.append(cells)
    what = "The worst failure" if first.stress.in_turn else "Losses beyond the shock"
    header = [what, *(qualified(first, row["model"]) for row in first.summary)]
    note = f"Losses are shares of {whole_of(first.stress)}."
    note += f" {first.stress.description}" * (first.stress.scenario != "each-bank" and named)
    kinds = {view.ranges.probable for view in views.values() if view.ranges.networks > 1}
    if unsaved := [run for run, view in views.items() if view.stress.path is None]:
        note += f" Worked out for this page, and not saved: {', '.join(unsaved)}."
    note += " A solid line is a posterior's 90% range." * (True in kinds)
    note += " A dotted line only spans one method's samples." * (False in kinds)
    for model in (row["model"] for row in first.summary):
        texts = (v.collapse(model, f"{v.title(model)} in {run}") for run, v in views.items())
        note += next((f" {text}" for text in texts if text), "")
    note += f" {model_remarks(first)}"
    return Table("", header, rows, range(len(header)), note, cards=True)


def _details(scenarios: Sequence[Views]) -> Iterator[Block]:
    for place, views in enumerate(scenarios):
        stress = next(iter(views.values())).stress
        yield Heading(stress.description)
        if place:
            yield _losses(views, named=False)
        if not stress.in_turn and stress.scenarios is None and (tabs := _who_fails(views)):
            yield Tabs(tabs)
        yield from ranking_blocks(views)


def _who_fails(views: Views) -> dict[str, list[Table]]:
    tabs, listed = {}, {run: v for run, v in views.items() if v.stress.failures is not None}
    first = next(iter(views.values()))
    for model in lead_first(first):
        columns = {run: v.rows(FAILURES, model).set_index("bank") for run, v in listed.items()}
        shares = pd.DataFrame({run: rows["frequency"] for run, rows in columns.items()}).fillna(0)
        if shares.empty:
            continue
        top = shares.loc[shares.mean(axis=1).nlargest(MOST_BANKS).index]
        rows: list[list[Cell]] = [
            [Bank(bank), *(Bar(share_text(share), share) for share in own)]
            for bank, *own in top.itertuples()
        ]
        title, note = "Who fails, in what share of the samples", first_of(len(top), len(shares), "")
        tabs[qualified(first, model)] = [Table(title, ["Bank", *shares], rows, note=note, shown=10)]
    return tabs


def _certainty(entries: Sequence[Entry]) -> Card:
    alarms, points, stressed = [], [], any(entry.views for entry in entries)
    for entry in entries:
        doubts = cautions.doubts(entry.result)
        doubts += ["The run was interrupted."] * (not entry.run.complete)
        doubts += [f"Not stressed, since {cause}." for cause in entry.refusals if stressed]
        doubts += [str(text.text) for view in entry.views.values() for text in troubles(view)]
        alarms += [Text(f"{entry.label}: {text}", warning=True) for text in dict.fromkeys(doubts)]
        ranges, sources = ranges_of(entry.result), given(entry.result.market)
        text = (
            f"{entry.label}, from the totals{' and more' if sources else ' alone'}: {ranges.label}"
        )
        if ranges.networks > 1:
            text += ", under its model" if ranges.probable else ", which is no confidence interval"
        points.append(Text(f"{text}."))
    general = Text(f"{cautions.NOT_REAL}, and runs that agree can all be wrong.")
    wary = bool(alarms) or not all(ranges_of(entry.result).probable for entry in entries)
    return Card("How sure it is", [*alarms, general, *points], wary)


def _runs(entries: Sequence[Entry]) -> Table:
    rows = [
        [
            entry.label,
            visible(entry.run.path.resolve().name),
            entry.result.method,
            ", ".join(["the totals", *given(entry.result.market)]),
            entry.run.info["settings"]["balance"],
            cell_text(entry.result.cell),
            number(len(entry.result.samples)),
        ]
        for entry in entries
    ]
    header = ["Run", "Folder", "Method", "Given", "Balance", "Cost taken at", "Samples"]
    note = "A report on one folder has its graph, and each bank's lenders and borrowers."
    return Table("", header, rows, range(6), note)


def _structure(entries: Sequence[Entry]) -> Table:
    def text(entry: Entry, name: str) -> str:
        figures = entry.result.metric_ranges.loc[name].astype(np.float64).add_prefix("of_")
        return ranges_of(entry.result).text(figures.to_dict(), "of", amount_text)

    rows = [[TITLES[name], *(text(entry, name) for entry in entries)] for name in _METRICS]
    header = ["Metric", *(entry.label for entry in entries)]
    return Table("The networks' structure", header, rows, note="Means, with each run's range.")
