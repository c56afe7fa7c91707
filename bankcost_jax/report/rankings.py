"""Where several runs agree on the order of the banks."""

from collections.abc import Mapping
from itertools import combinations

import pandas as pd

from bankcost_jax.report.blocks import Bank, Bar, Block, Cell, Table, Tabs, first_of
from bankcost_jax.report.stress_cells import lead_first, qualified, span, widest
from bankcost_jax.results.display import UNDEFINED
from bankcost_jax.results.stress import BANKS
from bankcost_jax.results.stress_view import StressView

_TOP = 10
_MOST_BANKS = 200

Views = Mapping[str, StressView]
"""One scenario, by the label of each run."""


class Rankings:
    """One model's figure for each bank, in each run."""

    def __init__(self, views: Views, model: str) -> None:
        self._views = views
        self.name = "impact" if next(iter(views.values())).stress.in_turn else "vulnerability"
        self._tables = {run: v.rows(BANKS, model).set_index("bank") for run, v in views.items()}
        self._ranks, means = (
            pd.DataFrame({run: table[column] for run, table in self._tables.items()})
            for column in ("rank", f"{self.name}_mean")
        )
        # Banks that every run leaves without a loss would make any two rankings look alike.
        self._means = means[(means > 0).any(axis=1)]
        self._ranks = self._ranks.loc[self._means.index]
        self.top = min(_TOP, max(len(self._means) // 2, 1))
        self._in_top = (self._ranks <= self.top) & (self._means > 0)

    @property
    def agreed(self) -> int:
        """Banks that are among the first `top` of every run. Ties add none beyond that."""
        return min(int(self._in_top.all(axis=1).sum()), self.top)

    def pairs(self) -> list[list[Cell]]:
        rows: list[list[Cell]] = []
        for one, other in combinations(self._views, 2):
            ranks = self._ranks[[one, other]].dropna().rank()
            varied = len(ranks) > 1 and bool((ranks.nunique() > 1).all())
            value = ranks[one].corr(ranks[other]) if varied else 0.0
            shared = min(int((self._in_top[one] & self._in_top[other]).sum()), self.top)
            correlation = Bar(f"{value:.2f}", max(value, 0), value) if varied else UNDEFINED
            rows.append([one, other, correlation, f"{shared} of {self.top}"])
        return rows

    def table(self) -> Table:
        banks = self._ranks.mean(axis=1).sort_values(kind="stable").index[:_MOST_BANKS]
        columns: list[list[Cell]] = []
        records = {run: t.reindex(banks).to_dict("records") for run, t in self._tables.items()}
        full = max(widest(self._views[run].ranges, own, self.name) for run, own in records.items())
        for run, own in records.items():
            columns.append(
                [
                    span(self._views[run].ranges, row, self.name, full, f"rank {row['rank']:,.0f}")
                    if row["rank"] > 0
                    else UNDEFINED
                    for row in own
                ]
            )
        rows = [
            [Bank(bank), *cells, f"{self._in_top.loc[bank].sum()} of {len(columns)}"]
            for bank, *cells in zip(banks, *columns, strict=True)
        ]
        title = "The impact of each bank's failure"
        if self.name != "impact":
            title = "The share of equity that each bank loses"
        header = ["Bank", *self._views, f"Runs that rank it in the first {self.top}"]
        note = first_of(len(rows), len(self._means), "") + "Banks go by their mean rank."
        return Table(title, header, rows, range(len(columns) + 1), note, shown=_TOP)

    def __bool__(self) -> bool:
        return not self._means.empty


def ranking_blocks(views: Views) -> list[Block]:
    first = next(iter(views.values()))
    found = {qualified(first, model): Rankings(views, model) for model in lead_first(first)}
    if len(views) < 2 or not (found := {title: one for title, one in found.items() if one}):
        return []
    header = ["Run", "Other run", "Rank correlation", "First banks in common"]
    note = "Spearman's correlation, over the banks with a loss in any run. 1 is the same order."
    title = "Where the rankings agree"
    return [
        Tabs(
            {
                model: [Table(title, header, one.pairs(), (0, 1), note), one.table()]
                for model, one in found.items()
            }
        )
    ]
