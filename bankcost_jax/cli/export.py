"""`bankcost export`, and the options that it shares with `bankcost report`."""

from pathlib import Path
from typing import Annotated

import typer

from bankcost_jax.cli.printing import show, tell

_PANEL = "Choosing among a run's networks"

Period = Annotated[
    str | None,
    typer.Option(metavar="LABEL", help="A period, as in summary.csv.", rich_help_panel=_PANEL),
]
Alpha = Annotated[float | None, typer.Option(help="A grid's α.", rich_help_panel=_PANEL)]
GammaA = Annotated[float | None, typer.Option(help="A grid's γ_A.", rich_help_panel=_PANEL)]
GammaL = Annotated[float | None, typer.Option(help="A grid's γ_L.", rich_help_panel=_PANEL)]
Sample = Annotated[int | None, typer.Option(help="A sample, from 0.", rich_help_panel=_PANEL)]
Force = Annotated[bool, typer.Option("--force", help="Replace the file if it exists.")]


def export(
    folder: Annotated[
        Path,
        typer.Argument(metavar="DIR", help="The folder of a run, a comparison or a stress test."),
    ],
    *,
    format: Annotated[
        str | None,
        typer.Option(
            metavar="matrix|xlsx|parquet|graphml", help="Default: by the suffix of --out."
        ),
    ] = None,
    out: Annotated[
        Path | None, typer.Option(metavar="FILE", help="File to write. Default: one in DIR.")
    ] = None,
    force: Force = False,
    period: Period = None,
    alpha: Alpha = None,
    gamma_a: GammaA = None,
    gamma_l: GammaL = None,
    sample: Sample = None,
) -> None:
    """Write a run as a labelled matrix, Excel, Parquet or GraphML, or scores or losses."""
    from bankcost_jax.exports.formats import write_export

    keys = {"period": period, "alpha": alpha, "gamma_a": gamma_a, "gamma_l": gamma_l}
    done = write_export(folder, out, format, keys | {"sample": sample}, force)
    for remark in done.remarks:
        tell(f"Note: {remark}")
    show(f"Wrote {done.summary}, to {done.path}")
