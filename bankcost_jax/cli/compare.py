"""`bankcost compare`."""

from pathlib import Path
from typing import TYPE_CHECKING, Annotated

import typer

from bankcost_jax.cli.grid import Values, numbers
from bankcost_jax.cli.printing import INTERRUPTED, UNSOLVED, show, show_table, tell, tell_remarks
from bankcost_jax.cli.read_options import with_read_options
from bankcost_jax.cli.runtime import check_devices, configure_jax
from bankcost_jax.comparing.settings import EFFORT, SAMPLES
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.errors import some_of
from bankcost_jax.model.outcome import OK
from bankcost_jax.reading import ReadOptions, read_edges

if TYPE_CHECKING:
    from bankcost_jax.results.comparison import Comparison

_CELLS_SHOWN = 8


@with_read_options
def compare(
    truth: Annotated[
        str,
        typer.Argument(
            metavar="TRUTH", help="The true network: an edge list or a matrix, perhaps by period."
        ),
    ],
    *,
    out: Annotated[Path, typer.Option(metavar="DIR", help="Folder for the scores.")],
    methods: Annotated[
        str | None, typer.Option(metavar="LIST", help="Such as max-entropy,anand. Default: all.")
    ] = None,
    paper: Annotated[
        bool, typer.Option("--paper", help="The paper's 195 cells, in place of a spread of six.")
    ] = False,
    alpha: Values = None,
    gamma_a: Values = None,
    gamma_l: Values = None,
    seed: Annotated[int, typer.Option(help="The same seed gives the same scores.")] = 0,
    effort: Annotated[float, typer.Option(help="Scales the number of moves.")] = EFFORT,
    samples: Annotated[int, typer.Option(help="Networks for each method and cell.")] = SAMPLES,
    density: Annotated[float | None, typer.Option(help="Target density of fitness.")] = None,
    quiet: Annotated[bool, typer.Option("--quiet", help="Show no progress.")] = False,
    read: ReadOptions,
) -> None:
    """Reconstruct a known network from its totals, and score every method against it."""
    # Imported here so that --help need not wait for pandas.
    from bankcost_jax.api.compare import chosen_cells, compare_table, jobs_for
    from bankcost_jax.results.comparison import INFO, TABLE

    lists = map(numbers, ("--alpha", "--gamma-a", "--gamma-l"), (alpha, gamma_a, gamma_l))
    names = None if methods is None else methods.replace(",", " ").split()
    settings = Settings(seed, effort, samples=samples, density=density)
    jobs = jobs_for(names, chosen_cells(paper, *lists), settings)
    table = read_edges(truth, read)
    if any(job.method.uses_jax for job in jobs):
        configure_jax()
        check_devices()
    found = compare_table(table, jobs, out, not quiet)
    tell_remarks(found.adjustments, str(out / INFO))
    if found.notes:
        tell(f"Note: The methods' own remarks are in {out / INFO}.")
    _show(found)
    show(f"All scores and structure metrics are in {out / TABLE}.")
    if not found.complete:
        tell("Interrupted. The scores so far are kept, and the same command starts again.")
        raise typer.Exit(INTERRUPTED)
    if not found.ok:
        failed = found.scores[found.scores["status"] != OK]
        reasons = list(dict.fromkeys(failed["method"] + ": " + failed["status"]))
        tell(f"Not scored: {some_of(reasons, 3)}")
        raise typer.Exit(UNSOLVED)


def _show(found: "Comparison") -> None:
    summary, periods = found.summary, len(found.info["periods"])
    cells = summary[summary["alpha"].notna() & (summary["kind"] == "single")]
    closest = cells.nsmallest(_CELLS_SHOWN, "jensen_shannon")
    shown = set(zip(closest["alpha"], closest["gamma_a"], closest["gamma_l"], strict=True))
    rows = [["method", "kind", "links", "Hamming", "Jaccard", "accuracy", "cosine", "J-S"]]
    for row in summary.itertuples():
        cell = (row.alpha, row.gamma_a, row.gamma_l)
        name = row.method
        if cell in shown:
            name += " ({:g}, {:g}, {:g})".format(*cell)
        elif row.method in set(cells["method"]):
            continue
        shares = (row.jaccard, row.accuracy, row.cosine, row.jensen_shannon)
        scores = [f"{row.hamming:,.0f}", *(f"{share:.3f}" for share in shares)]
        if row.kind == "truth":
            rows.append([name, "", f"{row.links:,.0f}", *[""] * len(scores)])
        else:
            rows.append([name, row.kind, f"{row.links:,.0f}", *scores])
    show(f"Means over {periods:,} periods:" if periods > 1 else "Scores:")
    show_table(rows, left=2)
    if len(cells) > len(shown):
        show(f"These are the {len(shown)} closest of {len(cells):,} cells.")
    if (best := found.best_cell) is not None:
        flags = f"--alpha {best.alpha:g} --gamma-a {best.gamma_a:g} --gamma-l {best.gamma_l:g}"
        show(f"Best cell: {flags}\nIt has {found.rule}.")
        rivals = summary[summary["alpha"].isna() & (summary["kind"] == "single")]
        closer = rivals[rivals["jensen_shannon"] < cells["jensen_shannon"].min()]
        if not closer.empty:
            show(f"Closer than any cell by that measure: {', '.join(closer['method'])}.")
