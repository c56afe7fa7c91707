"""Which sections a page has, and which of a run's networks it shows in full."""

from dataclasses import asdict
from pathlib import PurePath
from typing import Any

import pandas as pd

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.report import run_sections
from bankcost_jax.report.blocks import Section, Text
from bankcost_jax.report.comparison_sections import comparison_sections
from bankcost_jax.report.network_section import network_section
from bankcost_jax.report.page import render
from bankcost_jax.report.sample_section import sample_section
from bankcost_jax.report.stress_sections import stress_sections
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.display import cell_text, visible
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import matching, solved, varying
from bankcost_jax.results.stress import load_stress
from bankcost_jax.store.layout import CELL_KEYS

_TITLE = "Reconstructed interbank network"


def result_page(result: Result) -> str:
    remarks = run_sections.remarks_section(result.adjustments, result.notes, "the result")
    subtitle = " · ".join(filter(None, (result.period, result.method, cell_text(result.cell))))
    return render(_TITLE, subtitle, [*_one_problem(result, ""), remarks])


def run_page(run: Run, given: dict[str, Any]) -> str:
    summary = run.summary
    result = _featured(run, given)
    open_keys = varying(summary, ("period", *CELL_KEYS))
    sections: list[Section | None] = []
    if not run.complete:
        text = (
            "The run was interrupted, and this is what it had found. The same command resumes it."
        )
        sections.append(Section("interrupted", "Interrupted", [Text(text, warning=True)]))
    if varying(solved(summary), CELL_KEYS):
        sections.append(run_sections.grid_section(summary))
    if "period" in open_keys:
        sections.append(run_sections.panel_section(summary, asdict(result.cell) if result else {}))
    sections.append(run_sections.unsolved_section(summary))
    if result is not None:
        sections += _one_problem(result, _choice(result, open_keys))
        sections += stress_sections(load_stress(run.path), result)
    sections.append(run_sections.remarks_section(run.adjustments, run.notes))
    sections.append(run_sections.settings_section(run.info))

    subtitle = [_input(run.info), run.info["settings"]["method"]]
    if result is not None and result.period is not None and "period" not in open_keys:
        subtitle.append(visible(result.period))
    title = _TITLE + "s" * bool(open_keys)
    return render(title, " · ".join(subtitle), [section for section in sections if section])


def comparison_page(comparison: Comparison) -> str:
    remarks = run_sections.remarks_section(comparison.adjustments, comparison.notes, "compare.json")
    sections = [*comparison_sections(comparison), remarks]
    sections.append(run_sections.settings_section(comparison.info))
    return render("Reconstructions against a true network", _input(comparison.info), sections)


def _input(info: dict[str, Any]) -> str:
    return visible(PurePath(info["input"]["name"]).name)


def _one_problem(result: Result, choice: str) -> list[Section]:
    if len(result.samples) == 1:
        return [network_section(result, choice)]
    sample = f"This is sample {result.sample} of {len(result.samples):,}, counted from 0."
    return [network_section(result, f"{choice} {sample}".strip()), sample_section(result)]


def _featured(run: Run, given: dict[str, Any]) -> Result | None:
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


def _choice(result: Result, open_keys: list[str]) -> str:
    if not open_keys:
        return ""
    where = [f"of {visible(str(result.period))}"] * ("period" in open_keys)
    where += [f"at {cell_text(result.cell)}"] * (open_keys != ["period"])
    flags = ", ".join(f"--{key.replace('_', '-')}" for key in open_keys)
    return f"The network {' '.join(where)}. To see another, run the report with {flags}."
