"""What a comparison found, in the sentences and rows that the terminal and the report share."""

import pandas as pd

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES, NOMINAL_COVERAGE
from bankcost_jax.analysis.similarity import SCORES
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.results.comparison import SINGLE, Comparison
from bankcost_jax.results.display import UNDEFINED
from bankcost_jax.results.ranking import ENTRY, places
from bankcost_jax.store.folder import Info

LEGEND = (
    "Amounts, losses and links are errors, so lower is better. Coverage is the share of borrowing "
    "banks whose failure causes a true loss within the samples' 90% range, and should be "
    f"{NOMINAL_COVERAGE:g}."
)
OLD_FOLDER = (
    "This folder is from a release that did not score ensembles. To rank the methods, repeat the "
    "comparison with another --out."
)


def labelled(rows: pd.DataFrame) -> pd.DataFrame:
    """With a column `label`: the method, and its cell if it has one."""
    labels = [
        method if pd.isna(cell[0]) else f"{method} ({', '.join(f'{v:.10g}' for v in cell)})"
        for method, *cell in rows[list(ENTRY)].itertuples(index=False)
    ]
    return rows.assign(label=pd.Series(labels, rows.index, dtype=object))


def score_text(score: float) -> str:
    return UNDEFINED if pd.isna(score) else f"{score:,.3f}"


def standings(found: Comparison, most_cells: int) -> tuple[pd.DataFrame, int]:
    """The scored rows of the ranking with the scores of single networks, and the cells cut off."""
    singles = labelled(found.summary[found.summary["kind"] == SINGLE])
    ranked = labelled(found.ranking)[["label", "rank", "networks", *ENSEMBLE_SCORES]]
    entries = singles[["label", *ENTRY, "periods", *SCORES]].merge(ranked, "left", "label")
    entries = entries.sort_values(["rank", "jensen_shannon"], kind="stable")
    is_cell = entries["alpha"].notna()
    shown = entries[~is_cell | (is_cell.cumsum() <= most_cells)]
    return shown, len(entries) - len(shown)


def verdict(found: Comparison) -> str:
    """Names the winner, and then the best methods on each score."""
    if found.ensemble_scores.empty:
        return OLD_FOLDER
    ranked = labelled(found.ranking.dropna(subset="rank"))
    if ranked.empty:
        return "No winner: no method was scored in every period."
    winner, *tied = ranked.loc[ranked["rank"] == 1, "label"]
    if len(ranked) == 1:
        return f"Winner: {winner}, the only method that was scored in every period."
    text = f"Winner{'' if found.complete else ' so far'}: {winner}"
    text += f", tied with {counted(len(tied), 'other')}." if tied else "."
    place, scores = places(ranked), dict[str, list[str]]()
    for score in ENSEMBLE_SCORES:
        if leaders := list(dict.fromkeys(ranked["method"][place[score] == 1])):
            scores.setdefault(some_of(leaders, 3), []).append(score)
    return " ".join([text, *(f"Best on {_and(some)}: {who}." for who, some in scores.items())])


def conditions(found: Comparison) -> str:
    """What the methods were given, which equity the losses rest on, and what is averaged."""
    periods = len(found.info["periods"])
    text = f"The methods were given only {_and(_given(found.info['settings']))}."
    if found.real_equity:
        text += " Losses use the banks' own equity."
    elif not found.ensemble_scores.empty:
        text += (
            " Losses use a stand-in for equity, a tenth of interbank assets plus liabilities: "
            "give the real figures with --banks."
        )
    return text + (f" Figures are means over {periods:,} periods." if periods > 1 else "")


def _given(settings: Info) -> list[str]:
    """An older folder lacks the newer settings."""
    blur = ""
    if rounding := settings.get("rounding"):
        blur = f" (rounded to {rounding:,.15g})"
    elif bands := settings.get("bands"):
        blur = f" (its amount only between two powers of {bands:.10g})"
    elif settings.get("without_amounts"):
        blur = " (without its amount)"
    links = [
        f"every link of {100 * share:.10g}% of its lender's {base} or more{blur}"
        for name, base in (("known_above", "assets"), ("reported_above", "equity"))
        if (share := settings.get(name))
    ]
    links += ["that limit on the rest"] * bool(links)
    if count := settings.get("complete_largest"):
        links.append(f"every link of the {counted(count, 'largest bank')}{blur}")
    given = ["each bank's totals", *(links or [f"every link{blur}"] * bool(blur))]
    if column := settings.get("group_column"):
        given.append(f"the totals between the groups in the column {column!r}")
    if settings.get("pairs"):
        given.append("the distances")
    if lag := settings["previous_lag"]:
        given.append(f"the true networks from {counted(lag, 'period')} before and earlier")
    return given


def unable(found: Comparison) -> list[str]:
    """A sentence for each kind of side information that kept some methods out."""
    methods: dict[str, list[str]] = {}
    for method, reason in found.info.get("unable", {}).items():
        methods.setdefault(reason, []).append(method)
    return [f"Not scored: {_and(names)} {reason}." for reason, names in methods.items()]


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
