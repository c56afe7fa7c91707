"""The report on the stress tests that are saved with a run."""

from collections.abc import Sequence
from dataclasses import asdict
from typing import Any

import numpy as np
import pandas as pd
from matplotlib.figure import Figure
from matplotlib.ticker import PercentFormatter

from bankcost_jax.model.outcome import OK
from bankcost_jax.report import style
from bankcost_jax.report.blocks import Heading, Picture, Section, Table, Text
from bankcost_jax.report.lettering import legible, literal
from bankcost_jax.report.metric_plots import mark_periods
from bankcost_jax.report.run_sections import remarks_table
from bankcost_jax.results.display import number, percent, visible
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress import FOLDER, Stress

_MODELS = {
    "threshold": "Threshold cascade",
    "debtrank": "DebtRank",
    "linear-debtrank": "Linear DebtRank",
    "eisenberg-noe": "Eisenberg-Noe",
}
_OUTSIDE_ASSETS = (
    "Eisenberg-Noe takes a bank's net outside assets to be its equity plus its interbank "
    "liabilities, less its interbank assets, and assumes that they keep their value."
)
_MOST_SCENARIOS = 8
_BANKS = 12


def stress_sections(scenarios: Sequence[Stress], result: Result) -> list[Section]:
    """Each scenario in the period and cell of `result`, and over time if there are periods."""
    if not scenarios:
        return []
    text = (
        "Impact is the share of the system's equity, or of the weights named, that is lost beyond "
        "the shock itself. Vulnerability is the share of its own equity that a bank loses. Both "
        "are measured on reconstructed networks, and the real network may give other losses."
    )
    if len(result.samples) > 1:
        text += " A figure is the mean over the samples, with their range in brackets."
    blocks: list[Any] = [Text(text)]
    if any((stress.summary["model"] == "eisenberg-noe").any() for stress in scenarios):
        blocks.append(Text(_OUTSIDE_ASSETS))
    for stress in scenarios[:_MOST_SCENARIOS]:
        blocks += _scenario(stress, result)
    if len(scenarios) > _MOST_SCENARIOS:
        blocks.append(
            Text(f"{len(scenarios) - _MOST_SCENARIOS:,} more are in the {FOLDER} folder.")
        )
    return [Section("stress", "Stress tests", blocks)]


def _having(rows: pd.DataFrame, keys: dict[str, Any]) -> pd.DataFrame:
    for key, value in keys.items():
        if key in rows:
            rows = rows[rows[key] == value]
    return rows


def _scenario(stress: Stress, result: Result) -> list[Any]:
    cell = asdict(result.cell)
    keys = {"period": result.period, **cell}
    summary, banks = _having(stress.summary, keys), _having(stress.banks, keys)
    in_turn = stress.info["settings"]["loss"] is None
    blocks: list[Any] = [Heading(stress.description)]
    if stress.keys:
        blocks.append(Text("In the period and cell of the network above."))
    for status, rows in summary[summary["status"] != OK].groupby("status"):
        blocks.append(Text(f"{', '.join(map(_model, rows['model']))}: {status}", warning=True))
    if not (summary := summary[summary["impact_mean"].notna()]).empty:
        blocks.append(_summary(summary, in_turn))
    figure = "impact" if in_turn else "vulnerability"
    if not (banks := banks[banks[f"{figure}_mean"] > 0]).empty:
        title = "Banks whose failure costs most" if in_turn else "Banks that lose most"
        caption = f"Each bank's {figure}, under each model that gives a loss."
        caption += " Lines span the samples." * (len(result.samples) > 1)
        blocks.append(Picture.of(_ranking(banks, figure), title, caption))
        blocks.append(_bank_table(banks, in_turn, stress.scenario))
    in_cell = _having(stress.summary, cell)
    if "period" in in_cell and in_cell["period"].nunique() > 1:
        caption = "The mean over shocks, in every period. A gap is a period without figures."
        blocks.append(Picture.of(_impact_over_time(in_cell), "Impact over time", caption))
    # The cells of a grid repeat a remark word for word.
    if remarks := list(dict.fromkeys((*stress.adjustments, *stress.notes))):
        blocks.append(remarks_table("Rules and remarks", remarks, f"{FOLDER}/{stress.scenario}"))
    return blocks


def _model(name: str) -> str:
    return _MODELS.get(name, name)


def _ranged(row: dict[str, Any], name: str, form: Any = percent) -> str:
    mean, low, high = (form(row[f"{name}_{end}"]) for end in ("mean", "min", "max"))
    return mean if low == high else f"{mean} ({low} to {high})"


def _count(value: float) -> str:
    return number(value) if pd.isna(value) else f"{value:,.2f}".removesuffix(".00")


def _summary(summary: pd.DataFrame, in_turn: bool) -> Table:
    header = ["Model", "Most harmful bank", "Mean impact", "Worst impact", "Further failures"]
    if not in_turn:
        header = ["Model", "Most vulnerable bank", "Impact", "Failures"]
    rows = [
        [
            _model(row["model"]),
            visible(row["worst_bank"]) or "none",
            _ranged(row, "impact"),
            *[_ranged(row, "worst_impact")] * in_turn,
            _ranged(row, "failures", _count),
        ]
        for row in summary.to_dict("records")
    ]
    return Table("", header, rows, left=(0, 1))


def _bank_table(banks: pd.DataFrame, in_turn: bool, scenario: str) -> Table:
    top = banks.groupby("model", sort=False).head(_BANKS)
    figures = ["impact", "vulnerability"] if in_turn else ["vulnerability"]
    rows = [
        [
            _model(row["model"]),
            str(row["place"]),
            visible(row["bank"]),
            *(_ranged(row, name) for name in figures),
            *[_ranged(row, "failures", _count)] * in_turn,
        ]
        for row in top.assign(place=top.groupby("model").cumcount() + 1).to_dict("records")
    ]
    header = ["Model", "No.", "Bank", *map(str.title, figures), *["Further failures"] * in_turn]
    note = f"Every bank is in {FOLDER}/{scenario}/banks.csv."
    return Table("These banks in figures", header, rows, (0, 2), note, folded=True)


def _ranking(banks: pd.DataFrame, name: str) -> Figure:
    models = banks.groupby("model", sort=False)
    height = 0.8 + 0.19 * min(_BANKS, models.size().max())
    figure, axes = style.panels(
        models.ngroups, height, 4 if banks["bank"].str.len().max() < 11 else 2
    )
    for ax, (model, rows) in zip(axes, models, strict=True):
        top = rows.head(_BANKS)
        places = np.arange(len(top))
        ax.barh(places, top[f"{name}_mean"], 0.66, color="#8fb4d6")
        ax.hlines(places, top[f"{name}_min"], top[f"{name}_max"], color=style.INK, linewidth=1)
        labels = [legible(bank, f"No. {place}", 26) for place, bank in enumerate(top["bank"], 1)]
        style.dress(ax, _model(model), grid="x")
        ax.set_yticks(places, labels, **literal())
        ax.set(ylim=(len(top) - 0.5, -0.5), xlim=(0, 1.04 * top[f"{name}_max"].max() or 1))
        ax.locator_params(axis="x", nbins=4)
        ax.xaxis.set_major_formatter(PercentFormatter(1))
    return figure


def _impact_over_time(summary: pd.DataFrame) -> Figure:
    periods = summary["period"].unique()
    models = summary.groupby("model", sort=False)
    figure, axes = style.panels(models.ngroups, 1.9, 2)
    for ax, (model, rows) in zip(axes, models, strict=True):
        table, steps = rows.set_index("period").reindex(periods), np.arange(len(periods))
        ax.plot(steps, table["impact_mean"], "o-", color=style.BLUE, markersize=2.5)
        ax.fill_between(steps, table["impact_min"], table["impact_max"], fc=style.BLUE, alpha=0.16)
        style.dress(ax, _model(model))
        mark_periods(ax, periods)
        ax.set_ylim(0, 1.1 * table["impact_max"].fillna(0).max() or 1)
        ax.yaxis.set_major_formatter(PercentFormatter(1))
    return figure
