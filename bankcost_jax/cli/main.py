"""The `bankcost` command, and the one place where errors become messages and exit statuses."""

import atexit
import gc
import sys
from typing import Annotated

import typer

from bankcost_jax.cli.compare import compare
from bankcost_jax.cli.devices import devices
from bankcost_jax.cli.export import export
from bankcost_jax.cli.generate import generate
from bankcost_jax.cli.grid import grid
from bankcost_jax.cli.inspect import inspect
from bankcost_jax.cli.printing import BAD_INPUT, tell
from bankcost_jax.cli.report import report
from bankcost_jax.cli.solve import solve
from bankcost_jax.cli.stress import stress
from bankcost_jax.model.errors import InputError
from bankcost_jax.version import __version__

app = typer.Typer(add_completion=False, no_args_is_help=True, pretty_exceptions_enable=False)
for command in (solve, grid, inspect, generate, compare, stress, report, export, devices):
    app.command()(command)


def _show_version(asked: bool) -> None:
    if asked:
        print(f"bankcost-jax {__version__}")
        raise typer.Exit


@app.callback()
def bankcost(
    version: Annotated[
        bool, typer.Option("--version", callback=_show_version, help="Show the version and exit.")
    ] = False,
) -> None:
    """Reconstruct who lends to whom from each bank's total interbank assets and liabilities."""


def main() -> None:
    # Bank names and Greek letters must not crash a console that cannot show them.
    for stream in (sys.stdout, sys.stderr):
        if hasattr(stream, "reconfigure"):
            stream.reconfigure(errors="backslashreplace")
    # Importing and tracing JAX make many objects that live on. Going through them again and
    # again, and once more at exit, would add a second to every command.
    gc.set_threshold(100_000)
    atexit.register(gc.freeze)
    try:
        app(prog_name="bankcost")
    except InputError as error:
        tell(f"Error: {error}")
        sys.exit(BAD_INPUT)
    except MemoryError:
        tell("Error: Out of memory. Use fewer cells or samples in one run.")
        sys.exit(BAD_INPUT)
