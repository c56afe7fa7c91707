"""The report on the stress tests that are saved with a run."""

from collections.abc import Sequence
from typing import Any

import pandas as pd

from bankcost_jax.model.outcome import OK
from bankcost_jax.report.blocks import (
    Bank,
    Bar,
    Cell,
    Heading,
    Section,
    Table,
    Tabs,
    Text,
    first_of,
)
from bankcost_jax.report.run_sections import remarks_table
from bankcost_jax.report.stress_cells import (
    brings_down,
    lead_model,
    leaders,
    model_title,
    span,
    whole_of,
    widest,
)
from bankcost_jax.results.display import UNDEFINED
from bankcost_jax.results.ranges import Ranges
from bankcost_jax.results.stress import BANKS, FAILURES, FOLDER
from bankcost_jax.results.stress_view import (
    StressView,
    count_text,
    failure_cells,
    having,
    loss_text,
)

_OUTSIDE_ASSETS = (
    "Eisenberg-Noe takes a bank's net outside assets to be its equity plus its interbank "
    "liabilities, less its interbank assets, and assumes that they keep their value."
)
MOST_SCENARIOS = 8
MOST_BANKS = 200


def stress_section(views: Sequence[StressView], ranges: Ranges) -> Section | None:
    """Each scenario in the period and cell of its view."""
    if not views:
        return None
    text = (
        "A failure's impact is what the other banks lose beyond the shock itself. A bank fails "
        "when it has lost all its equity."
    )
    if any((view.stress.summary["model"] == "eisenberg-noe").any() for view in views):
        text += f" {_OUTSIDE_ASSETS}"
    blocks: list[Any] = [Text(text), Text(ranges.meaning, warning=not ranges.probable)]
    for view in views[:MOST_SCENARIOS]:
        blocks += _scenario(view)
    if len(views) > MOST_SCENARIOS:
        blocks.append(Text(f"{len(views) - MOST_SCENARIOS:,} more are in the {FOLDER} folder."))
    return Section("stress", "Stress tests", blocks)


def troubles(view: StressView) -> list[Text]:
    summary = having(view.stress.summary, view.keys)
    return [
        Text(f"{', '.join(map(model_title, rows['model']))}: {status}", warning=True)
        for status, rows in summary[summary["status"] != OK].groupby("status")
    ]


def _scenario(view: StressView) -> list[Any]:
    stress = view.stress
    blocks: list[Any] = [Heading(stress.description), *troubles(view)]
    if view.summary:
        blocks.append(_in_turn(view) if stress.in_turn else _one_shock(view))
        cautions = (view.collapse(model, model_title(model)) for model in _lead_first(view))
        blocks += map(Text, filter(None, cautions))
        blocks += filter(None, [None if stress.in_turn else _who_fails(view), _ranking(view)])
    # The cells of a grid repeat a remark word for word.
    period = view.keys.get("period")
    remarks = dict.fromkeys((*stress.adjustments, *stress.notes))
    if own := [remark for remark in remarks if remark.period in (None, period)]:
        folder = f"{FOLDER}/{stress.scenario}"
        blocks.append(remarks_table("Rules and remarks", own, folder, [period]))
    return blocks


def _note(view: StressView) -> str:
    text = f"Impact is a share of {whole_of(view)}."
    return text + f" Beside each mean is the {view.ranges.label}." * (view.ranges.networks > 1)


def _in_turn(view: StressView) -> Table:
    header = ["Model", "Most harmful bank", "Its impact", "Banks it brings down"]
    header += ["Mean impact of all failures", "Mean number brought down"]
    rows = [
        [
            model_title(row["model"]),
            leaders(view, row["model"]),
            *(view.leader_figure(row["model"], name) for name in ("impact", "failures")),
            view.ranges.text(row, "impact", loss_text),
            view.ranges.text(row, "failures", count_text),
        ]
        for row in view.summary
    ]
    return Table("", header, rows, (0, 1), _note(view), cards=True)


def _one_shock(view: StressView) -> Table:
    ranges = view.ranges
    full = widest(ranges, view.summary, "impact")
    rows: list[list[Cell]] = [
        [
            model_title(row["model"]),
            leaders(view, row["model"]),
            span(ranges, row, "impact", full),
            *[loss_text(row["impact_q50"])] * ranges.probable,
            ranges.text(row, "failures", count_text),
        ]
        for row in view.summary
    ]
    header = ["Model", "Hardest hit", "Impact", *["Median"] * ranges.probable, "Banks brought down"]
    return Table("", header, rows, (0, 1, 2), _note(view), cards=True)


def _who_fails(view: StressView) -> Tabs | None:
    sampled, tabs = view.ranges.networks > 1, {}
    often = "Chance" if view.ranges.probable else "In samples"
    header = ["Bank", often, "Round", "Through its loan to", f"{often}, by that loan", "Loan"]
    columns = range(6) if sampled else (0, 2, 3, 5)
    for model in _lead_first(view):
        failures, rows = view.rows(FAILURES, model), []
        for row in failures.head(MOST_BANKS).to_dict("records"):
            share, when, _, by_loan, loan = failure_cells(row)
            cells: list[Cell] = [Bank(row["bank"]), Bar(share, row["frequency"]), when]
            cells += [Bank(row["through"]), by_loan, loan]
            rows.append([cells[column] for column in columns])
        if rows:
            note = first_of(len(rows), len(failures), f"The rest are in {FAILURES}. ")
            note += "A bank fails through the loan on which it has lost most by that round."
            names = [header[column] for column in columns]
            left = 0, columns.index(3)
            tabs[model_title(model)] = [Table("Who fails", names, rows, left, note, shown=10)]
    return Tabs(tabs) if tabs else None


def _lead_first(view: StressView) -> list[str]:
    models = [row["model"] for row in view.summary]
    return list(dict.fromkeys([lead_model(models), *models]))


def _ranking(view: StressView) -> Table | None:
    """Banks down and models across, in the order of the leading model."""
    ranges, in_turn = view.ranges, view.stress.in_turn
    name = "impact" if in_turn else "vulnerability"
    tables = {
        row["model"]: view.rows(BANKS, row["model"]).set_index("bank") for row in view.summary
    }
    means = pd.DataFrame({model: tables[model][f"{name}_mean"] for model in _lead_first(view)})
    means = means[(means > 0).any(axis=1)].round(9)
    if means.empty:
        return None
    banks = means.sort_values(list(means), ascending=False).index[:MOST_BANKS]
    columns: list[list[Cell]] = []
    records = {model: table.loc[banks].to_dict("records") for model, table in tables.items()}
    full = widest(ranges, (row for own in records.values() for row in own), name)
    for own in records.values():
        columns.append(
            [
                span(ranges, row, name, full, brings_down(ranges, row) if in_turn else "")
                if row[f"{name}_mean"] >= 0
                else UNDEFINED
                for row in own
            ]
        )
    rows = [[Bank(bank), *cells] for bank, *cells in zip(banks, *columns, strict=True)]
    title = (
        "The impact of each bank's failure"
        if in_turn
        else "The share of equity that each bank loses"
    )
    note = first_of(len(rows), len(means), f"The rest are in {BANKS}. ")
    note += "Banks without a loss are left out."
    note += f" Each line is the {ranges.label}." * (ranges.networks > 1)
    header = ["Bank", *map(model_title, tables)]
    return Table(title, header, rows, range(len(header)), note, shown=8, folded=not in_turn)
