"""The system's loss in one stress test: its distribution, its parts, and its worst scenarios."""

import math

from bankcost_jax.analysis.monte_carlo import FEWEST_FOR_A_RANGE
from bankcost_jax.model.errors import counted
from bankcost_jax.report import style
from bankcost_jax.report.blocks import Cell, Remarked, Table, first_of
from bankcost_jax.report.stress_cells import (
    model_cell,
    range_note,
    span,
    unused,
    whole_of,
    widest,
)
from bankcost_jax.results.display import UNDEFINED, visible
from bankcost_jax.results.stress_tables import DISTRIBUTION, SCENARIOS, SPLIT, having
from bankcost_jax.results.stress_view import (
    Record,
    StressView,
    count_text,
    loss_text,
    variance_text,
)

TITLES = {"total": "Loss with the shock", "impact": "What contagion adds"}
PARTS = {
    "shock": "The shock",
    "direct": "Direct round",
    "later": "Later rounds",
    "credit": "Credit",
    "funding": "Funding",
    "fire-sales": "Fire sales",
}
_STATISTICS = {
    "mean": "Mean",
    "q05": "5%",
    "q50": "Median",
    "q95": "95%",
    "q99": "99%",
    "es95": "Shortfall 95%",
    "es99": "Shortfall 99%",
}
_MOST_SCENARIOS = 50


def enough_for(statistic: str, view: StressView) -> bool:
    """Whether as many cases lie in its tail as in that of the least sample for a 90% range."""
    cases = view.summary[0]["shocks"] * view.ranges.networks
    needs = {"mean": 0, "q50": 0, "q99": 5, "es99": 5}.get(statistic, 1)
    return bool(cases >= needs * FEWEST_FOR_A_RANGE)


def statistic_text(row: Record, name: str) -> str:
    return loss_text(row[name], row[f"{name}_mcse"])


def distribution_table(view: StressView, figure: str) -> Table:
    ranges, shocks = view.ranges, int(view.summary[0]["shocks"])
    names = [name for name in _STATISTICS if enough_for(name, view)]
    both = ranges.networks > 1 and shocks > 1
    rows: list[list[Cell]] = []
    for model in (row["model"] for row in view.summary):
        (row,) = having(view.rows(DISTRIBUTION, model), {"figure": figure}).to_dict("records")
        cells: list[Cell] = [model_cell(view, model), *(statistic_text(row, n) for n in names)]
        rows.append(
            [
                *cells,
                loss_text(row["max"], row["q99_mcse"]),
                *[variance_text(row["network_share"])] * both,
            ]
        )
    header = ["Model", *map(_STATISTICS.__getitem__, names), "Most"]
    header += ["Variance due to the network"] * both
    cases = counted(shocks, "failure" if view.stress.in_turn else "scenario")
    note = f"Shares of {whole_of(view.stress)}, over {cases} × "
    note += f"{counted(ranges.networks, 'network')}, which all count alike."
    if "es95" in names:
        note += " The expected shortfall is the mean of the losses beyond that quantile."
    if len(names) < len(_STATISTICS):
        note += " Quantiles that would rest on one or two cases are left out."
    if both:
        note += " The network's share is the variance that would remain if the shock were known."
    return Table(TITLES[figure], header, rows, note=note, folded=view.stress.in_turn)


def split_table(view: StressView) -> Table:
    """Parts down and models across. The channels are left out if credit is the only one."""
    models = [row["model"] for row in view.summary]
    tables = [view.rows(SPLIT, model).set_index(["by", "part"]) for model in models]
    parts = list(dict.fromkeys(part for table in tables for part in table.index))
    parts.sort(key=lambda part: ("round", "channel", "absorbed").index(part[0]))
    channels = [part for part in parts if part[0] == "channel" and part[1] != "shock"]
    parts = [
        part for part in parts if part[0] != "channel" or part in channels * bool(channels[1:])
    ]
    rows: list[list[Cell]] = []
    for way, part in parts:
        title = f"Absorbed by {part}" if way == "absorbed" else PARTS.get(part, part)
        found = (table.loc[way, part] if (way, part) in table.index else None for table in tables)
        cells = [UNDEFINED if row is None else _part_cell(view, row.to_dict()) for row in found]
        rows.append([f"By channel: {title.lower()}" if way == "channel" else title, *cells])
    header = ["Part"]
    header += (f"{view.title(model)}: {unused(view, model)}".removesuffix(": ") for model in models)
    note = f"Means over the shocks, as shares of {whole_of(view.stress)}, and below as amounts."
    note += " A share stops at a bank's whole equity, and an amount does not."
    note += " The channels split the same losses as the two rounds." * bool(channels[1:])
    note += " What is absorbed falls outside the banks' equity." * (parts[-1][0] == "absorbed")
    note += f" {range_note(view.ranges)}"
    return Table("The loss in its parts", header, rows, note=note, folded=view.stress.in_turn)


def _part_cell(view: StressView, row: Record) -> Cell:
    amount = view.ranges.text(row, "amount", style.brief)
    if math.isnan(row["share_mean"]):
        return Remarked(UNDEFINED, amount)
    return Remarked(view.ranges.text(row, "share", loss_text), amount)


def scenario_table(view: StressView, model: str) -> Table:
    ranges, scenarios = view.ranges, view.rows(SCENARIOS, model)
    worst = scenarios.nlargest(_MOST_SCENARIOS, "total_mean").to_dict("records")
    full = widest(ranges, worst, "total")
    rows: list[list[Cell]] = [
        [
            visible(row["shock"]),
            span(ranges, row, "total", full),
            loss_text(row["first_round"]),
            count_text(row["shock_failures"]),
            count_text(row["failures_mean"]),
        ]
        for row in worst
    ]
    header = ["Scenario", TITLES["total"], "The shock alone", "Banks that it fails"]
    header.append("Brought down by contagion")
    note = first_of(len(rows), len(scenarios), f"The rest are in {SCENARIOS}. ") + range_note(
        ranges
    )
    return Table("The worst scenarios", header, rows, (0, 1), note, shown=5)
