"""Time a stress test of 100 networks × every bank's failure, against a plain NumPy loop.

    python experiments/bench_stress.py [TOTALS.csv]

The file has one period, and the columns bank, assets, liabilities and equity. The loop takes one
network and one shock at a time on a dense matrix, and must give the same impacts. Peak memory is
that of a fresh process, on generated markets of the same size and of ten times the banks.
"""

import argparse
import multiprocessing
import resource
import sys
import time
import warnings
from concurrent.futures import ProcessPoolExecutor

import numpy as np
import pandas as pd
from numpy.typing import NDArray

import bankcost_jax as bc

Floats = NDArray[np.float64]

MODELS = ("threshold", "debtrank", "linear-debtrank", "eisenberg-noe")
ROUNDS, TOLERANCE, TIE = 10_000, 1e-11, 1e-12


def generated(banks: int) -> pd.DataFrame:
    return bc.generate(banks, mean=1_000_000, equity=1.5)


def ensemble(table: pd.DataFrame, samples: int, method: str) -> bc.Result:
    warnings.simplefilter("ignore", bc.AdjustmentWarning)
    columns = {"names": table["bank"], "equity": table["equity"]}
    return bc.solve(
        table["assets"], table["liabilities"], **columns, samples=samples, method=method
    )


def final_loss(model: str, exposure: Floats, cover: Floats, start: Floats) -> Floats:
    loss, fresh = start, start > 0
    for _ in range(ROUNDS):
        if model == "debtrank":
            after = np.minimum(1, loss + exposure @ (loss * fresh))
            fresh = (after > 0) & (loss == 0)
        elif model == "eisenberg-noe":
            after = start + exposure @ np.maximum(start, np.clip((loss - 1) * cover, 0, 1))
        else:
            passed = loss if model == "linear-debtrank" else 1.0 * (loss >= 1 - TIE)
            after = np.minimum(1, start + exposure @ passed)
        loss, before = after, loss
        if (loss - before <= TOLERANCE * loss).all():
            break
    return np.minimum(1, loss)


def numpy_loop(result: bc.Result, equity: pd.Series) -> pd.DataFrame:
    """Each bank's mean impact in each model. `EXTERNAL`, if there is one, comes last."""
    index, banks = pd.Index(result.banks), len(equity)
    capital = equity.to_numpy(dtype=float)
    weights = capital / capital.sum()
    impacts = np.zeros((banks, len(MODELS)))
    for sample in result.samples:
        edges, loans = sample.edges, np.zeros((len(index), len(index)))
        ends = index.get_indexer(edges["lender"]), index.get_indexer(edges["borrower"])
        loans[ends] = edges["amount"].astype(float)
        debts = loans.sum(axis=0)[:banks]
        cover = np.divide(capital, debts, out=np.zeros(banks), where=debts > 0)
        for column, model in enumerate(MODELS):
            exposure = loans[:banks, :banks] / capital[:, None]
            exposure = np.minimum(1, exposure) if model == "debtrank" else exposure
            for bank, start in enumerate(np.eye(banks)):
                added = final_loss(model, exposure, cover, start) - start
                impacts[bank, column] += weights @ added
    return pd.DataFrame(impacts / len(result.samples), equity.index, MODELS)


def peak_megabytes(banks: int, samples: int) -> tuple[float, float]:
    """Before and after stressing. Linux counts in kilobytes, and macOS in bytes."""
    unit = 1e6 if sys.platform == "darwin" else 1e6 / 1024
    bc.stress(ensemble(generated(4), 1, "hk3"), models="threshold")  # starts JAX
    result = ensemble(generated(banks), samples, "hk3")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bc.stress(result, models="debtrank")
    return before / unit, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / unit


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", help="default: a generated market of 172 banks")
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--method", default="hk3", help="what makes the networks; not timed")
    parser.add_argument("--no-memory", action="store_true")
    options = parser.parse_args()
    table = pd.read_csv(options.file, dtype={"bank": str}) if options.file else generated(172)
    table = table.fillna({"assets": 0, "liabilities": 0})
    if not (table["equity"] > 0).all():
        parser.error("the plain loop needs every bank's equity, above zero")

    # First, since a child process can inherit the peak of a parent that has grown.
    for banks in () if options.no_memory else (len(table), 10 * len(table)):
        with ProcessPoolExecutor(1, multiprocessing.get_context("spawn")) as pool:
            before, after = pool.submit(peak_megabytes, banks, options.samples).result()
        dense = 8 * banks**2 * options.samples / 1e6
        print(
            f"{banks:,} banks, DebtRank: peak {after:,.0f} MB, of which {after - before:,.0f} "
            f"from stressing. Banks² × samples would be {dense:,.0f} MB."
        )

    result = ensemble(table, options.samples, options.method)
    seconds = []
    for _ in range(2):
        began = time.perf_counter()
        found = bc.stress(result)
        seconds.append(time.perf_counter() - began)
    began = time.perf_counter()
    expected = numpy_loop(result, table.set_index("bank")["equity"])
    loop = time.perf_counter() - began
    ours = found.banks.pivot(index="bank", columns="model", values="impact_mean")
    difference = (ours - expected).abs().to_numpy().max()
    print(f"{len(result.samples)} networks × {len(table):,} failures × {len(MODELS)} models")
    print(f"NumPy loop              {loop:6.1f} s")
    for name, taken in zip(("stress, with compiling", "stress, compiled"), seconds, strict=True):
        print(f"{name:23} {taken:6.1f} s, {taken / loop:.2f} of the loop")
    print(f"Largest difference in an impact: {difference:.1e}")
    if not difference < 1e-8:
        sys.exit("The two disagree.")


if __name__ == "__main__":
    main()
