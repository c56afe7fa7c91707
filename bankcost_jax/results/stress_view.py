"""One problem of a stress test, in the words that the terminal and the report share."""

from dataclasses import dataclass
from functools import cached_property
from typing import Any

import pandas as pd

from bankcost_jax.results.display import UNDEFINED, number, percent, visible
from bankcost_jax.results.ranges import Ranges
from bankcost_jax.results.stress import BANKS, Stress

Record = dict[Any, Any]


def having(rows: pd.DataFrame, keys: dict[str, Any]) -> pd.DataFrame:
    """The rows with those of the keys that the table has."""
    for key, value in keys.items():
        if key in rows:
            rows = rows[rows[key] == value]
    return rows


def loss_text(share: float) -> str:
    return percent(share, 2)


def count_text(value: float) -> str:
    """A number of banks, which may be a mean."""
    if pd.isna(value):
        return UNDEFINED
    return f"{value:,.{2 if value < 1 else 1}f}".rstrip("0").removesuffix(".")


def share_text(share: float) -> str:
    """A share of the samples. Only all of them are 100%."""
    return ">99%" if 0.995 <= share < 1 else percent(share, 0)


def round_text(failure: Record) -> str:
    usual, first, last = (f"{failure[key]:,.0f}" for key in ("round", "round_min", "round_max"))
    return usual if first == last else f"{usual} ({first} to {last})"


def failure_cells(failure: Record) -> list[str]:
    """The share of the samples, the round, the borrower, its share of them, and the loan."""
    return [
        share_text(failure["frequency"]),
        round_text(failure),
        visible(failure["through"], 40),
        share_text(failure["through_frequency"]),
        number(failure["loan"]),
    ]


@dataclass(frozen=True)
class StressView:
    stress: Stress
    keys: dict[str, Any]

    @cached_property
    def summary(self) -> list[Record]:
        """A record for each model that has figures."""
        rows = having(self.stress.summary, self.keys)
        return list(rows.dropna(subset="networks").to_dict("records"))

    @cached_property
    def ranges(self) -> Ranges:
        return Ranges(int(self.summary[0]["networks"]), self.stress.info["quantiles"])

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: having(rows, self.keys) for name, rows in self.stress.tables.items()}

    def rows(self, table: str, model: str) -> pd.DataFrame:
        """Empty if an older folder lacks the table."""
        return having(self._tables.get(table, pd.DataFrame()), {"model": model})

    def leaders(self, model: str) -> list[Record]:
        """The banks of rank 1. None has it if nothing is lost."""
        banks = self.rows(BANKS, model)
        measure = banks["impact_mean" if self.stress.in_turn else "vulnerability_mean"]
        return list(banks[(banks["rank"] == 1) & (measure > 0)].to_dict("records"))

    def collapse(self, model: str, title: str) -> str:
        """A caution if several failures each bring down most banks. Otherwise empty."""
        banks = self.rows(BANKS, model)
        fatal = int((banks["failures_mean"] > len(banks) / 2).sum())
        return (
            f"Under {title}, each of {fatal:,} failures brings down most of the market. Their "
            "order says little: a bank's own equity is not counted, which puts small ones first."
        ) * (fatal > 1)

    def leader_text(self, model: str) -> str:
        names = [visible(row["bank"], 40) for row in self.leaders(model)]
        if len(names) > 2:
            return f"{len(names):,} banks tie"
        return " and ".join(names) + " tie" * (len(names) == 2) or "none"

    def leader_figure(self, model: str, name: str) -> str:
        """A figure of the bank of rank 1, or of all that share it, if they agree."""
        form = count_text if name == "failures" else loss_text
        texts = {self.ranges.text(row, name, form) for row in self.leaders(model)}
        if len(texts) > 1:
            means = [row[f"{name}_mean"] for row in self.leaders(model)]
            low, high = form(min(means)), form(max(means))
            return low if low == high else f"{low} to {high}, by bank"
        return texts.pop() if texts else form(0)
