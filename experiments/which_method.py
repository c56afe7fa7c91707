"""Measure how well each method recovers known networks, for docs/which-method.md.

    python experiments/which_method.py TRUTH.csv ... --compared DIR ... --page docs/which-method.md

Each TRUTH.csv has the columns period, lender, borrower and amount. Each DIR is a folder that
`bankcost compare` wrote. The seven banks and the generated networks are always run.
"""

import argparse
import re
import sys
import warnings
from collections.abc import Iterator
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd

import bankcost_jax as bc

RIVALS = ("max-entropy", "anand", "fitness", "random-nwcr", "hk1", "hk2", "hk3")
CELLS = ((0.5, 0.7, 0.7), (1, 0.7, 1), (0.5, 1, 1))
MODELS = ("threshold", "debtrank", "linear-debtrank", "eisenberg-noe")
EQUITY = 0.1  # of a bank's interbank assets plus liabilities
MEASURES = {
    "links": ("Links", "{:,.0f}"),
    "jaccard": ("Jaccard ↑", "{:.2f}"),
    "accuracy": ("Accuracy ↑", "{:.2f}"),
    "cosine": ("Cosine ↑", "{:.2f}"),
    "jensen_shannon": ("J-S ↓", "{:.3f}"),
    "cosine_of_mean": ("Cosine of mean ↑", "{:.2f}"),
    "jensen_shannon_of_mean": ("J-S of mean ↓", "{:.3f}"),
}


def seven_banks() -> pd.DataFrame:
    """The true network of Anand, Craig and von Peter (2015)."""
    loans = "AB3 AC1 AF1 AG2 BA2 BC2 BG1 CA1 CB1 CF1 DA1 EC2 EG1 GB1"
    rows = [(1, loan[0], loan[1], int(loan[2])) for loan in loans.split()]
    return pd.DataFrame(rows, columns=["period", "lender", "borrower", "amount"])


def core_periphery(networks: int, seed: int, banks: int = 100, core: int = 10) -> pd.DataFrame:
    """Links and amounts are drawn independently, so no method's own model is built in."""
    rng = np.random.default_rng(seed)
    in_core = (np.arange(banks) < core).astype(int)
    core_ends = in_core[:, None] + in_core[None, :]
    chance, scale = np.array([0.005, 0.15, 0.8]), np.array([1e3, 3e3, 2e4])
    frames = []
    for period in range(1, networks + 1):
        linked = (rng.random((banks, banks)) < chance[core_ends]) & ~np.eye(banks, dtype=bool)
        lender, borrower = linked.nonzero()
        amount = np.ceil(scale[core_ends[linked]] * rng.lognormal(0, 1, len(lender))).astype(int)
        columns = {"period": period, "lender": lender, "borrower": borrower, "amount": amount}
        frames.append(pd.DataFrame(columns))
    return pd.concat(frames).astype({"lender": str, "borrower": str})


def some_periods(path: Path, count: int) -> pd.DataFrame:
    """Evenly spaced, and always with the last."""
    edges = pd.read_csv(path, dtype={"lender": str, "borrower": str}, keep_default_na=False)
    periods = np.sort(edges["period"].unique())
    chosen = periods[np.linspace(len(periods) - 1, 0, count).round().astype(int)]
    loans = (edges["lender"] != edges["borrower"]) & (edges["amount"] > 0)
    return edges[edges["period"].isin(chosen) & loans]


def label(method: str, cell: tuple[float, ...]) -> str:
    return "{} ({:g}, {:g}, {:g})".format(method, *cell) if method == "decreasing-cost" else method


def reconstructions(totals: pd.DataFrame, options: Any) -> Iterator[tuple[str, bc.Result]]:
    solve = partial(
        bc.solve,
        totals["assets"],
        totals["liabilities"],
        equity=totals["equity"],
        seed=options.seed,
    )
    for alpha, gamma_a, gamma_l in CELLS:
        result = solve(
            alpha=alpha,
            gamma_a=gamma_a,
            gamma_l=gamma_l,
            samples=options.samples,
            effort=options.effort,
        )
        yield label(result.method, (alpha, gamma_a, gamma_l)), result
    for method in RIVALS:
        yield (
            method,
            solve(method=method, samples=1 if method == "max-entropy" else options.samples),
        )


def impacts(source: Any, **equity: Any) -> pd.DataFrame:
    """Banks × models."""
    found = bc.stress(source, weights="assets", **equity)
    if not found.ok:
        print(*found.notes, sep="\n", file=sys.stderr)
    return found.banks.pivot(index="bank", columns="model", values="impact_mean")


def measure(truth: pd.DataFrame, options: Any) -> Iterator[dict[str, Any]]:
    """A row for the truth and for each method, on one network."""
    sides = {"assets": "lender", "liabilities": "borrower"}
    totals = pd.DataFrame({side: truth.groupby(end)["amount"].sum() for side, end in sides.items()})
    totals = totals.fillna(0)
    totals["equity"] = EQUITY * totals.sum(axis=1)
    true_impacts = impacts(truth, equity=totals["equity"])
    true_sum = true_impacts.sum()
    yield {"method": "truth", "banks": len(totals), "links": len(truth)}
    for method, result in reconstructions(totals, options):
        each = [bc.similarity(truth, s.edges) | {"links": s.links} for s in result.samples]
        row = {"method": method, "banks": len(totals), **pd.DataFrame(each).mean()}
        if method != "max-entropy":
            mean = result.link_frequencies.rename(columns={"mean_amount": "amount"})
            scores = bc.similarity(truth, mean)
            row |= {f"{name}_of_mean": scores[name] for name in ("cosine", "jensen_shannon")}
        estimated = impacts(result)
        for model in MODELS:
            missed = (estimated[model] - true_impacts[model]).abs().sum()
            row[f"{model}_error"] = missed / true_sum[model]
            row[f"{model}_ratio"] = estimated[model].sum() / true_sum[model]
        yield row


def aggregate(name: str, edges: pd.DataFrame, options: Any) -> pd.DataFrame:
    print(f"Measuring {name}", file=sys.stderr)
    rows = [row for _, truth in edges.groupby("period") for row in measure(truth, options)]
    means = pd.DataFrame(rows).groupby("method", sort=False).mean().reset_index()
    return means.assign(data=name, networks=edges["period"].nunique())


def compared(folder: Path) -> pd.DataFrame:
    found = bc.load_comparison(folder)
    summary = found.summary
    cells = summary[["alpha", "gamma_a", "gamma_l"]].itertuples(index=False)
    summary = summary.assign(method=list(map(label, summary["method"], cells)))
    means = summary[summary["kind"] == "mean"].set_index("method")[["cosine", "jensen_shannon"]]
    rows = summary[summary["kind"] != "mean"].join(means.add_suffix("_of_mean"), on="method")
    cell = found.best_cell
    return rows[["method", "hamming", *MEASURES]].assign(
        data=Path(found.info["input"]["name"]).stem,
        networks=len(found.info["periods"]),
        banks=found.scores["banks"].mean(),
        best_cell=cell and f"({cell.alpha:g}, {cell.gamma_a:g}, {cell.gamma_l:g})",
    )


def markdown(header: list[str], rows: list[list[str]]) -> str:
    rule = ["---", *["---:"] * (len(header) - 1)]
    return "\n".join(f"| {' | '.join(row)} |" for row in (header, rule, *rows))


def recovery_table(rows: list[dict[str, Any]]) -> str:
    def figures(row: dict[str, Any]) -> list[str]:
        return ["" if pd.isna(row[k]) else form.format(row[k]) for k, (_, form) in MEASURES.items()]

    header = ["Method", *(title for title, _ in MEASURES.values())]
    return markdown(header, [[row["method"], *figures(row)] for row in rows])


def contagion_table(rows: list[dict[str, Any]]) -> str:
    def figures(row: dict[str, Any]) -> list[str]:
        return [f"{row[f'{m}_error']:.0%} (×{row[f'{m}_ratio']:.2f})" for m in MODELS]

    body = [[row["method"], *figures(row)] for row in rows if row["method"] != "truth"]
    return markdown(["Method", *MODELS], body)


def section(frame: pd.DataFrame, table: Any) -> str:
    parts = []
    for name, group in frame.groupby("data", sort=False):
        rows = group.to_dict("records")
        first = rows[0]
        size = f"{first['banks']:.0f} nodes"
        if first["networks"] > 1:
            size = f"means over {first['networks']} networks of about {size}"
        best = f" Best cell: {first['best_cell']}." if first.get("best_cell") else ""
        parts.append(f"**{name}**, {size}.{best}\n\n{table(rows)}")
    return "\n\n".join(parts)


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("truths", nargs="*", type=Path)
    parser.add_argument("--compared", nargs="*", type=Path, default=[], metavar="DIR")
    parser.add_argument("--periods", type=int, default=3, help="networks from each source")
    parser.add_argument("--samples", type=int, default=5)
    parser.add_argument("--effort", type=float, default=0.05)
    parser.add_argument("--seed", type=int, default=0)
    parser.add_argument("--out", type=Path, default=Path(__file__).parent / "results")
    parser.add_argument("--page", type=Path, help="a page whose marked tables are replaced")
    options = parser.parse_args()
    # That a tiny market has few optima, or that a self-loan was rerouted, is expected here.
    warnings.simplefilter("ignore", bc.AdjustmentWarning)

    sources = {path.stem: some_periods(path, options.periods) for path in options.truths}
    sources["Seven banks"] = seven_banks()
    sources["Generated core-periphery"] = core_periphery(options.periods, options.seed)
    measured = pd.concat(aggregate(name, edges, options) for name, edges in sources.items())
    files = {"which_method.csv": measured}
    sections = {
        "recovery": section(measured, recovery_table),
        "contagion": section(measured, contagion_table),
    }
    if options.compared:
        files["which_method_compared.csv"] = panels = pd.concat(map(compared, options.compared))
        sections["compared"] = section(panels, recovery_table)

    options.out.mkdir(parents=True, exist_ok=True)
    for name, frame in files.items():
        frame.set_index(["data", "method"]).to_csv(options.out / name, float_format="%.5g")
    for name, text in sections.items():
        block = f"<!-- {name} -->\n{text}\n<!-- /{name} -->"
        print(block, end="\n\n")
        if options.page:
            page = options.page.read_text(encoding="utf-8")
            before, after = re.split(f"(?s)<!-- {name} -->.*<!-- /{name} -->", page)
            options.page.write_text(before + block + after, encoding="utf-8")


if __name__ == "__main__":
    main()
