"""The paper's search space: orderings for the North-West-Corner Rule."""

from collections.abc import Iterator, Sequence
from typing import Any

import numpy as np

from bankcost_jax.methods.decreasing_cost.kernels.pnwcr import ORDERINGS
from bankcost_jax.methods.decreasing_cost.spaces import NodeSpace, Table
from bankcost_jax.methods.decreasing_cost.starts.orders import (
    Ordering,
    corner_links,
    opposed,
    without_self_loan,
)
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import NOBODY
from bankcost_jax.runtime.lanes import Stop


class Orderings(NodeSpace):
    kernel = ORDERINGS
    replicas = 32

    @property
    def steps(self) -> int:
        return 128

    def moves(self, count: int) -> float:
        return 1e7 * min((count / 100) ** 1.5, (count / 100) ** -0.5)

    def allows(self, network: Network) -> bool:
        return self.market.allow_self_lending or not (network.lender == network.borrower).any()

    @property
    def bucket(self) -> int:
        # The scan walks the padding too, so there are eight buckets to each doubling.
        count = max(self.nodes.counts)
        stride = max(8, 1 << max((count - 1).bit_length() - 4, 0))
        return max(16, -(-count // stride) * stride)

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Any, Network]]:
        for ordering in (without_self_loan(self.nodes), opposed(self.nodes)):
            yield ordering, self.nodes.network(corner_links(ordering, self.nodes.size))

    def table(self, start: Ordering) -> Table:
        nodes = self.nodes
        table = np.zeros((3, self.bucket + 1, 2), dtype=self.dtype)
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
