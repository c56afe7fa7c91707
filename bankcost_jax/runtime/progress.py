"""A progress bar on standard error, with the best cost so far."""

import sys
import time
from collections.abc import Iterator
from contextlib import contextmanager
from typing import TYPE_CHECKING

from bankcost_jax.runtime.watcher import Watcher

if TYPE_CHECKING:
    from rich.progress import Progress

_LOG_SECONDS = 15.0


class ProgressWatcher(Watcher):
    """A bar on a terminal or in a notebook. A log file gets a line now and then instead."""

    def __init__(self, shown: bool, many: bool) -> None:
        self._shown = shown
        self._bar: Progress | None = None
        self._label = "mean best cost" if many else "best cost"
        self._logged = time.monotonic() - _LOG_SECONDS + 1

    def say(self, message: str) -> None:
        if self._shown:
            print(message, file=sys.stderr)

    def progress(self, share: float, cost: float | None) -> None:
        text = "" if cost is None else f"{self._label} {cost:,.4f}"
        if self._bar is not None:
            self._bar.update(self._bar.task_ids[0], completed=share, description=text)
        elif time.monotonic() - self._logged >= _LOG_SECONDS:
            self._logged = time.monotonic()
            self.say(f"{share:4.0%}  {text}")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Show the bar, and catch Ctrl-C."""
        with self.catching_signals():
            if not self._shown or not (sys.stderr.isatty() or "ipykernel" in sys.modules):
                yield
                return
            with _new_bar() as self._bar:
                yield


def _new_bar() -> "Progress":
    from rich import console, progress  # here, since a batch job need not wait for it

    bar = progress.Progress(
        progress.BarColumn(),
        progress.TaskProgressColumn(),
        progress.TimeElapsedColumn(),
        progress.TextColumn("{task.description}"),
        console=console.Console(stderr=True, highlight=False),
        transient=True,
    )
    bar.add_task("starting", total=1)
    return bar
