"""How the host loop talks to whoever runs it."""

import signal
import threading
from collections.abc import Callable, Iterator, Mapping
from contextlib import contextmanager
from types import FrameType
from typing import Any

from numpy.typing import NDArray

Snapshot = Mapping[str, NDArray[Any]]
"""A method's whole state, as arrays."""


class Watcher:
    """Shows nothing and keeps nothing. Subclasses add a progress bar or checkpoints."""

    interrupted = False

    def progress(self, share: float, cost: float | None) -> None:
        """`cost` is the best so far, averaged over the problems under way."""

    def load(self, key: int) -> Snapshot | None:
        return None

    def save(self, key: int, snapshot: Callable[[], Snapshot]) -> None:
        """Keep `snapshot()`, which is built only on demand, for `load`."""

    @contextmanager
    def catching_signals(self) -> Iterator[None]:
        """Turn a first Ctrl-C, or a scheduler's SIGTERM, into a request to stop cleanly."""
        if threading.current_thread() is not threading.main_thread():
            yield
            return

        def request_stop(number: int, frame: FrameType | None) -> None:
            if self.interrupted:
                raise KeyboardInterrupt
            self.interrupted = True

        # A program that handles SIGTERM itself keeps doing so.
        numbers = [signal.SIGINT]
        if signal.getsignal(signal.SIGTERM) == signal.SIG_DFL:
            numbers.append(signal.SIGTERM)
        before = {number: signal.signal(number, request_stop) for number in numbers}
        try:
            yield
        finally:
            for number, handler in before.items():
                signal.signal(number, signal.SIG_DFL if handler is None else handler)
