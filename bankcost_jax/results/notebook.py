"""The short summaries that a notebook shows."""

from collections.abc import Sequence
from html import escape
from typing import TYPE_CHECKING

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.outcome import OK
from bankcost_jax.results.display import CAUTION, cell_text, number, percent, visible
from bankcost_jax.results.selection import solved
from bankcost_jax.store.layout import CELL_KEYS

if TYPE_CHECKING:
    from bankcost_jax.results.result import Result
    from bankcost_jax.results.run import Run

_REMARKS = 3


def result_html(result: "Result") -> str:
    gap = "proved optimal" if result.optimal else f"gap {percent(result.gap, 2)}"
    facts = {
        "Period": result.period,
        "Status": None if result.status == OK else result.status,
        "Method": result.method,
        "Cell": cell_text(result.cell),
        "Banks": number(len(result.banks)),
        "Links": number(result.links),
        "Cost": number(result.cost),
        "Lower bound": f"{number(result.lower_bound)} ({gap})",
        "Core": some_of([visible(name, 40) for name in result.core]) or "none",
        "Samples": number(len(result.samples)) if len(result.samples) > 1 else None,
    }
    return _card("Reconstructed network", facts, [*result.adjustments, *result.notes])


def run_html(run: "Run") -> str:
    rows, periods = solved(run.summary), run.info["periods"]
    costs = dict.fromkeys(number(cost) for cost in (rows["cost"].min(), rows["cost"].max()))
    troubled = int((run.summary["status"] != OK).sum())
    facts = {
        "Folder": str(run.path),
        "State": "complete" if run.complete else "interrupted",
        "Method": run.info["settings"]["method"],
        "Periods": f"{len(periods):,}, {periods[0]} to {periods[-1]}"
        if periods[1:]
        else periods[0],
        "Cells": number(len(run.summary.drop_duplicates(list(CELL_KEYS)))),
        "Networks": number(len(rows)),
        "Cost": " to ".join(costs),
        "Not solved": f"{troubled:,} (see the summary's status)" if troubled else None,
    }
    return _card("Run", facts, [*run.adjustments, *run.notes])


def _text(value: object) -> str:
    # Notebooks typeset what stands between two dollar signs, unless a tag parts them.
    return escape(visible(str(value), 300)).replace("$", "<span>$</span>")


def _card(title: str, facts: dict[str, str | None], remarks: Sequence[object]) -> str:
    left = 'style="text-align:left"'
    rows = "".join(
        f"<tr><th {left}>{name}</th><td {left}>{_text(value)}</td></tr>"
        for name, value in facts.items()
        if value is not None
    )
    lines = [_text(remark) for remark in remarks[:_REMARKS]]
    if len(remarks) > _REMARKS:
        lines.append(f"{len(remarks) - _REMARKS:,} more are in the adjustments and notes.")
    listed = f"<ul>{''.join(f'<li>{line}</li>' for line in lines)}</ul>" if lines else ""
    return f"<div><b>{title}</b><table>{rows}</table>{listed}<small>{escape(CAUTION)}</small></div>"
