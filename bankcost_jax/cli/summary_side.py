"""What the summary says of side information: what was given, what it cost, and what is missed."""

import math
from collections import Counter
from collections.abc import Iterator, Sequence
from statistics import fmean

from bankcost_jax.cli.printing import show
from bankcost_jax.model.errors import counted
from bankcost_jax.results.display import percent
from bankcost_jax.results.run import Run
from bankcost_jax.results.stored import Record
from bankcost_jax.store.layout import (
    GROUP_MISSES,
    GROUP_TOTALS,
    KNOWN_LINKS,
    MARGINS,
    SUMMARY,
    RunLayout,
)

_COST_PARTS = {
    "link_cost": ("Link cost", ""),
    "pair_cost": ("Pair cost", ", the fixed costs of the pairs that are linked"),
    "rate_cost": ("Rate cost", ", the pairs' rates times their amounts"),
    "persistence_cost": ("Persistence", ", at {persistence:g} for each new link"),
}


def cost_parts(form: RunLayout) -> dict[str, tuple[str, str]]:
    """The columns whose sum is the cost, each with its title and the words that follow it."""
    return {name: words for name, words in _COST_PARTS.items() if name in form.fields(SUMMARY)}


def given_lines(run: Run) -> list[list[str]]:
    """A line on the side information of a run of one period, if it has any."""
    parts = list(_given(run))
    return [["Given", ", ".join(parts)]] if parts else []


def _given(run: Run) -> Iterator[str]:
    form, side = run.stored.layout, run.info.get("side", {})

    def column(table: str, name: str) -> list[str]:
        return [text for (text,) in run.stored.rows(table, run.info["periods"][0], [name])]

    links = Counter(
        "range" if not amount else "known link" if float(amount) else "forbidden link"
        for amount in column(KNOWN_LINKS, "amount")
    )
    yield from (counted(links[n], n) for n in ("known link", "range", "forbidden link") if links[n])
    if "complete" in side:
        yield f"the complete books of {counted(len(side['complete']), 'bank')}"
    if "limits" in form.side:
        yield f"limits for {counted(sum(map(bool, column(MARGINS, 'limit'))), 'bank')}"
    if "group_totals" in form.side:
        yield counted(len(column(GROUP_TOTALS, "amount")), "group total")
    yield from (kind for kind in ("groups", "prices", "distances") if kind in form.side)
    if form.has_earlier:
        period = side["earlier"][0]["period"]
        yield "an earlier network" if period is None else f"the network of {period}"


def show_group_misses(solved: Sequence[Record]) -> None:
    """Group totals are evidence and no constraint, so the networks need not meet them."""
    misses = (row.get("group_miss", math.nan) for row in solved)
    if given := [miss for miss in misses if not math.isnan(miss)]:
        mean, most = percent(fmean(given), 2), percent(max(given), 2)
        spread = "" if mean == most else f" on average, and by {most} at most"
        show(
            f"The group totals are missed by {mean} of the volume{spread}. {GROUP_MISSES} has "
            "each one's miss."
        )
