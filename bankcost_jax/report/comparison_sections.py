"""The report on a comparison of methods with a true network."""

from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure

from bankcost_jax.model.outcome import OK
from bankcost_jax.report import style
from bankcost_jax.report.blocks import Picture, Section, Table, Text, first_of
from bankcost_jax.report.metric_plots import mark_periods
from bankcost_jax.results.comparison import MEAN, SINGLE, TABLE, TRUTH, Comparison
from bankcost_jax.results.display import TITLES, cell_text, number, visible
from bankcost_jax.store.layout import CELL_KEYS

_SCORES = {
    "jensen_shannon": "Jensen-Shannon",
    "cosine": "Cosine",
    "jaccard": "Jaccard",
    "accuracy": "Accuracy",
    "hamming": "Hamming",
}
_DRAWN = {
    "jensen_shannon": "Amounts: Jensen-Shannon\n(lower is closer)",
    "cosine": "Amounts: cosine\n(higher is closer)",
    "jaccard": "Links: Jaccard\n(higher is closer)",
}
_METRICS = (
    *("links", "density", "herfindahl_out", "herfindahl_in"),
    *("lending_depth", "borrowing_depth", "symmetry", "core_size"),
)
_MOST_CELLS = 10
_MOST_ROWS = 400


def comparison_sections(comparison: Comparison) -> list[Section]:
    sections = []
    if not comparison.complete:
        text = "The comparison was interrupted, so some methods or periods are missing."
        sections.append(Section("interrupted", "Interrupted", [Text(text, warning=True)]))
    summary = _labelled(comparison.summary)
    singles = summary[summary["kind"] == SINGLE].sort_values("jensen_shannon", kind="stable")
    if not singles.empty:
        # Every rival, and of a large grid only the cells that fit best.
        is_cell = singles["alpha"].notna()
        shown = singles[~is_cell | (is_cell.cumsum() <= _MOST_CELLS)]
        note = first_of(len(shown), len(singles), f"The cells that fit worse are in {TABLE}.")
        sections.append(_scores(comparison, summary, shown, note))
        rows = pd.concat([summary[summary["kind"] == TRUTH], shown]).to_dict("records")
        table = Table(
            "",
            ["Method", *(TITLES[name] for name in _METRICS)],
            [[row["label"], *(number(row[name]) for name in _METRICS)] for row in rows],
            note=f"Each row is the mean over single networks. {note}",
            marked=[0],
        )
        sections.append(Section("structure", "Structure", [table]))
    troubled = _labelled(comparison.scores[comparison.scores["status"] != OK])
    if not troubled.empty:
        keys = [*["period"] * ("period" in troubled), "label", "status"]
        reasons = troubled[keys].drop_duplicates()
        body = reasons.head(_MOST_ROWS).to_numpy().tolist()
        note = first_of(len(body), len(reasons), f"The rest are in {TABLE}.")
        table = Table("", ["Period", "Method", "Reason"][-len(keys) :], body, (0, 1, 2), note)
        sections.append(Section("unsolved", "Not scored", [table]))
    return sections


def _labelled(rows: pd.DataFrame) -> pd.DataFrame:
    labels = [
        method if pd.isna(cell[0]) else f"{method} ({', '.join(f'{v:.10g}' for v in cell)})"
        for method, *cell in rows[["method", *CELL_KEYS]].itertuples(index=False)
    ]
    return rows.assign(label=[visible(label) for label in labels])


def _scores(
    comparison: Comparison, summary: pd.DataFrame, shown: pd.DataFrame, note: str
) -> Section:
    periods = len(comparison.info["periods"])
    means = summary[summary["kind"] == MEAN].set_index("label").reindex(shown["label"])
    text = "Each method was given only the true network's totals."
    text += f" Figures are means over up to {periods:,} periods." * (periods > 1)
    blocks: list[Any] = [
        Text(f"{text} By Jensen-Shannon divergence, the closest is {shown['label'].iloc[0]}.")
    ]
    if (best := comparison.best_cell) is not None:
        blocks.append(
            Text(f"The cell that fits best is {cell_text(best)}. It has {comparison.rule}.")
        )
    caption = "Brackets give a cell's α, γ_A and γ_L. The closest method is at the top."
    blocks.append(Picture.of(_dots(shown, means), "Closeness to the truth", caption))
    if periods > 1:
        is_cell = shown["alpha"].notna()
        followed = shown.loc[~is_cell | (is_cell.cumsum() == 1), "label"].tolist()
        figure = _over_time(_labelled(comparison.scores), followed)
        blocks.append(
            Picture.of(figure, "Over time", "Single networks: the rivals and the best cell.")
        )
    legend = (
        "Hamming counts the pairs of banks whose link is wrong, and accuracy is the share of pairs "
        "that are right. A sparse guess is accurate for any sparse truth."
    )
    for title, rows, folded in (
        ("Single networks", shown, False),
        (
            "The mean network of each method's samples",
            means.dropna(subset="kind").reset_index(),
            True,
        ),
    ):
        body = [
            [
                row["label"],
                *[number(row["periods"])] * (periods > 1),
                *(f"{row[name]:,.{0 if name == 'hamming' else 3}f}" for name in _SCORES),
            ]
            for row in rows.to_dict("records")
        ]
        if body:
            header = ["Method", *["Periods"] * (periods > 1), *_SCORES.values()]
            blocks.append(Table(title, header, body, note=f"{legend} {note}", folded=folded))
    return Section("scores", "Scores", blocks)


def _dots(singles: pd.DataFrame, means: pd.DataFrame) -> Figure:
    figure, axes = style.panels(len(_DRAWN), 1.0 + 0.24 * len(singles))
    places = np.arange(len(singles))
    for ax, (name, title) in zip(axes, _DRAWN.items(), strict=True):
        one, mean = singles[name].to_numpy(float), means[name].to_numpy(float)
        ax.hlines(places, one, np.where(np.isnan(mean), one, mean), color=style.GREY, linewidth=1)
        ax.plot(one, places, "o", color=style.BLUE, label="A single network", clip_on=False)
        if not np.isnan(mean).all():
            ax.plot(mean, places, "D", color=style.ORANGE, ms=4.5, label="The mean of the samples")
        style.dress(ax, title, grid="both")
        ax.set_yticks(places, singles["label"] if ax is axes[0] else [], parse_math=False)
        ax.set_ylim(len(places) - 0.5, -0.5)
        ax.set_xlim(0, 1.08 * np.nanmax([*one, *mean, 0.1]))
    _legend(figure, axes[0])
    return figure


def _over_time(scores: pd.DataFrame, labels: list[str]) -> Figure:
    periods = scores["period"].unique()
    rows = scores[(scores["kind"] == SINGLE) & (scores["status"] == OK)]
    figure, axes = style.panels(len(_DRAWN), 3.1)
    for ax, (name, title) in zip(axes, _DRAWN.items(), strict=True):
        for colour, label in zip(style.SERIES, labels, strict=False):
            values = rows[rows["label"] == label].set_index("period")[name].reindex(periods)
            ax.plot(values.to_numpy(float), "o-", color=colour, ms=2, lw=1.2, label=label)
        style.dress(ax, title)
        mark_periods(ax, periods, 4)
    _legend(figure, axes[0])
    return figure


def _legend(figure: Figure, ax: Any) -> None:
    handles = ax.get_legend_handles_labels()[0]
    figure.legend(
        handles=handles, loc="outside lower center", ncols=4, frameon=False, fontsize=style.SMALL
    )
