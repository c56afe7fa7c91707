"""The result of a stress test, and its place in a run folder: `stress/SCENARIO/`."""

import os
from dataclasses import dataclass
from pathlib import Path
from typing import Any

import pandas as pd

from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.frames import load_frame
from bankcost_jax.store.folder import Folder, read_info, remarks, with_defaults
from bankcost_jax.store.kinds import RUN, STRESS

FOLDER, INFO, BANKS, SUMMARY = "stress", STRESS.info, "banks.csv", "summary.csv"
_TEXTS = ("period", "model", "status", "bank", "worst_bank")


def _ranges(*names: str) -> list[str]:
    return [f"{name}_{end}" for name in names for end in ("mean", "min", "max")]


BANK_FIELDS = ("model", "bank", "rank", *_ranges("impact", "vulnerability", "failures"))
SUMMARY_FIELDS = (
    *("model", "status", "networks", "shocks"),
    *_ranges("impact", "worst_impact", "failures"),
    *("worst_bank", "unconverged"),
)


@dataclass(frozen=True, eq=False, repr=False)
class Stress:
    """One scenario's losses. They are shares from 0 to 1, and leave out the shock itself.

    Both tables begin with `keys`, then `model`: `threshold`, `debtrank`, `linear-debtrank` or
    `eisenberg-noe`. A figure ending in `_mean`, `_min` or `_max` is taken over the networks of the
    ensemble. A missing number is NaN.

    `banks` has a row for each bank but `EXTERNAL`, in order of rank:

    - `bank`.
    - `rank`: 1 for the largest `impact_mean`, or under a common loss the largest
      `vulnerability_mean`. Ties share a rank.
    - `impact_*`: the share of the system's equity (or other weights) that the other banks lose
      when this one fails. NaN under a common loss.
    - `vulnerability_*`: the share of its own equity that the bank loses, averaged over the other
      banks' failures, or after the common loss. NaN if its equity is missing.
    - `failures_*`: other banks that lose all their equity when it fails. NaN under a common loss.

    `summary` has a row for each model:

    - `status`: `ok`, `not converged`, or why there are no figures.
    - `networks`, `shocks`: how many were run.
    - `impact_*`, `failures_*`: averaged over the shocks.
    - `worst_impact_*`: the largest impact of any shock.
    - `worst_bank`: the first bank of `banks`, or empty if nothing is lost.
    - `unconverged`: pairs of network and shock whose losses were still growing at the end.
    """

    banks: pd.DataFrame
    summary: pd.DataFrame
    info: dict[str, Any]
    """The content of `stress.json`. Its `settings` has `loss` (None if each bank fails in turn),
    `lgd`, `weights`, `models` and `max_rounds`."""
    path: Path | None = None

    @property
    def scenario(self) -> str:
        """A short name, such as `each-bank` or `common-0.1`, which is also its folder's."""
        return str(self.info["scenario"])

    @property
    def description(self) -> str:
        """The scenario as a sentence."""
        settings = self.info["settings"]
        shock = "Each bank fails in turn"
        if settings["loss"] is not None:
            shock = f"Every bank loses {100 * settings['loss']:g}% of its equity"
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
            banks = load_frame(stored, BANKS, [*info["keys"], *BANK_FIELDS], _TEXTS)
            summary = load_frame(stored, SUMMARY, [*info["keys"], *SUMMARY_FIELDS], _TEXTS)
            found.append(Stress(banks, summary, info, path))
    return tuple(sorted(found, key=lambda one: one.info["settings"]["loss"] or 0))
