"""What an export holds, whatever its format."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass, field
from typing import Any

import pandas as pd

from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

_LINKS_AT_ONCE = 100_000  # a dense network is never all text at once


@dataclass(frozen=True)
class Keyed:
    """A network, with the period, cell and sample that tell it from the others."""

    keys: dict[str, Any]
    market: Market
    network: Network

    def batches(self) -> Iterator[tuple[list[int], list[int], list[str]]]:
        """Lenders, borrowers and amounts in decimals, some links at a time."""
        network = self.network
        for start in range(0, network.links, _LINKS_AT_ONCE):
            part = slice(start, start + _LINKS_AT_ONCE)
            amounts = self.market.unit.texts(network.amount[part])
            yield network.lender[part].tolist(), network.borrower[part].tolist(), amounts

    def links(self) -> Iterator[tuple[int, int, str]]:
        for batch in self.batches():
            yield from zip(*batch, strict=True)


@dataclass(frozen=True)
class Content:
    networks: Sequence[Keyed]
    """One at least. All have the same keys."""
    summary: pd.DataFrame
    remarks: Sequence[str]
    core: Sequence[str] = field(default=())
    """Of the network, if there is only one."""
