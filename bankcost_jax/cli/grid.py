"""`bankcost grid`."""

from typing import Annotated

import typer

from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.cli.run_options import File, Out, RunOptions, with_run_options
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.grid import grid_cells
from bankcost_jax.reading import ReadOptions

Values = Annotated[str | None, typer.Option(metavar="LIST", help="Values, such as 0.5,0.7,1.")]


def numbers(flag: str, text: str | None) -> list[float] | None:
    if text is None:
        return None
    try:
        return [float(word) for word in text.replace(",", " ").split()]
    except ValueError:
        raise InputError(f"{flag} must be numbers with commas between, not {text!r}.") from None


@with_read_options
@with_run_options
def grid(
    file: File,
    *,
    out: Out,
    paper: Annotated[bool, typer.Option("--paper", help="The paper's 195 cells.")] = False,
    alpha: Values = None,
    gamma_a: Values = None,
    gamma_l: Values = None,
    options: RunOptions,
    read: ReadOptions,
) -> None:
    """Solve every period in many cells at once: the paper's, or all combinations of three lists."""
    lists = map(numbers, ("--alpha", "--gamma-a", "--gamma-l"), (alpha, gamma_a, gamma_l))
    options.run("grid", file, out, read, grid_cells(paper, *lists))
