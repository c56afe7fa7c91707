"""What each kind of knowledge is worth: the same methods with it alone, and from totals alone."""

from dataclasses import replace
from pathlib import Path

import pandas as pd

from bankcost_jax.comparing.knowledge import Knowledge
from bankcost_jax.comparing.plan import ComparisonPlan
from bankcost_jax.comparing.run import run_comparison
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.outcome import INTERRUPTED
from bankcost_jax.results.comparison import (
    RATIOS,
    WORTH,
    WORTH_COLUMNS,
    Comparison,
    load_comparison,
)
from bankcost_jax.results.frames import frame_rows
from bankcost_jax.results.ranking import ENTRY, TIE_DIGITS
from bankcost_jax.store.folder import write_info, write_rows
from bankcost_jax.store.kinds import COMPARISON
from bankcost_jax.store.lock import locked

_FOLDER = "worth"


def run_with_worth(plan: ComparisonPlan, out: Path | None, progress: bool) -> Comparison:
    """The comparison itself, with the table that sets it beside comparisons that know less.

    Each of those has a folder of its own inside `out`, and so resumes like any other.
    """
    entrants = plan.entrants
    if not (kinds := dict(entrants.knowledge.kinds())):
        raise InputError(
            "--worth measures what is given besides the totals. Give some of --complete-largest, "
            "--reported-above, --known-above, --group-column, --pairs and --previous-lag."
        )
    others = {"totals": plan.under(Knowledge(), list(kinds.values()))}
    if len(kinds) > 1:
        others |= {name: plan.under(kind, [kind]) for name, kind in kinds.items()}
    whole, found = run_comparison(plan, out, progress), {}
    for name, other in others.items():
        if not whole.complete:
            return whole
        folder = out and out / _FOLDER / name.replace("_", "-")
        found[other.entrants.knowledge.label] = part = run_comparison(other, folder, progress)
        if not part.complete:
            return replace(whole, info=whole.info | {"state": INTERRUPTED})
    table = _table(found | {entrants.knowledge.label: whole})
    if out is None:
        return replace(whole, worth=table)
    with locked(out):
        write_rows(out / WORTH, [list(table), *frame_rows(table)])
        write_info(out, COMPARISON, whole.info, dict.fromkeys([*whole.info["tables"], WORTH]))
    return load_comparison(out)


def _table(found: dict[str, Comparison]) -> pd.DataFrame:
    """The first comparison is from totals alone."""
    rankings = [
        one.ranking[~one.ranking["method"].isin(list(one.info["unable"]))].assign(given=given)
        for given, one in found.items()
    ]
    # Means over different periods cannot be compared, and a method that lacks one has no rank.
    alone = rankings[0].dropna(subset="rank")[[*ENTRY, *RATIOS]]
    table = pd.concat(rankings).merge(alone, "left", list(ENTRY), suffixes=("", "_alone"))
    for score, ratio in RATIOS.items():
        comparable = table["rank"].notna() & (table[f"{score}_alone"].round(TIE_DIGITS) > 0)
        table[ratio] = (table[score] / table[f"{score}_alone"]).where(comparable)
    return table[list(WORTH_COLUMNS)]
