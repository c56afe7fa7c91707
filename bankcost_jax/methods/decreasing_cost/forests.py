"""The full search space: every forest of links."""

from collections import deque
from collections.abc import Iterator, Sequence
from concurrent.futures import ThreadPoolExecutor
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.kernels.paths import AMOUNT, LINKS, PARENT
from bankcost_jax.methods.decreasing_cost.kernels.pivots import (
    MATCH,
    NODE,
    PIVOTS,
    PLACE,
    SIZE,
    TWIN,
)
from bankcost_jax.methods.decreasing_cost.proof.starts import starts as packed_starts
from bankcost_jax.methods.decreasing_cost.spaces import NodeSpace, Table
from bankcost_jax.methods.decreasing_cost.starts.pool import starting_links
from bankcost_jax.methods.decreasing_cost.starts.repair import without_cycles
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import NOBODY, Nodes
from bankcost_jax.runtime.lanes import Stop


class Forests(NodeSpace):
    kernel = PIVOTS
    cores = 8

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Any, Network]]:
        # Packings keep Python busy and equal-sum groups do not, so they go well side by side.
        with ThreadPoolExecutor(1) as aside:
            packed = aside.submit(lambda: [*packed_starts(self.market, cells, effort, seed, stop)])
            for links in starting_links(self.nodes, cells, effort, seed, stop):
                yield links, self.nodes.network(links)
        for links in map(self.start_of, packed.result()):
            yield links, self.nodes.network(links)

    def start_of(self, network: Network) -> NDArray[np.int64]:
        node_of = np.zeros((2, self.nodes.banks), dtype=np.int64)
        for side in range(2):
            node_of[side, self.nodes.bank[self.nodes.side(side)]] = self.nodes.side(side)
        links = np.stack([node_of[0, network.lender], node_of[1, network.borrower], network.amount])
        return np.array(without_cycles(list(map(tuple, links.T.tolist()))))

    def table(self, start: NDArray[np.int64]) -> Table:
        """From the rows of a forest's links."""
        nodes, half = self.nodes, 2 * self.bucket + 2
        used = len(nodes.size)
        table = np.zeros((2, half, 4), dtype=self.dtype)
        places, of_node = table
        places[:, PARENT] = places[:, NODE] = of_node[:, PLACE] = np.arange(half)
        places[:used, PARENT], places[:used, AMOUNT] = _rooted(start, nodes)
        places[:, LINKS] = np.bincount(start[:, :2].ravel(), minlength=half)
        of_node[:used, SIZE] = nodes.size
        of_node[:, TWIN] = half - 1
        of_node[:used, TWIN] = np.where(nodes.twin == NOBODY, half - 1, nodes.twin)
        for side in range(2):
            own, others = nodes.side(side), nodes.side(1 - side)
            of_node[own, MATCH] = np.searchsorted(-nodes.size[others], -nodes.size[own])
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
