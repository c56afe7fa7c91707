"""The rows and columns of the packing relaxation. docs/reference/bounds.md derives them."""

from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.graph import NodeGraph

_CELLS = 1024  # of the grid of amounts
_CLASSES_PER_DOUBLING = 8
_TOWERING = 3, 8  # the grid leaves out a node of more than 3 times the size of the 8th largest


@dataclass(frozen=True)
class Column:
    """A hub with its children, or a whole small part."""

    nodes: tuple[int, ...]
    """The nodes that pay for more than one link. A hub's column has only the hub."""
    degrees: tuple[int, ...]
    entries: tuple[tuple[int, float], ...]
    """Rows with their coefficients, ascending."""


class Rows:
    """One row for each node, one for each class of link between hubs, and two counts."""

    def __init__(self, graph: NodeGraph, members: int) -> None:
        self.graph, self.members = graph, members
        common = int(np.gcd.reduce(np.append(graph.size, graph.opened.most[graph.opened.most > 0])))
        self.size = graph.size // common
        """Every amount here is in units of the greatest common divisor."""
        self.nodes = len(self.size)

        times, rank = _TOWERING
        descending = np.sort(self.size)[::-1].tolist()
        top = min(descending[0], max(times * descending[:rank][-1], _CELLS))
        self.step = -(-top // _CELLS)
        self.cells = min(descending[0] // self.step, _CELLS) + 1
        edges = [int(self.step == 1)]
        while edges[-1] < self.cells:
            edges.append(edges[-1] + (1 << (edges[-1] // (2 * _CLASSES_PER_DOUBLING)).bit_length()))
        self.edges = np.array(edges)
        """The first cell of each class. The last class is of the amounts past the grid."""
        self.low = np.maximum(self.edges * self.step, 1)
        self.high = np.maximum(np.append(self.low[1:] - 1, descending[0]), self.low)

        self.kinds = 1 if members <= 4 else 2
        """A hub's subtree has two nodes or more. With two kinds: exactly two, or more."""
        shape = 2, self.kinds, len(edges)
        self.links = self.nodes + np.arange(np.prod(shape)).reshape(shape)
        """The rows of the links from hubs to their parents: by the child's side, kind and class."""
        self.roots = self.nodes + self.links.size
        self.dear = self.roots + 1
        self.count = self.dear + 1

        seen = [graph.seen_from(side) for side in range(2)]
        self.most = np.concatenate([most.max(axis=1) for most, _ in seen]) // common
        """The most that one link of each node can hold."""
        self.most_free = (
            np.concatenate([(most * ~dear).max(axis=1) for most, dear in seen]) // common
        )
        """The most that one link can hold without paying the surcharge."""
        self.dear_leaf = self.size > self.most_free


@dataclass
class Entries:
    """A hub's column in the making."""

    rows: Rows
    hub: int
    values: dict[int, float] = field(default_factory=dict)

    def add(self, row: int, value: float = 1) -> None:
        self.values[row] = self.values.get(row, 0) + value

    def column(self, degree: int) -> Column:
        rows = self.rows
        if rows.graph.surcharge:
            leaves = [row for row in self.values if row < rows.nodes and rows.dear_leaf[row]]
            self.add(rows.dear, sum(self.values[leaf] for leaf in leaves))
        self.add(self.hub)
        entries = sorted(item for item in self.values.items() if abs(item[1]) > 1e-9)
        return Column((self.hub,), (degree,), tuple(entries))


@dataclass(frozen=True, eq=False)
class HubEarnings:
    """What the hubs of one side earn at given duals."""

    own: NDArray[np.float64]
    """Hubs × degrees: the hub's own dual value less its cost."""
    leaf: NDArray[np.float64]
    """For each node of the other side, as a leaf."""
    child: NDArray[np.float64]
    """Kinds × classes: for a child that is a hub."""
    parent: NDArray[np.float64]
    """Kinds × classes: for the link to the parent."""
    root: float
    """For having no parent."""
    dear: float
    """For a link on a dear pair."""
