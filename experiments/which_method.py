"""Measure how well each method recovers true networks, for docs/how-to/which-method.md.

    python experiments/which_method.py DATA --work DIR --page PAGE

DATA is a folder with the files that the page lists. Each method's comparisons have their own
folders in DIR, so the same command resumes. `--methods` and `--tables` measure only some rows, and
keep the stored results of the others.
"""

import argparse
import re
import sys
import warnings
from dataclasses import asdict
from pathlib import Path
from typing import Any, NamedTuple

import numpy as np
import pandas as pd

import bankcost_jax as bc
from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES, EQUITY_SHARE
from bankcost_jax.comparing.knowledge import Knowledge
from bankcost_jax.comparing.settings import EFFORT
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.cell import Cell
from bankcost_jax.results.comparison import RATIOS
from bankcost_jax.results.ranking import ranking
from bankcost_jax.store.layout import CELL_KEYS

SCORES, BIASES, WORTH = "which_method.csv", "which_method_contagion.csv", "which_method_worth.csv"
SINGLE_SCORES = ["jaccard", "cosine", "jensen_shannon"]
ALWAYS_SHOWN = ["posterior", "decreasing-cost", "max-entropy"]
_TAKING_ALL = "posterior", "max-entropy"
_TEXTS = {"period": str, "periods": str}
MONTHS = ["2019-04", "2019-07", "2019-10"]
EARTH_RADIUS = 6371  # km

Keywords = dict[str, Any]


class Study(NamedTuple):
    """One true network, and the kinds of knowledge under which it is scored."""

    periods: list[str]
    kinds: list[Keywords]
    banks: str | None = None
    """The file with real equity."""
    leaders: int = 2
    """How many ranks its table shows."""


LARGE, REPORTED = {"known_above": 0.3}, {"reported_above": 0.1}
QUARTER, YEAR = {"previous_lag": 3}, {"previous_lag": 1}
STUDIES = {
    "argentina_1998q1": Study(["1998Q1"], [{}, REPORTED], "argentina_1998q1_banks", 4),
    "eba_institutions": Study(["2019"], [{}, REPORTED, YEAR], "eba_banks"),
    "argentina_monthly": Study(MONTHS, [{}, LARGE, QUARTER, LARGE | QUARTER], leaders=4),
    "bis_claims_21_countries": Study(["2006Q4", "2015Q4", "2025Q4"], [{}, YEAR]),
    "bis_claims_all_countries": Study(["2025Q4"], [{}, YEAR]),
}


def read(path: Path) -> pd.DataFrame:
    names = dict.fromkeys(("period", "lender", "borrower"), str)
    edges = pd.read_csv(path, dtype=names, keep_default_na=False)
    return edges[(edges["lender"] != edges["borrower"]) & (edges["amount"] > 0)]


def compared(path: Path, method: str, options: Any, name: str, **given: Any) -> bc.Comparison:
    print(f"{path.stem}: {name}", file=sys.stderr)
    found = bc.compare(
        path,
        out=options.work / path.stem / name,
        methods=method,
        samples=options.samples,
        seed=options.seed,
        **asdict(Cell()),
        **given,
    )
    if not found.complete:
        sys.exit("Interrupted. The same command resumes.")
    return found


def scores(path: Path, study: Study, options: Any) -> pd.DataFrame:
    """A row for each kind of knowledge, and each method that can honour it."""
    rows, banks = [], study.banks and path.with_stem(study.banks)
    for number, kind in enumerate(study.kinds):
        knowledge, given = Knowledge(**kind), kind | {"period": study.periods, "banks": banks}
        for name in options.methods:
            if knowledge.refusal(METHODS[name]) is None:
                found = compared(path, name, options, f"{name}-{number}", **given)
                singles = found.summary.query("kind == 'single'")[SINGLE_SCORES]
                row = found.ranking.assign(**singles.mean(), given=knowledge.label)
                rows.append(row.assign(data=path.stem, periods=" ".join(study.periods)))
    columns = ["data", "periods", "given", "method", "status", "networks"]
    return pd.concat(rows)[[*columns, *ENSEMBLE_SCORES, *SINGLE_SCORES]]


def ranked(table: pd.DataFrame) -> pd.DataFrame:
    """Methods that were measured apart, in order of rank under each kind of knowledge."""
    frames = []
    for _, rows in table.groupby(["data", "given"], sort=False):
        order = ranking(rows.assign(**dict.fromkeys(CELL_KEYS, np.nan)))[["method", "rank"]]
        frames.append(order.merge(rows.drop(columns="rank", errors="ignore"), on="method"))
    columns = [name for name in table if name != "rank"]
    columns.insert(columns.index("networks"), "rank")
    return pd.concat(frames)[columns]


def distances(path: Path) -> pd.DataFrame:
    """Along great circles, between every two places with a latitude and a longitude."""
    places = pd.read_csv(path, keep_default_na=False, index_col=0)
    north, east = (np.radians(places[name].to_numpy(float)) for name in ("latitude", "longitude"))
    cosine = np.outer(np.sin(north), np.sin(north))
    cosine += np.outer(np.cos(north), np.cos(north)) * np.cos(east[:, None] - east)
    table = pd.DataFrame(EARTH_RADIUS * np.arccos(cosine.clip(-1, 1)), places.index, places.index)
    return table.stack().rename_axis(["lender", "borrower"]).reset_index(name="distance")


def worth(data: Path, options: Any) -> pd.DataFrame:
    """What `compare --worth` says of each kind of knowledge, on a network that has it."""

    def grouped(banks: str) -> Keywords:
        return {"banks": data / f"{banks}.csv", "group_column": "group"}

    books = {"complete_largest": 5, "rounding": 1000}
    cases = {
        "the five largest banks' books, rounded to 1,000": ("argentina_monthly", "2019-10", books),
        "totals between types of bank": (
            "argentina_1998q1",
            "1998Q1",
            grouped("argentina_1998q1_banks"),
        ),
        "totals between countries": ("eba_institutions", "2019", grouped("eba_banks")),
        "distances": (
            "bis_claims_all_countries",
            "2025Q4",
            {"pairs": distances(data / "countries.csv")},
        ),
    }
    rows = []
    for given, (name, period, kind) in cases.items():
        for method in (one for one in _TAKING_ALL if one in options.methods):
            path, keywords = data / f"{name}.csv", kind | {"period": period, "worth": True}
            found = compared(path, method, options, f"{method}-worth", **keywords).worth
            assert found is not None
            row = found.tail(1).assign(amounts_alone=found["amounts"].iloc[0])
            rows.append(row.assign(data=name, period=period, given=given))
    columns = ["data", "period", "given", "method", "status", "amounts_alone", *ENSEMBLE_SCORES]
    return pd.concat(rows)[[*columns, *RATIOS.values()]]


def biases(path: Path, options: Any) -> pd.DataFrame:
    """Methods × models: the losses from all banks' failures, over the true losses."""
    edges = read(path)
    edges = edges[edges["period"].isin(MONTHS)]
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

    table = pd.DataFrame({name: bias(name) for name in options.methods}).T
    return table.rename_axis("method").reset_index()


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


def worth_table(table: pd.DataFrame) -> str:
    rows = []
    for (name, period, given), both in table.groupby(["data", "period", "given"], sort=False):
        posterior, entropy = (both[both["method"] == one].iloc[0] for one in _TAKING_ALL)
        figures = [*posterior[["amounts_alone", "amounts", "amounts_ratio", "coverage"]]]
        texts = (f"{figure:.2f}" for figure in (*figures, entropy["amounts_ratio"]))
        rows.append([f"`{name}.csv`, {period}", given, *texts])
    header = ["From totals", "With it", "Ratio", "Coverage", "Ratio for `max-entropy`"]
    return markdown(["Network", "Given", *header], rows, left=2)


def page_tables(results: Path) -> dict[str, str]:
    """By the name of their marks in the page: that of a data set, `worth` or `contagion`."""
    measured = pd.read_csv(results / SCORES).groupby("data", sort=False)
    return {name: score_table(frame, STUDIES[name].leaders) for name, frame in measured} | {
        "worth": worth_table(pd.read_csv(results / WORTH)),
        "contagion": bias_table(pd.read_csv(results / BIASES, index_col="method")),
    }


def updated(path: Path, rows: pd.DataFrame, keys: list[str]) -> pd.DataFrame:
    """The stored table, with `rows` in place of those that have the same keys."""
    both = pd.concat([pd.read_csv(path, dtype=_TEXTS), rows]) if path.exists() else rows
    latest = both.drop_duplicates(keys, keep="last")
    return both[keys].drop_duplicates().merge(latest, on=keys)[list(both)]


def with_tables(text: str, tables: dict[str, str]) -> str:
    for name, table in tables.items():
        before, _, rest = text.partition(f"<!-- {name} -->\n")
        if rest:
            text = f"{before}<!-- {name} -->\n{table}\n{rest[rest.index(f'<!-- /{name} -->') :]}"
    return text


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    tables = [*STUDIES, "worth", "contagion"]
    parser.add_argument("data", type=Path, help="the folder with the true networks")
    parser.add_argument("--work", type=Path, required=True, help="a folder for the comparisons")
    parser.add_argument("--tables", nargs="+", default=tables, choices=tables)
    parser.add_argument("--methods", nargs="+", default=list(METHODS))
    parser.add_argument("--samples", type=int, default=48)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results")
    parser.add_argument("--page", type=Path, help="a page whose marked tables are replaced")
    options = parser.parse_args()
    # Each comparison's folder keeps its adjustments and notes.
    warnings.simplefilter("ignore", bc.AdjustmentWarning)

    options.out.mkdir(parents=True, exist_ok=True)
    for name in options.tables:
        if name == "worth":
            path, keys = options.out / WORTH, ["data", "method"]
            table = updated(path, worth(options.data, options), keys)
        elif name == "contagion":
            path, rows = (
                options.out / BIASES,
                biases(options.data / "argentina_monthly.csv", options),
            )
            table = updated(path, rows, ["method"])
        else:
            path, rows = (
                options.out / SCORES,
                scores(options.data / f"{name}.csv", STUDIES[name], options),
            )
            table = ranked(updated(path, rows, ["data", "given", "method"]))
        table.to_csv(path, index=False, float_format="%.4g")
    marked = page_tables(options.out)
    print(*(f"{name}\n{table}" for name, table in marked.items()), sep="\n\n")
    if options.page:
        text = options.page.read_text(encoding="utf-8")
        options.page.write_text(with_tables(text, marked), encoding="utf-8")


if __name__ == "__main__":
    main()
