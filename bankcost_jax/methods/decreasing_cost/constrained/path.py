"""The path through the forest between two nodes: what it can carry, and at what price."""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    AMOUNT,
    CAP,
    LINKS,
    PARENT,
    Problem,
    of_node,
    one_if,
)
from bankcost_jax.methods.decreasing_cost.kernels.interface import log_gamma
from bankcost_jax.runtime.primitives import fusion_barrier, of_side, pick

DEPTH = 6
"""Edges walked up from each end. A move whose climbs do not meet is refused."""

_APART = 0xFF

Both = tuple[Array, Array]
"""A value for the end x, and one for the end y."""


class Climb(NamedTuple):
    """The way up from one end. Lists of scalars: under vmap each is one vector across chains."""

    nodes: list[Array]
    fresh: list[Array]  # of the edge above each node but the last
    amounts: list[Array]
    caps: list[Array]  # of each node

    @classmethod
    def of(cls, table: Array, start: Array) -> "Climb":
        nodes, fresh = [start], []
        for _ in range(DEPTH):
            above = of_node(table, nodes[-1], PARENT)
            nodes.append(above >> 1)
            fresh.append(above & 1)
        amounts = [pick(table, node, AMOUNT) for node in nodes[:-1]]
        return cls(nodes, fresh, amounts, [pick(table, node, CAP) for node in nodes])


class Path(NamedTuple):
    """Two climbs up to the *top*, where they meet. Their edges gain and lose in turn."""

    climbs: tuple[Climb, Climb]
    first_gains: Both  # bool: of the edge above each end
    lengths: Both
    met: Array  # bool

    @classmethod
    def of(cls, climbs: tuple[Climb, Climb], first_gains: Both) -> "Path":
        meeting = jnp.int32(_APART)
        for i in reversed(range(DEPTH + 1)):
            for j in reversed(range(DEPTH + 1)):
                met = climbs[0].nodes[i] == climbs[1].nodes[j]
                meeting = jnp.where(met, np.int32(i << 4 | j), meeting)
        meeting = fusion_barrier(meeting)
        return cls(climbs, first_gains, (meeting >> 4, meeting & 15), meeting != _APART)

    def gains(self, end: int, k: int) -> Array:
        return self.first_gains[end] == (k % 2 == 0)

    def room_of(self, end: int, k: int) -> Array:
        """What can be pushed before the `k`th edge above an end is empty or full."""
        climb = self.climbs[end]
        amount = climb.amounts[k]
        spare = jnp.maximum(climb.caps[k], climb.caps[k + 1]) - amount
        own = jnp.where(self.gains(end, k), spare, amount)
        return jnp.where(k < self.lengths[end], own, jnp.iinfo(amount.dtype).max)

    def room(self) -> Array:
        rooms = (self.room_of(end, k) for end in range(2) for k in range(DEPTH))
        return fusion_barrier(reduce(jnp.minimum, rooms))


class Blocked(NamedTuple):
    """An edge of a path that a push empties or fills."""

    end: Array
    edge: Array  # counted up from that end
    node: Array
    parent: Array


def blocked_by(path: Path, push: Array) -> Blocked:
    place, nodes = jnp.int32(0), jnp.int32(0)  # two numbers in each, for half the selects
    for end, climb in enumerate(path.climbs):
        for k in range(DEPTH):
            blocks = path.room_of(end, k) == push
            place = jnp.where(blocks, np.int32(end << 4 | k), place)
            nodes = jnp.where(blocks, climb.nodes[k] << 16 | climb.nodes[k + 1], nodes)
    place, nodes = fusion_barrier(place), fusion_barrier(nodes)
    return Blocked(place >> 4, place & 15, nodes >> 16, nodes & 0xFFFF)


def price_push(
    problem: Problem, table: Array, path: Path, push: Array, end_changes: Both
) -> tuple[Array, Array]:
    """The rise in cost, and the links that the top gains. The ends gain `end_changes` besides."""
    rate = log_gamma(problem)

    def rise_at(node: Array, change: Array) -> Array:
        borrower = node & 1 == 1
        links = of_node(table, node, LINKS) + jnp.minimum(change, 0)
        decay = jnp.exp(links.astype(jnp.float32) * of_side(rate, borrower))
        return change.astype(jnp.float32) * of_side(problem.weight, borrower) * decay

    rise, fresh_change = jnp.float32(0), jnp.int32(0)
    top, top_change = path.climbs[0].nodes[0], jnp.int32(0)
    for end, climb in enumerate(path.climbs):
        length, below_it = path.lengths[end], end_changes[end]
        top_change += jnp.where(length == 0, below_it, 0)
        for k, amount in enumerate(climb.amounts):
            on_path, last = k < length, k + 1 == length
            change = jnp.where(path.gains(end, k), one_if(amount == 0), -one_if(amount == push))
            change = fusion_barrier(jnp.where(on_path & (push > 0), change, 0))
            rise += rise_at(climb.nodes[k], jnp.where(on_path, change + below_it, 0))
            fresh_change += change * climb.fresh[k]
            top, top_change = jnp.where(last, climb.nodes[k + 1], top), top_change + last * change
            below_it = change
    top_change = fusion_barrier(top_change)
    rise += rise_at(top, top_change) + problem.persistence * fresh_change.astype(jnp.float32)
    return rise, top_change
