"""The stress tests in a bank's panel: what its failure costs, whom it hits, and what hits it."""

import math
from collections.abc import Sequence
from typing import Any

import numpy as np
import pandas as pd

from bankcost_jax.report import style
from bankcost_jax.report.blocks import Bank
from bankcost_jax.report.stress_cells import shock_words, unused, whole_of
from bankcost_jax.results.display import percent, visible
from bankcost_jax.results.stress import BANKS, FAILURES, FOLDER, HITS
from bankcost_jax.results.stress_view import (
    Record,
    StressView,
    chance_text,
    count_text,
    loss_text,
    share_text,
)

_HITS_OF_EACH = 1
_MOST_IN_TURN = 2
"""Scenarios in which each bank fails in turn, since each has figures for every bank."""

Data = dict[str, Any]
"""What becomes a JSON object."""


def stress_data(views: Sequence[StressView], numbers: dict[str, int], most_hits: int) -> list[Data]:
    in_turn = [view for view in views if view.stress.in_turn][:_MOST_IN_TURN]
    room = most_hits // max(sum(len(view.summary) for view in in_turn), 4)
    tests = [*in_turn, *(view for view in views if not view.stress.in_turn)]
    return [_test(view, numbers, room) for view in tests]


def _test(view: StressView, numbers: dict[str, int], room: int) -> Data:
    stress = view.stress
    hits = {row["model"]: _hits(view, row["model"], numbers) for row in view.summary}
    folder = f"{FOLDER}/{stress.scenario}/{HITS}"
    unlisted = f"Whom it hits is in {folder}."
    if stress.hits is None:
        unlisted = "This folder does not say whom it hits. Repeat bankcost stress to add that."
    note = (
        f"What the other banks lose, as a share of {whole_of(stress)}, and how many of them fail."
    )
    if view.ranges.networks > 1:
        note += f" In brackets: the {view.ranges.label}."
    shock, description = shock_words(stress), visible(stress.description, 600)
    return {
        "title": description,
        "note": note if stress.scenario == "each-bank" else f"{description} {note}",
        "inTurn": stress.in_turn,
        "scenarios": view.many_scenarios,
        "banks": [numbers[name] for name in stress.info["settings"]["bank"]],
        "shock": [numbers[word.name] if isinstance(word, Bank) else word for word in shock],
        "lead": view.title(view.lead_model),
        "folder": folder,
        "unlisted": unlisted,
        "cut": any(len(rows) > room for rows in hits.values())
        or any(remark.kind == "failures-cut" for remark in stress.notes),
        "models": [
            {
                "name": view.title(row["model"]),
                "remark": row["remark"],
                "unused": unused(view, row["model"]),
                "shocks": _shocks(view, row, list(numbers)),
                "hits": _hit_columns(view, _gravest(hits[row["model"]], room)),
            }
            for row in view.summary
        ],
    }


def _shocks(view: StressView, summary: Record, names: list[str]) -> Data:
    """The mean and both ends of each figure: by bank, or for the scenario's one shock."""
    rows = [summary]
    if view.stress.in_turn:
        table = view.rows(BANKS, summary["model"]).set_index("bank")
        rows = table.filter(regex="^(impact|failures)_").reindex(names).to_dict("records")
    data = {}
    for name, form in (("impact", loss_text), ("failures", count_text)):
        ends = zip(*(view.ranges.texts(row, name, form) for row in rows), strict=True)
        data[name] = [" ".join(texts) for texts in ends][: 3 if view.ranges.networks > 1 else 1]
    return data


def _hits(view: StressView, model: str, numbers: dict[str, int]) -> pd.DataFrame:
    """Those that fail most often come first in each shock."""
    if view.many_scenarios:
        return _over_scenarios(view.rows(BANKS, model), numbers)
    if (hits := view.rows(HITS, model)).empty:
        return hits
    rows = hits.merge(view.rows(FAILURES, model), "left", on=["shock", "bank"])
    rows = rows.assign(
        shock=rows["shock"].map(numbers) if view.stress.in_turn else 0,
        bank=rows["bank"].map(numbers),
        through=rows["through"].map(numbers),
        gravity=rows["frequency"].fillna(0) + rows["loss_mean"],
    )
    order = ["shock", "frequency", "loss_mean", "round"]
    return rows.sort_values(order, ascending=[True, False, False, True])


def _over_scenarios(banks: pd.DataFrame, numbers: dict[str, int]) -> pd.DataFrame:
    """Every bank's mean loss and its chance of failing, in the form of one shock's hits."""
    rows = banks[(banks["vulnerability_mean"] > 0) | (banks["failure_chance"] > 0)]
    losses = rows.filter(like="vulnerability_").rename(
        columns=lambda name: name.replace("vulnerability", "loss")
    )
    return losses.assign(
        shock=0,
        bank=rows["bank"].map(numbers),
        frequency=rows["failure_chance"],
        frequency_mcse=rows["failure_chance_mcse"],
        gravity=rows["failure_chance"] + losses["loss_mean"],
    )


def _gravest(hits: pd.DataFrame, room: int) -> pd.DataFrame:
    if len(hits) <= room:
        return hits
    later = hits.groupby("shock").cumcount() >= _HITS_OF_EACH
    return hits.iloc[np.sort(np.lexsort((-hits["gravity"], later))[:room])]


def _own_loss_text(share: float, error: float = math.nan) -> str:
    """Only a bank that has lost all its equity reads as 100%."""
    if share == 0 or share > 1 - 1e-9:
        return percent(share, 0)
    text = loss_text(share, error if error > 0.001 else 0.001)
    return (
        f">{text.replace('100.0', '99.9').replace('100', '99')}" if text.startswith("100") else text
    )


def _hit_columns(view: StressView, hits: pd.DataFrame) -> Data:
    if hits.empty:
        return {"shock": [], "bank": []}
    sampled, records = view.ranges.networks > 1, hits.to_dict("records")
    losses = (view.ranges.texts(row, "loss", _own_loss_text) for row in records)
    falls = (_fall(row, sampled) if row["frequency"] > 0 else ("", "", None, "") for row in records)
    data = {name: hits[name].astype(int).tolist() for name in ("shock", "bank")}
    data |= zip(("mean", "low", "high")[: 1 + 2 * sampled], zip(*losses, strict=True), strict=False)
    data |= zip(("fails", "round", "through", "loan"), zip(*falls, strict=True), strict=True)
    return data


def _fall(row: Record, sampled: bool) -> tuple[str, str, int | None, str]:
    """How often the bank fails, in which round, through which borrower, and that loan."""
    if "round" not in row:  # over many scenarios
        return chance_text(row["frequency"], row["frequency_mcse"]), "", None, ""
    through = None if pd.isna(row["through"]) else int(row["through"])
    loan = style.brief(row["loan"]) + f", in {share_text(row['through_frequency'])}" * sampled
    return share_text(row["frequency"]) if sampled else "yes", f"{row['round']:.0f}", through, loan
