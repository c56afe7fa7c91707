"""A stress test as figures: the distribution of its losses, their parts, and the banks' ranking."""

import textwrap
from collections.abc import Sequence
from itertools import cycle

import numpy as np
from matplotlib.axes import Axes
from matplotlib.figure import Figure
from matplotlib.lines import Line2D
from matplotlib.patches import Patch
from matplotlib.ticker import MaxNLocator, PercentFormatter
from matplotlib.typing import LineStyleType

from bankcost_jax.model.errors import InputError, counted
from bankcost_jax.report import style
from bankcost_jax.report.lettering import legible, literal
from bankcost_jax.report.loss_tables import PARTS, TITLES, enough_for
from bankcost_jax.report.stress_cells import qualified, unused, whole_of
from bankcost_jax.results.stress_tables import BANKS, DISTRIBUTION, SPLIT, having
from bankcost_jax.results.stress_view import StressView, loss_text

_BINS = 40
_MARKS: dict[str, tuple[str, str, LineStyleType]] = {
    "mean": ("Mean", style.INK, "-"),
    "q95": ("95% quantile", style.ORANGE, "--"),
    "es95": ("Expected shortfall, 95%", style.ORANGE, "-"),
}
_OLD = "This stress test is from an earlier release, which did not keep that. Repeat its command."


def model_axes(count: int, height: float, ax: Axes | None) -> tuple[Figure, list[Axes]]:
    """A panel for each model."""
    if count == 1:
        figure, only = style.single(ax, 7.5, height + 0.6)
        return figure, [only]
    if ax is not None:
        raise InputError("With ax, name one model.")
    return style.panels(count, height, 2)


def _percent_axis(ax: Axes) -> None:
    ax.xaxis.set_major_locator(MaxNLocator(5, steps=(1, 2, 5, 10)))
    ax.xaxis.set_major_formatter(style.percent_ticks())


def distribution_figure(
    view: StressView, models: Sequence[str], figure: str, ax: Axes | None = None
) -> Figure:
    """`figure` is `total` or `impact`."""
    drawing, axes = model_axes(len(models), 2.4, ax)
    shocks = counted(int(view.summary[0]["shocks"]), "scenario" if view.many_scenarios else "shock")
    marks = {name: look for name, look in _MARKS.items() if enough_for(name, view)}
    for one, model in zip(axes, models, strict=True):
        if (draws := view.draws(model, figure)) is None:
            raise InputError(_OLD)
        least, most = float(draws.min()), float(draws.max())
        margin = max(most / 100, 1e-4) * (most - least < 1e-9)
        counts, edges = np.histogram(draws, _BINS, (max(least - margin, 0), most + margin))
        one.stairs(counts / draws.size, edges, fill=True, color=style.BLUE, alpha=0.6)
        row = having(view.rows(DISTRIBUTION, model), {"figure": figure}).iloc[0]
        for name, (_, colour, dashes) in marks.items():
            one.axvline(row[name], color=colour, linestyle=dashes, linewidth=1.1)
        style.dress(one, style.wrapped(qualified(view, model)), TITLES[figure], "Share of cases")
        _percent_axis(one)
        one.yaxis.set_major_formatter(PercentFormatter(1, decimals=0))
    cases = f"{shocks} × {counted(view.ranges.networks, 'network')}"
    keys = [Line2D([], [], color=c, linestyle=ls, label=text) for text, c, ls in marks.values()]
    style.legend_below(drawing, [Patch(color=style.BLUE, alpha=0.6, label=cases), *keys], ax=ax)
    return drawing


def split_figure(
    view: StressView, models: Sequence[str], ways: Sequence[str], ax: Axes | None = None
) -> Figure:
    """A panel for each of `ways`, and a bar for each model.

    The shock is a part by `round`. By `channel` it is left out, since it often dwarfs the rest.
    """
    if view.stress.split is None:
        raise InputError(_OLD)
    figure, axes = model_axes(len(ways), 0.8 + 0.62 * len(models), ax)
    colours = {"shock": style.GREY} if "round" in ways else {}
    spare = cycle(style.SERIES)
    for one, way in zip(axes, ways, strict=True):
        name = "total" if way == "round" else "impact"
        for place, model in enumerate(models):
            end = 0.0
            for row in having(view.rows(SPLIT, model), {"by": way}).to_dict("records"):
                if (part := row["part"]) != "shock" or name == "total":
                    colours[part] = colours.get(part) or next(spare)
                    one.barh(place, row["share_mean"], 0.3, end, color=colours[part])
                    end += row["share_mean"]
            (summary,) = (row for row in view.summary if row["model"] == model)
            text = f" {view.title(model)}: {view.ranges.texts(summary, name, loss_text)[0]}"
            one.text(0, place - 0.22, text, size=style.SMALL, color=style.INK)
            remark = textwrap.fill(unused(view, model), 56, initial_indent=" ")
            one.text(0, place + 0.19, remark, size=7, color=style.MUTED, va="top")
        whole = f"Mean share of {whole_of(view.stress)}"
        style.dress(one, f"{TITLES[name]}, by {way}", style.wrapped(whole), grid="x")
        one.set(yticks=[], ylim=(len(models) - 0.5, -0.55), xlim=(0, None))
        _percent_axis(one)
    keys = [Patch(color=colour, label=PARTS.get(part, part)) for part, colour in colours.items()]
    style.legend_below(figure, keys, ax=ax)
    return figure


def ranking_figure(view: StressView, model: str, top: int, ax: Axes | None = None) -> Figure:
    ranges, in_turn = view.ranges, view.stress.in_turn
    name = "impact" if in_turn else "vulnerability"
    banks = view.rows(BANKS, model)
    rows = banks[banks[f"{name}_mean"] > 0].head(top).to_dict("records")
    figure, one = style.single(ax, 7.5, 1.5 + 0.22 * len(rows))
    places = np.arange(len(rows))
    mean, low, high = np.array([ranges.of(row, name) for row in rows]).reshape(-1, 3).T
    one.barh(places, mean, 0.62, color=style.BLUE, alpha=0.6)
    keys: list[Line2D] = []
    if ranges.networks > 1:
        dashes: LineStyleType = "-" if ranges.probable else ":"
        one.hlines(places, low, high, colors=style.INK, linestyles=dashes, linewidth=1.3)
        keys.append(Line2D([], [], color=style.INK, ls=dashes, label=ranges.label.capitalize()))
    what = "Impact of its failure" if in_turn else "Equity lost to contagion"
    style.dress(one, style.wrapped(qualified(view, model)), what, grid="x")
    labels = [legible(row["bank"], f"Rank {row['rank']:,.0f}", 18) for row in rows]
    one.set_yticks(places, labels, **literal())
    one.set(ylim=(max(len(rows), 1) - 0.4, -0.6), xlim=(0, None))
    _percent_axis(one)
    if not rows:
        style.say_empty(one, "No bank loses anything")
    style.legend_below(figure, keys, ax=ax)
    return figure
