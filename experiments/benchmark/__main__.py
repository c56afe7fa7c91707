"""Measure the methods against their baselines, and print Markdown tables."""

import argparse
import os
import platform
from importlib import import_module
from pathlib import Path

from bankcost_jax.cli.runtime import configure_jax
from bankcost_jax.runtime.devices import device_info, usable_cores
from experiments.benchmark.common import Options

PARTS = (
    "commands",
    "waiting",
    "rates",
    "quality",
    "limits",
    "small_markets",
    "validity",
    "tight",
    "pnwcr",
    "tempering",
    "accelerator",
    "placement",
    "posterior",
)
"""Modules of this package. Each has `run(options)`."""


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(PARTS)}; all by default")
    parser.add_argument("--out", type=Path, default=Options.out, help="for plots and CSV files")
    parser.add_argument("--markets", type=int, help="use only so many markets of each size")
    parser.add_argument("--against", type=Path, help="a checkout of another version, as a baseline")
    parser.add_argument("--panel", type=Path, help="a panel of your own, for `commands`")
    parser.add_argument("--only", default="", help="run only commands whose label has this pattern")
    arguments = vars(parser.parse_args())
    parts, options = arguments.pop("parts") or PARTS, Options(**arguments)
    if unknown := set(parts) - set(PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    options.out.mkdir(parents=True, exist_ok=True)

    # On a GPU, this process must leave memory to the commands that it starts.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    configure_jax()
    machine = f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}"
    print(f"{machine}, {device_info()}")
    for part in parts:
        import_module(f"experiments.benchmark.{part}").run(options)


main()
