"""All tables as one Markdown file, from the aggregates alone."""

import math
from collections.abc import Callable, Iterable
from typing import Any

import pandas as pd

from experiments.study import store
from experiments.study.evidence import RULE
from experiments.study.published import ASSETS, LIABILITIES
from experiments.study.settings import CELL, REGIMES, Study


def write(study: Study) -> None:
    sections: list[tuple[str, str, Callable[[pd.DataFrame], list[str]]]] = [
        ("table1", "Table 1: the worked example", _table_1),
        ("example_networks", "Tables 1 to 3: the networks", _matrices),
        ("table4", "Table 4: the rival methods", _table_4),
        ("grid_runs", "The main grid", _runs),
        ("grid", "The four cost regimes of Figure 3, over all markets", _regimes),
        ("searches_runs", "The two searches", _runs),
        ("searches", "The four cost regimes, by search", _regimes),
        ("robustness_runs", "The robustness runs", _runs),
        ("claims", "The claims", _verdicts),
        ("claims", "The claims' checks", _checks),
    ]
    blocks = ["# The study's tables", "`python -m experiments.study draw` writes this file."]
    for name, title, render in sections:
        if (frame := store.load(study, name)) is not None:
            blocks += [f"## {title}", *render(frame)]
    store.write_text(study.results / "tables.md", "\n\n".join(blocks) + "\n")


def _table(header: Iterable[Any], rows: Iterable[Iterable[Any]]) -> str:
    header = list(header)
    lines = [header, ["---"] * len(header), *rows]
    texts = ([_text(cell).replace("*", r"\*").replace("|", r"\|") for cell in row] for row in lines)
    return "\n".join(f"| {' | '.join(row)} |" for row in texts)


def _text(value: Any) -> str:
    if not isinstance(value, float):
        return str(value)
    if math.isnan(value):
        return ""
    return f"{value:.1f}" if abs(value) >= 1000 else f"{value:.4g}"


def estimate(mean: float, se: float) -> str:
    """To the second digit of the standard error."""
    if math.isnan(mean):
        return "undefined"
    if not se > 0:
        return _text(mean)
    decimals = max(1 - math.floor(math.log10(se)), 0)
    return f"{mean:.{decimals}f} ± {se:.{decimals}f}"


def _table_1(frame: pd.DataFrame) -> list[str]:
    pairs = zip(frame["ours"], frame["published"], strict=True)
    frame = frame.assign(text=[f"{ours:.4g} ({published:g})" for ours, published in pairs])
    rows = [[row, *group["text"]] for row, group in frame.groupby("row", sort=False)]
    note = "Published values are in brackets. H and H\\* are of the lenders' degrees."
    return [note, _table(["", *frame["network"].unique()], rows)]


def _matrices(frame: pd.DataFrame) -> list[str]:
    def drawn(edges: pd.DataFrame, width: int) -> list[str]:
        amounts = edges.pivot(index="lender", columns="borrower", values="amount")
        amounts = amounts.reindex(index=list(ASSETS), columns=list(LIABILITIES))
        rows = [[" ", *LIABILITIES]]
        rows += [[name, *(_text(z) or "." for z in row)] for name, *row in amounts.itertuples()]
        return [name + "".join(cell.rjust(width) for cell in row) for name, *row in rows]

    def block(networks: list[pd.DataFrame], width: int) -> str:
        matrices = [drawn(edges, width) for edges in networks]
        bands = (zip(*matrices[at : at + 3], strict=True) for at in range(0, len(matrices), 3))
        text = "\n\n".join("\n".join((" " * 6).join(line) for line in band) for band in bands)
        return f"```text\n{text}\n```"

    kinds = {
        kind: [edges for _, edges in group.groupby("sample")]
        for kind, group in frame.groupby("network", sort=False)
    }
    blocks = ["Lenders are in rows. Optima are not unique, so these may not be the paper's."]
    for letter, (kind, networks) in zip("abc", kinds.items(), strict=True):
        blocks += [f"### Table 1({letter}): {kind}", block(networks[:1], 6)]
    for number, kind in ((2, "minimum density"), (3, "decreasing cost")):
        blocks += [f"### Table {number}: other optima, {kind}", block(kinds[kind][1:], 3)]
    return blocks


def _table_4(frame: pd.DataFrame) -> list[str]:
    def difference(row: Any) -> str:
        if math.isnan(row.difference):
            return "undefined"
        share = "" if math.isnan(row.percent) else f" ({row.percent:+.1f}%)"
        return f"{row.difference:+.3g}{share}" if row.difference else "0"

    values, differences = [], []
    for name, group in frame.groupby("row", sort=False):
        rows = list(group.itertuples())
        cells = [f"{estimate(row.ours, row.se)} ({row.published:g})" for row in rows]
        values.append([name, group["draws"].max(), *cells])
        differences.append([name, *map(difference, rows)])
    methods, first = frame["method"].unique(), frame.iloc[0]
    return [
        f"Means ± standard errors over {first['markets']} markets of {first['banks']} banks, with "
        "self-lending allowed. Published values are in brackets. A cost is named by α, γ_A and "
        "γ_L. Maximum entropy has one network a market. All its degrees are equal, so its symmetry "
        "is 0/0, where the paper prints 0.",
        _table(["", "draws a market", *methods], values),
        "Ours minus published. The paper gives the Herfindahl indices to three decimals, so "
        "rounding alone moves their percentages by up to 10 points.",
        _table(["", *methods], differences),
    ]


def _runs(frame: pd.DataFrame) -> list[str]:
    frame = frame.dropna(axis=1, how="all")
    return [
        "CPU time includes compiling. The gap is the mean cost above the lower bound, and proved "
        "cells are those that meet it.",
        _table((name.replace("_", " ") for name in frame), frame.itertuples(index=False)),
    ]


def _regimes(frame: pd.DataFrame) -> list[str]:
    metrics = [name for name in frame if f"{name}_se" in frame]
    header, columns = [""], []
    for name, cell in REGIMES.items():
        for row in frame[(frame[CELL] == list(cell)).all(axis=1)].to_dict("records"):
            header.append(f"{name}, {row['search']}")
            columns.append([estimate(row[metric], row[f"{metric}_se"]) for metric in metrics])
    return [_table(header, zip(metrics, *columns, strict=True))]


def _by_run(frame: pd.DataFrame, keys: list[str], texts: Iterable[str]) -> pd.DataFrame:
    """A column for each run."""
    runs = ["run", "search", "markets"]
    wide = frame.assign(text=list(texts)).drop_duplicates([*keys, *runs])
    wide = wide.pivot(index=keys, columns=runs, values="text").sort_index(axis=1)
    wide.columns = [
        f"{'main grid' if run == 'grid' else search}, {markets} markets"
        for run, search, markets in wide.columns
    ]
    return wide.fillna("").reset_index()


def _verdicts(frame: pd.DataFrame) -> list[str]:
    wide = _by_run(frame, ["claim", "where", "statement"], frame["verdict"])
    return [
        RULE,
        "The main grid uses the full search. The last two columns are on the same markets, so "
        "they differ only in the search. Fewer markets leave more checks unclear, and make the "
        "mean surfaces rougher. pnwcr is the paper's search space at the effort stated above, "
        "not the paper's own runs with their hundreds of restarts.",
        _table(wide.columns, wide.itertuples(index=False)),
    ]


def _checks(frame: pd.DataFrame) -> list[str]:
    texts = (f"{estimate(row.mean, row.se)}, {row.outcome}" for row in frame.itertuples())
    wide = _by_run(frame, ["claim", "check", "what", "needs"], texts).drop(columns="check")
    return [
        "Where both sides pay, a change along one γ is a mean over all values of the other.",
        _table(wide.columns, wide.itertuples(index=False)),
    ]
