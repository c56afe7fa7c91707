"""What `solve` and `grid` print at the end, and the status that they exit with."""

import json
import math
from collections import Counter
from collections.abc import Sequence
from statistics import fmean
from typing import Any

import typer

from bankcost_jax.analysis.ensemble import value_quantiles
from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, show_table, tell, tell_remarks
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.outcome import DONE, OK
from bankcost_jax.results.display import TITLES, number, percent
from bankcost_jax.results.ranges import Ranges
from bankcost_jax.results.run import Run
from bankcost_jax.results.stored import Record
from bankcost_jax.store.layout import CELL_KEYS, INFO, KNOWN_LINKS, MARGINS, SUMMARY, Layout

Samples = Sequence[Record]
"""The rows of one problem."""

_ROWS = 12
_RANGED = ("links", "density", "herfindahl_out", "herfindahl_in", "core_size")
_TITLES = TITLES | {"share_kept": "Links kept"}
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


def _grouped(rows: Sequence[Record], keys: Sequence[str]) -> list[list[Record]]:
    groups: dict[tuple[Any, ...], list[Record]] = {}
    for row in rows:
        groups.setdefault(tuple(row[key] for key in keys), []).append(row)
    return list(groups.values())


def _show_results(run: Run) -> None:
    summary, form = run.stored.summary, run.stored.layout
    solved = [row for row in summary if not math.isnan(row["cost"])]
    keys = [key for key in ("period", *CELL_KEYS) if len({row.get(key) for row in summary}) > 1]
    if not solved:
        return
    problems = _grouped(solved, keys)
    ranges = Ranges(max(map(len, problems)), form.quantiles)
    if keys:
        _show_many(problems, keys, form, ranges)
    elif ranges.probable:
        _show_distribution(solved, run, ranges)
    else:
        _show_one(solved, run)
    if ranges.probable:
        show("A range holds the truth 9 times in 10 only if the sampler's model fits this market.")
    elif ranges.networks > 1:
        samples = "search samples" if solved[0]["stopped"] != DONE else "this method's samples"
        show(f"A range over {samples} is not a confidence interval: the truth often lies outside.")


def _show_many(
    problems: Sequence[Samples], keys: Sequence[str], form: Layout, ranges: Ranges
) -> None:
    solved = [row for samples in problems for row in samples]
    count = f"{len(solved):,} networks of {len(problems):,} problems"
    if not ranges.probable:
        count += f", {sum(samples[0]['gap'] == 0 for samples in problems):,} proved optimal"
    show(f"{count}. {_exactness(solved)}")
    table = [_columns(samples, form, ranges) for samples in problems[:_ROWS]]
    rows = [[*keys, *table[0]]]
    for (row, *_), columns in zip(problems, table, strict=False):
        labels = [row[key] if key == "period" else f"{row[key]:g}" for key in keys]
        rows.append([*labels, *columns.values()])
    show_table(rows, left=len(keys))
    if len(problems) > _ROWS:
        show(f"  and {len(problems) - _ROWS:,} more in {SUMMARY}")
    if ranges.probable:
        show(f"Each figure is the median, with the {ranges.label}.")
    elif form.has_earlier:
        _show_persistence([samples[0] for samples in problems])


def _columns(samples: Samples, form: Layout, ranges: Ranges) -> dict[str, str]:
    row = samples[0]
    columns = {"banks": f"{row['banks']:,.0f}"}
    if ranges.probable:
        shown = ["links", "core_size"] + ["share_kept"] * form.has_earlier
        columns |= {_TITLES[name].lower(): _spread(samples, name) for name in shown}
    else:
        columns["links"] = f"{row['links']:,.0f}"
        if form.has_earlier:
            columns["kept"] = percent(row["share_kept"])
            columns["link cost"] = f"{row['link_cost']:,.4f}"
        columns["cost"] = f"{row['cost']:,.4f}"
        columns["lower bound"] = f"{row['lower_bound']:,.4f}"
        columns["gap"] = "" if math.isnan(row["gap"]) else f"{row['gap']:.2%}"
    return columns | {name: number(row[name]) for name in form.diagnostics}


def _show_persistence(rows: Sequence[Record]) -> None:
    if measured := [row for row in rows if not math.isnan(row["share_kept"])]:
        kept, links, extra = (
            fmean(row[name] for row in measured)
            for name in ("share_kept", "link_cost", "persistence_cost")
        )
        show(
            f"On average {percent(kept)} of the earlier links are kept, at a link cost of "
            f"{links:,.4f} and a persistence term of {extra:,.4f}."
        )


def _spread(samples: Samples, name: str) -> str:
    """The median, and the range from the 5% to the 95% quantile."""
    values = value_quantiles([None if math.isnan(row[name]) else row[name] for row in samples])
    if name in ("links", "core_size"):
        values = [None if value is None else round(value) for value in values]
    low, median, high = map(percent if name == "share_kept" else number, values)
    return median if low == high else f"{median} ({low} to {high})"


def _among(samples: Samples) -> str:
    row = samples[0]
    period = f" in {row['period']}" if "period" in row else ""
    return f"among {row['banks']:,.0f} banks{period}. {_exactness(samples)}"


def _show_distribution(samples: Samples, run: Run, ranges: Ranges) -> None:
    """No sample is the answer, and none is meant to be cheap, so only ranges are shown."""
    row, form = samples[0], run.stored.layout
    show(f"{len(samples):,} networks {_among(samples)}")
    lines = [
        ["Method", row["method"]],
        *_given(run),
        *_diagnostics(row, form),
        ["Figures", f"the median, with the {ranges.label}"],
    ]
    shown = [*_RANGED, "share_kept"] if form.has_earlier else _RANGED
    show_table(lines + [[_TITLES[name], _spread(samples, name)] for name in shown], left=2)


def _show_one(samples: Samples, run: Run) -> None:
    row, form = samples[0], run.stored.layout
    show(f"{row['links']:,.0f} links {_among(samples)}")
    cell = "α = {:g}, γ_A = {:g}, γ_L = {:g}".format(*(row[key] for key in CELL_KEYS))
    gap = "proved optimal" if row["gap"] == 0 else f"the cost is {row['gap']:.2%} above it"
    lines = [["Method", row["method"]], *_given(run), ["Cost", f"{row['cost']:,.4f} at {cell}"]]
    if form.has_earlier:
        price = run.info["settings"]["persistence"]
        lines += [
            ["Link cost", f"{row['link_cost']:,.4f}"],
            ["Persistence", f"{row['persistence_cost']:,.4f}, at {price:g} for each new link"],
            ["Links kept", f"{percent(row['share_kept'])} of the earlier network's"],
        ]
    bound = f"{row['lower_bound']:,.4f}" + ("" if math.isnan(row["gap"]) else f" ({gap})")
    lines.append(["Lower bound", bound])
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
    show_table(lines + _diagnostics(row, form), left=2)


def _diagnostics(row: Record, form: Layout) -> list[list[str]]:
    text = ", ".join(f"{name} {number(row[name])}" for name in form.diagnostics)
    return [["Diagnostics", text]] if text else []


def _given(run: Run) -> list[list[str]]:
    """A line on the side information of a run of one period, if it has any."""
    folder, form, parts = run.stored.folder, run.stored.layout, []
    if KNOWN_LINKS in form.headers():
        positive = Counter(float(text) > 0 for (text,) in folder.rows(KNOWN_LINKS, ["amount"]))
        nouns = {"known link": positive[True], "forbidden link": positive[False]}
        parts += [counted(count, noun) for noun, count in nouns.items() if count]
    if "limits" in form.side:
        limited = sum(bool(text) for (text,) in folder.rows(MARGINS, ["limit"]))
        parts.append(f"limits for {counted(limited, 'bank')}")
    if form.has_earlier:
        period = run.info["side"]["earlier"][0]["period"]
        parts.append("an earlier network" if period is None else f"the network of {period}")
    return [["Given", ", ".join(parts)]] if parts else []


def _exactness(solved: Sequence[Record]) -> str:
    if error := max(row["margin_error"] for row in solved):
        return f"The banks' totals are missed by up to {100 * error:.2g}% of the volume."
    return "Every bank's totals are met exactly."


def _tell_trouble(run: Run) -> None:
    if not run.complete:
        tell("Interrupted. The best networks so far are written, and the same command resumes.")
        return
    failed = [row for row in run.stored.summary if row["status"] != OK]
    reasons = _grouped(failed, ["period" if run.stored.layout.panel else "status"])
    for row, *_ in reasons[:_ROWS]:
        where = f" {row['period']}" if "period" in row else ""
        tell(f"Not solved{where}: {row['status']}")
    if len(reasons) > _ROWS:
        tell(f"{len(reasons) - _ROWS:,} more periods are not solved. See {SUMMARY}.")
