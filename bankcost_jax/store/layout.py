"""The run folder, format version 1: its files and their columns."""

import json
from dataclasses import dataclass
from pathlib import Path
from typing import Any

from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.model.errors import InputError

FORMAT_VERSION = 1

INFO = "run.json"
EDGES = "edges.csv"
SUMMARY = "summary.csv"
MARGINS = "margins.csv"
FREQUENCIES = "link_frequencies.csv"
RANGES = "metric_ranges.csv"
TABLES = (EDGES, SUMMARY, MARGINS, FREQUENCIES, RANGES)

RUNNING, COMPLETE = "running", "complete"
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
    """Which keys a run's tables have."""

    panel: bool
    grid: bool
    sampled: bool

    @classmethod
    def of(cls, info: dict[str, Any]) -> "Layout":
        panel = info["periods"] != [None]
        return cls(panel, info["command"] == "grid", info["settings"]["samples"] > 1)

    def keys(self, table: str) -> tuple[str, ...]:
        period = ("period",) if self.panel else ()
        if table == MARGINS:
            return period
        cell = CELL_KEYS if self.grid or table == SUMMARY else ()
        sample = ("sample",) if self.sampled and table in (EDGES, SUMMARY) else ()
        return (*period, *cell, *sample)

    def headers(self) -> dict[str, tuple[str, ...]]:
        """Each table of the run, with all its columns."""
        fields = {
            EDGES: ("lender", "borrower", "amount"),
            SUMMARY: SUMMARY_FIELDS,
            MARGINS: ("bank", "assets", "liabilities", "equity"),
        }
        if self.sampled:
            fields[FREQUENCIES] = ("lender", "borrower", "frequency", "mean_amount")
            fields[RANGES] = ("metric", "min", "mean", "max")
        return {table: (*self.keys(table), *names) for table, names in fields.items()}


def read_info(folder: Path) -> dict[str, Any]:
    """The content of `run.json`, if this release can read the folder."""
    path = folder / INFO
    try:
        info = json.loads(path.read_text(encoding="utf-8"))
    except (FileNotFoundError, NotADirectoryError):
        raise InputError(f"{folder} is not a run folder: it has no {INFO}.") from None
    except OSError as error:
        raise InputError(f"Cannot read {path}: {error.strerror}.") from None
    except ValueError:
        info = None
    version = info.get("format_version") if isinstance(info, dict) else None
    if isinstance(version, int) and version > FORMAT_VERSION:
        raise InputError(
            f"{folder} has format version {version}, and this bankcost-jax knows versions up to "
            f"{FORMAT_VERSION}. Upgrade bankcost-jax."
        )
    needed = {"command", "state", "settings", "input", "periods", "adjustments", "notes"}
    if version != FORMAT_VERSION or not needed <= info.keys():
        raise InputError(f"{path} was not written by bankcost, or is damaged.")
    return dict(info)
