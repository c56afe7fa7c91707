"""Metrics over a grid of cells, as in the paper's Figures 1 and 2, and over time."""

from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator
from numpy.typing import NDArray

from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.errors import InputError, check_choice
from bankcost_jax.report import style
from bankcost_jax.report.period_axis import band_key, common_ranges, mark_periods
from bankcost_jax.results.display import TITLES
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import matching, solved, varying
from bankcost_jax.store.layout import CELL_KEYS

Metrics = str | Sequence[str] | None

_KNOWN = ("cost", "lower_bound", "gap", "banks", *METRICS)
_HERFINDAHLS, _DEPTHS = ("herfindahl_out", "herfindahl_in"), ("lending_depth", "borrowing_depth")
_CURVES = ("cost", "density", *_HERFINDAHLS, "size_rank_correlation", "core_size")
_MAPS = ("cost", "density", *_HERFINDAHLS, *_DEPTHS, "core_size", "symmetry")
_OVER_TIME = ("banks", "links", "cost", "density", "core_size", "symmetry", *_HERFINDAHLS, *_DEPTHS)
_SYMBOLS = {"alpha": r"$\alpha$", "gamma_a": r"$\gamma_A$", "gamma_l": r"$\gamma_L$"}
_MOST_LINES = 6
_MOST_MARKERS = 30
_UNSOLVED = "#f6d9cb"


def grid_curves(
    run: Run | pd.DataFrame,
    metrics: Metrics = None,
    *,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each metric against the parameter that has the most values.

    Each combination of the other parameters is a line, up to six. A line is the mean over periods
    and samples, and its band their range. The keywords keep only the rows with those values.
    `run` is a `Run` or its summary, and `ax` takes a single metric.
    """
    rows = _solved(_rows(run, period=period, alpha=alpha, gamma_a=gamma_a, gamma_l=gamma_l))
    keys = varying(rows, ("gamma_a", "gamma_l", "alpha"))
    if not keys:
        raise InputError("Curves need a grid, but α, γ_A and γ_L each have only one value here.")
    x = max(keys, key=lambda key: rows[key].nunique())
    names, figure, axes = _axes(metrics, _CURVES, ax, 2.5, 3)
    lines, left_out = _lines(rows, [key for key in CELL_KEYS if key in keys and key != x])
    for name, one in zip(names, axes, strict=True):
        style.dress(one, TITLES[name], _SYMBOLS[x])
        _draw_lines(one, lines, x, name, None, (0, 1))
    over = " and ".join(f"{key}s" for key in varying(rows, ("period", "sample")))
    _legend(figure, ax, lines, left_out, band_key(over and f"least to most over {over}"))
    return figure


def grid_heatmaps(
    run: Run | pd.DataFrame,
    metrics: Metrics = None,
    *,
    period: str | None = None,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Colour each cell by a metric's mean over periods and samples, for two parameters.

    If all three vary, the figure shows and names the α that has the most cells. The arguments are
    those of `grid_curves`.
    """
    rows = _solved(_rows(run, period=period, alpha=alpha, gamma_a=gamma_a, gamma_l=gamma_l))
    fixed = ""
    if len(varying(rows, CELL_KEYS)) == len(CELL_KEYS):
        chosen = rows.drop_duplicates(list(CELL_KEYS))["alpha"].mode()[0]
        rows, fixed = rows[rows["alpha"] == chosen], f", α = {chosen:g}"
    keys = varying(rows, ("gamma_a", "gamma_l", "alpha"))
    if len(keys) < 2:
        raise InputError("Heat maps need a grid in which two of α, γ_A and γ_L vary.")
    x, y = keys
    names, figure, axes = _axes(metrics, _MAPS, ax, 2.3, 4)
    for name, one in zip(names, axes, strict=True):
        table = rows.groupby([y, x])[name].mean().unstack().astype(float)
        style.dress(one, TITLES[name] + fixed, _SYMBOLS[x], _SYMBOLS[y], grid=None)
        if table.isna().all(axis=None):
            style.say_empty(one, "Undefined")
        else:
            mesh = one.pcolormesh(np.ma.masked_invalid(table.to_numpy()), cmap="viridis")
            style.colour_bar(one, mesh).ax.yaxis.set_major_formatter(style.short_ticks())
        # Cells are equally wide whatever their values, so that none of an uneven grid is a sliver.
        for axis, values in ((one.xaxis, table.columns), (one.yaxis, table.index)):
            places = spread(len(values), 4 if len(names) > 2 else 13)
            axis.set_ticks(places + 0.5, [f"{values[place]:.3g}" for place in places])
        one.set(xlim=(0, table.shape[1]), ylim=(0, table.shape[0]))
    return figure


def over_time(
    run: Run | pd.DataFrame,
    metrics: Metrics = None,
    *,
    alpha: float | None = None,
    gamma_a: float | None = None,
    gamma_l: float | None = None,
    ax: Axes | None = None,
) -> Figure:
    """Draw each metric period by period, and shade the periods that have no network.

    Each cell is a line, up to six. A line is the mean over samples. Its band is a posterior's 90%
    range, or else runs from the least to the most, and the legend says which. The arguments are
    those of `grid_curves`.
    """
    everything = _rows(run, alpha=alpha, gamma_a=gamma_a, gamma_l=gamma_l)
    if "period" not in everything:
        raise InputError("A plot over time needs a panel, but this run has no periods.")
    steps, periods = pd.factorize(everything["period"])  # the summary is in order of time
    rows = _solved(everything.assign(step=steps))
    missing = np.setdiff1d(steps, rows["step"])
    names, figure, axes = _axes(metrics, _OVER_TIME, ax, 1.8 if metrics is None else 2.6, 2)
    lines, left_out = _lines(rows, varying(rows, CELL_KEYS))
    method = METHODS.get(rows["method"].iloc[0])
    counts = rows.groupby(["step", *CELL_KEYS]).size()
    ranges, band = common_ranges(counts, method is not None and method.quantiles)
    levels = (0.05, 0.95) if ranges.probable else (0, 1)
    for name, one in zip(names, axes, strict=True):
        style.dress(one, TITLES[name])
        _draw_lines(one, lines, "step", name, range(len(periods)), levels)
        spans = [(step - 0.5, 1) for step in missing]
        one.broken_barh(spans, (0, 1), transform=one.get_xaxis_transform(), fc=_UNSOLVED, zorder=0)
        mark_periods(one, periods)
    shaded = [Patch(color=_UNSOLVED, label="No network")] if len(missing) else []
    _legend(figure, ax, lines, left_out, [*band_key(band), *shaded])
    return figure


def spread(count: int, most: int) -> NDArray[np.intp]:
    """At most `most` evenly spaced places among `count`, with the first and the last."""
    return np.unique(np.linspace(0, count - 1, min(count, most)).round().astype(int))


def _rows(run: Run | pd.DataFrame, **given: Any) -> pd.DataFrame:
    if isinstance(run, Run):
        return matching(run.summary, given, run.path)
    if not isinstance(run, pd.DataFrame) or not {*CELL_KEYS, *_KNOWN} <= set(run):
        raise InputError("This plot needs a Run, from load_run or grid, or rows of its summary.")
    return matching(run, given, "The summary")


def _solved(rows: pd.DataFrame) -> pd.DataFrame:
    if (found := solved(rows)).empty:
        raise InputError("There is no network to plot: see the status column of the summary.")
    return found


def _axes(
    metrics: Metrics, default: Sequence[str], ax: Axes | None, height: float, columns: int
) -> tuple[list[str], Figure, list[Axes]]:
    names = [metrics] if isinstance(metrics, str) else list(default if metrics is None else metrics)
    for name in names:
        check_choice("metric", name, _KNOWN)
    if not names or (ax is not None and len(names) > 1):
        raise InputError('Name a metric, such as "cost". With ax, name only one.')
    if len(names) > 1:
        return names, *style.panels(len(names), height, columns)
    figure, ax = style.single(ax, 5.6, 4.2)
    return names, figure, [ax]


def _lines(rows: pd.DataFrame, keys: list[str]) -> tuple[dict[str, pd.DataFrame], int]:
    """The rows of each line by its label, and how many lines are left out."""
    if not keys:
        return {"": rows}, 0
    groups = list(rows.groupby(keys))
    lines = {
        ", ".join(f"{_SYMBOLS[k]} = {v:.10g}" for k, v in zip(keys, values, strict=True)): group
        for values, group in (groups[place] for place in spread(len(groups), _MOST_LINES))
    }
    return lines, len(groups) - len(lines)


def _draw_lines(
    ax: Axes,
    lines: dict[str, pd.DataFrame],
    x: str,
    name: str,
    steps: range | None,
    levels: tuple[float, float],
) -> None:
    """`levels` are the quantiles between which the band runs."""
    defined = False
    for colour, rows in zip(style.SERIES, lines.values(), strict=False):
        groups = rows[name].astype(float).groupby(rows[x])
        low, high = map(groups.quantile, levels)
        table = pd.DataFrame({"mean": groups.mean(), "low": low, "high": high})
        table = table if steps is None else table.reindex(steps)  # a gap breaks the line
        defined |= bool(table["mean"].notna().any())
        size = 3.5 if len(table) <= _MOST_MARKERS else 1.5
        ax.plot(table.index, table["mean"], "o-", color=colour, linewidth=1.4, markersize=size)
        ax.fill_between(table.index, table["low"], table["high"], fc=colour, alpha=style.BAND)
    ax.ticklabel_format(axis="y", useOffset=False)
    if name in ("banks", "links", "core_size"):
        ax.yaxis.set_major_locator(MaxNLocator(5, integer=True, min_n_ticks=1))
    if not defined:
        style.say_empty(ax, "Undefined")
        ax.set_yticks([])


def _legend(
    figure: Figure, ax: Axes | None, lines: dict[str, Any], left_out: int, more: list[Patch]
) -> None:
    pairs = zip(style.SERIES, lines, strict=False)
    handles = [*(Line2D([], [], color=colour, label=text) for colour, text in pairs if text), *more]
    title = f"{len(lines)} of {len(lines) + left_out:,} lines" * bool(left_out)
    style.legend_below(figure, handles, title, ax)
