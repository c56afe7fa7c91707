"""`bankcost generate`: write an artificial market."""

import sys
from pathlib import Path
from typing import Annotated

import numpy as np
import typer

from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.generate import DISTRIBUTIONS
from bankcost_jax.reading import ReadOptions, read_totals
from bankcost_jax.store.atomic import explained


@with_read_options
def generate(
    *,
    out: Annotated[
        Path | None,
        typer.Option(metavar="FILE", help="New CSV file to write. Default: standard output."),
    ] = None,
    banks: Annotated[int, typer.Option(help="Banks in each market.")] = 100,
    distribution: Annotated[
        str | None,
        typer.Option(
            metavar="NAME",
            help=f"{', '.join(DISTRIBUTIONS)}. Default: lognormal, or bootstrap with --from.",
        ),
    ] = None,
    mean: Annotated[int, typer.Option(help="Mean assets, and mean liabilities, of a bank.")] = 80,
    seed: Annotated[int, typer.Option(help="The same seed gives the same table.")] = 0,
    periods: Annotated[int, typer.Option(help="Independent markets, as a panel.")] = 1,
    source: Annotated[
        Path | None,
        typer.Option("--from", metavar="FILE", help="Bank totals for the bootstrap to draw from."),
    ] = None,
    equity: Annotated[
        float | None,
        typer.Option(metavar="MULTIPLE", help="Add equity, as this multiple of a bank's assets."),
    ] = None,
    read: ReadOptions,
) -> None:
    """Write an artificial market that balances and can be solved."""
    from bankcost_jax.api import generate as job  # here, so that --help need not wait for pandas

    if distribution is None:
        distribution = "lognormal" if source is None else "bootstrap"
    totals = None if source is None else read_totals(source, read)
    table = job.generate(
        banks,
        distribution=distribution,
        mean=mean,
        seed=seed,
        periods=periods,
        source=totals,
        equity=equity,
    )
    for note in totals.notes if totals else ():
        print(note, file=sys.stderr)
    # An exponent, as in 1e-05, would look like a typing error in a table of amounts.
    text = table.to_csv(index=False, lineterminator="\n", float_format=_plain)
    if out is None:
        sys.stdout.write(text)
        return
    _write_new(out, text)
    markets = "a market" if periods == 1 else f"{periods:,} markets"
    print(f"Wrote {markets} of {banks:,} banks to {out}.", file=sys.stderr)


def _plain(number: float) -> str:
    return np.format_float_positional(number, trim="-")


def _write_new(path: Path, text: str) -> None:
    created = False
    with explained(path.parent):
        path.parent.mkdir(parents=True, exist_ok=True)
    try:
        with path.open("x", encoding="utf-8", newline="") as file:
            created = True
            file.write(text)
    except FileExistsError:
        raise InputError(f"{path} exists already. Choose another name, or remove it.") from None
    except OSError as error:
        if created:  # half a table would still read as a market
            path.unlink(missing_ok=True)
        raise InputError(f"Cannot write {path}: {error.strerror}.") from None
