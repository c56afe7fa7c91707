"""Measure how well each method recovers true networks, for docs/how-to/which-method.md.

    python experiments/which_method.py ARGENTINA.csv BIS.csv ... --work DIR --page PAGE

Each file is an edge list with the columns period, lender, borrower and amount. Each method's
comparisons have their own folders in DIR. The same command resumes, and measures a method again if
its folders are removed.
"""

import argparse
import re
import sys
import warnings
from dataclasses import asdict
from itertools import cycle
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bankcost_jax as bc
from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES, EQUITY_SHARE
from bankcost_jax.comparing.knowledge import Knowledge
from bankcost_jax.comparing.settings import EFFORT
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.cell import Cell
from bankcost_jax.results.ranking import ranking

SCORES, BIASES = "which_method.csv", "which_method_contagion.csv"
TOTALS = "totals"
SINGLE_BANKS: dict[str, dict[str, Any]] = {
    TOTALS: {},
    "--known-above 0.3": {"known_above": 0.3},
    "--previous-lag 3": {"previous_lag": 3},
    "both": {"known_above": 0.3, "previous_lag": 3},
}
COUNTRIES: dict[str, dict[str, Any]] = {TOTALS: {}, "--previous-lag 1": {"previous_lag": 1}}
SINGLE_SCORES = ["jaccard", "cosine", "jensen_shannon"]
ALWAYS_SHOWN = ["posterior", "decreasing-cost", "max-entropy"]


def read(path: Path) -> pd.DataFrame:
    names = dict.fromkeys(("period", "lender", "borrower"), str)
    edges = pd.read_csv(path, dtype=names, keep_default_na=False)
    return edges[(edges["lender"] != edges["borrower"]) & (edges["amount"] > 0)]


def spread_periods(path: Path, count: int) -> list[str]:
    """Evenly spaced from the second, which is the first that has one before it, to the last."""
    periods = sorted(read(path)["period"].unique())
    return sorted(periods[round(at)] for at in np.linspace(len(periods) - 1, 1, count))


def compared(path: Path, method: str, options: Any, out: Path, **given: Any) -> bc.Comparison:
    print(f"{path.stem}: {out.name}", file=sys.stderr)
    found = bc.compare(
        path,
        out=out,
        methods=method,
        samples=options.samples,
        seed=options.seed,
        **asdict(Cell()),
        **given,
    )
    if not found.complete:
        sys.exit("Interrupted. The same command resumes.")
    return found


def rankings(path: Path, periods: list[str], kinds: dict[str, Any], options: Any) -> pd.DataFrame:
    frames = []
    for number, (given, knowledge) in enumerate(kinds.items()):
        folder = options.work / path.stem
        found = [
            compared(path, name, options, folder / f"{name}-{number}", period=periods, **knowledge)
            for name in options.methods
            if Knowledge(**knowledge).refusal(METHODS[name]) is None
        ]
        scores = pd.concat([one.ensemble_scores for one in found], ignore_index=True)
        singles = pd.concat(one.summary for one in found).query("kind == 'single'")
        table = ranking(scores).join(singles.set_index("method")[SINGLE_SCORES], on="method")
        frames.append(table.assign(data=path.stem, given=given, periods=" ".join(periods)))
    columns = ["data", "periods", "given", "method", "status", "rank", "networks"]
    return pd.concat(frames)[[*columns, *ENSEMBLE_SCORES, *SINGLE_SCORES]]


def biases(path: Path, options: Any) -> pd.DataFrame:
    """Methods × models: the losses from all banks' failures, over the true losses."""
    edges = read(path)
    edges = edges[edges["period"].isin(options.months)]
    sides = {"assets": "lender", "liabilities": "borrower"}
    sums = {side: edges.groupby(["period", end])["amount"].sum() for side, end in sides.items()}
    totals = pd.DataFrame(sums).fillna(0).rename_axis(["period", "bank"])
    totals["equity"] = EQUITY_SHARE * totals.sum(axis=1)
    true = pd.concat(
        bc.stress(links, equity=totals.loc[month, "equity"]).summary.assign(period=month)
        for month, links in edges.groupby("period")
    )

    def losses(summary: pd.DataFrame) -> pd.Series:
        return summary.set_index(["period", "model"])["impact_mean"]

    def bias(name: str) -> pd.Series:
        run = bc.solve_panel(
            totals.reset_index(),
            out=options.work / path.stem / f"{name}-run",
            method=name,
            samples=options.samples,
            effort=EFFORT if METHODS[name].uses_cells else 1,
            seed=options.seed,
        )
        (stress,) = bc.load_stress(run.path) or [bc.stress(run, save=True)]
        return (losses(stress.summary) / losses(true)).groupby("model", sort=False).mean()

    return pd.DataFrame({name: bias(name) for name in options.methods}).T.rename_axis("method")


def markdown(header: list[str], rows: list[list[str]], left: int) -> str:
    rule = ["---"] * left + ["--:"] * (len(header) - left)
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def score_table(scores: pd.DataFrame, leaders: int) -> str:
    shown = scores[(scores["rank"] <= leaders) | scores["method"].isin(ALWAYS_SHOWN)]
    rows = [
        [
            "" if repeated else re.sub("^(--.*)", r"`\1`", row["given"]),
            f"`{row['method']}`",
            *(f"{row[name]:.2f}" for name in ENSEMBLE_SCORES),
        ]
        for row, repeated in zip(shown.to_dict("records"), shown["given"].duplicated(), strict=True)
    ]
    return markdown(["Given", "Method", *map(str.capitalize, ENSEMBLE_SCORES)], rows, left=2)


def bias_table(bias: pd.DataFrame) -> str:
    rows = [[f"`{name}`", *(f"{one:.2f}" for one in row)] for name, row in bias.iterrows()]
    return markdown(["Method", *(f"`{model}`" for model in bias)], rows, left=1)


def page_tables(results: Path) -> dict[str, str]:
    """By the name of their marks in the page: that of a data set, or `contagion`."""
    scores = pd.read_csv(results / SCORES).groupby("data", sort=False)
    tables = {
        name: score_table(frame, leaders=2 if number else 4)
        for number, (name, frame) in enumerate(scores)
    }
    return tables | {"contagion": bias_table(pd.read_csv(results / BIASES, index_col="method"))}


def with_tables(text: str, tables: dict[str, str]) -> str:
    for name, table in tables.items():
        before, _, rest = text.partition(f"<!-- {name} -->\n")
        if rest:
            text = f"{before}<!-- {name} -->\n{table}\n{rest[rest.index(f'<!-- /{name} -->') :]}"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("banks", type=Path, help="a monthly network of single banks")
    parser.add_argument("countries", nargs="*", type=Path, help="yearly networks of countries")
    parser.add_argument("--work", type=Path, required=True, help="a folder for the comparisons")
    parser.add_argument("--months", nargs="+", default=["2019-04", "2019-07", "2019-10"])
    parser.add_argument(
        "--years", nargs="+", type=int, default=[3, 1], help="how many to score, in each file"
    )
    parser.add_argument("--methods", nargs="+", default=list(METHODS))
    parser.add_argument("--samples", type=int, default=48)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results")
    parser.add_argument("--page", type=Path, help="a page whose marked tables are replaced")
    options = parser.parse_args()
    # Each comparison's folder keeps its adjustments and notes.
    warnings.simplefilter("ignore", bc.AdjustmentWarning)

    scores = [rankings(options.banks, options.months, SINGLE_BANKS, options)]
    bias = biases(options.banks, options)
    for path, years in zip(options.countries, cycle(options.years)):
        scores.append(rankings(path, spread_periods(path, years), COUNTRIES, options))

    options.out.mkdir(parents=True, exist_ok=True)
    pd.concat(scores).to_csv(options.out / SCORES, index=False, float_format="%.4g")
    bias.to_csv(options.out / BIASES, float_format="%.4g")
    tables = page_tables(options.out)
    print(*(f"{name}\n{table}" for name, table in tables.items()), sep="\n\n")
    if options.page:
        text = options.page.read_text(encoding="utf-8")
        options.page.write_text(with_tables(text, tables), encoding="utf-8")


if __name__ == "__main__":
    main()
