"""Share a time limit evenly among works that take turns."""

import math
import time
from statistics import median

_LEAST_SHARE = 0.5
"""Of an even share, what a work gets however late it begins."""

_OVERRUNS_KEPT = 15


class TimeShares:
    """Time that a work leaves unused goes to those after it.

    A work runs past its share by what cannot be cut short, such as compiling, or measuring and
    writing its networks. Were that only taken from the time left, the last works would get none.
    So the usual overrun is set aside for each work to come, and none gets less than half of an
    even share, even if the whole then ends late.
    """

    def __init__(self, limit: float | None, works: int, at_once: int = 1) -> None:
        seconds = limit or math.inf
        self._deadline = time.monotonic() + seconds
        self._waiting, self._at_once = works, at_once
        self._least = _LEAST_SHARE * seconds / max(self._turns_left(), 1)
        self._due: dict[int, float] = {}
        self._overruns: list[float] = []

    def _turns_left(self) -> int:
        return math.ceil(self._waiting / self._at_once)

    def begin(self, key: int) -> float:
        """The seconds that the work may take."""
        now = time.monotonic()
        overrun = median(self._overruns[-_OVERRUNS_KEPT:] or [0])
        seconds = max((self._deadline - now) / self._turns_left() - overrun, self._least)
        self._waiting -= 1
        self._due[key] = now + seconds
        return seconds

    def end(self, key: int) -> None:
        """Its place is free for the next work."""
        self._overruns.append(max(time.monotonic() - self._due.pop(key), 0))
