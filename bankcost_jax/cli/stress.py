"""`bankcost stress`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated, Any

import typer

from bankcost_jax.cli.printing import UNSOLVED, show, show_table, tell_remarks
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.stressing.scenario import WEIGHTS, Scenario

if TYPE_CHECKING:
    from bankcost_jax.results.stress import Stress


def stress(
    folder: Annotated[
        Path, typer.Argument(metavar="DIR", help="A run folder whose input had equity.")
    ],
    loss: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="All banks lose this share of equity at once. Default: each fails in turn.",
        ),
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
    """Shock a run's networks, and rank the banks by the losses that spread."""
    # Imported here so that --help need not wait for pandas.
    from bankcost_jax.api.stress import stress_run
    from bankcost_jax.results.run import load_run
    from bankcost_jax.results.stress import BANKS, INFO, SUMMARY

    names = None if models is None else models.replace(",", " ").split()
    scenario = Scenario(loss, lgd, weights, names, max_rounds)
    run = load_run(folder)
    configure_jax()
    check_devices()
    found = stress_run(run, scenario, save=True, progress=not quiet)
    assert found.path is not None
    tell_remarks([*found.adjustments, *found.notes], str(found.path / INFO))
    _show(found)
    show(f"Wrote {BANKS} and {SUMMARY} to {found.path}.")
    if not found.ok:
        raise typer.Exit(UNSOLVED)


def _show(found: "Stress") -> None:
    """The last problem that has figures, which in a panel is the latest period."""
    stressed = found.summary.dropna(subset="networks")
    models = len(found.info["settings"]["models"])
    last = stressed.tail(models).to_dict("records")
    show(found.description)
    if len(stressed) > models:
        keys = ", ".join(f"{key} {last[0][key]}" for key in found.keys)
        show(f"The last of {len(stressed) // models:,} problems ({keys}):")
    each, networks = found.info["settings"]["loss"] is None, int(last[0]["networks"])

    def figure(row: dict[str, Any], name: str) -> str:
        low, mean, high = (row[f"{name}_{end}"] for end in ("min", "mean", "max"))
        return f"{mean:.2%}" + (f" ({low:.2%} to {high:.2%})" if networks > 1 else "")

    shown = {"impact": "impact"}
    if each:
        shown = {"mean impact": "impact", "worst impact": "worst_impact"}
    rows = [["model", "most harmful" if each else "hardest hit", *shown, "failures"]]
    for row in last:
        figures = [figure(row, name) for name in shown.values()]
        rows.append([row["model"], row["worst_bank"], *figures, f"{row['failures_mean']:.2f}"])
    show_table(rows, left=2)
    if networks > 1:
        show(f"Each figure is the mean of {networks:,} networks, with their range.")
    else:
        show("This rests on one network of many that fit. Solve with --samples for a range.")
