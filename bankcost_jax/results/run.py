"""Open a run folder."""

import os
from collections.abc import Iterator
from functools import cached_property
from pathlib import Path
from typing import TYPE_CHECKING

from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.display import number
from bankcost_jax.results.notebook import card
from bankcost_jax.results.result import Result
from bankcost_jax.results.selection import matching, solved, varying
from bankcost_jax.results.stored import StoredRun
from bankcost_jax.store import layout
from bankcost_jax.store.folder import COMPLETE, RUNNING, Folder, Info, read_info, remarks
from bankcost_jax.store.kinds import RUN
from bankcost_jax.store.layout import CELL_KEYS

if TYPE_CHECKING:
    import pandas as pd


def load_run(folder: str | os.PathLike[str]) -> "Run":
    """Open the folder that `bankcost solve` or `bankcost grid` wrote."""
    path = Path(folder)
    info = read_info(path, RUN)
    if info["state"] == RUNNING:
        raise InputError(
            f"The run in {path} is still going, or was cut off. The command that began it "
            "resumes it."
        )
    return Run(path, info)


class Run:
    """A run folder's tables, each read when it is first used, and its networks as results."""

    def __init__(self, path: Path, info: Info) -> None:
        self.path = path
        self.info = info
        """The content of `run.json`."""
        self.stored = StoredRun(Folder(path, RUN, info))
        """Internal."""
        self.changes: dict[str | None, str] = {}
        """What the update that returned this run did with each period. Otherwise empty."""
        self._float_view_of: Run | None = None

    def as_floats(self) -> "Run":
        """The same run, with floats for all amounts in its tables and its results."""
        view = Run(self.path, self.info)
        view.stored, view.changes = self.stored, self.changes
        view._float_view_of = self  # which also keeps a temporary folder alive
        return view

    @property
    def complete(self) -> bool:
        """False after an interruption. The same call on the same folder then resumes."""
        return bool(self.info["state"] == COMPLETE)

    @property
    def ok(self) -> bool:
        """Whether every problem was solved."""
        return self.complete and all(row["status"] == OK for row in self.stored.summary)

    @cached_property
    def adjustments(self) -> tuple[Adjustment, ...]:
        """Everything that was done to the input, or assumed about it."""
        return remarks(self.info["adjustments"])

    @cached_property
    def notes(self) -> tuple[Adjustment, ...]:
        """Remarks of the method."""
        return remarks(self.info["notes"])

    @cached_property
    def summary(self) -> "pd.DataFrame":
        return self._table(layout.SUMMARY)

    @cached_property
    def edges(self) -> "pd.DataFrame":
        """Amounts are integers or `Decimal`, or floats if the method is not exact."""
        return self._table(layout.EDGES)

    @cached_property
    def margins(self) -> "pd.DataFrame":
        """The banks' figures as they were solved, after all adjustments."""
        return self._table(layout.MARGINS)

    @cached_property
    def known(self) -> "pd.DataFrame | None":
        """The known links, with an amount of 0 for the forbidden ones. None if there are none."""
        return self._side_table(layout.KNOWN_LINKS)

    @cached_property
    def previous(self) -> "pd.DataFrame | None":
        """The observed networks that the run was given, by `observed` period, or None."""
        return self._side_table(layout.PREVIOUS_LINKS)

    @cached_property
    def group_totals(self) -> "pd.DataFrame | None":
        """The totals between groups that the run was given, or None."""
        return self._side_table(layout.GROUP_TOTALS)

    @cached_property
    def group_flows(self) -> "pd.DataFrame | None":
        """What each group lends to each, over the samples. None if the banks have no groups."""
        return self._side_table(layout.GROUP_FLOWS)

    @cached_property
    def group_misses(self) -> "pd.DataFrame | None":
        """Each group total that was given, and how far the networks miss it. None without any."""
        return self._side_table(layout.GROUP_MISSES)

    @cached_property
    def pairs(self) -> "pd.DataFrame | None":
        """The costs, rates and distances of pairs that the run was given, or None."""
        return self._side_table(layout.PAIRS)

    @cached_property
    def audit(self) -> "pd.DataFrame":
        """The audit trail: a row for each time that a period was solved, changed or dropped."""
        from bankcost_jax.results.run_tables import audit_frame

        return audit_frame(self.stored)

    def results(
        self,
        *,
        period: str | None = None,
        alpha: float | None = None,
        gamma_a: float | None = None,
        gamma_l: float | None = None,
    ) -> Iterator[Result]:
        """One result for each period and cell that has a network, and has the keys given.

        The other networks of its problem are in its `samples`.
        """
        given = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
        return self._results(matching(self._summary_of(period), given, self.path), period)

    def result(
        self,
        *,
        period: str | None = None,
        alpha: float | None = None,
        gamma_a: float | None = None,
        gamma_l: float | None = None,
    ) -> Result:
        """The one result with these keys. A key that has only one value may be left out."""
        given = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
        rows = matching(self._summary_of(period), given, self.path)
        if open_keys := varying(rows, tuple(given)):
            raise InputError(f"{self.path} holds several networks. Give {', '.join(open_keys)}.")
        if (result := next(self._results(rows, period), None)) is None:
            raise InputError(f"That problem has no network: {rows['status'].iloc[0]}")
        return result

    def __repr__(self) -> str:
        networks = int(self.summary["cost"].notna().sum())
        return f"Run({str(self.path)!r}, networks={networks}, ok={self.ok})"

    def _repr_html_(self) -> str:
        rows, periods = solved(self.summary), self.info["periods"]
        costs = dict.fromkeys(number(cost) for cost in (rows["cost"].min(), rows["cost"].max()))
        troubled = int((self.summary["status"] != OK).sum())
        facts = {
            "Folder": str(self.path),
            "State": "complete" if self.complete else "interrupted",
            "Method": self.info["settings"]["method"],
            "Periods": f"{len(periods):,}, {periods[0]} to {periods[-1]}"
            if periods[1:]
            else periods[0],
            "Cells": number(len(self.summary.drop_duplicates(list(CELL_KEYS)))),
            "Networks": number(len(rows)),
            "Cost": " to ".join(costs),
            "Not solved": f"{troubled:,} (see the summary's status)" if troubled else None,
        }
        return card("Run", facts, [*self.adjustments, *self.notes])

    def _summary_of(self, period: str | None) -> "pd.DataFrame":
        """The rows of one period, or all if it names none of the run's."""
        if period is None or period not in self.info["periods"]:
            return self.summary
        return self._table(layout.SUMMARY, period)

    def _results(self, rows: "pd.DataFrame", period: str | None) -> Iterator[Result]:
        if period is None:
            self.stored.folder.check()
        else:
            self.stored.folder.check_size()  # the period's own rows are checked as they are read
        results = self.stored.results(rows.to_dict("records"))
        return results if self._float_view_of is None else map(Result.as_floats, results)

    def _side_table(self, name: str) -> "pd.DataFrame | None":
        return self._table(name) if name in self.stored.layout.headers() else None

    def _table(self, name: str, period: str | None = None) -> "pd.DataFrame":
        from bankcost_jax.results.run_tables import table_frame  # the command needs no pandas

        return table_frame(self.stored, name, period, self._float_view_of is not None)
