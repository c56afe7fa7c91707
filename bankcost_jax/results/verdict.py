"""What a comparison found, in the sentences and rows that the terminal and the report share."""

import pandas as pd

from bankcost_jax.analysis.ensemble_scores import ENSEMBLE_SCORES, NOMINAL_COVERAGE
from bankcost_jax.analysis.similarity import SCORES
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.results.comparison import SINGLE, Comparison
from bankcost_jax.results.display import UNDEFINED
from bankcost_jax.results.ranking import ENTRY, places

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
    """What the methods were given, and what the figures are means of."""
    settings, periods = found.info["settings"], len(found.info["periods"])
    given = ["each bank's totals"]
    if share := settings["known_above"]:
        given += [f"every link of {100 * share:.10g}% of its lender's assets or more"]
        given += ["that limit on the rest"]
    if lag := settings["previous_lag"]:
        given.append(f"the true networks from {counted(lag, 'period')} before and earlier")
    means = f" Figures are means over {periods:,} periods." if periods > 1 else ""
    return f"The methods were given only {_and(given)}.{means}"


def unable(found: Comparison) -> list[str]:
    """A sentence for each kind of side information that kept some methods out."""
    methods: dict[str, list[str]] = {}
    for method, reason in found.info.get("unable", {}).items():
        methods.setdefault(reason, []).append(method)
    return [f"Not scored: {_and(names)} {reason}." for reason, names in methods.items()]


def _and(words: list[str]) -> str:
    return " and ".join(filter(None, (", ".join(words[:-1]), words[-1])))
