"""What `solve` and `grid` print at the end, and the status that they exit with."""

import json
import math
from collections.abc import Sequence
from typing import Any

import typer

from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, show_table, tell, tell_remarks
from bankcost_jax.model.errors import some_of
from bankcost_jax.model.outcome import OK
from bankcost_jax.results.run import Run
from bankcost_jax.results.stored import Record
from bankcost_jax.store.layout import CELL_KEYS, INFO, SUMMARY

_ROWS = 12
_STOPS = {
    "optimal": "stopped early: no network is cheaper",
    "effort": "used its budget; a larger --effort may find a cheaper network",
    "time-limit": "reached the time limit",
    "interrupted": "was interrupted",
}


def finish(run: Run, seconds: float, speak: bool) -> None:
    if speak:
        tell_remarks([*run.adjustments, *run.notes], INFO)
        _show_results(run)
        written = [*run.stored.layout.headers(), INFO]
        show(f"In {run.path}, after {seconds:.1f} s: {', '.join(written)}")
        _tell_trouble(run)
    if not run.ok:
        raise typer.Exit(UNSOLVED if run.complete else INTERRUPTED)


def _first_of_each(rows: Sequence[Record], keys: Sequence[str]) -> list[Record]:
    first: dict[tuple[Any, ...], Record] = {}
    for row in rows:
        first.setdefault(tuple(row[key] for key in keys), row)
    return list(first.values())


def _show_results(run: Run) -> None:
    summary = run.stored.summary
    solved = [row for row in summary if not math.isnan(row["cost"])]
    keys = [key for key in ("period", *CELL_KEYS) if len({row.get(key) for row in summary}) > 1]
    if not solved:
        return
    if not keys:
        _show_one(solved, run.stored.layout.diagnostics)
        return
    first = _first_of_each(solved, keys)
    proved = sum(row["gap"] == 0 for row in first)
    show(
        f"{len(solved):,} networks of {len(first):,} problems, {proved:,} proved optimal. "
        + _exactness(solved)
    )
    rows = [[*keys, "banks", "links", "cost", "lower bound", "gap"]]
    for row in first[:_ROWS]:
        labels = [row[key] if key == "period" else f"{row[key]:g}" for key in keys]
        counts = [f"{row[name]:,.0f}" for name in ("banks", "links")]
        costs = [f"{row[name]:,.4f}" for name in ("cost", "lower_bound")]
        rows.append(
            [*labels, *counts, *costs, "" if math.isnan(row["gap"]) else f"{row['gap']:.2%}"]
        )
    show_table(rows, left=len(keys))
    if len(first) > _ROWS:
        show(f"  and {len(first) - _ROWS:,} more in {SUMMARY}")


def _show_one(samples: Sequence[Record], diagnostics: Sequence[str]) -> None:
    row = samples[0]
    period = f" in {row['period']}" if "period" in row else ""
    show(
        f"{row['links']:,.0f} links among {row['banks']:,.0f} banks{period}. {_exactness(samples)}"
    )
    cell = "α = {:g}, γ_A = {:g}, γ_L = {:g}".format(*(row[key] for key in CELL_KEYS))
    gap = "proved optimal" if row["gap"] == 0 else f"the cost is {row['gap']:.2%} above it"
    lines = [
        ["Method", row["method"]],
        ["Cost", f"{row['cost']:,.4f} at {cell}"],
        [
            "Lower bound",
            f"{row['lower_bound']:,.4f}" + ("" if math.isnan(row["gap"]) else f" ({gap})"),
        ],
    ]
    if row["stopped"] in _STOPS and len(samples) == 1:
        lines.append(["Search", _STOPS[row["stopped"]]])
    if row["core"]:
        lines.append(["Core", some_of(json.loads(row["core"])) or "none"])
    if len(samples) > 1:
        each = [sample["cost"] for sample in samples]
        costs = f"{min(each):,.4f} to {max(each):,.4f}"
        lines.append(
            ["Samples", f"{len(samples):,} networks that cost {costs}; above is the first"]
        )
    if diagnostics:
        lines.append(["Diagnostics", ", ".join(f"{name} {row[name]:.4g}" for name in diagnostics)])
    show_table(lines, left=2)


def _exactness(solved: Sequence[Record]) -> str:
    if error := max(row["margin_error"] for row in solved):
        return f"The banks' totals are missed by up to {100 * error:.2g}% of the volume."
    return "Every bank's totals are met exactly."


def _tell_trouble(run: Run) -> None:
    if not run.complete:
        tell("Interrupted. The best networks so far are written, and the same command resumes.")
        return
    failed = [row for row in run.stored.summary if row["status"] != OK]
    reasons = _first_of_each(failed, ["period" if run.stored.layout.panel else "status"])
    for row in reasons[:_ROWS]:
        where = f" {row['period']}" if "period" in row else ""
        tell(f"Not solved{where}: {row['status']}")
    if len(reasons) > _ROWS:
        tell(f"{len(reasons) - _ROWS:,} more periods are not solved. See {SUMMARY}.")
