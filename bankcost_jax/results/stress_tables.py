"""The names and columns of a stress test's tables. See docs/reference/stress-tables.md."""

from collections.abc import Mapping, Sequence

import pandas as pd

from bankcost_jax.results.ranges import ENDS, ERRORS

BANKS, SUMMARY, FAILURES, HITS = "banks.csv", "summary.csv", "failures.csv", "hits.csv"
DISTRIBUTION, SPLIT, SCENARIOS = "distribution.csv", "split.csv", "scenarios.csv"
BALANCE_SHEETS, CHANGES = "balance_sheets.csv", "changes.csv"

QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95, "q99": 0.99}
SHORTFALLS = {"es95": 0.95, "es99": 0.99}
"""Of the distribution over shocks and networks."""

TEXTS = frozenset(
    {"period", "model", "status", "bank", "worst_bank", "range_of", "unused", "remark"}
    | {"shock", "through", "channel", "figure", "by", "part"}
)


def _each(names: Sequence[str], ends: Sequence[str]) -> list[str]:
    return [f"{name}_{end}" for name in names for end in ends]


def _ranges(*names: str) -> list[str]:
    return _each(names, (*ENDS, *ERRORS))


# Programs may count on the places of the columns, so new ones go at the end.
FIELDS = {
    BANKS: (
        *("model", "bank", "rank", *_each(("impact", "vulnerability", "failures"), ENDS)),
        *(*_each(["rank"], ENDS), "top_five", "failure_chance", "contagion_chance"),
        *_ranges("total", "lost", "passed_on"),
        *_each(("impact", "vulnerability", "failures"), ERRORS),
        *("top_five_mcse", "failure_chance_mcse", "contagion_chance_mcse"),
    ),
    SUMMARY: (
        *("model", "status", "networks", "shocks"),
        *_each(("impact", "worst_impact", "failures"), ENDS),
        *("worst_bank", "unconverged", "tied", "range_of", "unused", "remark", "shock_failures"),
        *(*_ranges("total"), *_each(("impact", "worst_impact", "failures"), ERRORS)),
    ),
    FAILURES: (
        *("model", "shock", "bank", "frequency", "round", "round_min", "round_max"),
        *("through", "through_frequency", "loan", "channel"),
    ),
    HITS: ("model", "shock", "bank", *_each(["loss"], (*ENDS, "mean_mcse"))),
    DISTRIBUTION: (
        *("model", "figure", "mean", "sd", "min", *QUANTILES, "max", *SHORTFALLS),
        *("network_share", "network_main_share"),
        *_each(("mean", *QUANTILES, *SHORTFALLS), ["mcse"]),
    ),
    SPLIT: ("model", "by", "part", *_ranges("share", "amount")),
    SCENARIOS: (
        *("model", "shock", "first_round", "shock_failures"),
        *(*_each(["total"], (*ENDS, "mean_mcse")), "failures_mean", "failures_max"),
    ),
    BALANCE_SHEETS: ("bank", "equity"),
    CHANGES: (
        "model",
        "bank",
        "figure",
        "before",
        "after",
        *_ranges("change"),
        "before_mcse",
        "after_mcse",
    ),
}
"""Each table's columns, after the keys. The balance sheets add the figures that were given."""


def columns_of(name: str, info: Mapping[str, Sequence[str]]) -> list[str]:
    """All of a table's columns, in the stress test that `info` describes."""
    if name == BALANCE_SHEETS:
        return [*(key for key in info["keys"] if key == "period"), *FIELDS[name], *info["figures"]]
    return [*info["keys"], *FIELDS[name]]


def typed(name: str, table: pd.DataFrame, info: Mapping[str, Sequence[str]]) -> pd.DataFrame:
    """With its columns in order, as text or as floats. Missing text is empty."""
    columns = columns_of(name, info)
    texts = {column: "" for column in columns if column in TEXTS}
    table = table.reindex(columns=columns).astype(dict.fromkeys(texts, object)).fillna(texts)
    kinds = {column: str if column in texts else float for column in columns}
    return table.astype(kinds).reset_index(drop=True)


def having(rows: pd.DataFrame, keys: Mapping[str, object]) -> pd.DataFrame:
    """The rows with those of the keys that the table has."""
    for key, value in keys.items():
        if key in rows:
            rows = rows[rows[key] == value]
    return rows
