"""Between a market's laws and networks, and the kernel's arrays of fixed shape."""

import math
from collections.abc import Sequence

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.posterior.prior import Law
from bankcost_jax.methods.posterior.target import GAMMA, Links, Target
from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.network import Network
from bankcost_jax.model.open_market import OpenMarket

ANCHOR_VARIANCE = 1 / 8
"""Of the Gaussian term that holds the number of links, over that number."""

ROOT_POWER = 0.3
"""A walk begins at a lender as often as its total to this power says."""

LEAP_POWER, CROWDED_LEAP_POWER = 0.8, 1.25
"""The same for the banks of a leap. In a crowd, four large ones would otherwise seldom meet."""

_CROWD = 256  # places a side
_ROOTS_A_PLACE = 8


class Encoding:
    """An open market on `size` places a side. Markets of one size share a compiled kernel."""

    def __init__(self, opened: OpenMarket, size: int) -> None:
        self._opened, self._size = opened, size

    def target(self, laws: Sequence[Law]) -> Target:
        opened = self._opened
        # Every lender is a root once at least, and the largest fill the spare places.
        every = np.arange(len(opened.assets))
        spare = np.resize(np.argsort(-opened.assets, kind="stable"), self._size - len(every))
        roots = np.concatenate([every, self._listed(opened.assets, ROOT_POWER), spare])
        power = CROWDED_LEAP_POWER if self._size > _CROWD else LEAP_POWER
        large = [self._listed(side, power) for side in (opened.assets, opened.liabilities)]
        of_groups = np.array(
            [
                (
                    law.skew**2,
                    law.beta / 2 / (1 - GAMMA),
                    law.links,
                    0.5 / (ANCHOR_VARIANCE * law.links + 4),
                )
                for law in laws
            ],
            np.float32,
        )
        skew, cost, anchor, stiffness = of_groups.T
        return Target(
            pairs=np.concatenate([self._pairs(law) for law in laws]),
            skew=skew,
            cost=cost,
            anchor=anchor,
            stiffness=stiffness,
            known=self._by_node(*opened.known_degrees).astype(np.int32),
            caps=self._by_node(*self._caps()),
            partners=self._partners(),
            roots=roots.astype(np.int32),
            rooted=np.bincount(roots, minlength=2 * self._size).astype(np.float32),
            large=np.column_stack([large[0], self._size + large[1]]).ravel().astype(np.int32),
        )

    def _caps(self) -> tuple[NDArray[np.int64], NDArray[np.int64]]:
        """A cap for each lender and each borrower, of which an open pair may hold the larger."""
        capacity = self._opened.capacity
        lenders = np.where(self._opened.is_open, capacity, NO_CAP).min(axis=1)
        return lenders, np.where((capacity > lenders[:, None]).any(axis=0), NO_CAP, 0)

    def _listed(self, totals: NDArray[np.int64], power: float) -> NDArray[np.intp]:
        """Banks, each about as often as its total to this power says."""
        weights, count = totals.astype(float) ** power, _ROOTS_A_PLACE * self._size
        return (np.cumsum(weights) / weights.sum()).searchsorted((np.arange(count) + 0.5) / count)

    def links(self, matrix: NDArray[np.int64]) -> Links:
        """One chain's links, with no spare slot."""
        lender, borrower = np.nonzero(matrix)
        return Links((lender * self._size + borrower).astype(np.int32), matrix[lender, borrower])

    def network(self, links: Links) -> Network:
        """One chain's links as a whole network, with the known ones."""
        opened = self._opened
        lender, borrower = np.divmod(links.pair, self._size)
        ends = opened.lenders[lender], opened.borrowers[borrower]
        return opened.market.with_known(
            Network.from_arrays(opened.market.size, *ends, links.amount)
        )

    def _by_node(self, lenders: NDArray, borrowers: NDArray) -> NDArray:
        return np.concatenate([np.pad(x, (0, self._size - len(x))) for x in (lenders, borrowers)])

    def _pairs(self, law: Law) -> NDArray[np.float32]:
        peak = np.zeros(law.freedom.shape)
        for freedom in np.unique(law.freedom):
            ratio = math.lgamma((freedom + 1) / 2) - math.lgamma(freedom / 2)
            peak[law.freedom == freedom] = ratio - math.log(freedom * math.pi) / 2
        level = law.logits + peak - np.log(law.scale * (1 + law.skew) / 2)
        table = np.zeros((self._size, self._size, 4), np.float32)
        used = table[: level.shape[0], : level.shape[1]]
        used[..., 0] = np.where(self._opened.is_open, level, -np.inf)
        used[..., 1] = law.centre
        used[..., 2] = 1 / (law.freedom * (law.scale * law.skew) ** 2)
        used[..., 3] = (law.freedom + 1) / 2
        return table.reshape(-1, 4)

    def _partners(self) -> NDArray[np.int16]:
        size, is_open = self._size, self._opened.is_open
        table = np.zeros((2, size, size + 2), np.int16)
        for own, pairs, first in zip(table, (is_open, is_open.T), (size, 0), strict=True):
            own[: len(pairs), 0] = pairs.sum(axis=1)
            order = np.argsort(~pairs, axis=1, kind="stable")
            own[: len(pairs), 1 : 1 + pairs.shape[1]] = first + order
        return table.ravel()
