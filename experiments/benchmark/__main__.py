"""Measure the search against its baselines, and print Markdown tables."""

import argparse
import os
import platform
import tempfile
from pathlib import Path

from bankcost_jax.cli.runtime import configure_jax
from bankcost_jax.runtime.devices import device_info, usable_cores

_COMMANDS = ("start", "large", "grid", "panel", "samples")
_PARTS = (*_COMMANDS, "rates", "quality")


def main() -> None:
    parser = argparse.ArgumentParser(prog="python -m experiments.benchmark", description=__doc__)
    parser.add_argument("parts", nargs="*", help=f"any of {', '.join(_PARTS)}; all by default")
    parser.add_argument("--out", type=Path, default=Path("out/benchmark"), help="for the plot")
    parser.add_argument("--markets", type=int, help="use only so many markets of each size")
    arguments = parser.parse_args()
    parts = arguments.parts or _PARTS
    if unknown := set(parts) - set(_PARTS):
        parser.error(f"no such part: {', '.join(unknown)}")
    arguments.out.mkdir(parents=True, exist_ok=True)

    # On a GPU, this process must leave memory to the commands that it starts.
    os.environ.setdefault("XLA_PYTHON_CLIENT_PREALLOCATE", "false")
    configure_jax()
    from experiments.benchmark import commands, quality, rates

    machine = f"{platform.machine()}, {usable_cores()} cores, Python {platform.python_version()}"
    print(f"{machine}, {device_info()}")
    if asked := [part for part in _COMMANDS if part in parts]:
        with tempfile.TemporaryDirectory() as scratch:
            runner = commands.Commands(Path(scratch))
            for part in asked:
                getattr(runner, part)()
    if "rates" in parts:
        rates.run()
    if "quality" in parts:
        quality.run(arguments.out, arguments.markets)


main()
