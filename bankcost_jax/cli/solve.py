"""`bankcost solve`."""

from typing import Annotated

import typer

from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.cli.run_options import File, Out, RunOptions, with_run_options
from bankcost_jax.model.cell import Cell
from bankcost_jax.reading import ReadOptions


@with_read_options
@with_run_options
def solve(
    file: File,
    *,
    out: Out,
    alpha: Annotated[float, typer.Option(help="The lenders' share of a link's cost.")] = Cell.alpha,
    gamma_a: Annotated[
        float, typer.Option(help="A lender's next link costs this times the last.")
    ] = Cell.gamma_a,
    gamma_l: Annotated[float, typer.Option(help="The same for a borrower.")] = Cell.gamma_l,
    options: RunOptions,
    read: ReadOptions,
) -> None:
    """Find the cheapest network that meets every bank's totals, for each period."""
    options.run("solve", file, out, read, [Cell(alpha, gamma_a, gamma_l)])
