"""How close each method came to a true network, and the folder that keeps it."""

import os
from dataclasses import dataclass
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.analysis.similarity import SCORES
from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.frames import load_frame
from bankcost_jax.store.folder import COMPLETE, RUNNING, Folder, remarks
from bankcost_jax.store.kinds import COMPARISON
from bankcost_jax.store.layout import CELL_KEYS

INFO, TABLE = COMPARISON.info, "scores.csv"
TEXTS = ("period", "method", "kind", "status")
TRUTH, SINGLE, MEAN = "truth", "single", "mean"
GROUP = ("method", *CELL_KEYS, "kind")
RULE = (
    "the lowest Jensen-Shannon divergence of a single network from the truth, averaged over "
    "samples and periods; a tie goes to the higher Jaccard index, then to the earlier cell"
)

_TIE_DIGITS = 9


def score_columns(panel: bool) -> list[str]:
    period = ["period"] if panel else []
    return [*period, *GROUP, "status", "networks", "banks", *SCORES, *METRICS]


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Scores of reconstructions against the truth.

    `scores` has a row for each period, method, cell and kind. A missing number is NaN.

    - `period`: only if the truth has periods.
    - `method`: `truth`, `decreasing-cost`, or a rival's name.
    - `alpha`, `gamma_a`, `gamma_l`: the cell. Only `decreasing-cost` has one.
    - `kind`: `truth`; `single`, the figures of one network, averaged over the samples; or `mean`,
      the figures of the samples' mean network. A method with one network has no `mean` row.
    - `status`: `ok`, or why the row has no figures or should not be trusted.
    - `networks`, `banks`: how many the row rests on.
    - `hamming`, `jaccard`, `accuracy`, `cosine`, `jensen_shannon`: NaN in the truth's row. Lower
      is closer for the first and the last.
    - The structure metrics, from `links` to `core_error`.
    """

    scores: pd.DataFrame
    info: dict[str, Any]
    """The content of `compare.json`: `state`, `input` (`name`, `digest`), `settings`, `periods`."""
    path: Path | None = None

    @property
    def complete(self) -> bool:
        """False after an interruption."""
        return bool(self.info["state"] == COMPLETE)

    @property
    def ok(self) -> bool:
        """Whether every method was scored in every period."""
        return self.complete and bool((self.scores["status"] == OK).all())

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """Everything that was done to the truth, or assumed about it."""
        return remarks(self.info["adjustments"])

    @property
    def notes(self) -> tuple[Adjustment, ...]:
        """Remarks of the methods."""
        return remarks(self.info["notes"])

    @cached_property
    def summary(self) -> pd.DataFrame:
        """The `ok` rows of `scores`, averaged over periods. `periods` counts them.

        The columns are `method`, the cell, `kind`, `periods`, the scores and the metrics.
        """
        groups = self.scores[self.scores["status"] == OK].groupby(
            list(GROUP), dropna=False, sort=False
        )
        means = groups[[*SCORES, *METRICS]].mean()
        means.insert(0, "periods", groups.size().to_numpy())
        return means.reset_index()

    @cached_property
    def best_cell(self) -> Cell | None:
        """The decreasing-cost cell that fits best by `rule`, or None if none was scored.

        It has `alpha`, `gamma_a` and `gamma_l`. A rival method may fit better still.
        """
        rows = self.summary[self.summary["alpha"].notna() & (self.summary["kind"] == SINGLE)]
        if rows.empty:
            return None
        best = min(
            rows.itertuples(),
            key=lambda row: (
                round(row.jensen_shannon, _TIE_DIGITS),
                -round(row.jaccard, _TIE_DIGITS),
            ),
        )
        return Cell(best.alpha, best.gamma_a, best.gamma_l)

    @property
    def rule(self) -> str:
        """How `best_cell` is chosen."""
        return RULE

    def __repr__(self) -> str:
        periods = len(self.info["periods"])
        return f"Comparison(periods={periods}, best_cell={self.best_cell}, ok={self.ok})"


def load_comparison(folder: str | os.PathLike[str]) -> Comparison:
    """Open the folder that `bankcost compare` wrote."""
    path = Path(folder)
    stored = Folder(path, COMPARISON)
    info = stored.info
    if info["state"] == RUNNING:
        raise InputError(
            f"The comparison in {path} is still going, or was cut off. The command that began it "
            "starts it again."
        )
    scores = load_frame(stored, TABLE, score_columns(info["periods"] != [None]), TEXTS)
    return Comparison(scores, info, path)
