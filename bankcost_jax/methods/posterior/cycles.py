"""A cycle of pairs, and what a way of drawing one must provide.

A cycle alternates between lenders and borrowers. It is a walk from a lender that never turns
straight back, closed by the pair that joins its two ends. Walks follow links, because among all
pairs they would almost never find an amount to move in a sparse market.
"""

from typing import NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, TableIndex
from bankcost_jax.methods.posterior.target import Target


class Cycle(NamedTuple):
    """Pair k joins node k to the next one. Places from `length` on mean nothing."""

    nodes: Array
    """int32 (places, chains)."""
    length: Array | int
    besides: Array | None = None
    """float32 (places, chains), of a heavy walk: what each node's other links in the core hold."""

    @property
    def place(self) -> Array:
        return lax.broadcasted_iota(jnp.int32, self.nodes.shape, 0)

    @property
    def rises(self) -> Array:
        """The pairs that gain as the chain moves up the line. The others lose."""
        return self.place % 2 == 0

    @property
    def simple(self) -> Array:
        """For each chain, whether the cycle meets no node twice."""
        if len(nodes := self.nodes) == 4:
            return (nodes[0] != nodes[2]) & (nodes[1] != nodes[3])
        earlier = np.tri(len(nodes), k=-1, dtype=bool)[..., None]
        met = (earlier & (nodes[:, None] == nodes[None])).any(axis=1)
        return ~self.only(met, False).any(axis=0)

    def only(self, values: Array, otherwise: float) -> Array:
        """`values` at the cycle's places, and `otherwise` after them."""
        if isinstance(self.length, int):
            return values
        inside = lax.broadcast_to_rank(self.place < self.length[None], values.ndim)
        return jnp.where(inside, values, otherwise)

    def shifted(self, values: Array, way: int) -> Array:
        """For each place, the value of the next place (1) or of the one before (−1)."""
        rolled = jnp.roll(values, -way, axis=0)
        if isinstance(self.length, int):
            return rolled
        last = self.place == self.length[None] - 1
        if way == 1:
            return jnp.where(last, values[:1], rolled)
        final = jnp.where(last, values, 0).sum(axis=0, keepdims=True, dtype=values.dtype)
        return jnp.where(self.place == 0, final, rolled)


class CycleProposal(Protocol):
    @property
    def draws(self) -> int:
        """How many words of random bits it takes."""

    def draw(self, index: TableIndex, bits: Array, target: Target[Array], chains: Chains) -> Cycle:
        """Each chain's cycle, from `bits` of shape (draws, chains)."""

    def log_chance(
        self, index: TableIndex, target: Target[Array], cycle: Cycle, amounts: Array, degrees: Array
    ) -> Array:
        """Of drawing the cycle if it had these amounts and degrees, but for a constant.

        It is a float32 for each chain. No step may need more range than that: a TPU has no more,
        even in float64.
        """
