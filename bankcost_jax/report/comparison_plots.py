"""The figures of a comparison of methods with a true network."""

from itertools import cycle

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bankcost_jax.analysis.ensemble_scores import NOMINAL_COVERAGE
from bankcost_jax.model.outcome import OK
from bankcost_jax.report import style
from bankcost_jax.report.period_axis import mark_periods
from bankcost_jax.results.comparison import (
    SINGLE,
)

_RANKED = {
    "amounts": "Amounts\n(lower is better)",
    "losses": "Contagion losses\n(lower is better)",
    "coverage": f"Coverage\n(should be {NOMINAL_COVERAGE:g})",
    "links": "Links\n(lower is better)",
}
_DRAWN = {
    "jensen_shannon": "Amounts: Jensen-Shannon\n(lower is closer)",
    "cosine": "Amounts: cosine\n(higher is closer)",
    "jaccard": "Links: Jaccard\n(higher is closer)",
}


def score_bars(entries: pd.DataFrame) -> Figure:
    figure, axes = style.panels(len(_RANKED), 1.0 + 0.24 * len(entries))
    places = np.arange(len(entries))
    colours = [style.ORANGE if rank == 1 else style.BLUE for rank in entries["rank"]]
    for ax, (name, title) in zip(axes, _RANKED.items(), strict=True):
        ax.barh(places, entries[name].to_numpy(float), 0.65, color=colours)
        style.dress(ax, title, grid="x")
        ax.set_yticks(places, entries["label"], parse_math=False)
        ax.tick_params(labelleft=ax is axes[0])
        ax.set_ylim(len(places) - 0.5, -0.5)
        ax.locator_params("x", nbins=5)
        ax.set_xlim(0, 1 if name == "coverage" else None)
        if name == "coverage":
            ax.axvline(NOMINAL_COVERAGE, color=style.INK, linewidth=1, linestyle="--")
    return figure


def closeness_dots(singles: pd.DataFrame, means: pd.DataFrame) -> Figure:
    figure, axes = style.panels(len(_DRAWN), 1.0 + 0.24 * len(singles))
    places = np.arange(len(singles))
    for ax, (name, title) in zip(axes, _DRAWN.items(), strict=True):
        one, mean = singles[name].to_numpy(float), means[name].to_numpy(float)
        ax.hlines(places, one, np.where(np.isnan(mean), one, mean), color=style.GREY, linewidth=1)
        ax.plot(one, places, "o", color=style.BLUE, label="A single network", clip_on=False)
        if not np.isnan(mean).all():
            ax.plot(mean, places, "D", color=style.ORANGE, ms=4.5, label="The mean of the samples")
        style.dress(ax, title, grid="both")
        ax.set_yticks(places, singles["label"], parse_math=False)
        ax.tick_params(labelleft=ax is axes[0])
        ax.set_ylim(len(places) - 0.5, -0.5)
        ax.locator_params("x", nbins=5)
        ax.set_xlim(0, 1.08 * np.nanmax([*one, *mean, 0.1]))
    style.legend_below(figure, axes[0].get_legend_handles_labels()[0])
    return figure


def closeness_over_time(scores: pd.DataFrame, labels: list[str]) -> Figure:
    periods = scores["period"].unique()
    rows = scores[(scores["kind"] == SINGLE) & (scores["status"] == OK)]
    figure, axes = style.panels(len(_DRAWN), 3.1)
    for ax, (name, title) in zip(axes, _DRAWN.items(), strict=True):
        for line, (label, colour) in enumerate(zip(labels, cycle(style.SERIES))):
            marks = "o-" if line < len(style.SERIES) else "o--"
            values = rows[rows["label"] == label].set_index("period")[name].reindex(periods)
            ax.plot(values.to_numpy(float), marks, color=colour, ms=2, lw=1.2, label=label)
        style.dress(ax, title)
        mark_periods(ax, periods)
    style.legend_below(figure, axes[0].get_legend_handles_labels()[0])
    return figure
