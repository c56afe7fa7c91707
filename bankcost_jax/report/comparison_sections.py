"""The report on a comparison of methods with a true network."""

from functools import partial

import numpy as np
import pandas as pd

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES
from bankcost_jax.report.blocks import (
    Block,
    Cell,
    Lead,
    Ordered,
    Picture,
    Remarked,
    Section,
    Table,
    Text,
    first_of,
)
from bankcost_jax.report.comparison_plots import closeness_dots, closeness_over_time, score_bars
from bankcost_jax.results.comparison import (
    MEAN,
    RANKING,
    SINGLE,
    TABLE,
    TRUTH,
    WORTH,
    Comparison,
    failed_rows,
)
from bankcost_jax.results.display import TITLES, cell_text, number
from bankcost_jax.results.ranking import RANKING_RULE
from bankcost_jax.results.stress_view import Record
from bankcost_jax.results.verdict import (
    LEGEND,
    conditions,
    labelled,
    score_text,
    standings,
    unable,
    verdict,
)

_SCORES = {
    "jensen_shannon": "Jensen-Shannon",
    "cosine": "Cosine",
    "jaccard": "Jaccard",
    "accuracy": "Accuracy",
    "hamming": "Hamming",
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
    sections.append(_ranking(comparison))
    if comparison.worth is not None:
        sections.append(_worth(comparison.worth))
    summary = labelled(comparison.summary)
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
    troubled = labelled(failed_rows(comparison))
    if not troubled.empty:
        keys = [*["period"] * ("period" in troubled), "label", "status"]
        reasons = troubled[keys].drop_duplicates()
        body = reasons.head(_MOST_ROWS).to_numpy().tolist()
        if "period" in keys:
            periods = comparison.info["periods"]
            body = [[Ordered(period, periods.index(period)), *rest] for period, *rest in body]
        note = first_of(len(body), len(reasons), f"The rest are in {TABLE}.")
        table = Table("", ["Period", "Method", "Reason"][-len(keys) :], body, (0, 1, 2), note)
        sections.append(Section("unsolved", "Not scored", [table]))
    return sections


def _ranking(comparison: Comparison) -> Section:
    blocks: list[Block] = [Lead(verdict(comparison)), Text(conditions(comparison))]
    blocks += (Text(sentence, warning=True) for sentence in unable(comparison))
    entries, left_out = standings(comparison, _MOST_CELLS)
    if len(entries) and not comparison.ensemble_scores.empty:
        counts = {"networks": "Samples"}
        if len(comparison.info["periods"]) > 1:
            counts["periods"] = "Periods"
        body = [
            [
                number(row["rank"]),
                row["label"],
                *(score_text(row[name]) for name in ENSEMBLE_SCORES),
                *(number(round(row[name])) for name in counts),
            ]
            for row in entries.to_dict("records")
        ]
        header = ["Rank", "Method", *map(str.capitalize, ENSEMBLE_SCORES), *counts.values()]
        rest = first_of(len(body), len(body) + left_out, f"The other cells are in {RANKING}.")
        note = f"{LEGEND} The winner has {RANKING_RULE}. {rest}"
        winners = np.flatnonzero(entries["rank"] == 1).tolist()
        blocks.append(Table("", header, body, left=(1,), note=note, marked=winners))
        caption = "Each method's samples, judged together." + _brackets(entries)
        blocks.append(Picture("The four scores", caption, partial(score_bars, entries)))
    return Section("ranking", "Ranking", blocks)


def _worth(worth: pd.DataFrame) -> Section:
    def cell(row: Record, name: str) -> Cell:
        ratio = row.get(f"{name}_ratio", np.nan)
        compared = ratio >= 0 and row["given"] != worth["given"].iloc[0]
        return Remarked(score_text(row[name]), f"{ratio:.2f} × totals alone" * compared)

    entries = labelled(worth).groupby("given", sort=False).head(_MOST_CELLS)
    rows = [
        [row["given"], row["label"], *(cell(row, name) for name in ENSEMBLE_SCORES)]
        for row in entries.to_dict("records")
    ]
    header = ["Given", "Method", *map(str.capitalize, ENSEMBLE_SCORES)]
    note = f"{LEGEND} {first_of(len(rows), len(worth), f'The rest are in {WORTH}.')}"
    return Section("worth", "What the knowledge is worth", [Table("", header, rows, (0, 1), note)])


def _brackets(rows: pd.DataFrame) -> str:
    return " Brackets give a cell's α, γ_A and γ_L." * bool(rows["alpha"].notna().any())


def _scores(
    comparison: Comparison, summary: pd.DataFrame, shown: pd.DataFrame, note: str
) -> Section:
    periods = len(comparison.info["periods"])
    means = summary[summary["kind"] == MEAN].set_index("label").reindex(shown["label"])
    text = "These scores judge one network at a time."
    blocks: list[Block] = [
        Text(f"{text} By Jensen-Shannon divergence, the closest is {shown['label'].iloc[0]}.")
    ]
    if (best := comparison.best_cell) is not None:
        blocks.append(
            Text(f"The cell that fits best is {cell_text(best)}. It has {comparison.rule}.")
        )
    caption = "The closest method is at the top." + _brackets(shown)
    blocks.append(Picture("Closeness to the truth", caption, partial(closeness_dots, shown, means)))
    if periods > 1:
        is_cell = shown["alpha"].notna()
        followed = shown.loc[~is_cell | (is_cell.cumsum() == 1), "label"].tolist()
        draw = partial(closeness_over_time, labelled(comparison.scores), followed)
        blocks.append(Picture("Over time", "Single networks: the rivals and the best cell.", draw))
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
    return Section("scores", "Single networks", blocks)
