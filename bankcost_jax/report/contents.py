"""Which sections a page has, and which of a run's networks it shows in full."""

from collections.abc import Sequence
from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import pandas as pd

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report import run_sections
from bankcost_jax.report.bank_section import bank_section
from bankcost_jax.report.blocks import Section, Text
from bankcost_jax.report.comparison_sections import comparison_sections
from bankcost_jax.report.findings import findings_section
from bankcost_jax.report.link_figures import LinkFigures, ranges_of
from bankcost_jax.report.network_section import network_section
from bankcost_jax.report.page import render
from bankcost_jax.report.sample_section import sample_section
from bankcost_jax.report.stress_cells import view_of
from bankcost_jax.report.stress_sections import MOST_SCENARIOS, stress_section
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.display import cell_text, visible
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import matching, solved, varying
from bankcost_jax.results.stress import Stress, load_stress
from bankcost_jax.store.layout import CELL_KEYS

_TITLE = "Reconstructed interbank network"


def result_page(result: Result) -> str:
    remarks = run_sections.remarks_section(result.adjustments, result.notes, "the result")
    first, rest = _one_problem(result, (), result.adjustments, ())
    subtitle = " · ".join(filter(None, (result.period, result.method, cell_text(result.cell))))
    return render(_TITLE, subtitle, [*first, *rest, remarks])


def run_page(run: Run, given: dict[str, Any]) -> str:
    summary = run.summary
    result = featured(run, given)
    open_keys = varying(summary, ("period", *CELL_KEYS))
    sections: list[Section | None] = []
    if not run.complete:
        text = (
            "The run was interrupted, and this is what it had found. The same command resumes it."
        )
        sections.append(Section("interrupted", "Interrupted", [Text(text, warning=True)]))
    details: list[Section] = []
    if result is not None:
        remarks = [*_choice(result, open_keys), *_unsolved(summary)]
        first, details = _one_problem(result, load_stress(run.path), run.adjustments, remarks)
        sections += first
    if varying(solved(summary), CELL_KEYS):
        sections.append(run_sections.grid_section(summary))
    if "period" in open_keys:
        sections.append(run_sections.panel_section(summary, asdict(result.cell) if result else {}))
    sections.append(run_sections.unsolved_section(summary))
    sections += details
    sections.append(run_sections.remarks_section(run.adjustments, run.notes))
    sections.append(run_sections.settings_section(run.info))

    subtitle = [input_name(run.info), run.info["settings"]["method"]]
    if result is not None and result.period is not None:
        subtitle.append(visible(result.period))
    title = _TITLE + "s" * bool(open_keys)
    return render(title, " · ".join(subtitle), [section for section in sections if section])


def comparison_page(comparison: Comparison) -> str:
    remarks = run_sections.remarks_section(comparison.adjustments, comparison.notes, "compare.json")
    sections = [*comparison_sections(comparison), remarks]
    sections.append(run_sections.settings_section(comparison.info))
    return render("Reconstructions against a true network", input_name(comparison.info), sections)


def input_name(info: dict[str, Any]) -> str:
    return visible(PurePath(info["input"]["name"]).name)


def _one_problem(
    result: Result,
    scenarios: Sequence[Stress],
    adjustments: Sequence[Adjustment],
    remarks: Sequence[Text],
) -> tuple[list[Section], list[Section]]:
    """The sections that open the page, and those that follow what concerns the whole run."""
    links, views = LinkFigures.of(result), [view_of(stress, result) for stress in scenarios]
    first = (
        findings_section(links, views[:MOST_SCENARIOS], adjustments, remarks),
        stress_section(views, ranges_of(result)),
    )
    rest = (
        bank_section(links, views[:MOST_SCENARIOS]),
        network_section(links),
        sample_section(links),
    )
    return list(filter(None, first)), list(filter(None, rest))


def featured(run: Run, given: dict[str, Any]) -> Result | None:
    """Among the networks with the keys given: the last period, in the cell nearest the default."""
    candidates = matching(run.summary, given, run.path)
    rows = solved(candidates)
    if rows.empty:
        if any(value is not None for value in given.values()):
            raise InputError(f"That problem has no network: {candidates['status'].iloc[0]}")
        return None
    if "period" in rows:
        rows = rows[rows["period"] == rows["period"].iloc[-1]]
    distance = ((rows[list(CELL_KEYS)] - pd.Series(asdict(Cell()))) ** 2).sum(axis=1)
    row = rows.loc[distance.idxmin()]
    result = run.result(**{key: row[key] for key in ("period", *CELL_KEYS) if key in row})
    return result.samples[int(given["sample"] or 0)]


def _choice(result: Result, open_keys: list[str]) -> list[Text]:
    if not open_keys:
        return []
    where = [f"of {visible(str(result.period))}"] * ("period" in open_keys)
    where += [f"at {cell_text(result.cell)}"] * (open_keys != ["period"])
    flags = ", ".join(f"--{key.replace('_', '-')}" for key in open_keys)
    return [Text(f"The network {' '.join(where)}. To see another, run the report with {flags}.")]


def _unsolved(summary: pd.DataFrame) -> list[Text]:
    if "period" not in summary:
        return []
    count = summary.loc[summary["status"] != OK, "period"].nunique()
    return [Text(f"Not solved: {counted(count, 'period')}. See below.", warning=True)] * bool(count)
