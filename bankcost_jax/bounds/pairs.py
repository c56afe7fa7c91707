"""The former names of `NodeGraph`'s parts, until the search has moved to the open market."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.graph import NodeGraph


class Pairs(NodeGraph):
    @property
    def known(self) -> tuple[NDArray[np.intp], NDArray[np.intp]]:
        return self.opened.known_degrees

    @property
    def most(self) -> NDArray[np.int64]:
        return self.opened.most

    @property
    def capped(self) -> bool:
        return self.opened.capped

    @property
    def new(self) -> NDArray[np.bool_]:
        return self.opened.fixed_price > 0

    @property
    def persistence(self) -> float:
        given = self.opened.market.constraints
        return 0.0 if given is None or given.previous is None else given.persistence
