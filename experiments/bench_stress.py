"""Time stress tests of 100 networks against plain loops, which must give the same losses.

    python experiments/bench_stress.py [TOTALS.csv]
    python experiments/bench_stress.py [TOTALS.csv] --scenarios 10000 --method posterior

The file has one period, and the columns bank, assets, liabilities and equity.

Without --scenarios each bank fails in turn under four models. The loop takes one network and one
shock at a time on a dense matrix. Peak memory is that of a fresh process, on generated markets of
the same size and of ten times the banks.

With it, random scenarios run under `threshold`. The loop takes all scenarios at once, with a SciPy
sparse matrix for each network. The whole command reads them from a long CSV file, and is run
again on ten times as many for its memory.
"""

import argparse
import multiprocessing
import os
import resource
import subprocess
import sys
import tempfile
import time
import warnings
from collections.abc import Iterator
from concurrent.futures import ProcessPoolExecutor
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.typing import NDArray
from scipy.sparse import csr_array

import bankcost_jax as bc
from bankcost_jax.analysis.contagion import contagion
from bankcost_jax.analysis.contagion.shocks import Shocks
from bankcost_jax.model.network import Network
from bankcost_jax.stressing.sources import Source

Floats = NDArray[np.float64]

MODELS = ("threshold", "debtrank", "linear-debtrank", "eisenberg-noe")
ROUNDS, TOLERANCE, TIE = 10_000, 1e-11, 1e-12
PER_MEGABYTE = 1e6 if sys.platform == "darwin" else 1e6 / 1024  # of `ru_maxrss`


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
    """Before and after stressing."""
    bc.stress(ensemble(generated(4), 1, "hk3"), models="threshold")  # starts JAX
    result = ensemble(generated(banks), samples, "hk3")
    before = resource.getrusage(resource.RUSAGE_SELF).ru_maxrss
    bc.stress(result, models="debtrank")
    return before / PER_MEGABYTE, resource.getrusage(resource.RUSAGE_SELF).ru_maxrss / PER_MEGABYTE


def each_bank(table: pd.DataFrame, options: argparse.Namespace) -> float:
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
    return float(difference)


def random_losses(equity: Floats, count: int) -> Iterator[Floats]:
    """Blocks of scenarios × banks: lognormal shares of equity, half of whose variance is common."""
    rng = np.random.default_rng(0)
    for top in range(0, count, 1000):
        rows = min(1000, count - top)
        factors = rng.normal(size=(rows, 1)) + rng.normal(size=(rows, len(equity)))
        yield np.round(equity * 0.25 * np.exp(0.5 * factors), 2)


def write_long(path: Path, table: pd.DataFrame, count: int) -> None:
    names, number = table["bank"].tolist(), 0
    with path.open("w") as file:
        file.write("scenario,bank,loss\n")
        for block in random_losses(table["equity"].to_numpy(float), count):
            for row in block.tolist():
                number += 1
                file.writelines(f"s{number},{n},{x:.2f}\n" for n, x in zip(names, row, strict=True))


def command(*arguments: object) -> tuple[float, float]:
    """Its seconds and its peak megabytes."""
    words = [sys.executable, "-m", "bankcost_jax", *map(str, arguments), "--quiet"]
    began = time.perf_counter()
    with subprocess.Popen(words, stdout=subprocess.DEVNULL, stderr=subprocess.DEVNULL) as process:
        _, status, usage = os.wait4(process.pid, 0)
    if status:
        sys.exit(f"This failed: {' '.join(words)}")
    return time.perf_counter() - began, usage.ru_maxrss / PER_MEGABYTE


def scipy_loop(networks: list[Network], equity: Floats, losses: Floats) -> tuple[Floats, float]:
    """The impacts, and the seconds of the cascades alone. It leaves out `EXTERNAL`, the last."""
    banks, impacts, seconds = losses.shape[1], [], 0.0
    capital, shock = equity[:banks, None], losses.T.copy()
    for network in networks:
        began = time.perf_counter()
        links = network.amount, (network.lender, network.borrower)
        loans = csr_array(links, shape=(network.size, network.size))[:banks, :banks]
        failed = shock >= capital
        while not np.array_equal(now := (loss := shock + loans @ failed) >= capital, failed):
            failed = now
        seconds += time.perf_counter() - began
        impacts.append((np.minimum(loss, capital) - np.minimum(shock, capital)).sum(axis=0))
    return np.array(impacts) / capital.sum(), seconds


def scenarios(table: pd.DataFrame, options: argparse.Namespace, folder: Path) -> float:
    count, run, file = options.scenarios, folder / "run", folder / "scenarios.csv"
    table.to_csv(folder / "totals.csv", index=False)
    os.environ["JAX_COMPILATION_CACHE_DIR"] = str(folder / "cache")  # so that it starts empty
    solve = "--method", options.method, "--samples", options.samples, "--out", run
    command("solve", folder / "totals.csv", *solve)
    # The commands come first, since a child can inherit the peak of a parent that has grown.
    stress = "stress", run, "--scenarios", file, "--models", "threshold", "--out"
    write_long(file, table, count)
    whole = {name: command(*stress, folder / name) for name in ("with compiling", "compiled")}
    print(f"{options.samples} networks × {count:,} scenarios of {len(table):,} banks")
    if not options.no_memory:
        write_long(file, table, 10 * count)
        peak, size = command(*stress, folder / "tenfold")[1], file.stat().st_size / 1e6
        more = peak - whole["with compiling"][1]
        print(f"Tenfold: peak {peak:,.0f} MB, or {more:,.0f} more. Their file has {size:,.0f} MB.")

    (period,) = Source.of_run(bc.load_run(run)).periods
    ((_, networks),) = period.problems()
    equity, losses = (
        period.equity,
        np.vstack([*random_losses(table["equity"].to_numpy(float), count)]),
    )
    expected, loop = scipy_loop(list(networks), equity, losses)
    print(f"SciPy loop               {loop:6.1f} s")
    columns = np.where(np.isnan(equity), -1, np.arange(len(equity)))
    shocks = Shocks(np.empty((count, 0), dtype=np.intp), 0, losses, columns)
    for name in whole:
        began = time.perf_counter()
        contagion("threshold", networks, equity, np.nan_to_num(equity), shocks)
        taken = time.perf_counter() - began
        print(f"cascades, {name:14} {taken:6.1f} s, {taken / loop:.2f} of the loop")
    for name, (taken, peak) in whole.items():
        print(f"command, {name:15} {taken:6.1f} s, {taken / loop:.2f} of the loop, {peak:,.0f} MB")
    (found,) = bc.load_stress(folder / "compiled")
    return float(np.abs(found.losses()["impact"] - expected.ravel()).max())


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.splitlines()[0])
    parser.add_argument("file", nargs="?", help="default: a generated market of 172 banks")
    parser.add_argument("--samples", type=int, default=100)
    parser.add_argument("--method", default="hk3", help="what makes the networks; not timed")
    parser.add_argument("--scenarios", type=int, metavar="COUNT")
    parser.add_argument("--no-memory", action="store_true")
    options = parser.parse_args()
    table = pd.read_csv(options.file, dtype={"bank": str}) if options.file else generated(172)
    table = table.fillna({"assets": 0, "liabilities": 0})
    if not (table["equity"] > 0).all():
        parser.error("the plain loop needs every bank's equity, above zero")
    with tempfile.TemporaryDirectory() as folder:
        difference = (
            scenarios(table, options, Path(folder))
            if options.scenarios
            else each_bank(table, options)
        )
    print(f"Largest difference in an impact: {difference:.1e}")
    if not difference < 1e-8:
        sys.exit("The two disagree.")


if __name__ == "__main__":
    main()
