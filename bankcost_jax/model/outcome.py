"""What a method returns for one market."""

from dataclasses import dataclass

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment

OK = "ok"
INTERRUPTED = "interrupted"


@dataclass(frozen=True)
class Found:
    """One cell's networks, in the order of their sample numbers."""

    cell: Cell
    networks: list[Network]
    lower_bound: float
    stopped: str
    """`optimal`, `effort`, `time-limit` or `interrupted`; `done` for a method with no search."""


@dataclass(frozen=True)
class Outcome:
    found: list[Found]
    notes: tuple[Adjustment, ...] = ()
    status: str = OK
