"""`bankcost report`."""

from pathlib import Path
from typing import Annotated

import typer

from bankcost_jax.cli.export import Alpha, Force, GammaA, GammaL, Period, Sample
from bankcost_jax.cli.printing import show


def report(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A folder that solve, grid or compare wrote.")
    ],
    *,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="File to write. Default: DIR/report.html.")
    ] = None,
    force: Force = False,
    period: Period = None,
    alpha: Alpha = None,
    gamma_a: GammaA = None,
    gamma_l: GammaL = None,
    sample: Sample = None,
) -> None:
    """Write one HTML page, with figures and tables, that works offline."""
    from bankcost_jax.api.report import write_report

    path = write_report(
        folder,
        out,
        period=period,
        alpha=alpha,
        gamma_a=gamma_a,
        gamma_l=gamma_l,
        sample=sample,
        force=force,
    )
    show(f"Wrote {path}")
