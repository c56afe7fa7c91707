"""The run folder: its files and their columns."""

from dataclasses import dataclass
from typing import Any

from bankcost_jax.analysis.ensemble import QUANTILES, link_figures, metric_figures
from bankcost_jax.analysis.structure import METRICS
from bankcost_jax.model.side import PAIR_FIGURES
from bankcost_jax.store.kinds import RUN

INFO = RUN.info
EDGES = "edges.csv"
SUMMARY = "summary.csv"
MARGINS = "margins.csv"
FREQUENCIES = "link_frequencies.csv"
RANGES = "metric_ranges.csv"
TABLES = (EDGES, SUMMARY, MARGINS, FREQUENCIES, RANGES)
KNOWN_LINKS = "known_links.csv"
PREVIOUS_LINKS = "previous_links.csv"
PAIRS = "pairs.csv"
GROUP_TOTALS = "group_totals.csv"
GROUP_FLOWS = "group_flows.csv"
GROUP_MISSES = "group_misses.csv"
GIVEN = (MARGINS, KNOWN_LINKS, PAIRS, GROUP_TOTALS)
"""The tables that hold a period's input and nothing else."""

LINK = ("lender", "borrower", "amount")
PERSISTENCE_FIELDS = ("link_cost", "persistence_cost", "share_kept")
PRICE_FIELDS = ("link_cost", "pair_cost", "rate_cost")
MISS_FIELDS = ("given", "mean_amount", "mean_miss", "largest_miss")
LINK_ERRORS = ("frequency_mcse", "mean_amount_mcse")
METRIC_ERRORS = ("mean_mcse", *(f"{name}_mcse" for name in QUANTILES))

INFINITE = "inf"
"""The `high` of a pair that has no cap."""

WITHOUT_SIDE = {"known": "false", "persistence_cost": "0", "pair_cost": "0", "rate_cost": "0"}
"""What a period shows, if not a blank, in a column that only other periods have a use for."""

TEXT_COLUMNS = frozenset(
    {"period", "observed", "lender", "borrower", "bank", "group"}
    | {"status", "stopped", "method", "core", "metric"}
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


def flow_figures(quantiles: bool) -> tuple[str, ...]:
    """The columns of who lends to whom by group."""
    return tuple(f"amount_{end}" for end in metric_figures(quantiles) + METRIC_ERRORS * quantiles)


@dataclass(frozen=True)
class RunLayout:
    """Which keys and columns a run's tables have."""

    panel: bool
    grid: bool
    sampled: bool
    quantiles: bool
    diagnostics: tuple[str, ...]
    side: frozenset[str] = frozenset()
    """What the run was given: kinds of `Constraints`, `forbidden`, `groups` and `chain`."""
    errors: bool = False
    """Figures over the samples come with their Monte Carlo errors."""

    @classmethod
    def of(cls, info: dict[str, Any]) -> "RunLayout":
        panel = info["periods"] != [None]
        sampled, method = info["settings"]["samples"] > 1, info["method"]
        grid = info["command"] == "grid"
        side = frozenset(info["side"]["kinds"] if "side" in info else ())
        about = method["quantiles"], tuple(method["diagnostics"]), side, method.get("errors", False)
        return cls(panel, grid, sampled, *about)

    @property
    def has_earlier(self) -> bool:
        """Whether networks are measured against an earlier one, observed or reconstructed."""
        return bool(self.side & {"previous", "chain"})

    def keys(self, table: str) -> tuple[str, ...]:
        period = ("period",) if self.panel else ()
        if table == PREVIOUS_LINKS:
            return ()
        if table in GIVEN:
            return period
        cell = CELL_KEYS if self.grid or table == SUMMARY else ()
        sample = ("sample",) if self.sampled and table in (EDGES, SUMMARY) else ()
        return (*period, *cell, *sample)

    def fields(self, table: str) -> tuple[str, ...]:
        """The columns after the keys."""
        return self.headers()[table][len(self.keys(table)) :]

    def headers(self) -> dict[str, tuple[str, ...]]:
        """Each table of the run, with all its columns."""
        side = self.side
        parts = PERSISTENCE_FIELDS * self.has_earlier + PRICE_FIELDS * ("prices" in side)
        parts += ("group_miss",) * ("group_totals" in side)
        fields = {
            EDGES: LINK + ("known",) * ("known" in side),
            SUMMARY: (*SUMMARY_FIELDS, *dict.fromkeys(parts), *self.diagnostics),
            MARGINS: ("bank", "assets", "liabilities", "equity")
            + ("limit",) * ("limits" in side)
            + ("group",) * ("groups" in side),
        }
        if self.sampled:
            fields[FREQUENCIES] = ("lender", "borrower", *link_figures(self.quantiles))
            fields[RANGES] = ("metric", *metric_figures(self.quantiles))
            if self.errors:
                fields[FREQUENCIES] += LINK_ERRORS
                fields[RANGES] += METRIC_ERRORS
        if side & {"known", "forbidden", "ranges"}:
            fields[KNOWN_LINKS] = LINK + ("low", "high") * ("ranges" in side)
        if side & {"prices", "distances"}:
            fields[PAIRS] = ("lender", "borrower", *PAIR_FIGURES)
        if "groups" in side:
            fields[GROUP_FLOWS] = ("lender", "borrower", *flow_figures(self.quantiles))
        if "group_totals" in side:
            fields[GROUP_TOTALS] = LINK
            fields[GROUP_MISSES] = ("lender", "borrower", *MISS_FIELDS)
        if "previous" in self.side:
            fields[PREVIOUS_LINKS] = ("observed", *LINK)
        return {table: (*self.keys(table), *names) for table, names in fields.items()}
