"""One problem of a stress test, in the words that the terminal and the report share."""

import math
from collections.abc import Callable, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax.analysis.contagion import Floats
from bankcost_jax.analysis.monte_carlo import supported_decimals, supported_text
from bankcost_jax.results import stress_words
from bankcost_jax.results.display import UNDEFINED, number, percent, visible
from bankcost_jax.results.ranges import RangeWording
from bankcost_jax.results.stress_result import Stress
from bankcost_jax.results.stress_samples import place_of
from bankcost_jax.results.stress_tables import BANKS
from bankcost_jax.results.stress_tables import having as having

Record = dict[Any, Any]
Form = Callable[[float, float], str]
"""From a figure and its Monte Carlo error to its text."""


def _decimals(value: float, error: float, most: int) -> int:
    """Those that the Monte Carlo error supports. A small value keeps its first digit."""
    return max(supported_decimals(min(error, abs(value)) if value else error, most), 0)


def loss_text(share: float, error: float = math.nan) -> str:
    return percent(share, _decimals(100 * share, 100 * error, 2))


def count_text(value: float, error: float = math.nan) -> str:
    """A number of banks, which may be a mean."""
    if pd.isna(value):
        return UNDEFINED
    if 0 < value < 0.005:
        return "<0.01"
    text = f"{value:,.{_decimals(value, error, 2 if abs(value) < 1 else 1)}f}"
    return text.rstrip("0").removesuffix(".") if "." in text else text


def amount_text(amount: float, error: float = math.nan) -> str:
    """An error that lies below the digits of `number` changes nothing."""
    if not error > 1e-9 * abs(amount) or not amount:
        return number(amount)
    return supported_text(amount, error, len(number(amount).partition(".")[2]))


def share_text(share: float) -> str:
    """A share of the samples. Only all of them are 100%."""
    return ">99%" if 0.995 <= share < 1 else percent(share, 0)


def chance_text(chance: float, error: float = math.nan) -> str:
    """Over networks and shocks, so it may be far below one in a hundred."""
    return loss_text(chance, error) if 0 < chance < 0.1 else share_text(chance)


def variance_text(share: float) -> str:
    """A ratio of variances from some hundred networks is good for two digits at most."""
    return percent(share, 0 if share >= 0.01 else 1)


def round_text(failure: Record) -> str:
    usual, first, last = (f"{failure[key]:,.0f}" for key in ("round", "round_min", "round_max"))
    return usual if first == last else f"{usual} ({first} to {last})"


def failure_cells(failure: Record) -> list[str]:
    """The share of the samples, the round, the borrower, its share of them, and the loan."""
    return [
        share_text(failure["frequency"]),
        round_text(failure),
        visible(failure["through"], 40) or UNDEFINED,
        share_text(failure["through_frequency"]),
        number(failure["loan"]),
    ]


CHANGE_FIGURES: dict[str, tuple[str, Form]] = {
    "total": ("loss with the shock", loss_text),
    "impact": ("impact", loss_text),
    "amount": ("impact as an amount", amount_text),
    "shock_failures": ("banks that the shock fails", count_text),
    "failures": ("banks brought down", count_text),
    "es99": ("ES 99%", loss_text),
}
"""The title and the form of those figures of `changes` that are shown."""


def unusual(stress: Stress) -> list[str]:
    """Short phrases for its assumptions that are not the defaults."""
    return stress_words.unusual(stress.info["settings"])


def plainest_first(stresses: Sequence[Stress]) -> list[Stress]:
    """So a baseline precedes what departs from it, and less capital precedes more."""

    def departure(one: Stress) -> tuple[int, bool, float, str]:
        equity = 0 if one.balance_sheets is None else one.balance_sheets["equity"].sum()
        return len(unusual(one)), "beside" in one.info, equity, one.scenario

    return sorted(stresses, key=departure)


def pairs(stresses: Sequence[Stress]) -> list[tuple[Stress, Stress]]:
    """Before and after: each result, after the plainest other one that has its shock."""

    def shock(one: Stress) -> tuple[object, ...]:
        settings = one.info["settings"]
        scenarios = one.info["files"].get("scenarios")
        return settings["bank"], settings["loss"], settings["weights"], scenarios

    found, ordered = [], plainest_first(stresses)
    for place, after in enumerate(ordered):
        for before in ordered[:place]:
            shared = before.info["models"].keys() & after.info["models"].keys()
            current = any(one in before.info["networks"] for one in after.info["networks"])
            alike = shock(before) == shock(after) and before.assumptions != after.assumptions
            if alike and shared and current:
                found.append((before, after))
                break
    return found


@dataclass(frozen=True)
class StressView:
    stress: Stress
    keys: dict[str, Any]
    _rows: dict[tuple[str, str], pd.DataFrame] = field(default_factory=dict, init=False)

    @cached_property
    def summary(self) -> list[Record]:
        """A record for each model that has figures."""
        rows = having(self.stress.summary, self.keys)
        return list(rows.dropna(subset="networks").to_dict("records"))

    @cached_property
    def ranges(self) -> RangeWording:
        return RangeWording(int(self.summary[0]["networks"]), self.stress.info["quantiles"])

    @cached_property
    def _tables(self) -> dict[str, pd.DataFrame]:
        return {name: having(rows, self.keys) for name, rows in self.stress.tables.items()}

    @property
    def many_scenarios(self) -> bool:
        return not self.stress.in_turn and any(row["shocks"] > 1 for row in self.summary)

    @property
    def lead_model(self) -> str:
        """The one to show where there is room for only one."""
        return str(max(self.stress.info["models"], key=self.precedence))

    def precedence(self, model: str) -> tuple[int, bool]:
        """Higher for a model that uses more of the options given, and then for one that leads."""
        unused = "".join(row["unused"] for row in self.summary if row["model"] == model)
        return -unused.count("--"), self.stress.info["models"][model]["leads"]

    def title(self, model: str) -> str:
        return str(self.stress.info["models"][model]["title"])

    def remark(self, model: str) -> str:
        """What must stand beside the model's figures. It may be empty."""
        row = next((row for row in self.summary if row["model"] == model), None)
        if row is None:
            return ""
        return (f"Does not use {row['unused']}. " * bool(row["unused"]) + row["remark"]).strip()

    def draws(self, model: str, figure: str) -> Floats | None:
        """The system's `total` or `impact`, networks × shocks. None in an older folder."""
        load = self.stress.draws.get(place_of(self.keys | {"model": model}, self.stress.keys))
        if load is None:
            return None
        losses = load()
        return np.asarray(losses.impact + losses.first_round * (figure == "total"))

    def rows(self, table: str, model: str) -> pd.DataFrame:
        """Empty if an older folder lacks the table."""
        if (table, model) not in self._rows:
            whole = self._tables.get(table, pd.DataFrame())
            self._rows[table, model] = having(whole, {"model": model})
        return self._rows[table, model]

    def leaders(self, model: str) -> list[Record]:
        """The banks of rank 1. None has it if nothing is lost."""
        return self._leaders.get(model, [])

    @cached_property
    def _leaders(self) -> dict[str, list[Record]]:
        banks, found = self._tables[BANKS], dict[str, list[Record]]()
        measure = banks["impact_mean" if self.stress.in_turn else "vulnerability_mean"]
        for row in banks[(banks["rank"] == 1) & (measure > 0)].to_dict("records"):
            found.setdefault(row["model"], []).append(row)
        return found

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
            rows = sorted(self.leaders(model), key=lambda row: row[f"{name}_mean"])
            low, high = (self.ranges.texts(rows[end], name, form)[0] for end in (0, -1))
            return low if low == high else f"{low} to {high}, by bank"
        return texts.pop() if texts else form(0)


def change_cells(view: StressView, row: Record, form: Form) -> list[str]:
    sides = [form(row[side], row[f"{side}_mcse"]) for side in ("before", "after")]
    if math.isnan(row["change_min"]):
        return [
            *sides,
            signed(form)(row["change_mean"], max(row["before_mcse"], row["after_mcse"])),
        ]
    return [*sides, view.ranges.text(row, "change", signed(form))]


def signed(form: Form) -> Form:
    def text(change: float, error: float) -> str:
        return {-1: "-", 0: "", 1: "+"}[(change > 0) - (change < 0)] + form(abs(change), error)

    return text
