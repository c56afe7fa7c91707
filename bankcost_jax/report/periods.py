"""The other periods of a panel, packed into its page as far as the size limits allow."""

from collections.abc import Callable, Sequence
from dataclasses import asdict

from bankcost_jax.report.bank_history import history_data
from bankcost_jax.report.blocks import Section, address_key
from bankcost_jax.report.explorer_stress import Data
from bankcost_jax.report.page import packed, packed_period
from bankcost_jax.report.stress_history import StressHistory
from bankcost_jax.results.result import Result
from bankcost_jax.results.run import Run
from bankcost_jax.results.selection import solved
from bankcost_jax.results.stress_view import having
from bankcost_jax.runtime.progress import ProgressWatcher

MOST_BYTES = 8_000_000
MOST_PERIODS = 120
_ROOM_OF_ALL = 3
"""Together the other periods have this many times the links and hits of the first."""


def period_data(
    run: Run,
    first: Result,
    tests: Sequence[StressHistory],
    sections_of: Callable[[Result, float], Sequence[Section]],
    progress: bool,
) -> Data:
    """The periods nearest to that of `first` come first, in its cell.

    `sections_of` takes a period's result, and the share of the size limits that it may use.
    """
    cell, labels = asdict(first.cell), list(run.summary["period"].unique())
    done = set(solved(having(run.summary, cell))["period"])
    here = labels.index(first.period)
    steps = sorted(range(len(labels)), key=lambda step: (abs(step - here), -step))
    others = [labels[step] for step in steps[1:] if labels[step] in done][: MOST_PERIODS - 1]
    held, size = {}, 0
    watcher = ProgressWatcher(progress, many=False)
    with watcher.watching():
        for period in others:
            if watcher.interrupted:
                raise KeyboardInterrupt
            samples = run.result(period=period, **cell).samples
            result = samples[first.sample if first.sample < len(samples) else 0]
            text = packed_period(sections_of(result, min(_ROOM_OF_ALL / len(others), 1)))
            if (size := size + len(text)) > MOST_BYTES:
                break
            held[period] = text
            watcher.progress(max(len(held) / len(others), size / MOST_BYTES), None)
    missing = [label for label in labels if label != first.period and label not in held]
    return {
        "labels": [address_key(label) for label in labels],
        "packed": [(address_key(period), text) for period, text in held.items()],
        "missing": [
            (address_key(label), "needs --period" if label in done else "not solved")
            for label in missing
        ],
        "history": packed(history_data(run.margins, labels, tests)),
    }
