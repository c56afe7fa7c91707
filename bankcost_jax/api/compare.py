"""Score every method against a true network: `compare` and `similarity`."""

from collections.abc import Iterable, Sequence
from dataclasses import replace
from pathlib import Path
from typing import Any

from bankcost_jax.analysis import similarity as scoring
from bankcost_jax.api.measure import network_of
from bankcost_jax.api.solve import Folder
from bankcost_jax.api.warning import warn
from bankcost_jax.comparing.knowledge import Knowledge
from bankcost_jax.comparing.plan import ComparisonPlan, Entrants, chosen_cells
from bankcost_jax.comparing.run import run_comparison
from bankcost_jax.comparing.side_files import SideFiles
from bankcost_jax.comparing.worth import run_with_worth
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.balance import Rules
from bankcost_jax.reading import ReadOptions, read_edges
from bankcost_jax.results.comparison import Comparison
from bankcost_jax.results.verdict import unable
from bankcost_jax.runner.side_input import Source


def similarity(
    true_edges: Any, edges: Any, *, banks: Iterable[Any] | None = None
) -> dict[str, int | float | None]:
    """`hamming`, `jaccard`, `accuracy`, `cosine` and `jensen_shannon` of two networks.

    `true_edges` and `edges` are given as for `metrics`, and banks are matched by name. `banks`
    lists any that have no link in either, which raises the accuracy. An undefined score is None.
    """
    names, truth = network_of(true_edges, banks)
    names, other = network_of(edges, names)
    return scoring.similarity(replace(truth, size=len(names)), other)


def compare(
    truth: Source,
    *,
    out: Folder | None = None,
    methods: str | Sequence[str] | None = None,
    period: object = None,
    previous_lag: int | None = None,
    known_above: float | None = None,
    persistence: float | None = None,
    banks: Source = None,
    reported_above: float | None = None,
    complete_largest: int | None = None,
    rounding: float | None = None,
    bands: float | None = None,
    without_amounts: bool = False,
    group_column: str | None = None,
    pairs: Source = None,
    worth: bool = False,
    paper: bool = False,
    alpha: float | Sequence[float] | None = None,
    gamma_a: float | Sequence[float] | None = None,
    gamma_l: float | Sequence[float] | None = None,
    seed: int = Settings.seed,
    effort: float | None = None,
    samples: int | None = None,
    density: float | None = None,
    negatives: str = Rules.negatives,
    read: ReadOptions | None = None,
    progress: bool = False,
) -> Comparison:
    """Reconstruct a known network from its totals, and rank the methods by how close they come.

    Ctrl-C returns what was scored by then. With `out`, the same call resumes.

    Args:
        truth: A path or a DataFrame: an edge list or a matrix, with or without periods.
        out: A folder for the tables and `compare.json`.
        methods: The methods to score. The default is all. One that cannot honour what is
            given is named in a warning, and gets no scores.
        period: A period to score, or a list of them. The default is all.
        previous_lag: Give the methods the true periods that lie this many or more before the
            one scored.
        known_above: Give them each link of this share of its lender's assets or more, and that
            limit on the other links.
        persistence: As for `solve`. It needs `previous_lag`, and is then 1 by default.
        banks: A path or a DataFrame with `bank` and `equity`. Losses then rest on that equity.
        reported_above: As `known_above`, for a share of the lender's equity. Basel's is 0.1.
        complete_largest: Give them every link of this many of the largest banks.
        rounding: Round the amounts that are given to multiples of this.
        bands: Give an amount only as lying between two powers of this factor, such as 10.
        without_amounts: Give the links, and not their amounts. This and `bands` apply to every
            link, unless an option above chooses some.
        group_column: A column of `banks`. Give them each bank's group, and the groups' totals.
        pairs: A path or a DataFrame with `lender`, `borrower` and `distance`, to give them.
        worth: Also score each kind of knowledge alone, and totals alone. See `Comparison.worth`.
        paper, alpha, gamma_a, gamma_l: The cells, as for `grid`. The default is a spread of six.
        seed: The same seed gives the same scores.
        effort: As for `solve`. The default is 0.05 for a method with cells, and otherwise 1.
        samples: Networks for each method and cell. The default is 5 for a method with cells. The
            others all draw the most that any of them does by default, and 5 at least.
        density: For the methods that take one. None is told the true density.
        negatives: `error`, or `zero` to read a negative amount as no link.
        read: What settles an ambiguous file.
        progress: Show a progress bar on standard error.
    """
    read = read or ReadOptions()
    read = read if group_column is None else replace(read, group_column=group_column)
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
        methods,
        chosen_cells(paper, alpha, gamma_a, gamma_l),
        knowledge,
        seed=seed,
        effort=effort,
        samples=samples,
        density=density,
    )
    table = read_edges(truth, files.left_for_truth(read), negatives=negatives)
    plan = ComparisonPlan.of(table, entrants, period, files)
    found = (run_with_worth if worth else run_comparison)(
        plan, None if out is None else Path(out), progress
    )
    trouble = [] if found.ok else ["Not all is scored: see the status column of the scores."]
    adjustments = (
        one for one in found.adjustments if one.kind != "columns" and one not in table.notes
    )
    warn([*trouble, *unable(found), *adjustments], stacklevel=3)
    return found
