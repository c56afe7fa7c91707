"""Metropolis moves over spanning forests, at a cost per move that does not grow with the market.

Each bank with assets is a lender node and each with liabilities a borrower node. Lenders have
even numbers and borrowers odd ones, largest first. A rooted forest joins *places*, which are
numbered likewise, and each node sits in one place. Edges may be empty; those are not links.

A table's first half has a row for each place, and its second half one for each node:

    place:  parent (itself for a root), amount on the edge to it, links, node
    node:   place, size, the same bank's node on the other side (or the scratch node), and the
            rank that a node of this size would have on the other side

Both moves push an amount along the path between two places:

- A *pivot* joins a lender and a borrower, pushes all it can round the cycle that this closes,
  and drops an edge that empties.
- A *trade* lets two nodes of one side change places, and pushes the difference of their sizes.
  It exchanges two leaves, or hands a whole hub to another bank, in one step.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.kernels.interface import (
    Kernel,
    Move,
    Problem,
    State,
    links_price,
)
from bankcost_jax.methods.decreasing_cost.kernels.paths import (
    AMOUNT,
    DEPTH,
    LINKS,
    PARENT,
    Climb,
    Path,
    PathCursor,
    one_if,
    price_push,
)
from bankcost_jax.runtime.primitives import (
    any_scale,
    below,
    fusion_barrier,
    metropolis_threshold,
    of_side,
    pick,
    uniform,
)

NODE = 3
PLACE, SIZE, TWIN, MATCH = range(4)

# Of all moves. The rest pivot to a node of nearly the same size, which leaves little over.
_TRADES, _PIVOTS_TO_LARGE, _PIVOTS_TO_HUBS = 0.4, 0.05, 0.3
_NEARNESS = 0.3  # such a node is at most this share of all ranks away
_FROM_LARGE = 0.5  # of moves, those whose first end favours large banks


def price(problem: Problem, table: Array) -> Array:
    return links_price(problem, table[: table.shape[0] // 2, LINKS].reshape(-1, 2))


class _Ends(NamedTuple):
    """The two places that a move joins or trades."""

    x: Array
    y: Array
    trade: Array  # bool
    allowed: Array  # bool: it exists, and puts no bank next to itself
    difference: Array  # for a trade, the size of x's node less that of y's: never negative


def _choose(key: Array, problem: Problem, table: Array) -> _Ends:
    half = table.shape[0] // 2

    def of_place(place: Array, column: int) -> Array:
        return pick(table, place, column).astype(jnp.int32)

    def of_node(node: Array, column: int) -> Array:
        return of_place(half + node, column)

    kind, start = uniform(key, 1), uniform(key, 2)
    trade = fusion_barrier(kind < _TRADES)
    to_hub = kind > 1 - _PIVOTS_TO_HUBS
    side = (uniform(key, 3) < 0.5).astype(jnp.int32)
    far_side = jnp.where(trade | to_hub, side, 1 - side)
    count, far_count = (of_side(problem.count, s == 1) for s in (side, far_side))

    # Large banks shape the network, so they are drawn more often than their number warrants.
    unit, far_unit = uniform(key, 4), uniform(key, 5)
    rank = jnp.where(start < _FROM_LARGE, any_scale(unit, count), below(unit, count))
    node = fusion_barrier(2 * rank + side)
    scaled = fusion_barrier(any_scale(far_unit, far_count))
    apart = (scaled * np.float32(_NEARNESS)).astype(jnp.int32)
    near = of_node(node, MATCH) + jnp.where(uniform(key, 7) < 0.5, apart, -1 - apart)
    far_rank = jnp.where(to_hub, below(far_unit, far_count), near)
    far_rank = jnp.where(kind < _TRADES + _PIVOTS_TO_LARGE, scaled, far_rank)
    far_rank = fusion_barrier(jnp.where(trade, (node >> 1) + 1 + scaled, far_rank))
    exists = (far_rank >= 0) & (far_rank < far_count)
    far_node = fusion_barrier(2 * jnp.where(exists, far_rank, 0) + far_side)

    # The parent of a random place is a hub in proportion to its links.
    x, y = of_node(node, PLACE), of_node(far_node, PLACE)
    y = jnp.where(to_hub, of_place(y, PARENT), y)

    def would_touch_twin(node: Array, place: Array) -> Array:
        twin = of_node(of_node(node, TWIN), PLACE)
        return (of_place(twin, PARENT) == place) | (of_place(place, PARENT) == twin)

    can_trade = ~would_touch_twin(node, y) & ~would_touch_twin(far_node, x)
    can_join = ((x ^ y) & 1 == 1) & (of_node(node, TWIN) != of_place(y, NODE))
    difference = pick(table, half + node, SIZE) - pick(table, half + far_node, SIZE)
    return _Ends(x, y, trade, exists & jnp.where(trade, can_trade, can_join), difference)


class _PivotCursor(NamedTuple):
    """An accepted move on its way through the table: the path, and then a trade's two nodes."""

    path: PathCursor
    child: Array  # the place just left
    x: Array
    x_node: Array  # the nodes that sit at x and y afterwards
    y_node: Array
    node_rows: Array  # where the table's second half begins


def _climb(table: Array, start: Array) -> Climb:
    places = [start]
    for _ in range(DEPTH):
        places.append(pick(table, places[-1], PARENT).astype(jnp.int32))
    return Climb(places, [pick(table, place, AMOUNT) for place in places[:-1]])


def propose(key: Array, problem: Problem, state: State, temperature: Array) -> Move:
    table = state.table
    ends = _choose(key, problem, table)
    # The first edge above each end loses, except at the end that grows in a trade.
    path = Path.of((_climb(table, ends.x), _climb(table, ends.y)), (jnp.bool_(False), ends.trade))
    room, lengths = path.room(), path.lengths
    push = fusion_barrier(jnp.where(ends.trade, ends.difference, room))
    new_link = one_if(~ends.trade & (push > 0))
    rise, top_change, _ = price_push(problem, table, path, push, (new_link, new_link))
    rise, dropped = fusion_barrier(rise), path.blocked_by(push)

    length = lengths[0] + lengths[1]
    possible = ends.allowed & path.met & (length > 1) & (push <= room)
    accept = fusion_barrier(possible & (rise <= metropolis_threshold(uniform(key, 6), temperature)))

    # The cursor starts at the end that has an edge: for a pivot, the one with the dropped edge.
    flip = jnp.where(ends.trade, lengths[0] == 0, dropped.end == 1)
    x, y = jnp.where(flip, ends.y, ends.x), jnp.where(flip, ends.x, ends.y)
    x_node, y_node = (pick(table, place, NODE).astype(jnp.int32) for place in (x, y))
    x_push = jnp.where(ends.trade & flip, push, -push)
    along = PathCursor(
        y=y,
        x_edges=jnp.where(flip, lengths[1], lengths[0]),
        edges=length,
        turned=jnp.where(ends.trade, 0, dropped.edge + 1),
        y_push=jnp.where(ends.trade, -x_push, x_push),
        y_change=new_link,
        top_change=top_change,
        push=x_push,
        child_amount=push,
        child_change=new_link,
    )
    nodes = jnp.where(ends.trade, y_node, x_node), jnp.where(ends.trade, x_node, y_node)
    cursor = _PivotCursor(along, y, x, *nodes, jnp.int32(table.shape[0] // 2))
    rows = jnp.where(accept, length + 1 + 2 * one_if(ends.trade), 0)
    return Move(rows, x, state.cost + jnp.where(accept, rise, 0), cursor)


def visit(
    cursor: _PivotCursor, done: Array, index: Array, row: Array
) -> tuple[_PivotCursor, Array, Array]:
    parent = row[PARENT].astype(jnp.int32)
    path, amount, links, onward = cursor.path.visit(done, row, parent)
    on_node = done > path.edges
    node = jnp.where(index == cursor.x, cursor.x_node, row[NODE].astype(jnp.int32))
    place = jnp.where(done == path.edges + 1, cursor.x, path.y)
    new_row = [
        jnp.where(on_node, place, jnp.where(done < path.turned, cursor.child, parent)),
        amount,
        links,
        jnp.where(index == path.y, cursor.y_node, node),
    ]
    node_row = cursor.node_rows + jnp.where(on_node, cursor.y_node, cursor.x_node)
    return (
        cursor._replace(path=path, child=index),
        jnp.stack([value.astype(row.dtype) for value in new_row]),
        jnp.where(done < path.edges, onward, node_row),
    )


PIVOTS = Kernel(price, propose, visit, most_rows=2 * DEPTH + 3)
