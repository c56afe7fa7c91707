"""What an export holds, whatever its format."""

from collections.abc import Callable, Iterable, Iterator, Sequence
from dataclasses import dataclass
from typing import Any

import pandas as pd

from bankcost_jax.exports.tables import Table
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import OK
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.results.result import Result

Keys = dict[str, Any]
"""`period`, the cell and `sample`. One that is None matches all."""

_LINKS_AT_ONCE = 100_000  # a dense network is never all text at once


@dataclass(frozen=True)
class Keyed:
    """A network, with the period, cell and sample that tell it from the others."""

    keys: dict[str, Any]
    result: Result

    @property
    def market(self) -> Market:
        return self.result.market

    @property
    def network(self) -> Network:
        return self.result.network

    @property
    def has_known(self) -> bool:
        side = self.market.constraints
        return side is not None and side.known.links > 0

    def batches(self) -> Iterator[tuple[list[int], list[int], list[str], list[bool]]]:
        """Lenders, borrowers, amounts in decimals and which are known, some links at a time."""
        network, known = self.network, self.market.is_known(self.network)
        for start in range(0, network.links, _LINKS_AT_ONCE):
            part = slice(start, start + _LINKS_AT_ONCE)
            ends = network.lender[part].tolist(), network.borrower[part].tolist()
            yield *ends, self.market.unit.texts(network.amount[part]), known[part].tolist()

    def links(self) -> Iterator[tuple[int, int, str, bool]]:
        for batch in self.batches():
            yield from zip(*batch, strict=True)


@dataclass(frozen=True)
class Content:
    """A format calls for what it needs, so that nothing else is read."""

    summary: str
    """Such as `2 networks, 40 links`."""
    links: int
    networks: Callable[[], Sequence[Keyed]]
    """All have the same keys. A comparison has none."""
    tables: Callable[[], Iterable[Table]]
    remarks: Callable[[], Iterable[str]]
    warnings: Sequence[str]
    """What the user is told at once."""
    losses: Callable[[], Iterable[pd.DataFrame]] = list
    """Of a stress test in each sample, a problem and a model at a time."""


def troubles(noun: str, complete: bool, rows: pd.DataFrame) -> list[str]:
    said = (
        [] if complete else [f"The {noun} was interrupted. The command that began it resumes it."]
    )
    if troubled := int((rows["status"] != OK).sum()):
        table = "scores'" if noun == "comparison" else "summary's"
        said.append(f"{troubled:,} of the {table} {len(rows):,} rows have no status of ok.")
    return said


def remarks_of_period(remarks: Sequence[Adjustment], given: Keys) -> list[str]:
    period = given["period"]
    return [str(one) for one in remarks if period is None or one.period in (None, period)]
