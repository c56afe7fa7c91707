"""The banks in one stress test: their ranking, their chances, and who fails through which loan."""

import pandas as pd

from bankcost_jax.report import style
from bankcost_jax.report.blocks import Bank, Bar, Cell, Ordered, Table, first_of
from bankcost_jax.report.loss_tables import PARTS
from bankcost_jax.report.stress_cells import (
    MOST_BANKS,
    brings_down,
    lead_first,
    qualified,
    span,
    widest,
)
from bankcost_jax.results.display import UNDEFINED, number, visible
from bankcost_jax.results.stress_tables import BALANCE_SHEETS, BANKS, FAILURES
from bankcost_jax.results.stress_view import StressView, chance_text, failure_cells, share_text


def ranking_table(view: StressView) -> Table | None:
    """Banks down and models across, in the order of the leading model."""
    ranges, in_turn = view.ranges, view.stress.in_turn
    name = "impact" if in_turn else "vulnerability"
    tables = {
        row["model"]: view.rows(BANKS, row["model"]).set_index("bank") for row in view.summary
    }
    means = pd.DataFrame({model: tables[model][f"{name}_mean"] for model in lead_first(view)})
    means = means[(means > 0).any(axis=1)].round(9)
    if means.empty:
        return None
    banks = means.sort_values(list(means), ascending=False).index[:MOST_BANKS]
    records = [
        table.filter(regex=f"^({name}|failures)_").loc[banks].to_dict("records")
        for table in tables.values()
    ]
    full = widest(ranges, (row for own in records for row in own), name)
    columns: list[list[Cell]] = [
        [
            span(ranges, row, name, full, brings_down(ranges, row) if in_turn else "")
            if row[f"{name}_mean"] >= 0
            else UNDEFINED
            for row in own
        ]
        for own in records
    ]
    rows = [[Bank(bank), *cells] for bank, *cells in zip(banks, *columns, strict=True)]
    title = "The impact of each bank's failure"
    if not in_turn:
        title = "The share of equity that each bank loses to contagion"
    note = first_of(len(rows), len(means), f"The rest are in {BANKS}. ")
    note += "Banks without a loss are left out."
    note += f" Each line is the {ranges.label}." * (ranges.networks > 1)
    header = ["Bank", *(qualified(view, model) for model in tables)]
    return Table(title, header, rows, range(len(header)), note, shown=8, folded=not in_turn)


def chance_table(view: StressView, model: str) -> Table | None:
    """None for a folder of an earlier release, which lacks these figures."""
    ranges, in_turn, banks = view.ranges, view.stress.in_turn, view.rows(BANKS, model)
    if banks["top_five"].isna().all():
        return None
    if not in_turn:
        banks = banks.sort_values("failure_chance", ascending=False, kind="stable")
    top = banks.head(MOST_BANKS).filter(regex="^(bank|rank|top_five|passed_on)|_chance")
    records, sampled = top.to_dict("records"), ranges.networks > 1
    equity = view.rows(BALANCE_SHEETS, model).set_index("bank")["equity"].reindex(top["bank"])

    def chances(name: str) -> list[Cell]:
        pairs = ((row[name], row[f"{name}_mcse"]) for row in records)
        return [Bar(chance_text(p, error), p, p) if p >= 0 else UNDEFINED for p, error in pairs]

    def ends(low: float, high: float) -> str:
        return " to ".join(dict.fromkeys(map(number, (low, high))))

    columns: dict[str, list[Cell]] = {
        "Bank": [Bank(bank) for bank in top["bank"]],
        "Equity": [Ordered(style.brief(amount), amount) for amount in equity],
        "Rank" if in_turn else "Rank by loss": [number(rank) for rank in top["rank"]],
    }
    if sampled:
        columns["Range of rank"] = [ends(*ranges.of(row, "rank")[1:]) for row in records]
    columns["Chance of failing" if ranges.probable else "Fails in"] = chances("failure_chance")
    if not in_turn:
        columns["Only by contagion"] = chances("contagion_chance")
        columns["Its lenders lose"] = [
            Ordered(ranges.texts(row, "passed_on", style.brief)[0], row["passed_on_mean"])
            for row in records
        ]
    columns["Among the five most harmful"] = [
        Bar(share_text(share), share, share) for share in top["top_five"]
    ]
    over = "the other banks' failures" if in_turn else "the scenarios" * view.many_scenarios
    over = " and ".join(filter(None, [over, "the samples" * sampled]))
    note = first_of(len(top), len(banks), f"The rest are in {BANKS}. ")
    note += f"Failing is counted over {over}. " * bool(over)
    note += "Harm is " + (
        "the impact of its failure." if in_turn else "what its lenders lose on it."
    )
    note += f" A range of rank is the {ranges.label}." * sampled
    rows = list(zip(*columns.values(), strict=True))
    return Table("Each bank's rank and chances", list(columns), rows, note=note, shown=8)


def failure_table(view: StressView, model: str) -> Table | None:
    """Who fails by contagion, in a test whose shocks the user chose."""
    if (failures := view.rows(FAILURES, model)).empty:
        return None
    sampled = view.ranges.networks > 1
    often = "Chance" if view.ranges.probable else "In samples"
    columns = {
        "Scenario": view.many_scenarios,
        "Bank": True,
        often: sampled,
        "Round": True,
        "Mostly by": bool(set(failures["channel"]) - {"", "credit"}),
        "Through its loan to": True,
        f"{often}, by that loan": sampled,
        "Loan": True,
    }
    rows = []
    for row in failures.nlargest(MOST_BANKS, "frequency").to_dict("records"):
        share, when, _, by_loan, _ = failure_cells(row)
        cells: list[Cell] = [visible(row["shock"]), Bank(row["bank"]), Bar(share, row["frequency"])]
        cells += [when, PARTS.get(row["channel"], row["channel"])]
        cells += [Bank(row["through"]), by_loan] if row["through"] else [UNDEFINED] * 2
        cells.append(style.brief(row["loan"]))
        rows.append([cell for cell, shown in zip(cells, columns.values(), strict=True) if shown])
    header = [name for name, shown in columns.items() if shown]
    names = ("Scenario", "Bank", "Mostly by", "Through its loan to")
    left = [place for place, name in enumerate(header) if name in names]
    note = first_of(len(rows), len(failures), f"The rest are in {FAILURES}. ")
    note += "A bank fails through the loan on which it has lost most by that round."
    return Table("Who fails", header, rows, left, note, shown=10)
