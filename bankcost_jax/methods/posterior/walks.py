"""Walks that take any link of a node as often as any other."""

from dataclasses import dataclass

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, TableIndex
from bankcost_jax.methods.posterior.cycles import Cycle
from bankcost_jax.methods.posterior.target import Target
from bankcost_jax.runtime.primitives import pick

STRAY = 0.25
"""The chance that a hop of a `LongWalk` takes any open pair, and not a link."""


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
    """Three links and a fourth pair. It does most of the work among the small links."""

    draws = 4

    def draw(self, index: TableIndex, bits: Array, target: Target[Array], chains: Chains) -> Cycle:
        root = pick(target.roots, _below(bits[0], len(target.roots)))

        def hop(last: tuple[Array, Array], bits: Array) -> tuple[tuple[Array, Array], Array]:
            came, node = last
            row = index.list_at(node)
            links = pick(chains.lists, row).astype(jnp.int32) - (came != node)
            to = _other(chains.lists, row, links, came, bits)
            return (node, to), to

        nodes = jnp.concatenate([root[None], lax.scan(hop, (root, root), bits[1:])[1]])
        return Cycle(nodes, 4)

    def log_chance(
        self, index: TableIndex, target: Target[Array], cycle: Cycle, amounts: Array, degrees: Array
    ) -> Array:
        rooted, degree = pick(target.rooted, cycle.nodes), degrees.astype(jnp.float32)
        linked, total = amounts > 0, jnp.zeros_like(degree[0])
        for root, first, second, closing in (
            (0, 1, 2, 3),
            (0, 3, 2, 0),
            (2, 1, 0, 2),
            (2, 3, 0, 1),
        ):
            walked = linked[closing - 1] & linked[closing - 2] & linked[closing - 3]
            ways = degree[root] * (degree[first] - 1) * (degree[second] - 1)
            total += jnp.where(walked, rooted[root] / ways, 0)
        return jnp.log(total)


@dataclass(frozen=True)
class LongWalk:
    """Any cycle of open pairs with up to so many lenders. It connects what short walks cannot."""

    lenders: int

    @property
    def draws(self) -> int:
        return 4 * self.lenders

    def draw(self, index: TableIndex, bits: Array, target: Target[Array], chains: Chains) -> Cycle:
        root = pick(target.roots, _below(bits[0], len(target.roots)))

        def hop(last: tuple[Array, Array], bits: Array) -> tuple[tuple[Array, Array], Array]:
            came, node = last
            arrived = came != node
            pair = jnp.where(arrived, index.pair(came, node), 0)
            linked = arrived & (pick(chains.amounts, index.amount_at(pair)) > 0)
            own, possible = index.list_at(node), index.partners_at(node)
            links = pick(chains.lists, own).astype(jnp.int32) - linked
            pairs = pick(target.partners, possible).astype(jnp.int32) - arrived
            to = jnp.where(
                (links == 0) | (bits[1] < np.uint32(STRAY * 2**32)),
                _other(target.partners, possible, pairs, came, bits[0]),
                _other(chains.lists, own, links, came, bits[0]),
            )
            return (node, to), to

        hops = lax.scan(hop, (root, root), bits[2:].reshape(-1, 2, index.chains))[1]
        nodes = jnp.concatenate([root[None], hops])
        return Cycle(nodes, 4 + 2 * _below(bits[1], self.lenders - 1))

    def log_chance(
        self, index: TableIndex, target: Target[Array], cycle: Cycle, amounts: Array, degrees: Array
    ) -> Array:
        """The walk may have begun at any of its lenders, and have gone either way round."""
        partners = pick(target.partners, index.partners_at(cycle.nodes))
        ahead, degrees, partners = (x.astype(jnp.float32) for x in (amounts > 0, degrees, partners))
        behind, rooted = cycle.shifted(ahead, -1), pick(target.rooted, cycle.nodes)

        def hop(taken: Array, links: Array, pairs: Array) -> Array:
            share = jnp.where(links > 0, STRAY * links + (1 - STRAY) * taken * pairs, 1)
            return share / (jnp.maximum(links, 1) * pairs)

        def one_way(taken: Array, left: Array, way: int) -> Array:
            hops = cycle.only(hop(taken, degrees - left, partners - 1), 1)
            # The first hop has no node to avoid, and the last one is not drawn.
            begun = rooted * hop(taken, degrees, partners) / (hops * cycle.shifted(hops, -way))
            # The product of the hops' chances can be far below the least float32.
            return jnp.log(hops).sum(axis=0) + jnp.log(cycle.only(begun, 0).sum(axis=0))

        return jnp.logaddexp(one_way(ahead, behind, 1), one_way(behind, ahead, -1))
