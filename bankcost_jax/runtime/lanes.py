"""What a method asks of the devices: to advance many independent *lanes* by one block."""

from abc import ABC, abstractmethod
from collections.abc import Callable, Hashable, Mapping, Sequence
from typing import Any, NamedTuple

Tree = Any
"""NumPy arrays and scalars with explicit types, in nested tuples."""

Stop = Callable[[], bool]


def never() -> bool:
    return False


class Program(NamedTuple):
    """One block of one lane: `function(*static, fixed, task, state) → (state, report)`.

    It is pure JAX, and a function of a module, so that its compiled code can be kept. `fixed` and
    `state` stay on the device. `task` goes there for each block, and `report` comes back.
    """

    function: Callable[..., tuple[Tree, Tree]]
    static: tuple[Hashable, ...] = ()


class Lanes(ABC):
    """Lanes of one program and one shape, numbered from 0."""

    @abstractmethod
    def run(self, tasks: Mapping[int, Tree], stop: Stop) -> dict[int, Tree] | None:
        """Advance the lanes that have a task, and return their reports.

        If `stop` cuts the block short, the answer is None and no lane has moved.
        """

    @abstractmethod
    def states(self, numbers: Sequence[int]) -> list[Tree]:
        """Copies on the host."""


class Executor(ABC):
    """This process's devices. Any number of threads may run lanes at once."""

    cpu: bool

    @abstractmethod
    def open(self, program: Program, fixed: Sequence[Tree], states: Sequence[Tree]) -> Lanes:
        """One lane for each state."""

    @abstractmethod
    def expect(self, markets: int, lanes: int) -> int:
        """How many of these markets, of about `lanes` lanes each, should be under way at once."""

    def ranked(self, rank: int) -> "Executor":
        """The same devices. Where lanes must queue for them, those of a lower rank go first."""
        return self
