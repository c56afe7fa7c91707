"""What `solve` and `grid` print at the end, and the status that they exit with."""

import json
import math
from collections.abc import Sequence
from statistics import fmean

import typer

from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, show_table, tell, tell_remarks
from bankcost_jax.cli.summary_ranges import Samples, diagnostics, ranges_legend, spread
from bankcost_jax.cli.summary_side import cost_parts, given_lines, show_group_misses
from bankcost_jax.cli.summary_update import show_changes
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.outcome import DONE, OK
from bankcost_jax.results.display import TITLES, UNDEFINED, percent
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.run import Run
from bankcost_jax.results.stored import Record
from bankcost_jax.store.audit import AUDIT, SOLVED
from bankcost_jax.store.layout import CELL_KEYS, INFO, SUMMARY, RunLayout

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
        show_changes(run)
        if reason := run.info["device"].get("reason"):
            show(reason)
        written = [*run.stored.layout.headers(), INFO, *[AUDIT] * (run.path / AUDIT).exists()]
        show(f"In {run.path}, after {seconds:.1f} s: {', '.join(written)}")
        _tell_trouble(run)
    if not run.ok:
        raise typer.Exit(UNSOLVED if run.complete else INTERRUPTED)


def _grouped(rows: Sequence[Record], keys: Sequence[str]) -> list[list[Record]]:
    groups: dict[tuple[str | float, ...], list[Record]] = {}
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
    ranges = RangeWording(max(map(len, problems)), form.quantiles)
    if keys:
        _show_many(problems, keys, run)
    elif _is_distribution(form):
        _show_distribution(solved, run)
    else:
        _show_one(solved, run)
    show_group_misses(solved)
    if ranges.probable:
        show("A range holds the truth 9 times in 10 only if the sampler's model fits this market.")
    elif ranges.networks > 1 and not form.quantiles:
        samples = "search samples" if solved[0]["stopped"] != DONE else "this method's samples"
        show(f"A range over {samples} is not a confidence interval: the truth often lies outside.")


def _is_distribution(form: RunLayout) -> bool:
    """No sample is then the answer, and none is meant to be cheap, so only ranges are shown."""
    return form.quantiles and form.sampled


def _show_many(problems: Sequence[Samples], keys: Sequence[str], run: Run) -> None:
    form, solved = run.stored.layout, [row for samples in problems for row in samples]
    count = f"{len(solved):,} networks of {len(problems):,} problems"
    if not _is_distribution(form):
        count += f", {sum(samples[0]['gap'] == 0 for samples in problems):,} proved optimal"
    show(f"{count}. {_exactness(solved)}")
    shown = _problems_to_show(problems, run)
    short = any(len(samples) < run.info["settings"]["samples"] for samples in problems)
    table = [_columns(samples, form, short) for samples in shown]
    names = [name for name in table[0] if any(own[name] != UNDEFINED for own in table)]
    rows = [[*keys, *names]]
    for (row, *_), columns in zip(shown, table, strict=True):
        labels = [row[key] if key == "period" else f"{row[key]:g}" for key in keys]
        rows.append([*labels, *(columns[name] for name in names)])
    show_table(rows, left=len(keys))
    if len(problems) > len(shown):
        show(f"  and {len(problems) - len(shown):,} more in {SUMMARY}")
    if _is_distribution(form):
        show(ranges_legend(list(map(len, problems))))
    else:
        _show_mean_costs([samples[0] for samples in problems], form)


def _problems_to_show(problems: Sequence[Samples], run: Run) -> list[Samples]:
    """The first few. After an update, those that it solved have the first claim to a row."""
    first = sorted(
        range(len(problems)),
        key=lambda n: run.changes.get(problems[n][0].get("period")) not in SOLVED,
    )
    return [problems[n] for n in sorted(first[:_ROWS])]


def _columns(samples: Samples, form: RunLayout, with_count: bool) -> dict[str, str]:
    row = samples[0]
    columns = {"banks": f"{row['banks']:,.0f}"}
    if with_count:
        columns["samples"] = f"{len(samples):,}"
    if _is_distribution(form):
        shown = ["links", "core_size"] + ["share_kept"] * form.has_earlier
        columns |= {_TITLES[name].lower(): spread(samples, name) for name in shown}
    else:
        columns["links"] = f"{row['links']:,.0f}"
        if form.has_earlier:
            columns["kept"] = percent(row["share_kept"])
        parts = [name for name in cost_parts(form) if name != "persistence_cost"]
        columns |= {name.replace("_", " "): f"{row[name]:,.4f}" for name in parts}
        columns["cost"] = f"{row['cost']:,.4f}"
        columns["lower bound"] = f"{row['lower_bound']:,.4f}"
        columns["gap"] = "" if math.isnan(row["gap"]) else f"{row['gap']:.2%}"
    return columns | diagnostics(row, form)


def _show_mean_costs(rows: Sequence[Record], form: RunLayout) -> None:
    if form.has_earlier and (measured := [r for r in rows if not math.isnan(r["share_kept"])]):
        kept, links, extra = (
            fmean(row[name] for row in measured)
            for name in ("share_kept", "link_cost", "persistence_cost")
        )
        show(
            f"On average {percent(kept)} of the earlier links are kept, at a link cost of "
            f"{links:,.4f} and a persistence term of {extra:,.4f}."
        )


def _among(samples: Samples) -> str:
    row = samples[0]
    period = f" in {row['period']}" if "period" in row else ""
    return f"among {row['banks']:,.0f} banks{period}. {_exactness(samples)}"


def _show_distribution(samples: Samples, run: Run) -> None:
    row, form = samples[0], run.stored.layout
    show(f"{counted(len(samples), 'network')} {_among(samples)}")
    lines = [["Method", row["method"]], *given_lines(run), *_diagnostics(row, form)]
    shown = [*_RANGED, "share_kept"] if form.has_earlier else _RANGED
    show_table(lines + [[_TITLES[name], spread(samples, name)] for name in shown], left=2)
    show(ranges_legend([len(samples)]))


def _show_one(samples: Samples, run: Run) -> None:
    row, form = samples[0], run.stored.layout
    show(f"{row['links']:,.0f} links {_among(samples)}")
    cell = "α = {:g}, γ_A = {:g}, γ_L = {:g}".format(*(row[key] for key in CELL_KEYS))
    gap = "proved optimal" if row["gap"] == 0 else f"the cost is {row['gap']:.2%} above it"
    lines = [["Method", row["method"]], *given_lines(run)]
    lines.append(["Cost", f"{row['cost']:,.4f} at {cell}"])
    for name, (title, meaning) in cost_parts(form).items():
        lines.append([title, f"{row[name]:,.4f}{meaning.format(**run.info['settings'])}"])
    if form.has_earlier:
        lines.append(["Links kept", f"{percent(row['share_kept'])} of the earlier network's"])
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


def _diagnostics(row: Record, form: RunLayout) -> list[list[str]]:
    text = ", ".join(map(" ".join, diagnostics(row, form).items()))
    return [["Diagnostics", text]] if text else []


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
