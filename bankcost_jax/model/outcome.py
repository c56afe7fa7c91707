"""What a method returns for one market."""

from collections.abc import Mapping
from dataclasses import dataclass, field

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment

OK = "ok"
INTERRUPTED = "interrupted"
TIME_LIMIT = "time-limit"
DONE = "done"


@dataclass(frozen=True)
class Found:
    """One cell's networks, in the order of their sample numbers."""

    cell: Cell
    networks: list[Network]
    lower_bound: float
    stopped: str
    """`optimal`, `effort`, `time-limit` or `interrupted`; `done` for a method with no search."""
    diagnostics: Mapping[str, float] = field(default_factory=dict)
    """By the names that the method declares."""
    quantiles: bool = False
    """The networks are draws from a stated distribution, so their quantiles mean something."""


@dataclass(frozen=True)
class Outcome:
    found: list[Found]
    notes: tuple[Adjustment, ...] = ()
    status: str = OK
