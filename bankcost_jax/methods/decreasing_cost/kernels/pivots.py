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

from functools import reduce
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
    log_gamma,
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

PARENT, AMOUNT, LINKS, NODE = range(4)
PLACE, SIZE, TWIN, MATCH = range(4)

DEPTH = 6
"""Edges walked up from each end. A move whose walks do not meet is refused."""

_APART = 0xFF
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


class _Walk(NamedTuple):
    """An accepted move on its way through the table: up from x, up from y, the top, the nodes."""

    x: Array
    y: Array
    x_edges: Array
    edges: Array
    x_node: Array  # the nodes that sit at x and y afterwards
    y_node: Array
    node_rows: Array  # where the table's second half begins
    turned: Array  # so many edges from x on now point the other way; the last is dropped
    y_push: Array
    new_link: Array  # 1 if the edge from x to y is a link
    top_change: Array  # links gained where the walks meet
    push: Array  # onto the next edge
    child: Array  # the place just left, the amount now on its edge, and the links that this gained
    child_amount: Array
    child_change: Array


def propose(key: Array, problem: Problem, state: State, temperature: Array) -> Move:
    # Lists of scalars, not small arrays: under vmap each is then one vector across the chains.
    table = state.table
    ends = _choose(key, problem, table)
    paths = [[ends.x], [ends.y]]
    for path in paths:
        for _ in range(DEPTH):
            path.append(pick(table, path[-1], PARENT).astype(jnp.int32))
    meeting = jnp.int32(_APART)
    for i in reversed(range(DEPTH + 1)):
        for j in reversed(range(DEPTH + 1)):
            meeting = jnp.where(paths[0][i] == paths[1][j], np.int32(i << 4 | j), meeting)
    meeting = fusion_barrier(meeting)
    lengths = meeting >> 4, meeting & 15
    amounts = [[pick(table, place, AMOUNT) for place in path[:-1]] for path in paths]

    # Edges lose and gain in turn. The first loses, except at the end that grows in a trade.
    def loses(end: int, k: int) -> Array:
        return (k < lengths[end]) & ((ends.trade & (end == 1)) == (k % 2 == 1))

    edges = [(end, k) for end in range(2) for k in range(DEPTH)]
    plenty = jnp.iinfo(table.dtype).max
    room = reduce(jnp.minimum, (jnp.where(loses(e, k), amounts[e][k], plenty) for e, k in edges))
    room = fusion_barrier(room)
    push = fusion_barrier(jnp.where(ends.trade, ends.difference, room))
    new_link = (~ends.trade & (push > 0)).astype(jnp.int32)

    rates = log_gamma(problem)

    def rise_at(place: Array, change: Array) -> Array:
        borrower = place & 1 == 1
        links = pick(table, place, LINKS).astype(jnp.int32) + jnp.minimum(change, 0)
        decay = jnp.exp(links.astype(jnp.float32) * of_side(rates, borrower))
        return change.astype(jnp.float32) * of_side(problem.weight, borrower) * decay

    rise, top, top_change, dropped = jnp.float32(0), ends.x, jnp.int32(0), jnp.int32(0)
    for end, path in enumerate(paths):
        below_it = new_link
        top_change += jnp.where(lengths[end] == 0, new_link, 0)
        for k, amount in enumerate(amounts[end]):
            on_path = k < lengths[end]
            empties = loses(end, k) & (amount == push)
            fills = on_path & ~loses(end, k) & (amount == 0)
            change = fills.astype(jnp.int32) - empties.astype(jnp.int32)
            change = fusion_barrier(jnp.where(push > 0, change, 0))
            rise += rise_at(path[k], jnp.where(on_path, change + below_it, 0))
            last = lengths[end] == k + 1
            top, top_change = jnp.where(last, path[k + 1], top), top_change + last * change
            dropped = jnp.where(empties, np.int32(end << 4 | k), dropped)
            below_it = change
    top_change, dropped = fusion_barrier(top_change), fusion_barrier(dropped)
    rise = fusion_barrier(rise + rise_at(top, top_change))

    length = lengths[0] + lengths[1]
    possible = ends.allowed & (meeting != _APART) & (length > 1) & (push <= room)
    accept = fusion_barrier(possible & (rise <= metropolis_threshold(uniform(key, 6), temperature)))

    # The walk starts at the end that has an edge: for a pivot, the one with the dropped edge.
    flip = jnp.where(ends.trade, lengths[0] == 0, dropped >> 4 == 1)
    x, y = jnp.where(flip, ends.y, ends.x), jnp.where(flip, ends.x, ends.y)
    x_node, y_node = (pick(table, place, NODE).astype(jnp.int32) for place in (x, y))
    x_push = jnp.where(ends.trade & flip, push, -push)
    walk = _Walk(
        x=x,
        y=y,
        x_edges=jnp.where(flip, lengths[1], lengths[0]),
        edges=length,
        x_node=jnp.where(ends.trade, y_node, x_node),
        y_node=jnp.where(ends.trade, x_node, y_node),
        node_rows=jnp.int32(table.shape[0] // 2),
        turned=jnp.where(ends.trade, 0, (dropped & 15) + 1),
        y_push=jnp.where(ends.trade, -x_push, x_push),
        new_link=new_link,
        top_change=top_change,
        push=x_push,
        child=y,
        child_amount=push,
        child_change=new_link,
    )
    rows = jnp.where(accept, length + 1 + 2 * ends.trade.astype(jnp.int32), 0)
    return Move(rows, x, state.cost + jnp.where(accept, rise, 0), walk)


def visit(walk: _Walk, done: Array, index: Array, row: Array) -> tuple[_Walk, Array, Array]:
    on_path, on_node = done < walk.edges, done > walk.edges
    amount = row[AMOUNT] + jnp.where(on_path, walk.push, 0)
    change = (amount > 0).astype(jnp.int32) - (row[AMOUNT] > 0).astype(jnp.int32)
    gained = jnp.where(on_path, change + walk.child_change, walk.top_change)
    turned = done < walk.turned
    node = jnp.where(index == walk.x, walk.x_node, row[NODE].astype(jnp.int32))
    place = jnp.where(done == walk.edges + 1, walk.x, walk.y)
    parent = row[PARENT].astype(jnp.int32)
    new_row = [
        jnp.where(on_node, place, jnp.where(turned, walk.child, parent)),
        jnp.where(turned, walk.child_amount, amount),
        row[LINKS] + jnp.where(on_node, 0, gained).astype(row.dtype),
        jnp.where(index == walk.y, walk.y_node, node),
    ]

    to_y = done + 1 == walk.x_edges
    node_row = walk.node_rows + jnp.where(on_node, walk.y_node, walk.x_node)
    following = jnp.where(on_path, jnp.where(to_y, walk.y, parent), node_row)
    walk = walk._replace(
        push=jnp.where(to_y, walk.y_push, -walk.push),
        child=index,
        child_amount=amount,
        child_change=jnp.where(to_y, walk.new_link, change),
    )
    return walk, jnp.stack([value.astype(row.dtype) for value in new_row]), following


PIVOTS = Kernel(price, propose, visit, most_rows=2 * DEPTH + 3)
