"""The run folder: its files and their columns."""

from dataclasses import dataclass
from typing import Any

from bankcost_jax.analysis.ensemble import link_figures, metric_figures
from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.store.kinds import RUN

INFO = RUN.info
EDGES = "edges.csv"
SUMMARY = "summary.csv"
MARGINS = "margins.csv"
FREQUENCIES = "link_frequencies.csv"
RANGES = "metric_ranges.csv"
TABLES = (EDGES, SUMMARY, MARGINS, FREQUENCIES, RANGES)

TEXT_COLUMNS = frozenset(
    {"period", "lender", "borrower", "bank", "status", "stopped", "method", "core", "metric"}
)
CELL_KEYS = ("alpha", "gamma_a", "gamma_l")
SUMMARY_FIELDS = (
    "status",
    "cost",
    "lower_bound",
    "gap",
    "stopped",
    "method",
    "banks",
    *METRICS,
    "core",
    "margin_error",
)


@dataclass(frozen=True)
class Layout:
    """Which keys and columns a run's tables have."""

    panel: bool
    grid: bool
    sampled: bool
    quantiles: bool
    diagnostics: tuple[str, ...]

    @classmethod
    def of(cls, info: dict[str, Any]) -> "Layout":
        panel = info["periods"] != [None]
        sampled, method = info["settings"]["samples"] > 1, info["method"]
        grid = info["command"] == "grid"
        return cls(panel, grid, sampled, method["quantiles"], tuple(method["diagnostics"]))

    def keys(self, table: str) -> tuple[str, ...]:
        period = ("period",) if self.panel else ()
        if table == MARGINS:
            return period
        cell = CELL_KEYS if self.grid or table == SUMMARY else ()
        sample = ("sample",) if self.sampled and table in (EDGES, SUMMARY) else ()
        return (*period, *cell, *sample)

    def fields(self, table: str) -> tuple[str, ...]:
        """The columns after the keys."""
        return self.headers()[table][len(self.keys(table)) :]

    def headers(self) -> dict[str, tuple[str, ...]]:
        """Each table of the run, with all its columns."""
        fields = {
            EDGES: ("lender", "borrower", "amount"),
            SUMMARY: (*SUMMARY_FIELDS, *self.diagnostics),
            MARGINS: ("bank", "assets", "liabilities", "equity"),
        }
        if self.sampled:
            fields[FREQUENCIES] = ("lender", "borrower", *link_figures(self.quantiles))
            fields[RANGES] = ("metric", *metric_figures(self.quantiles))
        return {table: (*self.keys(table), *names) for table, names in fields.items()}
