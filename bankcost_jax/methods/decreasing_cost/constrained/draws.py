"""Draw the next move of a chain under side information. `kernel` says what the moves are."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    WORD,
    BoundedProblem,
    Pair,
    of_node,
)
from bankcost_jax.methods.decreasing_cost.kernels.paths import PARENT
from bankcost_jax.runtime.primitives import any_scale, below, fusion_barrier, of_side, pick, uniform

_FAVOURED = 0.45  # of all moves, pivots on a favoured pair, if there are any
# Of the others: trades, and pivots to a node that is large, of like size or a hub. The rest go to
# any node.
_TRADES, _TO_LARGE, _TO_LIKE, _TO_HUBS = 0.3, 0.1, 0.25, 0.3
_FROM_LARGE = 0.5  # of moves, those whose first node favours large banks
_FULL = 0.5  # of a lender's moves, those of a link at its cap
_NEARNESS = np.float32(0.3)  # a node of like size is at most this share of all ranks away


class Rider(NamedTuple):
    """A node and one of its links: the edge to its parent, or a link at its cap."""

    node: Array
    parent: Array
    anchor: Array  # the link's other end
    full: Array  # bool: it is the link at its cap


class Draw(NamedTuple):
    """The ends of a path through the forest, and the links that move from one to the other."""

    x: Array
    y: Array
    riders: tuple[Rider, Rider]
    rides: tuple[Array, Array]  # bool: the first moves from x to y, and the second from y to x
    exists: Array  # bool


def _rider(
    problem: BoundedProblem, table: Array, node: Array, unit: Array, to_full: Array
) -> Rider:
    # Take the nearest link at its cap from a random borrower up. Large borrowers have the most.
    near = Pair.of(node & -2, 2 * any_scale(unit, problem.count[1]) + 1)
    word = near.full_word(problem, table)
    before = word & (near.bit | near.bit - 1)
    borrower = WORD * near.word + WORD - 1 - lax.clz(jnp.where(before != 0, before, word))
    full = fusion_barrier(to_full & (node & 1 == 0) & (word != 0))
    parent = of_node(table, node, PARENT) >> 1
    return Rider(node, parent, fusion_barrier(jnp.where(full, 2 * borrower + 1, parent)), full)


def draw(key: Array, problem: BoundedProblem, table: Array) -> Draw:
    key = fusion_barrier(key)
    favours = (uniform(key, 7) < _FAVOURED) & (problem.favoured_count > 0)
    kind = uniform(key, 1)
    trade, to_hub = ~favours & (kind < _TRADES), ~favours & (kind > 1 - _TO_HUBS)
    side = (uniform(key, 3) > 0.5).astype(jnp.int32)
    far_side = jnp.where(trade | to_hub, side, 1 - side)
    count, far_count = (of_side(problem.count, s == 1) for s in (side, far_side))

    # Large banks shape the network, so they are drawn more often than their number warrants.
    unit, far_unit = uniform(key, 4), uniform(key, 5)
    rank = jnp.where(uniform(key, 2) < _FROM_LARGE, any_scale(unit, count), below(unit, count))
    rank, scaled = fusion_barrier(rank), fusion_barrier(any_scale(far_unit, far_count))
    apart = (scaled * _NEARNESS).astype(jnp.int32)
    like = pick(problem.match, 2 * rank + side)
    like += jnp.where(uniform(key, 13) < 0.5, apart, -1 - apart)
    by_size = _TRADES + _TO_LARGE
    far_rank = jnp.where(kind < by_size + _TO_LIKE, like, below(far_unit, far_count))
    far_rank = jnp.where(kind < by_size, scaled, far_rank)
    far_rank = fusion_barrier(jnp.where(trade, rank + 1 + scaled, far_rank))
    exists = favours | ((far_rank >= 0) & (far_rank < far_count))
    favoured = pick(problem.favoured, below(unit, problem.favoured_count))
    node = jnp.where(favours, favoured >> 16, 2 * rank + side)
    far_node = jnp.where(favours, favoured & 0xFFFF, 2 * jnp.where(exists, far_rank, 0) + far_side)

    node, far_node, trade = fusion_barrier(node), fusion_barrier(far_node), fusion_barrier(trade)
    one = _rider(problem, table, node, uniform(key, 8), ~favours & (uniform(key, 9) < _FULL))
    other = _rider(problem, table, far_node, uniform(key, 10), uniform(key, 11) < _FULL)
    # The far end of a random node's link is a hub in proportion to its links.
    y = jnp.where(trade | to_hub, other.anchor, jnp.where(one.full, one.anchor, far_node))
    rides = trade | (to_hub & one.full)
    x = jnp.where(rides, one.anchor, node)
    exists &= ((node ^ y) & 1 == 1) & (~rides | (x != node))
    return Draw(
        fusion_barrier(x), fusion_barrier(y), (one, other), (fusion_barrier(rides), trade), exists
    )
