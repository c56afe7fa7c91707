"""Two stress results of one run side by side, such as before and after more capital."""

import math
from collections.abc import Sequence
from dataclasses import dataclass

import pandas as pd

from bankcost_jax.report.blocks import (
    Bank,
    Block,
    Cell,
    Heading,
    Section,
    Table,
    Tabs,
    Text,
    first_of,
)
from bankcost_jax.report.loss_tables import enough_for
from bankcost_jax.report.stress_cells import MOST_BANKS, lead_first, qualified, range_note, whole_of
from bankcost_jax.results.display import UNDEFINED
from bankcost_jax.results.stress import Stress
from bankcost_jax.results.stress_view import (
    CHANGE_FIGURES,
    StressView,
    chance_text,
    change_cells,
    having,
    loss_text,
    pairs,
)

_MOST_PAIRS = 4
_TAIL = {
    "q95": "95% quantile",
    "es95": "expected shortfall, 95%",
    "es99": "expected shortfall, 99%",
}


@dataclass(frozen=True)
class Change:
    before: str
    """That test in words, or its name if it is not at hand."""
    after: Stress
    table: pd.DataFrame
    """As `Stress.beside` gives it."""


def changes_among(stresses: Sequence[Stress]) -> list[Change]:
    """Those that the user asked for with --beside, and then any with one shock in common."""
    words = {stress.scenario: stress.description for stress in stresses}
    found = [
        Change(words.get(one.info["beside"]) or one.info["beside"], one, one.changes)
        for one in stresses
        if one.changes is not None
    ]
    asked = {frozenset((one.after.scenario, one.after.info["beside"])) for one in found}
    for before, after in pairs(stresses):
        if len(found) < _MOST_PAIRS and {before.scenario, after.scenario} not in asked:
            found.append(Change(before.description, after, after.beside(before)))
    return found[:_MOST_PAIRS]


def change_section(changes: Sequence[Change], keys: dict[str, object]) -> Section | None:
    blocks: list[Block] = []
    for change in changes:
        view, table = StressView(change.after, keys), having(change.table, keys)
        tabs = {
            qualified(view, model): [_system(view, rows), *_banks(view, rows)]
            for model in lead_first(view)
            if not (rows := table[table["model"] == model]).empty
        }
        if tabs:
            blocks += [
                Heading(f"Before: {change.before}"),
                Heading(f"After: {change.after.description}"),
            ]
            blocks.append(Tabs(tabs))
    text = (
        "Both tests ran on the same networks, so a change has a range of its own. Each loss is a "
        "share of the equity in its own test."
    )
    return Section("changes", "Before and after", [Text(text), *blocks]) if blocks else None


def _system(view: StressView, table: pd.DataFrame) -> Table:
    tail = {name: (title, loss_text) for name, title in _TAIL.items() if enough_for(name, view)}
    figures = {name: one for name, one in CHANGE_FIGURES.items() if name not in _TAIL}
    figures |= {} if view.stress.in_turn else tail
    found = table[table["bank"] == ""].set_index("figure").to_dict("index")
    rows: list[list[Cell]] = []
    for name, (title, form) in figures.items():
        if name in found:
            before, after, change = change_cells(view, found[name], form)
            rows.append([title[0].upper() + title[1:], before, after, change])
    note = (
        f"Means over the shocks. Shares are of {whole_of(view.stress)}. {range_note(view.ranges)}"
    )
    return Table("The system", ["Figure", "Before", "After", "Change"], rows, note=note)


def _banks(view: StressView, table: pd.DataFrame) -> list[Table]:
    """The largest change of a loss comes first."""
    name = "impact" if view.stress.in_turn else "vulnerability"
    losses, chances = (
        table[(table["bank"] != "") & (table["figure"] == figure)].set_index("bank")
        for figure in (name, "failure_chance")
    )
    chances = chances.reindex(losses.index)
    sizes = losses["change_mean"].abs()
    changed = sizes[(sizes > 1e-12) | (chances["change_mean"].abs() > 1e-12)]
    rows: list[list[Cell]] = []
    for bank in changed.nlargest(MOST_BANKS).index:
        loss, chance = losses.loc[bank].to_dict(), chances.loc[bank]
        before, after, change = change_cells(view, loss, loss_text)
        odds = (
            UNDEFINED
            if math.isnan(chance[side])
            else chance_text(chance[side], chance[f"{side}_mcse"])
            for side in ("before", "after")
        )
        rows.append([Bank(bank), before, after, change, *odds])
    what = "Impact of its failure" if view.stress.in_turn else "Equity lost to contagion"
    header = ["Bank", f"{what}, before", "After", "Change", "Fails, before", "Fails, after"]
    note = first_of(len(rows), len(changed), "") + "Banks without a change are left out."
    return [Table("The banks", header, rows, note=note, shown=8)] * bool(rows)
