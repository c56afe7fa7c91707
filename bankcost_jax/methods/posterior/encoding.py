"""Between a market's laws and networks, and the kernel's arrays of fixed shape."""

import math
from collections.abc import Sequence
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.group_evidence import GroupEvidence
from bankcost_jax.methods.posterior.prior import Law
from bankcost_jax.methods.posterior.target import GAMMA, GroupSums, Laws, Links, Target
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.padding import padded

ANCHOR_VARIANCE = 1 / 8
"""Of the Gaussian term that holds the number of links, over that number."""

ROOT_POWER = 0.3
"""A walk begins at a lender as often as its total to this power says."""

CORE, CROWDED_CORE = 32, 64
"""The largest lenders, and borrowers, among whom heavy walks run."""

_TINY, _CROWD = 8, 256  # places a side
_ROOTS_A_PLACE = 8
_FEWEST_SUMS = 16


class Encoding:
    """An open market on `size` places a side. Markets of one size share a compiled kernel."""

    def __init__(self, opened: OpenMarket, size: int) -> None:
        self._opened, self._size = opened, size

    def target(self, laws: Sequence[Law]) -> Target[np.ndarray]:
        """With a team of chains for each law. All targets share the market's own tables."""
        linked = self._opened.linked.sum()
        of_teams = [
            (
                law.skew**2,
                law.beta / 2 / (1 - GAMMA),
                law.links + linked,
                0.5 / (ANCHOR_VARIANCE * law.links + 4),
            )
            for law in laws
        ]
        pairs = np.concatenate([self._pairs(law) for law in laws])
        return Target(Laws(pairs, *np.array(of_teams, np.float32).T), *self._market_tables)

    def links(self, matrix: NDArray[np.int64]) -> Links[np.ndarray]:
        """One chain's links from a matrix of open amounts, with no spare slot."""
        held = matrix + self._opened.linked
        lender, borrower = np.nonzero(held)
        return Links((lender * self._size + borrower).astype(np.int32), held[lender, borrower])

    def open_links(
        self, links: Links[np.ndarray]
    ) -> tuple[NDArray[np.int32], NDArray[np.int32], NDArray[np.int64]]:
        """The row, the column and the open amount of each slot."""
        row, column = np.divmod(links.pair, self._size)
        return row, column, np.maximum(links.amount - self._opened.linked[row, column], 0)

    def network(self, links: Links[np.ndarray]) -> Network:
        """One chain's links as a whole network, with the known ones."""
        opened, (row, column, amount) = self._opened, self.open_links(links)
        ends = opened.lenders[row], opened.borrowers[column]
        return opened.market.with_known(Network.from_arrays(opened.market.size, *ends, amount))

    @cached_property
    def _market_tables(
        self,
    ) -> tuple[NDArray | None, NDArray, NDArray, NDArray, NDArray, NDArray, GroupSums | None]:
        """The fields of `Target` after `laws`."""
        opened, size = self._opened, self._size
        lending, borrowing = opened.known_degrees
        known = lending - opened.linked.sum(axis=1), borrowing - opened.linked.sum(axis=0)
        roots = self._roots()
        core = min(size, CROWDED_CORE if size > _CROWD else CORE)
        heavy_roots = self._padded(opened.assets / opened.assets[:core].sum())[:core]
        return (
            self._ranges(),
            np.concatenate([self._padded(side) for side in known]).astype(np.int32),
            self._partners(),
            roots.astype(np.int32),
            np.bincount(roots, minlength=2 * size).astype(np.float32),
            heavy_roots.astype(np.float32),
            self._group_sums(),
        )

    def _padded(self, side: NDArray) -> NDArray:
        return np.pad(side, (0, self._size - len(side)))

    def _by_pair(self, table: NDArray) -> NDArray:
        """A table of lenders × borrowers × fields, with a row for each pair of places."""
        spare = [(0, self._size - count) for count in table.shape[:2]]
        return np.pad(table, [*spare, (0, 0)]).reshape(self._size**2, -1)

    def _ranges(self) -> NDArray[np.int64] | None:
        """Tiny markets have the table even if it says nothing, so that they share one kernel."""
        opened = self._opened
        if not (opened.capped or opened.linked.any() or self._size <= _TINY):
            return None
        most = np.minimum(opened.capacity + opened.linked, NO_CAP)
        return self._by_pair(np.stack([opened.least * opened.linked, most], axis=-1))

    def _roots(self) -> NDArray[np.intp]:
        """Every lender is a root once at least, and the largest fill the spare places."""
        weights, count = (
            self._opened.assets.astype(float) ** ROOT_POWER,
            _ROOTS_A_PLACE * self._size,
        )
        shares = (np.arange(count) + 0.5) / count
        every = np.arange(self._size) % len(weights)
        return np.concatenate([every, (np.cumsum(weights) / weights.sum()).searchsorted(shares)])

    def _pairs(self, law: Law) -> NDArray[np.float32]:
        peak = np.zeros(law.freedom.shape)
        for freedom in np.unique(law.freedom):
            ratio = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
            peak[law.freedom == freedom] = ratio - math.log(freedom * math.pi) / 2
        level = law.logits + peak - np.log(law.scale * (1 + law.skew) / 2)
        fields = (
            np.where(self._opened.is_open, level, -np.inf),
            law.centre,
            1 / (law.freedom * (law.scale * law.skew) ** 2),
            (law.freedom + 1) / 2,
        )
        return self._by_pair(np.stack(fields, axis=-1, dtype=np.float32))

    def _partners(self) -> NDArray[np.int16]:
        size, is_open = self._size, self._opened.is_open
        table = np.zeros((2, size, size + 2), np.int16)
        for own, pairs, first in zip(table, (is_open, is_open.T), (size, 0), strict=True):
            own[: len(pairs), 0] = pairs.sum(axis=1)
            order = np.argsort(~pairs, axis=1, kind="stable")
            own[: len(pairs), 1 : 1 + pairs.shape[1]] = first + order
        return table.ravel()

    def _group_sums(self) -> GroupSums[np.ndarray] | None:
        if (evidence := GroupEvidence.of(self._opened)) is None:
            return None
        wanted = np.rint(evidence.wanted + evidence.sums(self._opened.linked))
        spare = 0, padded(len(wanted), per_doubling=1, multiple=_FEWEST_SUMS) - len(wanted)
        return GroupSums(
            self._by_pair(np.moveaxis(evidence.of_pair, 0, -1)).astype(np.int32),
            np.pad(wanted, spare).astype(np.int64),
            np.pad(1 / evidence.tolerance, spare).astype(np.float32),
        )
