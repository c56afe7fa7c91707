"""`bankcost stress`."""

from pathlib import Path
from typing import Annotated

import typer

from bankcost_jax.cli.printing import UNSOLVED, show, tell_remarks
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.store.kinds import RUN
from bankcost_jax.stressing.scenario import WEIGHTS, Scenario


def stress(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run folder whose input had equity.")
    ],
    bank: Annotated[
        list[str] | None,
        typer.Option(
            metavar="NAME",
            help="This bank fails. Repeat it for banks that fail together. Default: each in turn.",
        ),
    ] = None,
    loss: Annotated[
        float | None,
        typer.Option(metavar="SHARE", help="All banks lose this share of equity at once."),
    ] = None,
    lgd: Annotated[
        float, typer.Option(metavar="SHARE", help="Loss given default. Not for eisenberg-noe.")
    ] = Scenario.lgd,
    weights: Annotated[
        str, typer.Option(metavar="|".join(WEIGHTS), help="How a bank counts in the system's loss.")
    ] = Scenario.weights,
    models: Annotated[
        str | None,
        typer.Option(
            metavar="LIST", help="Of threshold, debtrank, linear-debtrank and eisenberg-noe."
        ),
    ] = None,
    max_rounds: Annotated[
        int, typer.Option(help="Rounds after which a model counts as not converged.")
    ] = Scenario.max_rounds,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Shock a run's networks, and say what is lost, who fails, and how sure that is."""
    # Imported here so that --help need not wait for pandas.
    from bankcost_jax.cli.stress_output import show_stress
    from bankcost_jax.results.ranges import DOUBTS
    from bankcost_jax.results.run import load_run
    from bankcost_jax.results.stress import INFO
    from bankcost_jax.stressing.job import stress_run

    names = None if models is None else models.replace(",", " ").split()
    scenario = Scenario(loss, lgd, weights, names, max_rounds, tuple(bank or ()))
    run = load_run(folder)
    configure_jax()
    check_devices()
    found = stress_run(run, scenario, save=True, progress=not quiet)
    assert found.path is not None
    tell_remarks([*found.adjustments, *found.notes], str(found.path / INFO))
    tell_remarks([note for note in run.notes if note.kind in DOUBTS], str(folder / RUN.info))
    show_stress(found)
    show(f"Wrote {', '.join(found.tables)} to {found.path}.")
    if not found.ok:
        raise typer.Exit(UNSOLVED)
