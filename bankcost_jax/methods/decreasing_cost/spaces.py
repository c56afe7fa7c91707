"""A search space as the host sees it: its starts, its tuning, and tables to and from networks."""

from abc import ABC, abstractmethod
from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.kernels.interface import Kernel, Problem, SweepKernel
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import Nodes
from bankcost_jax.model.padding import padded
from bankcost_jax.runtime.lanes import Stop

Table = NDArray[Any]
"""A chain's state. All tables of one market have one shape and type."""

Ends = tuple[float, float]
"""A temperature at the start of a search, and at its end."""

_FEW_MOVES = 7e5
_MOST_NODES = 2**17  # a side, in all of one market's ladders: up to 256 MB on the host


def amount_type(nodes: Nodes) -> type[np.int32] | type[np.int64]:
    """One that holds twice the largest total."""
    return np.int32 if nodes.size.max(initial=0) < 2**30 else np.int64


class Space(ABC):
    kernel: Kernel | SweepKernel
    counts: tuple[int, int]
    """Lender nodes and borrower nodes."""

    replicas = 16
    """On a CPU, fewer leave vector lanes empty, and more are no faster for each move."""
    coldest, hottest = (0.04, 0.015), (0.25, 0.2)
    """The `Ends` of a ladder's first rung and of its last, in units of `scale`."""
    warmest_samples = 1.0
    """The most that `--tolerance` may heat a ladder: the price of a link."""
    cores = 2
    """The most ladders among which the default budget can be split without dearer results."""

    @property
    def patience(self) -> float:
        """The share of its moves that a problem gets although it does not improve."""
        # Stopping a small market early may miss its optimum, and saves little time.
        return float(np.clip(_FEW_MOVES / self.moves(max(self.counts)), 0.25, 1))

    @property
    def bucket(self) -> int:
        """The padded number of nodes a side. Markets of one bucket share compiled code."""
        # Padding costs memory but no time in a forest, so buckets are few.
        count = max(self.counts)
        return 16 if count <= 16 else padded(count, multiple=128)

    @property
    def most_ladders(self) -> int:
        """Of one market, for the sake of memory."""
        return _MOST_NODES // self.bucket

    @property
    def steps(self) -> int:
        """Of each replica between exchanges. It may depend only on the bucket."""
        return 2 * self.bucket

    def moves(self, count: int) -> float:
        """At effort 1, at most, for one cell of a market with `count` nodes a side."""
        return 8e6 * min((count / 100) ** 1.5, (count / 100) ** (1 / 3))

    def scale(self, cell: Cell) -> float:
        """The rise in cost that a chain most often has to climb: a node's second link."""
        return max(np.multiply(cell.weights, cell.gammas).max(), 1e-6)

    def ladder(self, cell: Cell) -> tuple[Ends, Ends]:
        """The coldest temperature and the hottest."""
        scale, cold, hot = self.scale(cell), self.coldest, self.hottest
        return (scale * cold[0], scale * cold[1]), (scale * hot[0], scale * hot[1])

    def problem(self, cell: Cell) -> Any:
        """What the kernel needs to know: a named tuple with the fields of `Problem`, or more."""
        weight, gamma = np.array([cell.weights, cell.gammas], dtype=np.float32)
        return Problem(np.array(self.counts, dtype=np.int32), weight, gamma)

    def offset(self, cell: Cell) -> float:
        """What every network costs beyond the kernel's price: each node's first link."""
        return float(np.dot(cell.weights, self.counts))

    def allows(self, network: Network) -> bool:
        """False for a state that a chain may pass through, but that is no result."""
        return True

    @abstractmethod
    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Any, Network]]:
        """Starts, each with its network. The first is allowed, and comes whatever `stop` says."""

    def start_of(self, network: Network) -> Any:
        """A start that is no dearer than this network, or None if the space cannot hold it."""
        return None

    @abstractmethod
    def table(self, start: Any) -> Table: ...

    @abstractmethod
    def network(self, table: Table) -> Network:
        """With the known links."""


class NodeSpace(Space):
    """A space over the lender and borrower nodes of the whole totals."""

    def __init__(self, market: Market) -> None:
        self.market, self.nodes = market, Nodes.of(market)
        self.counts = self.nodes.counts
        self.dtype = amount_type(self.nodes)
