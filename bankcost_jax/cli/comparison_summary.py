"""What `bankcost compare` prints."""

import math
import textwrap
from collections.abc import Mapping

import pandas as pd

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES
from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.results.comparison import RATIOS, SINGLE, Comparison
from bankcost_jax.results.display import number
from bankcost_jax.results.verdict import (
    LEGEND,
    conditions,
    labelled,
    score_text,
    standings,
    unable,
    verdict,
)

_CELLS_SHOWN = 8
_SINGLE_SCORES = {"jaccard": "Jaccard", "cosine": "cosine", "jensen_shannon": "J-S"}
_WIDTH = 100


def show_comparison(found: Comparison) -> None:
    _show_wrapped(verdict(found))
    _show_wrapped(conditions(found))
    _show_standings(found)
    for sentence in unable(found):
        show(sentence)
    if (best := found.best_cell) is not None:
        flags = f"--alpha {best.alpha:g} --gamma-a {best.gamma_a:g} --gamma-l {best.gamma_l:g}"
        show(f"Best cell: {flags}")
        _show_wrapped(f"It has {found.rule}.")
        singles = found.summary[found.summary["kind"] == SINGLE]
        divergence, is_cell = singles["jensen_shannon"], singles["alpha"].notna()
        if len(closer := singles["method"][divergence < divergence[is_cell].min()]):
            show(f"Closer than any cell by that measure: {', '.join(closer)}.")
    if found.worth is not None:
        _show_worth(found.worth)


def _show_worth(worth: pd.DataFrame) -> None:
    """The best few entries under each kind of knowledge."""
    show()
    _show_wrapped(
        "What the knowledge is worth. In brackets, each error over that from totals alone."
    )
    for given, entries in labelled(worth).groupby("given", sort=False):
        rows = [["method", *ENSEMBLE_SCORES]]
        for row in entries.head(_CELLS_SHOWN).to_dict("records"):
            rows.append([row["label"], *(_with_ratio(row, name) for name in ENSEMBLE_SCORES)])
        show()
        show(f"Given {given}:")
        show_table(rows)
    show()


def _with_ratio(row: Mapping[str, float], score: str) -> str:
    ratio = row[RATIOS[score]] if score in RATIOS else math.nan
    return score_text(row[score]) + ("" if math.isnan(ratio) else f" ({ratio:.2f})")


def _show_wrapped(text: str) -> None:
    show(textwrap.fill(text, _WIDTH, break_on_hyphens=False))


def _show_standings(found: Comparison) -> None:
    entries, left_out = standings(found, _CELLS_SHOWN)
    if entries.empty:
        return
    ensembles = {name: name for name in ENSEMBLE_SCORES if not found.ensemble_scores.empty}
    scores = ensembles | _SINGLE_SCORES
    rows = [["", "method", *["samples"] * bool(ensembles), *scores.values()]]
    for row in entries.to_dict("records"):
        samples = [number(round(row["networks"]))] if ensembles else []
        figures = (score_text(row[name]) for name in scores)
        rows.append([number(row["rank"]), row["label"], *samples, *figures])
    show()
    show_table(rows, left=2)
    show()
    if ensembles:
        _show_wrapped(f"{LEGEND} The last three columns judge single networks.")
    if left_out:
        show(f"{left_out:,} cells that rank lower are not shown.")
