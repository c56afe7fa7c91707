"""Which sections a page has, and which of a run's networks it shows in full."""

from collections.abc import Sequence
from dataclasses import asdict, replace

import numpy as np
import pandas as pd

from bankcost_jax.model.errors import counted
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report import run_sections
from bankcost_jax.report.bank_section import bank_section
from bankcost_jax.report.blocks import Section, Text
from bankcost_jax.report.change_section import Change, change_section, changes_among
from bankcost_jax.report.choosing import Keys, featured
from bankcost_jax.report.comparison_sections import comparison_sections
from bankcost_jax.report.findings import findings_section
from bankcost_jax.report.group_section import group_section
from bankcost_jax.report.knowledge import knowledge_section
from bankcost_jax.report.link_figures import Floats, LinkFigures, ranges_of
from bankcost_jax.report.network_section import network_section
from bankcost_jax.report.page import render
from bankcost_jax.report.panel_section import history_sentence, panel_section
from bankcost_jax.report.periods import period_data
from bankcost_jax.report.run_sections import input_name
from bankcost_jax.report.sample_section import sample_section
from bankcost_jax.report.stress_cells import view_of
from bankcost_jax.report.stress_history import StressHistory
from bankcost_jax.report.stress_sections import MOST_TESTS, stress_section
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.display import cell_text
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import solved, varying
from bankcost_jax.results.stress import Stress, load_stress
from bankcost_jax.results.stress_tables import BALANCE_SHEETS
from bankcost_jax.results.stress_view import StressView, plainest_first
from bankcost_jax.store.layout import CELL_KEYS

_TITLE = "Reconstructed interbank network"
_OPENING = ("interrupted", "findings", "periods", "stress", "changes", "grid", "unsolved")
_MOST_HISTORIES = 3


def result_page(result: Result) -> str:
    sections = _one_problem(result, (), (), result.adjustments, ())
    remarks = result.adjustments, result.notes
    sections.append(run_sections.remarks_section(*remarks, [result.period], "the result"))
    return render(_TITLE, f"{result.method} · {cell_text(result.cell)}", sections, result.period)


def run_page(run: Run, given: Keys, progress: bool = False) -> str:
    summary, first = run.summary, featured(run, given)
    open_keys = varying(summary, ("period", *CELL_KEYS))
    stresses = plainest_first(load_stress(run.path) if first else ())
    changes = changes_among(stresses)
    cell, histories = asdict(first.cell) if first else {}, []
    if "period" in open_keys:
        every = (StressHistory(stress, cell, run.info["periods"]) for stress in stresses)
        histories = [history for history in every if len(history) > 1][:_MOST_HISTORIES]
    over_time = [*map(history_sentence, histories[:1]), *_unsolved(summary)]

    def sections_of(result: Result, room: float = 1) -> list[Section]:
        remarks = [*over_time, *_choice(result, open_keys)]
        own = _one_problem(
            result, stresses, changes, run.adjustments, remarks, room, result is first
        )
        return [replace(section, dated="period" in open_keys) for section in own]

    sections = [*sections_of(first)] if first else []
    if not run.complete:
        text = (
            "The run was interrupted, and this is what it had found. The same command resumes it."
        )
        sections.append(Section("interrupted", "Interrupted", [Text(text, warning=True)]))
    if varying(solved(summary), CELL_KEYS):
        sections.append(run_sections.grid_section(summary))
    periods = None
    if "period" in open_keys:
        sections.append(panel_section(run, cell, histories))
        periods = period_data(run, first, histories, sections_of, progress) if first else None
    sections += filter(None, [run_sections.unsolved_section(summary)])
    sections.append(run_sections.remarks_section(run.adjustments, run.notes, run.info["periods"]))
    sections.append(run_sections.settings_section(run.info))
    # The sort is stable, so the sections that are not named follow in their own order.
    sections.sort(key=lambda one: (*_OPENING, one.anchor).index(one.anchor))
    title = _TITLE + "s" * bool(open_keys)
    subtitle = f"{input_name(run.info)} · {run.info['settings']['method']}"
    return render(title, subtitle, sections, first.period if first else None, periods)


def comparison_page(comparison: Comparison) -> str:
    remarks = comparison.adjustments, comparison.notes, comparison.info["periods"]
    sections = comparison_sections(comparison)
    sections.append(run_sections.remarks_section(*remarks, "compare.json"))
    sections.append(run_sections.settings_section(comparison.info))
    return render("Reconstructions against a true network", input_name(comparison.info), sections)


def _one_problem(
    result: Result,
    stresses: Sequence[Stress],
    changes: Sequence[Change],
    adjustments: Sequence[Adjustment],
    remarks: Sequence[Text],
    room: float = 1,
    in_full: bool = True,
) -> list[Section]:
    """`room` is its share of the size limits. Only the page's first period is there `in_full`."""
    views, ranges = [view_of(stress, result) for stress in stresses], ranges_of(result)
    links = LinkFigures.of(result, _tested_equity(views, result))
    network = network_section(links)
    if not in_full:
        text = (
            "For this period's adjacency matrix, its charts and the ranges of its metrics, write "
            "the report with --period."
        )
        network = replace(network, blocks=[*network.blocks, Text(text)])
    sections = (
        findings_section(links, views[:MOST_TESTS], adjustments, remarks),
        stress_section(views, Text(ranges.meaning, warning=not ranges.probable)),
        change_section(changes, views[0].keys) if views else None,
        bank_section(links, views[:MOST_TESTS], room),
        knowledge_section(links),
        group_section(result),
        network,
        sample_section(links) if in_full else None,
    )
    return list(filter(None, sections))


def _tested_equity(views: Sequence[StressView], result: Result) -> Floats | None:
    """That of the first stress test, if every test was given other balance sheets."""
    tested = [view for view in views if view.summary]
    if not tested or not all(view.stress.info["settings"]["banks"] for view in tested):
        return None
    equity = tested[0].rows(BALANCE_SHEETS, "").set_index("bank")["equity"]
    return np.asarray(equity.reindex(result.banks), dtype=np.float64)


def _choice(result: Result, open_keys: list[str]) -> list[Text]:
    if not (flags := [f"--{key.replace('_', '-')}" for key in open_keys if key != "period"]):
        return []
    where = cell_text(result.cell)
    return [Text(f"The network at {where}. For another, run the report with {', '.join(flags)}.")]


def _unsolved(summary: pd.DataFrame) -> list[Text]:
    if "period" not in summary:
        return []
    count = summary.loc[summary["status"] != OK, "period"].nunique()
    return [Text(f"Not solved: {counted(count, 'period')}. See below.", warning=True)] * bool(count)
