"""The report on stress tests, each in one period and cell."""

from collections.abc import Iterator, Sequence
from functools import partial

from bankcost_jax.model.outcome import OK
from bankcost_jax.report.bank_tables import chance_table, failure_table, ranking_table
from bankcost_jax.report.blocks import (
    Block,
    Cell,
    Heading,
    Picture,
    Remarked,
    Section,
    Table,
    Tabs,
    Text,
)
from bankcost_jax.report.loss_tables import TITLES, distribution_table, scenario_table, split_table
from bankcost_jax.report.run_sections import remarks_table
from bankcost_jax.report.stress_cells import (
    error_text,
    lead_first,
    leaders,
    model_cell,
    model_remarks,
    qualified,
    range_note,
    span,
    whole_of,
    widest,
)
from bankcost_jax.report.stress_plots import distribution_figure, ranking_figure, split_figure
from bankcost_jax.results.stress import FOLDER, INFO
from bankcost_jax.results.stress_view import StressView, count_text, having, loss_text

MOST_TESTS = 8
_BANKS_DRAWN = 12


def stress_section(views: Sequence[StressView], caution: Text) -> Section | None:
    """`caution` says what the ranges mean."""
    if not views:
        return None
    text = (
        "Impact is what contagion adds to the shock itself. A bank fails when its equity has "
        "fallen to its minimum, which is zero unless one was given."
    )
    blocks: list[Block] = [Text(text), caution]
    for view in views[:MOST_TESTS]:
        blocks += _test(view)
    if len(views) > MOST_TESTS:
        blocks.append(Text(f"{len(views) - MOST_TESTS:,} more are in the {FOLDER} folder."))
    return Section("stress", "Stress tests", blocks)


def troubles(view: StressView) -> list[Text]:
    summary = having(view.stress.summary, view.keys)
    return [
        Text(f"{', '.join(map(view.title, rows['model']))}: {status}", warning=True)
        for status, rows in summary[summary["status"] != OK].groupby("status")
    ]


def _test(view: StressView) -> Iterator[Block]:
    stress, period = view.stress, view.keys.get("period")
    yield Heading(stress.description)
    yield from troubles(view)
    if view.summary:
        yield _in_turn(view) if stress.in_turn else _chosen_shocks(view)
        cautions = (view.collapse(model, view.title(model)) for model in lead_first(view))
        yield from map(Text, filter(None, cautions))
        for part in (_banks, _losses) if stress.in_turn else (_losses, _banks):
            yield from part(view)
    elif having(stress.summary, view.keys).empty:
        yield Text("This test left out the period in view.")
    # The cells of a grid repeat a remark word for word.
    remarks = dict.fromkeys((*stress.adjustments, *stress.notes))
    if own := [remark for remark in remarks if remark.period in (None, period)]:
        yield remarks_table("Rules and remarks", own, f"the test's {INFO}", [period])


def _losses(view: StressView) -> Iterator[Block]:
    """Where each bank fails in turn, these are means over all failures, and matter less."""
    if view.stress.distribution is None:
        return
    chosen, models = not view.stress.in_turn, lead_first(view)
    if view.summary[0]["shocks"] * view.ranges.networks > 1:
        tabs: dict[str, list[Block]] = {}
        for figure in TITLES if view.many_scenarios else ["impact"]:
            draw = partial(distribution_figure, view, models, figure)
            picture = Picture(f"The distribution: {TITLES[figure].lower()}", "", draw)
            tabs[TITLES[figure]] = [distribution_table(view, figure), *[picture] * chosen]
        yield from [Tabs(tabs)] if len(tabs) > 1 else tabs[TITLES["impact"]]
    yield split_table(view)
    if chosen:
        draw = partial(split_figure, view, models, ("round", "channel"))
        yield Picture("The loss by round and by channel", "", draw)


def _banks(view: StressView) -> Iterator[Block]:
    in_turn, tabs = view.stress.in_turn, {}
    if (ranking := ranking_table(view)) is not None:
        yield ranking
        title = "The most harmful banks" if in_turn else "The banks that contagion hits hardest"
        yield Picture(title, "", partial(ranking_figure, view, view.lead_model, _BANKS_DRAWN))
    for model in lead_first(view):
        tables = [chance_table(view, model), None if in_turn else failure_table(view, model)]
        tables += [scenario_table(view, model)] if view.many_scenarios else []
        if own := list(filter(None, tables)):
            tabs[qualified(view, model)] = own
    if tabs:
        yield Tabs(tabs)


def _note(view: StressView) -> str:
    text = f"Losses are shares of {whole_of(view.stress)}. {range_note(view.ranges)}"
    if any(row["impact_mean_mcse"] > 0 for row in view.summary):
        text += (
            " The Monte Carlo error says how far a mean would move with another seed, and figures "
            "have no more digits than it supports."
        )
    return f"{text} {model_remarks(view)}"


def _in_turn(view: StressView) -> Table:
    header = ["Model", "Most harmful bank", "Its impact", "Banks it brings down"]
    header += ["Mean impact of all failures", "Mean number brought down"]
    rows: list[list[Cell]] = [
        [
            model_cell(view, row["model"]),
            leaders(view, row["model"]),
            Remarked(
                view.leader_figure(row["model"], "impact"),
                error_text(next(iter(view.leaders(row["model"])), row)),
            ),
            view.leader_figure(row["model"], "failures"),
            view.ranges.text(row, "impact", loss_text),
            view.ranges.text(row, "failures", count_text),
        ]
        for row in view.summary
    ]
    return Table("", header, rows, (0, 1), _note(view), cards=True)


def _chosen_shocks(view: StressView) -> Table:
    ranges, has_totals = view.ranges, view.stress.distribution is not None
    full = widest(ranges, view.summary, "impact")
    rows: list[list[Cell]] = [
        [
            model_cell(view, row["model"]),
            leaders(view, row["model"]),
            span(ranges, row, "impact", full, error_text(row)),
            *[ranges.text(row, "total", loss_text), count_text(row["shock_failures"])] * has_totals,
            ranges.text(row, "failures", count_text),
        ]
        for row in view.summary
    ]
    header = ["Model", "Hardest hit", "Impact"]
    header += [*[TITLES["total"], "Banks that the shock fails"] * has_totals, "Banks brought down"]
    means = "Each figure is a mean over the scenarios. " * view.many_scenarios
    return Table("", header, rows, (0, 1, 2), means + _note(view), cards=True)
