"""Metropolis moves over a forest and links at their cap, which keep every constraint.

Each move pushes an amount along the forest's path between two nodes, x and y:

- A *pivot* is that of the bounded network simplex. The pair (x, y) comes up from 0, or down from
  its cap, until a link of the cycle empties or fills. That link leaves the forest.
- A *shift* moves a link at its cap, whole, from the borrower x to the borrower y.
- A *trade* moves one link whole from x to y and another from y to x, and pushes the difference.
  An edge of the forest takes along all that hangs from it.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.constrained.draws import Draw, draw
from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    AMOUNT,
    CAP,
    COLUMNS,
    LINKS,
    PARENT,
    Pair,
    Problem,
    of_node,
    price,
)
from bankcost_jax.methods.decreasing_cost.kernels.interface import Kernel, Move, State, log_gamma
from bankcost_jax.runtime.primitives import kept, of_side, pick, slack, uniform

DEPTH = 6
"""Edges walked up from each end. A move whose walks do not meet is refused."""

_APART = 0xFF
_NOWHERE = np.int32(2**31 - 1)


def _count(flag: Array) -> Array:
    return flag.astype(jnp.int32)


class _Climb(NamedTuple):
    """The way up from one end. Lists of scalars: under vmap each is one vector across chains."""

    nodes: list[Array]
    fresh: list[Array]  # of the edge above each node but the last
    amounts: list[Array]
    caps: list[Array]  # of each node


def _climb(table: Array, start: Array) -> _Climb:
    nodes, fresh = [start], []
    for _ in range(DEPTH):
        above = of_node(table, nodes[-1], PARENT)
        nodes.append(above >> 1)
        fresh.append(above & 1)
    amounts = [pick(table, node, AMOUNT) for node in nodes[:-1]]
    return _Climb(nodes, fresh, amounts, [pick(table, node, CAP) for node in nodes])


class _Edit(NamedTuple):
    """Bits to flip in one entry of the table, off the path."""

    entry: Array  # counted row by row, or `_NOWHERE`
    bits: Array

    def only_if(self, wanted: Array) -> "_Edit":
        return _Edit(jnp.where(wanted, self.entry, _NOWHERE), self.bits)

    def unless(self, replaced: Array, other: "_Edit") -> "_Edit":
        return _Edit(*(jnp.where(replaced, b, a) for a, b in zip(self, other, strict=True)))


class _Ride(NamedTuple):
    """A link that moves whole from one end of the path to the other. All zero if none does."""

    possible: Array
    amount: Array
    fresh_change: Array
    edits: tuple[_Edit, _Edit]


def _ride(problem: Problem, table: Array, drawn: Draw, end: int, far: _Climb) -> _Ride:
    rider, rides, goal = drawn.riders[end], drawn.rides[end], far.nodes[0]
    old, new = Pair.of(rider.node, rider.anchor), Pair.of(rider.node, goal)
    own_cap = pick(table, rider.node, CAP)
    amount = jnp.where(rider.full, own_cap, pick(table, rider.node, AMOUNT))
    cap = jnp.maximum(own_cap, far.caps[0])
    vacant = ~new.among(problem.closed) & (new.full_word(problem, table) & new.bit == 0)
    # The new pair must be no edge yet, and no node may come to hang from itself.
    apart = (rider.parent != goal) & (far.nodes[1] != rider.node)
    above = reduce(jnp.logical_or, (node == rider.node for node in far.nodes[2:]))
    fits = jnp.where(rider.full, amount == cap, (amount <= cap) & ~above)

    was_fresh, fresh = (_count(pair.among(problem.fresh)) for pair in (old, new))
    rehang = _Edit(COLUMNS * rider.node + PARENT, (rider.anchor ^ goal) << 1 | was_fresh ^ fresh)
    leave = rehang.unless(rider.full, _Edit(old.entry(problem), old.bit))
    arrive = _Edit(new.entry(problem), new.bit)
    amount = kept(jnp.where(rides, amount, 0))
    return _Ride(
        possible=~rides | (vacant & apart & fits),
        amount=amount,
        fresh_change=jnp.where(amount > 0, fresh - was_fresh, 0),
        edits=(leave.only_if(rides), arrive.only_if(rides & rider.full)),
    )


class _Walk(NamedTuple):
    """An accepted move on its way through the table: up from x, up from y, the top, the edits."""

    y: Array
    x_edges: Array
    edges: Array
    turned: Array  # so many edges from x on now point the other way; the last is dropped
    y_push: Array
    y_change: Array  # links that y gains off the path
    top_change: Array  # links gained where the walks meet
    push: Array  # onto the next edge
    child: Array  # the edge just left: its entry under PARENT if turned, amount, and links gained
    child_amount: Array
    child_change: Array
    edits: tuple[_Edit, ...]


def propose(key: Array, problem: Problem, state: State, temperature: Array) -> Move:
    table = state.table
    drawn = draw(key, problem, table)
    climbs = _climb(table, drawn.x), _climb(table, drawn.y)
    meeting = jnp.int32(_APART)
    for i in reversed(range(DEPTH + 1)):
        for j in reversed(range(DEPTH + 1)):
            met = climbs[0].nodes[i] == climbs[1].nodes[j]
            meeting = jnp.where(met, np.int32(i << 4 | j), meeting)
    meeting = kept(meeting)
    lengths = meeting >> 4, meeting & 15

    pivot = ~drawn.rides[0]
    out, back = (_ride(problem, table, drawn, end, climbs[1 - end]) for end in range(2))
    # For a pivot the first rider is x, so these reads are those of its ride.
    entering = Pair.of(drawn.riders[0].node, drawn.y)
    down = kept(entering.full_word(problem, table) & entering.bit != 0)
    entering_fresh = _count(entering.among(problem.fresh))
    entering_cap = jnp.maximum(climbs[0].caps[0], climbs[1].caps[0])

    # Edges gain and lose in turn.
    x_sheds = out.amount > back.amount
    first_gains = kept(jnp.where(pivot, down, x_sheds)), kept(jnp.where(pivot, down, ~x_sheds))
    plenty = jnp.iinfo(table.dtype).max
    gains, rooms = {}, {}
    for end, climb in enumerate(climbs):
        for k, amount in enumerate(climb.amounts):
            gains[end, k] = first_gains[end] == (k % 2 == 0)
            spare = jnp.maximum(climb.caps[k], climb.caps[k + 1]) - amount
            own = jnp.where(gains[end, k], spare, amount)
            rooms[end, k] = jnp.where(k < lengths[end], own, plenty)
    room = kept(reduce(jnp.minimum, rooms.values()))
    push = jnp.where(pivot, jnp.minimum(room, entering_cap), jnp.abs(out.amount - back.amount))
    push = kept(push)
    exchanges = kept(pivot & (room <= entering_cap))  # otherwise the forest keeps its edges
    entered = jnp.where(down, entering_cap - push, push)
    new_link = jnp.where(pivot, _count(entered > 0) - _count(down), 0)
    to_x = _count(back.amount > 0) - _count(out.amount > 0)
    end_changes = kept(new_link + to_x), kept(new_link - to_x)

    rate = log_gamma(problem)

    def rise_at(node: Array, change: Array) -> Array:
        borrower = node & 1 == 1
        links = of_node(table, node, LINKS) + jnp.minimum(change, 0)
        decay = jnp.exp(links.astype(jnp.float32) * of_side(rate, borrower))
        return change.astype(jnp.float32) * of_side(problem.weight, borrower) * decay

    fresh_change = new_link * entering_fresh + out.fresh_change + back.fresh_change
    rise, top, top_change = jnp.float32(0), drawn.x, jnp.int32(0)
    dropped, dropped_ends = jnp.int32(0), jnp.int32(0)
    for end, climb in enumerate(climbs):
        below_it = end_changes[end]
        top_change += jnp.where(lengths[end] == 0, below_it, 0)
        for k, amount in enumerate(climb.amounts):
            node, above, on_path = climb.nodes[k], climb.nodes[k + 1], k < lengths[end]
            change = jnp.where(gains[end, k], _count(amount == 0), -_count(amount == push))
            change = kept(jnp.where(on_path & (push > 0), change, 0))
            rise += rise_at(node, jnp.where(on_path, change + below_it, 0))
            fresh_change += change * climb.fresh[k]
            last = lengths[end] == k + 1
            top, top_change = jnp.where(last, above, top), top_change + last * change
            blocks = rooms[end, k] == push
            dropped = jnp.where(blocks, np.int32(end << 4 | k), dropped)
            dropped_ends = jnp.where(blocks, node << 16 | above, dropped_ends)
            below_it = change
    top_change, dropped, dropped_ends = kept(top_change), kept(dropped), kept(dropped_ends)
    rise += rise_at(top, top_change) + problem.persistence * fresh_change.astype(jnp.float32)

    rise = kept(rise)
    length = lengths[0] + lengths[1]
    allowed = jnp.where(pivot, ~entering.among(problem.closed), out.possible & back.possible)
    possible = drawn.exists & allowed & (meeting != _APART) & (length > 1) & (push <= room)
    accept = kept(possible & (rise <= slack(uniform(key, 6), temperature)))

    leaving = Pair.of(dropped_ends >> 16, dropped_ends & 0xFFFF)
    fills = exchanges & (down == (dropped & 1 == 0))
    edits = (
        out.edits[0].unless(fills, _Edit(leaving.entry(problem), leaving.bit)),
        out.edits[1].unless(
            pivot & (down | ~exchanges), _Edit(entering.entry(problem), entering.bit)
        ),
        *back.edits,
    )
    # The two rides belong to different nodes, so only the edits of one can share a row.
    edited = sum(
        _count(one.entry != _NOWHERE)
        + _count((other.entry != _NOWHERE) & (other.entry >> 2 != one.entry >> 2))
        for one, other in (edits[:2], edits[2:])
    )

    # The walk starts at an end that has an edge: the dropped one, if there is one.
    flip = jnp.where(exchanges, dropped >> 4 == 1, lengths[0] == 0)

    def in_turn(x_value: Array, y_value: Array) -> tuple[Array, Array]:
        return jnp.where(flip, y_value, x_value), jnp.where(flip, x_value, y_value)

    x, y = in_turn(drawn.x, drawn.y)
    x_push, y_push = (jnp.where(gain, push, -push) for gain in in_turn(*first_gains))
    x_change, y_change = in_turn(*end_changes)
    walk = _Walk(
        y=y,
        x_edges=in_turn(*lengths)[0],
        edges=length,
        turned=jnp.where(exchanges, (dropped & 15) + 1, 0),
        y_push=y_push,
        y_change=y_change,
        top_change=top_change,
        push=x_push,
        child=y << 1 | entering_fresh,
        child_amount=entered,
        child_change=x_change,
        edits=edits,
    )
    rows = jnp.where(accept, length + 1 + edited, 0)
    return Move(rows, x, state.cost + jnp.where(accept, rise, 0), walk)


def visit(walk: _Walk, done: Array, index: Array, row: Array) -> tuple[_Walk, Array, Array]:
    on_path, editing, turned = done < walk.edges, done > walk.edges, done < walk.turned
    amount = row[AMOUNT] + jnp.where(on_path, walk.push, 0)
    change = _count(amount > 0) - _count(row[AMOUNT] > 0)
    gained = jnp.where(on_path, change + walk.child_change, walk.top_change)
    above = row[PARENT].astype(jnp.int32)
    entries = [
        jnp.where(turned, walk.child.astype(row.dtype), row[PARENT]),
        jnp.where(turned, walk.child_amount, amount),
        row[LINKS] + jnp.where(editing, 0, gained).astype(row.dtype),
        row[CAP],
    ]
    new_row, edited_next = jnp.stack(entries), _NOWHERE
    for edit in walk.edits:
        hit = edit.entry == COLUMNS * index + jnp.arange(COLUMNS, dtype=jnp.int32)
        new_row ^= jnp.where(hit, edit.bits, 0).astype(row.dtype)
        ahead = (edit.entry != _NOWHERE) & (~editing | (edit.entry >> 2 > index))
        edited_next = jnp.minimum(edited_next, jnp.where(ahead, edit.entry >> 2, _NOWHERE))

    to_y = done + 1 == walk.x_edges
    off_path = jnp.where(edited_next == _NOWHERE, index, edited_next)
    following = jnp.where(on_path, jnp.where(to_y, walk.y, above >> 1), off_path)
    walk = walk._replace(
        push=jnp.where(to_y, walk.y_push, -walk.push),
        child=index << 1 | above & 1,
        child_amount=amount,
        child_change=jnp.where(to_y, walk.y_change, change),
    )
    return walk, new_row, following


BOUNDED_PIVOTS = Kernel(price, propose, visit, most_rows=2 * DEPTH + 5)
