"""What the summary says of an update: which periods it solved, and which it kept."""

from itertools import groupby

from bankcost_jax.cli.printing import show, show_table
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.results.run import Run
from bankcost_jax.store import audit

_TITLES = {
    audit.NEW: "Solved, new",
    audit.REVISED: "Solved again, input changed",
    audit.FOLLOWS: "Solved again, earlier network changed",
    audit.EQUITY: "Kept, with new equity",
    audit.RENAMED: "Kept, spelled anew",
    audit.KEPT: "Kept",
    audit.DROPPED: "Dropped",
}
_SPANS_SHOWN = 12
_BUILT_ON_A_RUN = {"stress": "stress", "report": "report.html"}


def show_changes(run: Run) -> None:
    if not run.changes:
        return
    changes = list(run.changes.values())
    solved = sum(change in audit.SOLVED for change in changes)
    kept = len(changes) - solved - changes.count(audit.DROPPED)
    show(f"The update solved {counted(solved, 'period')} and kept {kept:,}.")
    spans: dict[str, list[str]] = {}
    for change, periods in groupby(run.changes, run.changes.__getitem__):
        labels = [period or "the market" for period in periods]
        spans.setdefault(change, []).extend(
            [f"{labels[0]} to {labels[-1]}"] if len(labels) > 3 else labels
        )
    lines = [[title, some_of(spans[n], _SPANS_SHOWN)] for n, title in _TITLES.items() if n in spans]
    show_table(lines, left=2)
    older = [command for command, name in _BUILT_ON_A_RUN.items() if (run.path / name).exists()]
    if older and set(changes) != {audit.KEPT}:
        show(f"Repeat bankcost {' and '.join(older)}, whose results are from before the update.")
