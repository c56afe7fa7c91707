"""What the searches of an open market share: its nodes, and a pool of starts."""

from collections.abc import Iterator, Sequence
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.constrained.links import (
    Links,
    caps_of,
    lenders_first,
    links_in,
)
from bankcost_jax.methods.decreasing_cost.constrained.starts import (
    adapted_links,
    built_links,
    is_loose,
)
from bankcost_jax.methods.decreasing_cost.proof.starts import starts as packed_starts
from bankcost_jax.methods.decreasing_cost.spaces import Space, amount_type
from bankcost_jax.methods.decreasing_cost.starts.repair import without_cycles
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.runtime.lanes import Stop

# Among few nodes, constraints leave few ways between cheap networks, and those lead over dear ones.
# A larger market would only lose its hubs at this heat.
_FEW_NODES, _HOTTEST_FOR_FEW = 16, (1.0, 0.5)

_Entry = TypeVar("_Entry", bound=np.generic)


class OpenSpace(Space):
    """A start is a list of links: a forest, and links at their caps."""

    def __init__(self, opened: OpenMarket) -> None:
        self.market, self.opened = opened.market, opened
        # If known links use up every total, a node of size 0 stands on each side. It has no move.
        self.counts = max(self.opened.shape[0], 1), max(self.opened.shape[1], 1)
        self.dtype = amount_type(self.opened.nodes)
        self.few_nodes = max(self.counts) <= _FEW_NODES
        if self.few_nodes:
            self.hottest = _HOTTEST_FOR_FEW
        self._built: dict[float, list[tuple[Links, Network]]] = {}
        """By effort, the starts that depend on no seed, which all samples share."""

    def starts(
        self, cells: Sequence[Cell], effort: float, seed: int, stop: Stop
    ) -> Iterator[tuple[Links, Network]]:
        if effort not in self._built:
            built = []
            for links in built_links(self.opened, effort, stop):
                built.append(self._start(links))
                yield built[-1]
            self._built[effort] = built
        else:
            yield from self._built[effort]
        if is_loose(self.opened):
            yield from map(self._start, adapted_links(self.opened, cells, effort, seed, stop))
            for network in packed_starts(self.market, cells, effort, seed, stop):
                yield self._start(links_in(self.opened.open_part(network)))

    def start_of(self, network: Network) -> Links:
        """From any whole network that meets the market. The start has no link that it lacks."""
        return self._start(links_in(self.opened.open_part(network)))[0]

    def _start(self, links: Links) -> tuple[Links, Network]:
        rows = without_cycles(
            list(map(tuple, links.tolist())), caps_of(self.opened, links).tolist()
        )
        start = lenders_first(np.array(rows, dtype=np.int64).reshape(-1, 3))
        return start, self._whole(start)

    def _whole(self, links: Links) -> Network:
        """With the known links, and the least amount of every range."""
        return self.market.with_known(self.opened.nodes.network(links))

    def _square(self, matrix: NDArray[_Entry]) -> NDArray[_Entry]:
        """Lenders × borrowers, padded with zeros to the bucket."""
        return np.pad(matrix, [(0, self.bucket - length) for length in matrix.shape])
