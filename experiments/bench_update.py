"""Measure adding the last period to a posterior run, and reading one period of it.

    python experiments/bench_update.py PANEL.csv [OPTION...]

PANEL.csv has a `period` column, with its periods in order. The options go to `bankcost solve`,
after `--method posterior`. Times are wall seconds. The whole run leaves its compiled code in the
cache, as a user's first run does.

The baseline of the update is the whole run. The run that is updated is made from that one by
dropping its last period, which gives the same tables as solving the others. The baselines of
reading one period are a run of four periods, and the same run without its index of periods, as an
older folder is.
"""

import argparse
import json
import shutil
import subprocess
import sys
import tempfile
import time
from pathlib import Path

import pandas as pd

import bankcost_jax as bc

FEW_PERIODS = 4
READINGS = 5


def timed_solve(panel: Path, out: Path, options: list[str]) -> float:
    command = [sys.executable, "-m", "bankcost_jax", "solve", panel, "--method", "posterior"]
    began = time.perf_counter()
    done = subprocess.run([*command, *options, "--out", out], capture_output=True, check=False)
    if done.returncode > 1:
        sys.exit(done.stderr.decode())
    return time.perf_counter() - began


def timed_reading(folder: Path, period: str) -> float:
    def once() -> float:
        began = time.perf_counter()
        bc.load_run(folder).result(period=period)
        return time.perf_counter() - began

    return min(once() for _ in range(READINGS))


def remove_index(folder: Path) -> None:
    info = json.loads((folder / "run.json").read_text("utf-8"))
    for seal in info["tables"].values():
        del seal["pieces"]
    (folder / "run.json").write_text(json.dumps(info), "utf-8")


def main() -> None:
    parser = argparse.ArgumentParser(description=__doc__.partition("\n")[0])
    parser.add_argument("panel", type=Path)
    arguments, options = parser.parse_known_args()
    table = pd.read_csv(arguments.panel, dtype=str, keep_default_na=False)
    periods = table["period"].unique().tolist()
    with tempfile.TemporaryDirectory() as name:
        root = Path(name)

        def part(own: list[str]) -> Path:
            table[table["period"].isin(own)].to_csv(root / "part.csv", index=False)
            return root / "part.csv"

        def cut_down(own: list[str], out: Path) -> Path:
            shutil.copytree(root / "whole", out)
            timed_solve(part(own), out, [*options, "--update", "--drop-periods"])
            return out

        whole = timed_solve(arguments.panel, root / "whole", options)
        grown = cut_down(periods[:-1], root / "grown")
        update = timed_solve(arguments.panel, grown, [*options, "--update"])
        tables = [bc.load_run(root / run).info["tables"] for run in ("whole", "grown")]
        print(f"Whole run of {len(periods)} periods: {whole:.1f} s")
        print(f"Adding the last: {update:.1f} s, {update / whole:.3f} of the whole run")
        print(f"Its tables are those of the whole run: {tables[0] == tables[1]}")

        few = timed_reading(cut_down(periods[-FEW_PERIODS:], root / "few"), periods[-1])
        indexed = timed_reading(grown, periods[-1])
        remove_index(grown)
        searched = timed_reading(grown, periods[-1])
        print(f"Reading one period of {FEW_PERIODS}: {few:.2f} s")
        print(
            f"Reading one period of {len(periods)}: {indexed:.2f} s, {indexed / few:.2f} times that"
        )
        print(f"The same without an index: {searched:.2f} s, {searched / few:.2f} times that")


if __name__ == "__main__":
    main()
