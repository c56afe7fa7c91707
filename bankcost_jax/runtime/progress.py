"""A progress bar on standard error, with the best cost so far."""

import time
from collections.abc import Iterator
from contextlib import contextmanager

from rich.console import Console
from rich.progress import BarColumn, Progress, TaskProgressColumn, TextColumn, TimeElapsedColumn

from bankcost_jax.runtime.watcher import Watcher

_LOG_SECONDS = 15.0


class ProgressWatcher(Watcher):
    """A bar on a terminal or in a notebook. A log file gets a line now and then instead."""

    def __init__(self, shown: bool, many: bool) -> None:
        self._console = Console(stderr=True, quiet=not shown, highlight=False)
        self._live = shown and (self._console.is_terminal or self._console.is_jupyter)
        columns = (
            BarColumn(),
            TaskProgressColumn(),
            TimeElapsedColumn(),
            TextColumn("{task.description}"),
        )
        self._bar = Progress(*columns, console=self._console, transient=True)
        self._task = self._bar.add_task("starting", total=1)
        self._label = "mean best cost" if many else "best cost"
        self._logged = time.monotonic() - _LOG_SECONDS + 1

    def say(self, message: str) -> None:
        self._console.print(message, markup=False, emoji=False, soft_wrap=True)

    def progress(self, share: float, cost: float | None) -> None:
        text = "" if cost is None else f"{self._label} {cost:,.4f}"
        self._bar.update(self._task, completed=share, description=text)
        if not self._live and time.monotonic() - self._logged >= _LOG_SECONDS:
            self._logged = time.monotonic()
            self.say(f"{share:4.0%}  {text}")

    @contextmanager
    def watching(self) -> Iterator[None]:
        """Show the bar, and catch Ctrl-C."""
        with self.catching_signals():
            if not self._live:
                yield
                return
            with self._bar:
                yield
