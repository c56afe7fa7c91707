"""The report on a run as a whole: its grid, its unsolved periods, and changes to its input."""

from collections import Counter
from collections.abc import Sequence
from functools import partial
from pathlib import PurePath

import pandas as pd

from bankcost_jax.model.errors import some_of
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report.blocks import (
    Block,
    Cell,
    Ordered,
    Period,
    Picture,
    Section,
    Table,
    Text,
    Tiles,
    first_of,
)
from bankcost_jax.report.metric_plots import grid_curves, grid_heatmaps, spread
from bankcost_jax.results.display import SYMBOLS, TITLES, number, percent, visible
from bankcost_jax.results.selection import solved, varying
from bankcost_jax.store.folder import Info
from bankcost_jax.store.layout import CELL_KEYS, INFO, SUMMARY

_MOST_ALPHAS = 5
MOST_ROWS = 500
_MOST_REMARKS = 3_000
_OPEN_ROWS = 15
_NAMED = 30

Periods = Sequence[str | None]
"""In order of time, by which a column of them sorts."""


def grid_section(summary: pd.DataFrame) -> Section:
    rows = solved(summary)
    over = " and ".join(f"{key}s" for key in varying(rows, ("period", "sample")))
    problems = rows.drop_duplicates([key for key in ("period", *CELL_KEYS) if key in rows])
    proved = int((problems["gap"] == 0).sum())
    tiles = [
        ("Cells", number(len(rows.drop_duplicates(list(CELL_KEYS)))), ""),
        ("Networks", number(len(rows)), ""),
        ("Proved optimal", number(proved), f"of {len(problems):,} problems"),
        ("Mean gap to the bound", percent(problems["gap"].mean(), 2), ""),
        ("Largest gap", percent(problems["gap"].max(), 2), ""),
    ]
    blocks: list[Block] = [
        Text(
            "α is the lenders' share of a link's cost. A lender's next link costs γ_A times its "
            "last, and a borrower's γ_L times. At γ = 1 all links cost the same."
        ),
        Tiles(tiles),
    ]
    parts = [("", rows)]
    if len(varying(rows, CELL_KEYS)) == len(CELL_KEYS):
        groups = list(rows.groupby("alpha"))[::-1]
        shown = (groups[place] for place in spread(len(groups), _MOST_ALPHAS))
        parts = [(f" at α = {alpha:g}", part) for alpha, part in shown]
        if len(parts) < len(groups):
            blocks.append(
                Text(f"The figures show {len(parts)} of the {len(groups):,} values of α.")
            )
    for where, part in parts:
        keys = varying(part, CELL_KEYS)
        if len(keys) == 2:
            caption = f"Each cell is the mean over {over}." if over else ""
            blocks.append(Picture(f"Heat maps{where}", caption, partial(grid_heatmaps, part)))
        # Beside other values of α, a second figure of the same cells would only add length.
        if len(keys) == 1 or (keys and not where):
            caption = f"Lines are means over {over}." if over else ""
            blocks.append(Picture(f"Curves{where}", caption, partial(grid_curves, part)))
    blocks.append(means_table(rows, list(CELL_KEYS), "Every cell"))
    return Section("grid", "Grid", blocks)


def unsolved_section(summary: pd.DataFrame) -> Section | None:
    keys = ["period"] * ("period" in summary) + ["status"]
    troubled = summary.loc[summary["status"] != OK, keys].drop_duplicates()
    if troubled.empty:
        return None
    rows: list[list[Cell]] = [
        [*(Ordered(visible(label), step) for label in period), status]
        for step, (*period, status) in enumerate(troubled.head(MOST_ROWS).to_numpy().tolist())
    ]
    note = first_of(len(rows), len(troubled), f"The rest are in {SUMMARY}.")
    table = Table("", ["Period", "Reason"][-len(keys) :], rows, left=(0, 1), note=note)
    return Section("unsolved", "Not solved", [table])


def means_table(rows: pd.DataFrame, keys: list[str], title: str) -> Table:
    fields = ["banks", "links", "cost", "lower_bound", "density", "core_size", "symmetry"]
    table = rows.groupby(keys, sort=False)[[*fields, "gap"]].mean().reset_index()
    body: list[list[Cell]] = [
        [
            *(
                Ordered(Period(row[key]), step) if key == "period" else f"{row[key]:g}"
                for key in keys
            ),
            *(number(row[name]) for name in fields),
            percent(row["gap"], 2),
        ]
        for step, row in enumerate(table.head(MOST_ROWS).to_dict("records"))
    ]
    header = [
        *(SYMBOLS.get(key, "Period") for key in keys),
        *map(TITLES.__getitem__, fields),
        "Gap",
    ]
    note = "Each row is a mean over its networks. " * (len(table) < len(rows))
    note += first_of(len(body), len(table), f"The rest are in {SUMMARY}.")
    return Table(title, header, body, [0] * ("period" in keys), note, folded=True)


def remarks_section(
    adjustments: Sequence[Adjustment],
    notes: Sequence[Adjustment],
    periods: Periods,
    kept_in: str = INFO,
) -> Section:
    blocks: list[Block] = []
    if not adjustments:
        blocks.append(Text("The input was used as it stands."))
    elif len(adjustments) > _OPEN_ROWS:
        kinds = Counter(adjustment.kind for adjustment in adjustments)
        first = {adjustment.kind: adjustment for adjustment in reversed(adjustments)}
        rows = [[kind, number(count), str(first[kind])] for kind, count in kinds.items()]
        blocks.append(Table("", ["Kind", "Times", "The first"], rows, left=(0, 2)))
    for title, remarks in (("Every adjustment", adjustments), ("Remarks of the method", notes)):
        if remarks:
            blocks.append(remarks_table(title, remarks, kept_in, periods))
    return Section("adjustments", "Adjustments to the input", blocks)


def remarks_table(
    title: str, remarks: Sequence[Adjustment], kept_in: str, periods: Periods
) -> Table:
    dated = any(remark.period is not None for remark in remarks)
    steps = {label: step for step, label in enumerate(periods)}
    rows: list[list[Cell]] = []
    for remark in remarks[:_MOST_REMARKS]:
        text = remark.message
        if len(remarks) <= _OPEN_ROWS and any(b not in text for b in remark.banks[:_NAMED]):
            text += f" Banks: {some_of([visible(bank, 40) for bank in remark.banks], _NAMED)}."
        period = Ordered(visible(remark.period or "all"), steps.get(remark.period, -1))
        rows.append([*[period] * dated, remark.kind, visible(text, 1500)])
    header = [*["Period"] * dated, "Kind", "What happened"]
    note = first_of(len(rows), len(remarks), f"The rest are in {kept_in}.")
    return Table(title, header, rows, (0, 1, 2), note, folded=len(rows) > _OPEN_ROWS)


def input_name(info: Info) -> str:
    """Of a run or a comparison, or of what a stress test was made from."""
    source = info.get("input") or (info.get("run") or {}).get("input", {})
    return visible(PurePath(source.get("name") or info.get("network") or "").name)


def settings_section(info: Info) -> Section:
    """What it takes to repeat the run."""
    facts = {}
    if source := info.get("input"):
        facts = {"input": source["name"], "input digest": source["digest"]}
    facts |= {
        f"file of {name}": file for name, file in info.get("side", {}).get("files", {}).items()
    }
    for name, value in info["settings"].items():
        if isinstance(value, list | tuple) and name != "cells":
            value = ", ".join(map(str, value)) or None
        if value is not None and not isinstance(value, list | dict):
            facts[name.replace("_", " ")] = value
    facts["bankcost-jax"] = info.get("package_version", "")
    rows = [[name, str(value)] for name, value in facts.items()]
    return Section(
        "settings", "Settings", [Table("Input and options", [], rows, (0, 1), folded=True)]
    )
