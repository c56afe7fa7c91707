"""What `solve` and `grid` print at the end, and the status that they exit with."""

import json
from typing import Any

import pandas as pd
import typer

from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, show_table, tell, tell_remarks
from bankcost_jax.model.errors import some_of
from bankcost_jax.model.outcome import OK
from bankcost_jax.results.run import Run
from bankcost_jax.store.layout import CELL_KEYS, INFO, SUMMARY, TABLES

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
        written = [name for name in (*TABLES, INFO) if (run.path / name).exists()]
        show(f"In {run.path}, after {seconds:.1f} s: {', '.join(written)}")
        _tell_trouble(run)
    if not run.ok:
        raise typer.Exit(UNSOLVED if run.complete else INTERRUPTED)


def _show_results(run: Run) -> None:
    solved = run.summary[run.summary["cost"].notna()]
    keys = [
        key for key in ("period", *CELL_KEYS) if key in solved and run.summary[key].nunique() > 1
    ]
    if solved.empty:
        return
    if not keys:
        _show_one(solved)
        return
    first = solved.drop_duplicates(keys)
    proved = int((first["gap"] == 0).sum())
    show(
        f"{len(solved):,} networks of {len(first):,} problems, {proved:,} proved optimal. "
        + _exactness(solved)
    )
    rows = [[*keys, "banks", "links", "cost", "lower bound", "gap"]]
    for row in first.head(_ROWS).to_dict("records"):
        labels = [row[key] if key == "period" else f"{row[key]:g}" for key in keys]
        counts = [f"{row[name]:,.0f}" for name in ("banks", "links")]
        costs = [f"{row[name]:,.4f}" for name in ("cost", "lower_bound")]
        rows.append([*labels, *counts, *costs, "" if pd.isna(row["gap"]) else f"{row['gap']:.2%}"])
    show_table(rows, left=len(keys))
    if len(first) > _ROWS:
        show(f"  and {len(first) - _ROWS:,} more in {SUMMARY}")


def _show_one(samples: pd.DataFrame) -> None:
    row: dict[str, Any] = samples.iloc[0].to_dict()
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
            f"{row['lower_bound']:,.4f}" + ("" if pd.isna(row["gap"]) else f" ({gap})"),
        ],
    ]
    if row["stopped"] in _STOPS and len(samples) == 1:
        lines.append(["Search", _STOPS[row["stopped"]]])
    if row["core"]:
        lines.append(["Core", some_of(json.loads(row["core"])) or "none"])
    if len(samples) > 1:
        costs = f"{samples['cost'].min():,.4f} to {samples['cost'].max():,.4f}"
        lines.append(
            ["Samples", f"{len(samples):,} networks that cost {costs}; above is the first"]
        )
    show_table(lines, left=2)


def _exactness(solved: pd.DataFrame) -> str:
    if error := solved["margin_error"].max():
        return f"The banks' totals are missed by up to {100 * error:.2g}% of the volume."
    return "Every bank's totals are met exactly."


def _tell_trouble(run: Run) -> None:
    if not run.complete:
        tell("Interrupted. The best networks so far are written, and the same command resumes.")
        return
    failed = run.summary[run.summary["status"] != OK]
    reasons = failed.drop_duplicates(["period"] if "period" in failed else ["status"])
    for row in reasons.head(_ROWS).to_dict("records"):
        where = f" {row['period']}" if "period" in row else ""
        tell(f"Not solved{where}: {row['status']}")
    if len(reasons) > _ROWS:
        tell(f"{len(reasons) - _ROWS:,} more periods are not solved. See {SUMMARY}.")
