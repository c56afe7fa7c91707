"""The result of a stress test."""

from collections.abc import Hashable, Mapping
from dataclasses import dataclass, field
from pathlib import Path

import pandas as pd

from bankcost_jax.model.errors import InputError, check_choice
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results import stress_words
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.selection import matching
from bankcost_jax.results.stress_changes import Side, changes
from bankcost_jax.results.stress_samples import Samples, place_of
from bankcost_jax.results.stress_tables import CHANGES, FIELDS, having, typed
from bankcost_jax.store.folder import Info, remarks


@dataclass(frozen=True, eq=False, repr=False)
class Stress:
    """The losses of one stress test, in tables that docs/reference/stress-tables.md describes.

    Losses are shares from 0 to 1. `impact` and `vulnerability` are what contagion adds to the
    shock, and `total` includes it. Tables begin with `keys`, then `model`. Most figures come as
    `_mean`, `_min`, `_max`, `_q05`, `_q50` and `_q95` over the networks, and `caution` says what
    those mean. `_mcse` is a Monte Carlo standard error. A missing number is NaN, and a table that
    an older folder lacks is None.
    """

    banks: pd.DataFrame
    """Each bank's harm, loss, rank and chance of failing."""
    summary: pd.DataFrame
    """Each model's status, and the system's loss."""
    info: Info
    """The content of `stress.json`."""
    path: Path | None = None
    failures: pd.DataFrame | None = None
    """Whom each shock brings down, in which round, and through which loan."""
    hits: pd.DataFrame | None = None
    """Who loses most by each shock."""
    distribution: pd.DataFrame | None = None
    """The system's loss over shocks and networks: quantiles, expected shortfall and variance."""
    split: pd.DataFrame | None = None
    """That loss by round and by channel, and what is absorbed outside."""
    scenarios: pd.DataFrame | None = None
    """The loss in each of the scenarios, if some were given."""
    balance_sheets: pd.DataFrame | None = None
    """The banks' figures as they were used."""
    changes: pd.DataFrame | None = None
    """What `beside` gives, if the test was run beside another."""
    draws: Samples = field(default_factory=dict)
    """Internal."""

    @classmethod
    def of(
        cls,
        tables: Mapping[str, pd.DataFrame],
        info: Info,
        draws: Samples,
        path: Path | None = None,
    ) -> "Stress":
        """From tables by file name, whose columns are put in order and given their types."""
        own = {Path(name).stem: typed(name, table, info) for name, table in tables.items()}
        return cls(info=info, path=path, draws=draws, **own)

    @property
    def tables(self) -> dict[str, pd.DataFrame]:
        """Every table that it has, by file name."""
        tables = {name: getattr(self, Path(name).stem) for name in FIELDS}
        return {name: table for name, table in tables.items() if table is not None}

    @property
    def in_turn(self) -> bool:
        """Whether each bank fails in turn. Otherwise there is one shock, or the scenarios."""
        return not any(self.info["settings"][name] for name in ("loss", "bank", "scenarios"))

    @property
    def caution(self) -> str:
        """What the ranges are ranges of, and how far to trust them."""
        if self.info.get("network"):
            return "This rests on the one network that was given, so it has no range."
        counts = self.summary["networks"].dropna()
        if counts.empty:
            return "There are no figures: see the summary's status."
        fewest, most = int(counts.min()), int(counts.max())
        meaning = RangeWording(fewest, self.info["quantiles"]).meaning
        uneven = f"The problems have {fewest:,} to {most:,} samples. Where they have fewest: "
        return uneven * (fewest < most) + meaning

    @property
    def scenario(self) -> str:
        """A short name, such as `each-bank` or `common-0.1`, which is also its folder's."""
        return str(self.info["scenario"])

    @property
    def description(self) -> str:
        """What was assumed, in a sentence or two."""
        return stress_words.description(self.info["settings"], self.info["figures"])

    @property
    def assumptions(self) -> Hashable:
        """Internal. Equal for two results whose figures differ only in which banks fail."""
        settings = self.info["settings"]
        parameters = stress_words.parameters_of(settings)
        return repr((settings["loss"], settings["weights"], parameters, self.info["files"]))

    @property
    def keys(self) -> tuple[str, ...]:
        """`period` in a panel, and `alpha`, `gamma_a`, `gamma_l` in a grid. Often none."""
        return tuple(self.info["keys"])

    @property
    def ok(self) -> bool:
        """Whether every problem was stressed and is up to date, and every model converged."""
        return bool((self.summary["status"] == OK).all())

    @property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """How the files were read, and the rules that were applied to odd or missing figures."""
        return remarks(self.info["adjustments"])

    @property
    def notes(self) -> tuple[Adjustment, ...]:
        """Remarks on the models, such as that one did not converge."""
        return remarks(self.info["notes"])

    def losses(
        self, model: str | None = None, *, period: str | None = None, by: str = "shock"
    ) -> pd.DataFrame:
        """The losses in each sample, of one model and period or of all.

        By `shock`, a row has `sample`, `shock`, and the system's `impact` and `total`. By `bank`,
        it has `sample`, `bank`, and its `vulnerability` and `total`, as means over the shocks.
        """
        check_choice("by", by, ("shock", "bank"))
        if not self.draws:
            raise InputError(
                "This stress test has no losses for each sample: it is out of date, or from an "
                "earlier release. Repeat its command."
            )
        rows = self.summary.dropna(subset="networks")
        rows = matching(rows, {"model": model, "period": period}, "The stress test")
        parts = []
        for row in rows[[*self.keys, "model"]].to_dict("records"):
            part = self.draws[place_of(row, self.keys)]().frame(by)
            parts.append(part.assign(**row)[[*row, *part.columns]])
        return pd.concat(parts, ignore_index=True)

    def beside(self, before: "Stress") -> pd.DataFrame:
        """This result's figures after those of another on the same networks, with the change.

        A row has `bank`, which is empty for the system, `figure`, `before`, `after` and `change_*`.
        """
        if not isinstance(before, Stress):
            raise InputError(f"beside takes another stress result, not {type(before).__name__}.")
        mine, theirs = (dict(map(tuple, one.info["networks"])) for one in (self, before))
        same = [period for period in mine if mine[period] == theirs.get(period)]
        if not same or self.keys != before.keys:
            raise InputError(
                f"{self.scenario} and {before.scenario} did not stress the same networks, so they "
                "cannot stand side by side."
            )
        parts = []
        for row in self.summary[[*self.keys, "model"]].to_dict("records"):
            old, new = before._side(row), self._side(row)
            if old is not None and new is not None and row.get("period", same[0]) in same:
                parts.append(changes(old, new).assign(**row))
        if not parts:
            raise InputError(f"{self.scenario} and {before.scenario} have no model in common.")
        return typed(CHANGES, pd.concat(parts), self.info)

    def _side(self, row: Mapping[str, object]) -> Side | None:
        if having(self.summary, row)["networks"].isna().all():
            return None
        load = self.draws.get(place_of(row, self.keys))
        tables = {name: having(table, row) for name, table in self.tables.items()}
        return Side(tables, load() if load else None)

    def __repr__(self) -> str:
        return f"Stress({self.scenario!r}, rows={len(self.banks)}, ok={self.ok})"
