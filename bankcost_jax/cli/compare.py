"""`bankcost compare`."""

from pathlib import Path
from typing import Annotated

import typer
from typer.models import OptionInfo

from bankcost_jax.cli.grid import Values, numbers
from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, tell, tell_remarks
from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.comparing.settings import EFFORT, SAMPLES
from bankcost_jax.model.balance import NEGATIVES, Rules
from bankcost_jax.model.errors import some_of
from bankcost_jax.reading import ReadOptions, read_edges

_GIVEN = "What the methods are given besides the totals"


def _given(text: str, metavar: str | None = None, *names: str) -> OptionInfo:
    option: OptionInfo = typer.Option(*names, metavar=metavar, help=text, rich_help_panel=_GIVEN)
    return option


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
    banks: Annotated[
        str | None,
        typer.Option(
            metavar="FILE",
            help="Bank and equity, so that losses rest on real equity. With --group-column, the "
            "methods are given each bank's group and the totals between groups.",
        ),
    ] = None,
    previous_lag: Annotated[
        int | None, _given("The true periods that lie K or more before the one scored.", "K")
    ] = None,
    known_above: Annotated[
        float | None,
        _given(
            "Each link of SHARE × its lender's assets or more, and that limit on the rest.", "SHARE"
        ),
    ] = None,
    reported_above: Annotated[
        float | None, _given("Likewise for its equity in --banks. Basel's rule is 0.1.", "SHARE")
    ] = None,
    complete_largest: Annotated[
        int | None, _given("Every link of the K largest banks.", "K")
    ] = None,
    rounding: Annotated[
        float | None, _given("Their amounts are rounded to multiples of this.", "AMOUNT")
    ] = None,
    bands: Annotated[
        float | None,
        _given("Only between which powers of FACTOR each lies. Alone: of all links.", "FACTOR"),
    ] = None,
    without_amounts: Annotated[
        bool, _given("Only that those links exist. Alone: all links.", None, "--without-amounts")
    ] = False,
    pairs: Annotated[str | None, _given("Lender, borrower and distance.", "FILE")] = None,
    persistence: Annotated[
        float | None,
        _given("What a link costs extra if the earlier network lacks it. Default: 1.", "P"),
    ] = None,
    worth: Annotated[
        bool, _given("Also score each of these alone, against totals alone.", None, "--worth")
    ] = False,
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
    from bankcost_jax.comparing.plan import ComparisonPlan, Entrants, chosen_cells
    from bankcost_jax.comparing.run import run_comparison
    from bankcost_jax.comparing.side_files import SideFiles
    from bankcost_jax.comparing.worth import run_with_worth
    from bankcost_jax.results.comparison import INFO, failed_rows

    lists = map(numbers, ("--alpha", "--gamma-a", "--gamma-l"), (alpha, gamma_a, gamma_l))
    files = SideFiles.read(banks, pairs, read)
    knowledge = Knowledge(
        previous_lag=previous_lag,
        known_above=known_above,
        persistence=persistence,
        reported_above=reported_above,
        complete_largest=complete_largest,
        rounding=rounding,
        bands=bands,
        without_amounts=without_amounts,
        group_column=files.group_column,
        pairs=files.pairs is not None,
    )
    entrants = Entrants.of(
        None if methods is None else methods.replace(",", " ").split(),
        chosen_cells(paper, *lists),
        knowledge,
        seed=seed,
        effort=effort,
        samples=samples,
        density=density,
    )
    table = read_edges(truth, files.left_for_truth(read), negatives=negatives)
    plan = ComparisonPlan.of(table, entrants, period or None, files)
    configure_jax()
    check_devices()
    found = (run_with_worth if worth else run_comparison)(plan, out, not quiet)
    winners = [note for note in found.notes if note.message.startswith(f"{found.winner}: ")]
    tell_remarks([*found.adjustments, *winners], str(out / INFO))
    if len(found.notes) > len(winners):
        tell(f"Note: The other methods' remarks are in {out / INFO}.")
    show_comparison(found)
    if found.worth is None and found.complete and any(knowledge.kinds()):
        show("Add --worth to set these scores against those from totals alone.")
    show(f"All scores and structure metrics are in {out}.")
    if not found.complete:
        tell("Interrupted. The scores so far are kept, and the same command resumes.")
        raise typer.Exit(INTERRUPTED)
    if not found.ok:
        failed = failed_rows(found)
        reasons = list(dict.fromkeys(failed["method"] + ": " + failed["status"]))
        tell(f"Not scored: {some_of(reasons, 3)}")
        raise typer.Exit(UNSOLVED)
