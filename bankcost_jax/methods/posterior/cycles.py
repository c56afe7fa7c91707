"""Draw a cycle of pairs, and say how likely a given cycle is to be drawn.

A cycle alternates between lenders and borrowers. It is a walk from a lender that never turns
straight back, closed by the pair that joins its two ends. Walks follow links, because among all
pairs they would almost never find an amount to move in a sparse market.
"""

from dataclasses import dataclass
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, Layout
from bankcost_jax.methods.posterior.target import Target
from bankcost_jax.runtime.primitives import pick

STRAY = 0.25
"""The chance that a hop of a `LongWalk` takes any open pair, and not a link."""


class Cycle(NamedTuple):
    """Pair k joins node k to the next one. Places from `length` on mean nothing."""

    nodes: Array
    length: Array | int

    @property
    def place(self) -> Array:
        return lax.broadcasted_iota(jnp.int32, self.nodes.shape, 0)

    def only(self, values: Array, otherwise: float) -> Array:
        """`values` at the cycle's places, and `otherwise` after them."""
        if isinstance(self.length, int):
            return values
        return jnp.where(self.place < self.length[None], values, otherwise)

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


def _below(bits: Array, count: Array | int) -> Array:
    """A whole number below `count`, from 32 random bits."""
    wide = jnp.asarray(count).astype(jnp.uint32).astype(jnp.uint64)
    return (bits.astype(jnp.uint64) * wide >> 32).astype(jnp.int32)


def _other(table: Array, row: Array, count: Array, came: Array, bits: Array) -> Array:
    """One of a list's first `count` nodes. The entry after them stands in for the node `came`."""
    drawn = pick(table, row + 1 + _below(bits, count))
    return jnp.where(drawn == came, pick(table, row + 1 + count), drawn).astype(jnp.int32)


@dataclass(frozen=True)
class ShortWalk:
    """Three links and a fourth pair. It does nearly all the work, but adds no two links at once."""

    draws = 4

    def draw(
        self, layout: Layout, bits: Array, target: Target, chains: Chains
    ) -> tuple[Cycle, Array]:
        """Each chain's cycle, and whether it meets no node twice."""
        root = pick(target.roots, _below(bits[0], len(target.roots)))

        def hop(last: tuple[Array, Array], bits: Array) -> tuple[tuple[Array, Array], Array]:
            came, node = last
            row = layout.list_at(node)
            links = pick(chains.lists, row).astype(jnp.int32) - (came != node)
            to = _other(chains.lists, row, links, came, bits)
            return (node, to), to

        nodes = jnp.concatenate([root[None], lax.scan(hop, (root, root), bits[1:])[1]])
        return Cycle(nodes, 4), (nodes[0] != nodes[2]) & (nodes[1] != nodes[3])

    def chance(
        self, layout: Layout, target: Target, cycle: Cycle, linked: Array, degrees: Array
    ) -> Array:
        """The chance of drawing a cycle with these links and degrees, but for a constant factor."""
        rooted, degree = pick(target.rooted, cycle.nodes), degrees.astype(jnp.float32)
        total = jnp.zeros_like(degree[0])
        for root, first, second, closing in (
            (0, 1, 2, 3),
            (0, 3, 2, 0),
            (2, 1, 0, 2),
            (2, 3, 0, 1),
        ):
            walked = linked[closing - 1] & linked[closing - 2] & linked[closing - 3]
            ways = degree[root] * (degree[first] - 1) * (degree[second] - 1)
            total += jnp.where(walked, rooted[root] / ways, 0)
        return total


@dataclass(frozen=True)
class Leap:
    """Two lenders and two borrowers, drawn by their size whatever their links.

    A large amount moves only against another large one, and walks seldom meet two.
    """

    draws = 4

    def draw(
        self, layout: Layout, bits: Array, target: Target, chains: Chains
    ) -> tuple[Cycle, Array]:
        """Each chain's cycle, and whether it meets no node twice."""
        side = lax.broadcasted_iota(jnp.int32, bits.shape, 0) % 2
        nodes = pick(target.large, 2 * _below(bits, len(target.large) // 2) + side)
        return Cycle(nodes, 4), (nodes[0] != nodes[2]) & (nodes[1] != nodes[3])

    def chance(
        self, layout: Layout, target: Target, cycle: Cycle, linked: Array, degrees: Array
    ) -> Array:
        """The same in every network."""
        return jnp.ones(layout.chains, jnp.float32)


@dataclass(frozen=True)
class LongWalk:
    """Any cycle of open pairs with up to so many lenders. It connects what short walks cannot."""

    lenders: int

    @property
    def draws(self) -> int:
        return 4 * self.lenders

    def draw(
        self, layout: Layout, bits: Array, target: Target, chains: Chains
    ) -> tuple[Cycle, Array]:
        """Each chain's cycle, and whether it meets no node twice."""
        root = pick(target.roots, _below(bits[0], len(target.roots)))

        def hop(last: tuple[Array, Array], bits: Array) -> tuple[tuple[Array, Array], Array]:
            came, node = last
            arrived = came != node
            pair = jnp.where(arrived, layout.pair(came, node), 0)
            linked = arrived & (pick(chains.amounts, layout.amount_at(pair)) > 0)
            own, possible = layout.list_at(node), layout.partners_at(node)
            links = pick(chains.lists, own).astype(jnp.int32) - linked
            pairs = pick(target.partners, possible).astype(jnp.int32) - arrived
            to = jnp.where(
                (links == 0) | (bits[1] < np.uint32(STRAY * 2**32)),
                _other(target.partners, possible, pairs, came, bits[0]),
                _other(chains.lists, own, links, came, bits[0]),
            )
            return (node, to), to

        hops = lax.scan(hop, (root, root), bits[2:].reshape(-1, 2, layout.chains))[1]
        nodes = jnp.concatenate([root[None], hops])
        cycle = Cycle(nodes, 4 + 2 * _below(bits[1], self.lenders - 1))
        earlier = np.tri(len(nodes), k=-1, dtype=bool)[..., None]
        met = (earlier & (nodes[:, None] == nodes[None])).any(axis=1)
        return cycle, ~cycle.only(met, False).any(axis=0)

    def chance(
        self, layout: Layout, target: Target, cycle: Cycle, linked: Array, degrees: Array
    ) -> Array:
        """The chance of drawing a cycle with these links and degrees, but for a constant factor.

        The walk may have begun at any of its lenders, and have gone either way round.
        """
        partners = pick(target.partners, layout.partners_at(cycle.nodes))
        # A product of many small chances needs the range of float64.
        ahead, degrees, partners = (x.astype(jnp.float64) for x in (linked, degrees, partners))
        behind, rooted = cycle.shifted(ahead, -1), pick(target.rooted, cycle.nodes)

        def hop(taken: Array, links: Array, pairs: Array) -> Array:
            share = jnp.where(links > 0, STRAY * links + (1 - STRAY) * taken * pairs, 1)
            return share / (jnp.maximum(links, 1) * pairs)

        def one_way(taken: Array, left: Array, way: int) -> Array:
            hops = cycle.only(hop(taken, degrees - left, partners - 1), 1)
            # The first hop has no node to avoid, and the last one is not drawn.
            begun = rooted * hop(taken, degrees, partners) / (hops * cycle.shifted(hops, -way))
            return hops.prod(axis=0) * cycle.only(begun, 0).sum(axis=0)

        return one_way(ahead, behind, 1) + one_way(behind, ahead, -1)


Walk = ShortWalk | Leap | LongWalk
