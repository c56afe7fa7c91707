"""The two search spaces as the host sees them: their starts, and tables to and from networks."""

from collections import deque
from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any, ClassVar, Protocol

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.kernels.interface import Kernel
from bankcost_jax.methods.decreasing_cost.kernels.pivots import (
    AMOUNT,
    LINKS,
    NODE,
    PARENT,
    PIVOTS,
    PLACE,
    SIZE,
    TWIN,
)
from bankcost_jax.methods.decreasing_cost.kernels.pnwcr import ORDERINGS
from bankcost_jax.methods.decreasing_cost.starts.orders import (
    Ordering,
    corner_links,
    opposed,
    without_self_loan,
)
from bankcost_jax.methods.decreasing_cost.starts.pool import starting_links
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import NOBODY, Nodes

Table = NDArray[Any]


class Space(Protocol):
    kernel: ClassVar[Kernel]

    @property
    def nodes(self) -> Nodes: ...

    @property
    def bucket(self) -> int:
        """The padded number of nodes a side. Markets of one bucket share compiled code."""

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int
    ) -> Iterator[tuple[Any, Network]]:
        """Starts, each with its network. The first has no self-loan."""

    def table(self, start: Any) -> Table: ...

    def network(self, table: Table) -> Network: ...


def _dtype(nodes: Nodes) -> type[np.signedinteger]:
    return np.int32 if nodes.size.max() < 2**30 else np.int64


@dataclass(frozen=True)
class Forests:
    nodes: Nodes
    kernel: ClassVar[Kernel] = PIVOTS

    @property
    def bucket(self) -> int:
        # Padding costs memory but no time here, so buckets are few.
        count = max(self.nodes.counts)
        return 16 if count <= 16 else max(128, 1 << (count - 1).bit_length())

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int
    ) -> Iterator[tuple[Any, Network]]:
        for links in starting_links(self.nodes, cells, effort, seed):
            yield links, self.nodes.network(links)

    def table(self, start: NDArray[np.int64]) -> Table:
        """From the rows of a forest's links."""
        nodes, half = self.nodes, 2 * self.bucket + 2
        used = len(nodes.size)
        table = np.zeros((2, half, 4), dtype=_dtype(nodes))
        places, of_node = table
        places[:, PARENT] = places[:, NODE] = of_node[:, PLACE] = np.arange(half)
        places[:used, PARENT], places[:used, AMOUNT] = _rooted(start, nodes)
        places[:, LINKS] = np.bincount(start[:, :2].ravel(), minlength=half)
        of_node[:used, SIZE] = nodes.size
        of_node[:, TWIN] = half - 1
        of_node[:used, TWIN] = np.where(nodes.twin == NOBODY, half - 1, nodes.twin)
        return table.reshape(-1, 4)

    def network(self, table: Table) -> Network:
        places = table[: len(self.nodes.size)]
        edges = places[places[:, AMOUNT] > 0]
        above = places[edges[:, PARENT], NODE]
        return self.nodes.network(np.stack([edges[:, NODE], above, edges[:, AMOUNT]], axis=1))


def _rooted(links: NDArray[np.int64], nodes: Nodes) -> tuple[list[int], list[int]]:
    """Each node's parent and the amount on that edge, in one tree that is as shallow as can be."""
    # Peel leaves off until each tree's centre is left. What a leaf's sums still hold is its edge.
    sums = np.zeros((3, len(nodes.size)), dtype=np.int64)
    for end in range(2):
        for row, values in enumerate((np.ones_like(links[:, 2]), links[:, 1 - end], links[:, 2])):
            np.add.at(sums[row], links[:, end], values)
    degree, parent, amount = sums.tolist()
    leaves = deque(np.flatnonzero(sums[0] == 1).tolist())
    roots = []
    while leaves:
        leaf = leaves.popleft()
        if not degree[leaf]:
            roots.append(leaf)
            continue
        above = parent[leaf]
        degree[above] -= 1
        parent[above] -= leaf
        amount[above] -= amount[leaf]
        if degree[above] == 1:
            leaves.append(above)
    for node in [*roots, *np.flatnonzero(nodes.size == 0).tolist()]:
        parent[node] = node

    # Hang the other trees from the deepest by empty edges, so that pivots can mix them.
    top = roots.pop()
    hooks = [top, *[node for node, above in enumerate(parent) if above == top != node][:2]]
    for root in roots:
        fitting = (hook for hook in hooks if (hook ^ root) & 1 and nodes.twin[root] != hook)
        parent[root] = next(fitting, root)
        if parent[root] == root:  # its own bank is in the way: let a neighbour be the root
            child = next(node for node, above in enumerate(parent) if above == root != node)
            fitting = (hook for hook in hooks if (hook ^ child) & 1 and nodes.twin[child] != hook)
            parent[root], amount[root] = child, amount[child]
            parent[child], amount[child] = next(fitting, child), 0
    return parent, amount


@dataclass(frozen=True)
class Orderings:
    nodes: Nodes
    kernel: ClassVar[Kernel] = ORDERINGS

    @property
    def bucket(self) -> int:
        # The scan walks the padding too, so there are eight buckets to each doubling.
        count = max(self.nodes.counts)
        stride = max(8, 1 << max((count - 1).bit_length() - 4, 0))
        return max(16, -(-count // stride) * stride)

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int
    ) -> Iterator[tuple[Any, Network]]:
        for ordering in (without_self_loan(self.nodes), opposed(self.nodes)):
            yield ordering, self.nodes.network(corner_links(ordering, self.nodes.size))

    def table(self, start: Ordering) -> Table:
        nodes = self.nodes
        table = np.zeros((3, self.bucket + 1, 2), dtype=_dtype(nodes))
        # The scan knows a self-loan by equal labels, so a borrower bears its twin's number.
        lenders, borrowers = start
        labels = (
            lenders,
            np.where(nodes.twin[borrowers] == NOBODY, borrowers, nodes.twin[borrowers]),
        )
        for side, order in enumerate(start):
            table[side, : len(order)] = np.stack([nodes.size[order], labels[side]], axis=1)
        return table.reshape(3, -1)

    def network(self, table: Table) -> Network:
        nodes = self.nodes
        lenders, labels = (table[side, 1::2][: nodes.counts[side]] for side in range(2))
        borrowers = np.where(labels % 2 == 0, nodes.twin[labels], labels)
        return nodes.network(corner_links((lenders, borrowers), nodes.size))


SPACES: dict[str, type[Forests] | type[Orderings]] = {"full": Forests, "pnwcr": Orderings}
