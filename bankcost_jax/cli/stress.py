"""`bankcost stress`."""

import inspect
from pathlib import Path
from typing import Annotated

import typer

from bankcost_jax.analysis.contagion import registry
from bankcost_jax.analysis.contagion.base import HOLDINGS, MAX_ROUNDS, WEIGHTS, Parameter
from bankcost_jax.cli.flag_groups import Command, with_flags
from bankcost_jax.cli.printing import UNSOLVED, show, tell_remarks
from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.model.errors import counted
from bankcost_jax.reading.options import ReadOptions
from bankcost_jax.store.kinds import RUN

_SHOCK, _MODELS = "The shock (by default each bank fails in turn)", "Balance sheets and models"


def _flag(metavar: str, text: str, panel: str | None = None) -> object:
    return typer.Option(metavar=metavar, help=text, rich_help_panel=panel)


def _figures() -> str:
    return ", ".join(["equity", *(name for name in registry.figures() if name != HOLDINGS.name)])


def _stress(
    source: Annotated[
        Path, typer.Argument(metavar="RUN", help="A run folder, or a network file with --banks.")
    ],
    parameters: dict[str, object],
    read: ReadOptions,
    scenarios: Annotated[
        Path | None,
        _flag("FILE", "Each bank's own loss: scenario, bank, loss. Or a wide table.", _SHOCK),
    ] = None,
    bank: Annotated[
        list[str] | None,
        _flag("NAME", "This bank fails. Repeat it for banks that fail together.", _SHOCK),
    ] = None,
    loss: Annotated[
        float | None, _flag("SHARE", "All banks lose this share of equity at once.", _SHOCK)
    ] = None,
    banks: Annotated[
        Path | None, _flag("FILE", f"Table of bank, and any of {_figures()}.", _MODELS)
    ] = None,
    holdings: Annotated[
        Path | None, _flag("FILE", "Table of bank, asset, amount, for fire sales.", _MODELS)
    ] = None,
    models: Annotated[
        str | None, _flag("LIST", f"Of {', '.join(registry.MODELS)}. Default: all.", _MODELS)
    ] = None,
    weights: Annotated[
        str, _flag("|".join(WEIGHTS), "How a bank counts in the system's loss.")
    ] = WEIGHTS[0],
    max_rounds: Annotated[
        int, _flag("N", "Rounds after which a model counts as not converged.")
    ] = MAX_ROUNDS,
    period: Annotated[
        list[str] | None, _flag("LIST", "Periods to stress, such as 2024Q1,2024Q3. Default: all.")
    ] = None,
    beside: Annotated[
        str | None, _flag("NAME", "Show the changes from this saved test: its name or folder.")
    ] = None,
    out: Annotated[
        Path | None, _flag("DIR", "Write here. Default: a folder in the run's stress folder.")
    ] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
) -> None:
    """Shock a run's networks, and say what is lost, who fails, and how sure that is."""
    # Imported here so that --help need not wait for pandas.
    from bankcost_jax.cli.stress_output import show_stress
    from bankcost_jax.results.ranges import DOUBTS
    from bankcost_jax.results.stress import INFO
    from bankcost_jax.stressing.job import run_stress
    from bankcost_jax.stressing.plan import StressPlan
    from bankcost_jax.stressing.settings import StressSettings
    from bankcost_jax.stressing.sources import Source

    names = None if models is None else models.replace(",", " ").split()
    settings = StressSettings.of(
        parameters, bank=bank or (), loss=loss, weights=weights, models=names, max_rounds=max_rounds
    )
    plan = StressPlan.of(
        Source.at(source, banks is not None, read),
        settings,
        scenarios=scenarios,
        banks=banks,
        holdings=holdings,
        period=period or None,
        read=read,
    )
    configure_jax()
    check_devices()
    run = plan.source.run
    found, kept = run_stress(plan, save=run is not None, out=out, beside=beside, progress=not quiet)
    kept_in = str(found.path / INFO) if found.path else f"the {INFO} that --out writes"
    tell_remarks([*found.adjustments, *found.notes], kept_in)
    if run is not None:
        stressed = [None, *(one.period.label for one in plan.periods)]
        doubts = [note for note in run.notes if note.kind in DOUBTS and note.period in stressed]
        tell_remarks(doubts, str(source / RUN.info))
    show_stress(found)
    if kept:
        anew = len(plan.periods) - kept
        show(
            f"Kept the figures of {counted(kept, 'unchanged period')}, and stressed {anew:,} anew."
        )
    show(f"Wrote the tables to {found.path}." if found.path else "--out DIR keeps the tables.")
    if not found.ok:
        raise typer.Exit(UNSOLVED)


def _parameter_flag(parameter: Parameter) -> inspect.Parameter:
    users = [name for name, model in registry.MODELS.items() if parameter in model.parameters]
    option = _flag(parameter.metavar, f"{parameter.help} For {', '.join(users)}.", _MODELS)
    return inspect.Parameter(
        parameter.name,
        inspect.Parameter.KEYWORD_ONLY,
        default=parameter.default,
        annotation=Annotated[float | None, option]
        if parameter.count == 1
        else Annotated[str | None, option],
    )


def stress_command() -> Command:
    """With a flag for each parameter of the models that are registered."""
    declared = registry.parameters()

    def named(*values: object) -> dict[str, object]:
        return dict(zip(declared, values, strict=True))

    flags = list(map(_parameter_flag, declared.values()))
    command = with_read_options(with_flags(_stress, "parameters", flags, named))
    command.__name__ = "stress"
    return command


stress = stress_command()
