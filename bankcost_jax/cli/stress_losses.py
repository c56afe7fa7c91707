"""The system's loss as `bankcost stress` prints it: its distribution, its parts and its change."""

import math

from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.results.display import UNDEFINED, visible
from bankcost_jax.results.stress_tables import CHANGES, DISTRIBUTION, SPLIT
from bankcost_jax.results.stress_view import (
    CHANGE_FIGURES,
    StressView,
    amount_text,
    chance_text,
    change_cells,
    loss_text,
    signed,
    variance_text,
)

_STATISTICS = {
    "mean": "mean",
    "q50": "median",
    "q95": "95%",
    "q99": "99%",
    "es95": "ES 95%",
    "es99": "ES 99%",
}
_BANKS_SHOWN = 5


def show_distribution(view: StressView) -> None:
    sampled = view.ranges.networks > 1
    titles = {"total": "The loss with the shock", "impact": "What contagion adds"}
    for figure, title in titles.items():
        rows = [["model", *_STATISTICS.values(), *["variance due to the network"] * sampled]]
        for model in (row["model"] for row in view.summary):
            row = view.rows(DISTRIBUTION, model).set_index("figure").loc[figure]
            cells = (loss_text(row[name], row[f"{name}_mcse"]) for name in _STATISTICS)
            rows.append([model, *cells, *[variance_text(row["network_share"])] * sampled])
        show(f"\n{title}, over all scenarios and networks (ES is the expected shortfall):")
        show_table(rows)


def show_split(view: StressView) -> None:
    titles = {("round", "shock"): "shock", ("round", "direct"): "direct"}
    titles["round", "later"] = "later rounds"
    cells: dict[str, dict[tuple[str, str], str]] = {}
    for model in (row["model"] for row in view.summary):
        cells[model] = {}
        for row in view.rows(SPLIT, model).to_dict("records"):
            name, form = (
                ("amount", amount_text) if row["by"] == "absorbed" else ("share", loss_text)
            )
            at = row["by"], row["part"]
            cells[model][at] = form(row[f"{name}_mean"], row[f"{name}_mean_mcse"])
    parts = list(dict.fromkeys(at for own in cells.values() for at in own))
    channels = [at for at in parts if at[0] == "channel" and at[1] != "shock"]
    titles |= {at: f"by {at[1]}" for at in channels if len(channels) > 1}
    titles |= {at: f"absorbed by {at[1]}" for at in parts if at[0] == "absorbed"}
    show("\nThe mean loss in its parts:")
    rows = [[model, *(own.get(at, UNDEFINED) for at in titles)] for model, own in cells.items()]
    show_table([["model", *titles.values()], *rows])


def show_changes(view: StressView) -> None:
    if view.stress.changes is None:
        return
    rows = [["model", "figure", "before", "after", "change"]]
    for model in (row["model"] for row in view.summary):
        table = view.rows(CHANGES, model)
        for row in table[table["bank"] == ""].to_dict("records"):
            if row["figure"] in CHANGE_FIGURES and (view.many_scenarios or row["figure"] != "es99"):
                title, form = CHANGE_FIGURES[row["figure"]]
                rows.append([model, title, *change_cells(view, row, form)])
        chances = table[(table["figure"] == "failure_chance") & (table["change_mean"] != 0)]
        if model == view.lead_model:
            largest = chances["change_mean"].abs().nlargest(_BANKS_SHOWN).index
            for row in chances.loc[largest].to_dict("records"):
                title = f"{visible(row['bank'], 40)} fails"
                chance = [chance_text(row[side]) for side in ("before", "after")]
                rows.append(
                    [model, title, *chance, signed(chance_text)(row["change_mean"], math.nan)]
                )
    if len(rows) > 1:
        show(f"\nBeside {view.stress.info['beside']}, on the same networks.")
        show("A change in a share is in percentage points:")
        show_table(rows, left=2)
