"""`bankcost compare`."""

from pathlib import Path
from typing import Annotated

import typer

from bankcost_jax.cli.grid import Values, numbers
from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, tell, tell_remarks
from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.comparing.settings import EFFORT, SAMPLES
from bankcost_jax.model.balance import NEGATIVES, Rules
from bankcost_jax.model.errors import some_of
from bankcost_jax.reading import ReadOptions, read_edges

_GIVEN = "What the methods are given besides the totals"


@with_read_options
def compare(
    truth: Annotated[
        str,
        typer.Argument(
            metavar="TRUTH", help="The true network: an edge list or a matrix, perhaps by period."
        ),
    ],
    *,
    out: Annotated[
        Path,
        typer.Option(metavar="DIR", help="Folder for the scores. The same command resumes it."),
    ],
    methods: Annotated[
        str | None, typer.Option(metavar="LIST", help="Such as max-entropy,anand. Default: all.")
    ] = None,
    period: Annotated[
        list[str] | None,
        typer.Option(metavar="LIST", help="Periods to score, such as 2024Q1,2024Q3. Default: all."),
    ] = None,
    previous_lag: Annotated[
        int | None,
        typer.Option(
            metavar="K",
            help="The true periods that lie K or more before the one scored.",
            rich_help_panel=_GIVEN,
        ),
    ] = None,
    known_above: Annotated[
        float | None,
        typer.Option(
            metavar="SHARE",
            help="Each link of SHARE × its lender's assets or more, and that limit on the rest.",
            rich_help_panel=_GIVEN,
        ),
    ] = None,
    persistence: Annotated[
        float | None,
        typer.Option(
            metavar="P",
            help="What a link costs extra if the earlier network lacks it. Default: 1.",
            rich_help_panel=_GIVEN,
        ),
    ] = None,
    paper: Annotated[
        bool, typer.Option("--paper", help="The paper's 195 cells, in place of a spread of six.")
    ] = False,
    alpha: Values = None,
    gamma_a: Values = None,
    gamma_l: Values = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same scores.")] = 0,
    effort: Annotated[
        float | None,
        typer.Option(help=f"Scales the number of moves. Default: {EFFORT} with cells, else 1."),
    ] = None,
    samples: Annotated[
        int | None,
        typer.Option(
            help=f"Networks for each method and cell. Default: {SAMPLES} with cells, else the "
            "most that any of the methods draws by default."
        ),
    ] = None,
    density: Annotated[
        float | None, typer.Option(help="Target density, for the methods that take one.")
    ] = None,
    negatives: Annotated[
        str, typer.Option(metavar="|".join(NEGATIVES), help="What a negative amount counts as.")
    ] = Rules.negatives,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
    read: ReadOptions,
) -> None:
    """Reconstruct a known network from its totals, and rank the methods by how close they come."""
    # Imported here so that --help need not wait for pandas.
    from bankcost_jax.cli.comparison_summary import show_comparison
    from bankcost_jax.comparing.knowledge import Knowledge
    from bankcost_jax.comparing.plan import Entrants, Plan, chosen_cells
    from bankcost_jax.comparing.run import run_comparison
    from bankcost_jax.results.comparison import INFO, failed_rows

    lists = map(numbers, ("--alpha", "--gamma-a", "--gamma-l"), (alpha, gamma_a, gamma_l))
    entrants = Entrants.of(
        None if methods is None else methods.replace(",", " ").split(),
        chosen_cells(paper, *lists),
        Knowledge(previous_lag, known_above, persistence),
        seed=seed,
        effort=effort,
        samples=samples,
        density=density,
    )
    plan = Plan.of(read_edges(truth, read, negatives=negatives), entrants, period or None)
    configure_jax()
    check_devices()
    found = run_comparison(plan, out, not quiet)
    winners = [note for note in found.notes if note.message.startswith(f"{found.winner}: ")]
    tell_remarks([*found.adjustments, *winners], str(out / INFO))
    if len(found.notes) > len(winners):
        tell(f"Note: The other methods' remarks are in {out / INFO}.")
    show_comparison(found)
    show(f"All scores and structure metrics are in {out}.")
    if not found.complete:
        tell("Interrupted. The scores so far are kept, and the same command resumes.")
        raise typer.Exit(INTERRUPTED)
    if not found.ok:
        failed = failed_rows(found)
        reasons = list(dict.fromkeys(failed["method"] + ": " + failed["status"]))
        tell(f"Not scored: {some_of(reasons, 3)}")
        raise typer.Exit(UNSOLVED)
