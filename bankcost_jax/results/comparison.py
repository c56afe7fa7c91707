"""How close each method came to a true network, and the folder that keeps it."""

import os
from dataclasses import dataclass, field
from functools import cached_property
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES
from bankcost_jax.analysis.similarity import SCORES
from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.frames import load_frame
from bankcost_jax.results.ranking import ENTRY, TIE_DIGITS, ranking
from bankcost_jax.store.folder import COMPLETE, RUNNING, Folder, Info, remarks
from bankcost_jax.store.kinds import COMPARISON

INFO, TABLE = COMPARISON.info, "scores.csv"
ENSEMBLES, RANKING = "ensemble_scores.csv", "ranking.csv"
WORTH = "worth.csv"
TEXTS = ("given", "period", "method", "kind", "status")
TRUTH, SINGLE, MEAN = "truth", "single", "mean"
GROUP = (*ENTRY, "kind")
RULE = (
    "the lowest Jensen-Shannon divergence of a single network from the truth, averaged over "
    "samples and periods; a tie goes to the higher Jaccard index, then to the earlier cell"
)

_ENSEMBLE_COLUMNS = (*ENTRY, "status", "networks", *ENSEMBLE_SCORES)
RATIOS = {score: f"{score}_ratio" for score in ("amounts", "losses", "links")}
WORTH_COLUMNS = ("given", *_ENSEMBLE_COLUMNS, *RATIOS.values())


def headers(info: Info) -> dict[str, list[str]]:
    """The tables that have rows for each period, with their columns."""
    period = ["period"] * (info["periods"] != [None])
    return {
        TABLE: [*period, *GROUP, "status", "networks", "banks", *SCORES, *METRICS],
        ENSEMBLES: [*period, *_ENSEMBLE_COLUMNS],
    }


def _no_ensemble_scores() -> pd.DataFrame:
    kinds = {name: str if name in TEXTS else float for name in _ENSEMBLE_COLUMNS}
    return pd.DataFrame(columns=list(kinds)).astype(kinds)


@dataclass(frozen=True, eq=False, repr=False)
class Comparison:
    """Scores of reconstructions against the truth. `winner` and `ranking` sum them up.

    `ensemble_scores` judges a method's samples together. It has a row for each period, method and
    cell, with `status`, `networks`, and `amounts`, `losses`, `coverage` and `links`. It is empty
    for a folder of format version 1.

    `scores` judges single networks. It has a row for each period, method, cell and kind. A
    missing number is NaN.

    - `period`: only if the truth has periods.
    - `method`: `truth`, or a method's name.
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
    ensemble_scores: pd.DataFrame = field(default_factory=_no_ensemble_scores)
    worth: pd.DataFrame | None = None
    """After `worth=True`: a row for each kind of knowledge, method and cell.

    - `given`: `totals`, or the flags of what was given besides. The last rows have all of them.
    - `method`, the cell, `status`, `networks` and the four scores: as in `ranking`.
    - `amounts_ratio`, `losses_ratio`, `links_ratio`: that error over the one from totals alone.
    """

    @property
    def real_equity(self) -> bool:
        """Whether `losses` and `coverage` rest on the equity in `banks`, not the stand-in."""
        return self.info["settings"].get("equity") is not None

    @property
    def complete(self) -> bool:
        """False after an interruption."""
        return bool(self.info["state"] == COMPLETE)

    @property
    def ok(self) -> bool:
        """Whether every method that can honour the side information was scored in every period."""
        return self.complete and failed_rows(self).empty

    @cached_property
    def ranking(self) -> pd.DataFrame:
        """A row for each method and cell, the winner first.

        - `rank`: by `mean_place`, then by `amounts`. Ties share a rank. It is NaN for a method
          that lacks a period in which another was scored.
        - `method`, the cell, and `status`: `ok`, or the first reason for a missing period.
        - `periods`: how many were scored.
        - `networks`, `amounts`, `losses`, `coverage`, `links`: means over those periods.
        - `mean_place`: its place among the methods on each of the four scores, averaged. Any
          coverage of 0.9 or more is first.
        """
        return ranking(self.ensemble_scores)

    @property
    def winner(self) -> str | None:
        """The first method of `ranking`, or None if none has a rank."""
        return next(iter(self.ranking.dropna(subset="rank")["method"]), None)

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
                round(row.jensen_shannon, TIE_DIGITS),
                -round(row.jaccard, TIE_DIGITS),
            ),
        )
        return Cell(best.alpha, best.gamma_a, best.gamma_l)

    @property
    def rule(self) -> str:
        """How `best_cell` is chosen."""
        return RULE

    def __repr__(self) -> str:
        figures = f"periods={len(self.info['periods'])}, best_cell={self.best_cell}, ok={self.ok}"
        return f"Comparison(winner={self.winner!r}, {figures})"


def failed_rows(found: Comparison) -> pd.DataFrame:
    """The rows of `scores` that should have figures to trust, and do not."""
    scores, unable = found.scores, list(found.info.get("unable", ()))
    return scores[(scores["status"] != OK) & ~scores["method"].isin(unable)]


def read_tables(stored: Folder) -> dict[str, pd.DataFrame]:
    stored.check()
    names = stored.info.get("tables", [TABLE])
    return {ENSEMBLES: _no_ensemble_scores()} | {
        name: load_frame(stored, name, columns, TEXTS)
        for name, columns in headers(stored.info).items()
        if name in names
    }


def load_comparison(folder: str | os.PathLike[str]) -> Comparison:
    """Open `folder`, which `bankcost compare` wrote."""
    path = Path(folder)
    stored = Folder(path, COMPARISON)
    if stored.info["state"] == RUNNING:
        raise InputError(
            f"The comparison in {path} is still going, or was cut off. The command that began it "
            "resumes it."
        )
    tables = read_tables(stored)
    has_worth = WORTH in stored.info.get("tables", ())
    worth = load_frame(stored, WORTH, WORTH_COLUMNS, TEXTS) if has_worth else None
    return Comparison(tables[TABLE], stored.info, path, tables[ENSEMBLES], worth)
