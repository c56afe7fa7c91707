"""The result of a stress test, and its place in a run folder: `stress/SCENARIO/`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.frames import load_frame
from bankcost_jax.results.ranges import ENDS, Ranges
from bankcost_jax.store.folder import Folder, read_info, remarks, with_defaults
from bankcost_jax.store.kinds import RUN, STRESS

FOLDER, INFO = "stress", STRESS.info
BANKS, SUMMARY, FAILURES, HITS = "banks.csv", "summary.csv", "failures.csv", "hits.csv"
TEXTS = ("period", "model", "status", "bank", "worst_bank", "range_of", "shock", "through")


def _ranges(*names: str) -> list[str]:
    return [f"{name}_{end}" for name in names for end in ENDS]


FIELDS = {
    BANKS: ("model", "bank", "rank", *_ranges("impact", "vulnerability", "failures")),
    SUMMARY: (
        *("model", "status", "networks", "shocks"),
        *_ranges("impact", "worst_impact", "failures"),
        *("worst_bank", "unconverged", "tied", "range_of"),
    ),
    FAILURES: (
        *("model", "shock", "bank", "frequency", "round", "round_min", "round_max"),
        *("through", "through_frequency", "loan"),
    ),
    HITS: ("model", "shock", "bank", *_ranges("loss")),
}
"""Each table's columns, after the keys."""


@dataclass(frozen=True, eq=False, repr=False)
class Stress:
    """One scenario's losses. They are shares from 0 to 1, and leave out the shock itself.

    All tables begin with `keys`, then `model`: `threshold`, `debtrank`, `linear-debtrank` or
    `eisenberg-noe`. A figure with `*` comes as `_mean`, `_min`, `_max`, `_q05`, `_q50` and `_q95`
    over the networks of the ensemble, and `caution` says what those mean. A missing number is NaN.

    `banks` has a row for each bank but `EXTERNAL`, in order of rank:

    - `bank`.
    - `rank`: 1 for the largest `impact_mean` if each bank fails in turn, and otherwise for the
      largest `vulnerability_mean`. Ties share a rank.
    - `impact_*`: the share of the system's equity (or other weights) that the other banks lose
      when this one fails. NaN unless each bank fails in turn.
    - `vulnerability_*`: the share of its own equity that the bank loses, averaged over the shocks
      other than its own failure. NaN if its equity is missing, or it is named to fail.
    - `failures_*`: other banks that lose all their equity when it fails. NaN as `impact_*` is.

    `summary` has a row for each model:

    - `status`: `ok`, `not converged`, or why there are no figures.
    - `networks`, `shocks`: how many were run.
    - `impact_*`, `failures_*`: averaged over the shocks.
    - `worst_impact_*`: the largest impact of any shock.
    - `worst_bank`, `tied`: the first bank of `banks`, and how many share its rank. Empty and 0 if
      nothing is lost.
    - `unconverged`: pairs of network and shock whose losses were still growing at the end.
    - `range_of`: `posterior samples`, `one method's samples` or `one network`.

    `failures` has a row for each shock and each bank that it brings down in some network:

    - `shock`: the banks that are made to fail. `bank`: the one that follows.
    - `frequency`: the share of the networks in which it does.
    - `round`, `round_min`, `round_max`: the median round in those, the first and the last.
    - `through`: the borrower on whose loan it had most often lost most by then.
    - `through_frequency`, `loan`: the share of all networks in which that is so, and the loan's
      mean amount in them.

    `hits` has `shock`, `bank` and `loss_*` for those banks, and for the ten others that lose the
    greatest share of their equity.
    """

    banks: pd.DataFrame
    summary: pd.DataFrame
    info: dict[str, Any]
    """The content of `stress.json`. Its `settings` has `bank`, `loss`, `lgd`, `weights`, `models`
    and `max_rounds`."""
    path: Path | None = None
    failures: pd.DataFrame | None = None
    """None only in a folder of format 1, as is `hits`."""
    hits: pd.DataFrame | None = None

    @classmethod
    def of(
        cls, tables: dict[str, pd.DataFrame], info: dict[str, Any], path: Path | None = None
    ) -> "Stress":
        """From tables by file name, whose columns are put in order and given their types."""
        own = {}
        for name, table in tables.items():
            columns = [*info["keys"], *FIELDS[name]]
            kinds = {column: str if column in TEXTS else float for column in columns}
            own[name] = table.reindex(columns=columns).astype(kinds)
        return cls(own[BANKS], own[SUMMARY], info, path, own.get(FAILURES), own.get(HITS))

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that it has, by file name."""
        tables = zip(FIELDS, (self.banks, self.summary, self.failures, self.hits), strict=True)
        return {name: table for name, table in tables if table is not None}

    @property
    def in_turn(self) -> bool:
        """Whether each bank fails in turn. Otherwise there is one shock."""
        return self.info["settings"]["loss"] is None and not self.info["settings"]["bank"]

    @property
    def caution(self) -> str:
        """What the ranges are ranges of, and how far to trust them."""
        return Ranges(int(self.summary["networks"].max()), self.info["quantiles"]).meaning

    @property
    def scenario(self) -> str:
        """A short name, such as `each-bank` or `common-0.1`, which is also its folder's."""
        return str(self.info["scenario"])

    @property
    def description(self) -> str:
        """The scenario as a sentence."""
        settings = self.info["settings"]
        names, shock = settings["bank"], "Each bank fails in turn"
        if names:
            shock = f"{some_of(names, 8)} {'fail together' if names[1:] else 'fails'}"
        if settings["loss"] is not None:
            who = f"{shock} and every other" if names else "Every"
            shock = f"{who} bank loses {100 * settings['loss']:g}% of its equity"
        return (
            f"{shock}, with a loss given default of {100 * settings['lgd']:g}% and "
            f"{settings['weights']} weights."
        )

    @property
    def keys(self) -> tuple[str, ...]:
        """`period` in a panel, and `alpha`, `gamma_a`, `gamma_l` in a grid. Often none."""
        return tuple(self.info["keys"])

    @property
    def ok(self) -> bool:
        """Whether every problem was stressed, and every model converged."""
        return bool((self.summary["status"] == OK).all())

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """The rules that were applied to missing or non-positive equity, and to self-loans."""
        return remarks(self.info["adjustments"])

    @property
    def notes(self) -> tuple[Adjustment, ...]:
        """Remarks on the models, such as that one did not converge."""
        return remarks(self.info["notes"])

    def __repr__(self) -> str:
        return f"Stress({self.scenario!r}, rows={len(self.banks)}, ok={self.ok})"


def run_identity(run_info: dict[str, Any]) -> dict[str, Any]:
    """What ties a stress test to the run whose networks it used."""
    return {key: run_info[key] for key in ("command", "input", "settings")}


def belongs(stress_info: dict[str, Any], run_info: dict[str, Any]) -> bool:
    tie = stress_info["run"]
    return bool(tie | {"settings": with_defaults(tie["settings"], RUN)} == run_identity(run_info))


def load_stress(folder: str | os.PathLike[str]) -> tuple[Stress, ...]:
    """Every scenario saved in a run folder, bank failures first. Empty if there is none.

    One that an earlier run left behind in the same folder does not count.
    """
    found = []
    for path in sorted(file.parent for file in Path(folder).glob(f"{FOLDER}/*/{INFO}")):
        stored = Folder(path, STRESS)
        info = stored.info
        with stored.reading(INFO):
            own = belongs(info, read_info(Path(folder), RUN))
        if own:
            names = [name for name in FIELDS if name in info.get("tables", (BANKS, SUMMARY))]
            tables = {
                name: load_frame(stored, name, [*info["keys"], *FIELDS[name]], TEXTS)
                for name in names
            }
            found.append(Stress.of(tables, info, path))
    return tuple(
        sorted(found, key=lambda one: (one.info["settings"]["loss"] or 0, not one.in_turn))
    )
