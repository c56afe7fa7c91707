"""The core of both pivot kernels: push an amount along a rooted forest's path between x and y.

A forest is a table with a row for each node. The row begins with the node's parent, the amount on
the edge to that parent, and the node's number of links. Lenders have even rows, borrowers odd ones.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.kernels.interface import Priced, log_gamma
from bankcost_jax.runtime.primitives import fusion_barrier, of_side, pick

PARENT, AMOUNT, LINKS = range(3)

DEPTH = 6
"""Edges climbed from each end. A move whose climbs do not meet is refused."""

_APART = 0xFF

Both = tuple[Array, Array]
"""A value for the end x, and one for the end y."""


def one_if(flag: Array) -> Array:
    return flag.astype(jnp.int32)


class Climb(NamedTuple):
    """The way up from one end. Lists of scalars: under vmap each is one vector across chains."""

    nodes: list[Array]
    amounts: list[Array]  # of the edge above each node but the last
    caps: list[Array] | None = None
    """Of those edges, if there are caps. It is negated if the pair is a link even when empty."""


class BlockingEdge(NamedTuple):
    """An edge of a path that a push empties or fills."""

    end: Array
    edge: Array  # counted up from that end
    node: Array
    parent: Array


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

    def loses(self, end: int, k: int) -> Array:
        return (k < self.lengths[end]) & ~self.gains(end, k)

    def room_of(self, end: int, k: int) -> Array:
        """What can be pushed before the `k`th edge above an end is empty or full."""
        climb = self.climbs[end]
        amount = climb.amounts[k]
        plenty = jnp.iinfo(amount.dtype).max
        if climb.caps is None:
            return jnp.where(self.loses(end, k), amount, plenty)
        own = jnp.where(self.gains(end, k), jnp.abs(climb.caps[k]) - amount, amount)
        return jnp.where(k < self.lengths[end], own, plenty)

    def room(self) -> Array:
        rooms = (self.room_of(end, k) for end in range(2) for k in range(DEPTH))
        return fusion_barrier(reduce(jnp.minimum, rooms))

    def blocked_by(self, push: Array) -> BlockingEdge:
        place, nodes = jnp.int32(0), jnp.int32(0)  # two numbers in each, for half the selects
        for end, climb in enumerate(self.climbs):
            for k in range(DEPTH):
                empties = self.loses(end, k) & (climb.amounts[k] == push)
                blocks = empties if climb.caps is None else self.room_of(end, k) == push
                place = jnp.where(blocks, np.int32(end << 4 | k), place)
                nodes = jnp.where(blocks, climb.nodes[k] << 16 | climb.nodes[k + 1], nodes)
        place, nodes = fusion_barrier(place), fusion_barrier(nodes)
        return BlockingEdge(place >> 4, place & 15, nodes >> 16, nodes & 0xFFFF)


class PricedPush(NamedTuple):
    rise: Array  # in the paper's cost
    top_change: Array  # links that the top gains
    changes: list[Array]  # for each edge of x's climb and then of y's: 1 if it becomes a link


def price_push(
    problem: Priced, table: Array, path: Path, push: Array, end_changes: Both
) -> PricedPush:
    """The two ends also gain `end_changes` links off the path."""
    rate = log_gamma(problem)

    def rise_at(node: Array, change: Array) -> Array:
        borrower = node & 1 == 1
        links = pick(table, node, LINKS).astype(jnp.int32) + jnp.minimum(change, 0)
        decay = jnp.exp(links.astype(jnp.float32) * of_side(rate, borrower))
        return change.astype(jnp.float32) * of_side(problem.weight, borrower) * decay

    rise, changes = jnp.float32(0), []
    top, top_change = path.climbs[0].nodes[0], jnp.int32(0)
    for end, climb in enumerate(path.climbs):
        length, below_it = path.lengths[end], end_changes[end]
        top_change += jnp.where(length == 0, below_it, 0)
        for k, amount in enumerate(climb.amounts):
            on_path, last = k < length, k + 1 == length
            counts = climb.caps is None or climb.caps[k] > 0
            begins = on_path & path.gains(end, k) & (amount == 0)
            change = one_if(begins) - one_if(path.loses(end, k) & (amount == push))
            change = fusion_barrier(jnp.where(counts & (push > 0), change, 0))
            rise += rise_at(climb.nodes[k], jnp.where(on_path, change + below_it, 0))
            top, top_change = jnp.where(last, climb.nodes[k + 1], top), top_change + last * change
            changes.append(below_it := change)
    top_change = fusion_barrier(top_change)
    return PricedPush(rise + rise_at(top, top_change), top_change, changes)


class PathCursor(NamedTuple):
    """An accepted push on its way through the table: up from x, up from y, and then the top."""

    y: Array
    x_edges: Array
    edges: Array
    turned: Array  # so many edges from x on now point the other way; the last is dropped
    y_push: Array
    y_change: Array  # links that y gains off the path
    top_change: Array
    push: Array  # onto the next edge
    child_amount: Array  # now on the edge just left
    child_change: Array  # links that this edge gained

    def visit(
        self, done: Array, row: Array, parent: Array, counts: Array | bool = True
    ) -> tuple["PathCursor", Array, Array, Array]:
        """The cursor after a row, the row's new amount and links, and the path's next row.

        `counts` is False for an edge that is a link even when it is empty. Rows after the top keep
        their amount and links.
        """
        on_path, to_y = done < self.edges, done + 1 == self.x_edges
        amount = row[AMOUNT] + jnp.where(on_path, self.push, 0)
        change = jnp.where(counts, one_if(amount > 0) - one_if(row[AMOUNT] > 0), 0)
        gained = jnp.where(on_path, change + self.child_change, self.top_change)
        following = self._replace(
            push=jnp.where(to_y, self.y_push, -self.push),
            child_amount=amount,
            child_change=jnp.where(to_y, self.y_change, change),
        )
        return (
            following,
            jnp.where(done < self.turned, self.child_amount, amount),
            row[LINKS] + jnp.where(done > self.edges, 0, gained).astype(row.dtype),
            jnp.where(to_y, self.y, parent),
        )
