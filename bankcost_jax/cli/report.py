"""`bankcost report`."""

from pathlib import Path
from typing import Annotated

import typer

from bankcost_jax.cli.export import Alpha, Force, GammaA, GammaL, Period, Sample
from bankcost_jax.cli.printing import show
from bankcost_jax.cli.runtime import check_devices, configure_jax


def report(
    folders: Annotated[
        list[Path],
        typer.Argument(
            metavar="DIR...",
            help="A run, a comparison or a stress test, or several runs of one market.",
        ),
    ],
    *,
    out: Annotated[
        Path | None,
        typer.Option(
            metavar="FILE", help="File to write. Default for one folder: DIR/report.html."
        ),
    ] = None,
    force: Force = False,
    period: Period = None,
    alpha: Alpha = None,
    gamma_a: GammaA = None,
    gamma_l: GammaL = None,
    sample: Sample = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Write one offline HTML page to explore a run, or to put runs side by side."""
    from bankcost_jax.api.report import write_report

    if len(folders) > 1:  # a run that lacks a stress test gets it
        configure_jax()
        check_devices()
    path = write_report(
        folders,
        out,
        period=period,
        alpha=alpha,
        gamma_a=gamma_a,
        gamma_l=gamma_l,
        sample=sample,
        force=force,
        progress=not quiet,
    )
    show(f"Wrote {path}")
