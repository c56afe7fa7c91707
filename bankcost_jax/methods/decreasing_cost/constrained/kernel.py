"""Metropolis moves over a forest and links at their cap, which keep every constraint.

Each move pushes an amount along the forest's path between two nodes, x and y:

- A *pivot* is that of the bounded network simplex. The pair (x, y) comes up from 0, or down from
  its cap, until a link of the cycle empties or fills. That link leaves the forest.
- A *shift* moves a link at its cap, whole, from the borrower x to the borrower y.
- A *trade* moves one link whole from x to y and another from y to x, and pushes the difference.
  An edge of the forest takes along all that hangs from it.

Pivots never move the root, so a tree would grow lopsided until few paths were short enough. Now
and then a refused move therefore takes the root one edge toward a node that lies deep.
"""

from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from bankcost_jax.methods.decreasing_cost.constrained.cursor import (
    NOWHERE,
    BoundedCursor,
    Edit,
    visit,
)
from bankcost_jax.methods.decreasing_cost.constrained.draws import Draw, draw
from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    CAP,
    COLUMNS,
    BoundedProblem,
    Pair,
    of_node,
    price,
)
from bankcost_jax.methods.decreasing_cost.kernels.interface import Kernel, Move, State
from bankcost_jax.methods.decreasing_cost.kernels.paths import (
    AMOUNT,
    DEPTH,
    PARENT,
    Climb,
    Path,
    PathCursor,
    one_if,
    price_push,
)
from bankcost_jax.runtime.primitives import fusion_barrier, metropolis_threshold, pick, uniform

_REROOTS = 0.03  # of refused moves from a deep node


class _Ride(NamedTuple):
    """A link that moves whole from one end of the path to the other. All zero if none does."""

    possible: Array
    amount: Array
    dear_change: Array
    edits: tuple[Edit, Edit]


def _climb(table: Array, start: Array) -> tuple[Climb, list[Array]]:
    """Also, for each edge of the climb, 1 if it is dear."""
    nodes, dear = [start], []
    for _ in range(DEPTH):
        above = of_node(table, nodes[-1], PARENT)
        nodes.append(above >> 1)
        dear.append(above & 1)
    amounts, caps = ([pick(table, node, column) for node in nodes[:-1]] for column in (AMOUNT, CAP))
    return Climb(nodes, amounts, caps), dear


def _toggle(problem: BoundedProblem, pair: Pair) -> Edit:
    """The pair comes to be at its cap outside the forest, or ceases to be."""
    return Edit(pair.entry(problem), pair.bit.astype(problem.caps.dtype))


def _ride(problem: BoundedProblem, table: Array, drawn: Draw, end: int, far: Climb) -> _Ride:
    rider, rides, goal = drawn.riders[end], drawn.rides[end], far.nodes[0]
    old, new = Pair.of(rider.node, rider.anchor), Pair.of(rider.node, goal)
    cap = fusion_barrier(new.cap(problem))
    old_cap = jnp.where(rider.full, old.cap(problem), pick(table, rider.node, CAP))
    amount = jnp.where(rider.full, old_cap, pick(table, rider.node, AMOUNT))
    # A ride leaves its rider's number of links as it is, so both pairs must count only when used.
    vacant = (cap > 0) & (old_cap > 0) & (new.full_word(problem, table) & new.bit == 0)
    # The new pair must be no edge yet, and no node may come to hang from itself.
    apart = (rider.parent != goal) & (far.nodes[1] != rider.node)
    above = reduce(jnp.logical_or, (node == rider.node for node in far.nodes[2:]))
    fits = jnp.where(rider.full, amount == cap, (amount <= cap) & ~above)

    was_dear, dear = (one_if(pair.is_dear(problem)) for pair in (old, new))
    parent_bits = ((rider.anchor ^ goal) << 1 | was_dear ^ dear).astype(table.dtype)
    rehang = Edit(COLUMNS * rider.node + PARENT, parent_bits)
    recap = Edit(COLUMNS * rider.node + CAP, old_cap ^ cap)
    leave = rehang.unless(rider.full, _toggle(problem, old))
    arrive = recap.unless(rider.full, _toggle(problem, new))
    amount = fusion_barrier(jnp.where(rides, amount, 0))
    return _Ride(
        possible=~rides | (vacant & apart & fits),
        amount=amount,
        dear_change=jnp.where(amount > 0, dear - was_dear, 0),
        edits=(leave.only_if(rides), arrive.only_if(rides)),
    )


def _rows_of(edits: tuple[Edit, ...]) -> Array:
    """The two rides belong to different nodes, so only the edits of one can share a row."""
    counts = [
        one_if(one.entry != NOWHERE)
        + one_if((other.entry != NOWHERE) & (other.entry >> 2 != one.entry >> 2))
        for one, other in (edits[:2], edits[2:])
    ]
    return counts[0] + counts[1]


def propose(key: Array, problem: BoundedProblem, state: State, temperature: Array) -> Move:
    table = state.table
    drawn = draw(key, problem, table)
    (x_climb, x_dear), (y_climb, y_dear) = _climb(table, drawn.x), _climb(table, drawn.y)
    climbs = x_climb, y_climb
    pivot = ~drawn.rides[0]
    out, back = (_ride(problem, table, drawn, end, climbs[1 - end]) for end in range(2))
    # For a pivot the first rider is x, so these reads are those of its ride.
    entering = Pair.of(drawn.riders[0].node, drawn.y)
    down = fusion_barrier(entering.full_word(problem, table) & entering.bit != 0)
    entering_dear = one_if(entering.is_dear(problem))
    signed_cap = fusion_barrier(entering.cap(problem))
    entering_cap = jnp.abs(signed_cap)

    x_sheds = out.amount > back.amount
    first_gains = (
        fusion_barrier(jnp.where(pivot, down, x_sheds)),
        fusion_barrier(jnp.where(pivot, down, ~x_sheds)),
    )
    path = Path.of(climbs, first_gains)
    room, lengths = path.room(), path.lengths
    push = jnp.where(pivot, jnp.minimum(room, entering_cap), jnp.abs(out.amount - back.amount))
    push = fusion_barrier(push)
    exchanges = fusion_barrier(pivot & (room <= entering_cap))  # or else the forest keeps its edges
    entered = jnp.where(down, entering_cap - push, push)
    new_link = jnp.where(pivot & (signed_cap > 0), one_if(entered > 0) - one_if(down), 0)
    to_x = one_if(back.amount > 0) - one_if(out.amount > 0)
    end_changes = fusion_barrier(new_link + to_x), fusion_barrier(new_link - to_x)

    rise, top_change, changes = price_push(problem, table, path, push, end_changes)
    on_path = sum(change * dear for change, dear in zip(changes, x_dear + y_dear, strict=True))
    dear_change = on_path + new_link * entering_dear + out.dear_change + back.dear_change
    rise = fusion_barrier(rise + problem.surcharge * dear_change.astype(jnp.float32))
    length = lengths[0] + lengths[1]
    allowed = jnp.where(pivot, signed_cap != 0, out.possible & back.possible)
    possible = drawn.exists & allowed & path.met & (length > 1) & (push <= room)
    accept = fusion_barrier(possible & (rise <= metropolis_threshold(uniform(key, 6), temperature)))

    dropped = path.blocked_by(push)
    leaving = Pair.of(dropped.node, dropped.parent)
    fills = exchanges & (down == (dropped.edge & 1 == 0))
    edits = (
        out.edits[0].unless(fills, _toggle(problem, leaving)),
        out.edits[1].unless(pivot & (down | ~exchanges), _toggle(problem, entering)),
        *back.edits,
    )

    # The cursor starts at an end that has an edge: the dropped one, if there is one.
    flip = jnp.where(exchanges, dropped.end == 1, lengths[0] == 0)

    def in_turn(x_value: Array, y_value: Array) -> tuple[Array, Array]:
        return jnp.where(flip, y_value, x_value), jnp.where(flip, x_value, y_value)

    x, y = in_turn(drawn.x, drawn.y)
    x_push, y_push = (jnp.where(gain, push, -push) for gain in in_turn(*first_gains))
    x_change, y_change = in_turn(*end_changes)
    along = PathCursor(
        y=y,
        x_edges=in_turn(*lengths)[0],
        edges=length,
        turned=jnp.where(exchanges, dropped.edge + 1, 0),
        y_push=y_push,
        y_change=y_change,
        top_change=top_change,
        push=x_push,
        child_amount=entered,
        child_change=x_change,
    )
    cursor = BoundedCursor(along, y << 1 | entering_dear, signed_cap, edits)

    *_, child, root, beyond = climbs[0].nodes
    deep = (child != root) & (root == beyond)
    reroots = fusion_barrier(~accept & deep & (uniform(key, 12) < _REROOTS))
    return Move(
        rows=jnp.where(accept, length + 1 + _rows_of(edits), 2 * one_if(reroots)),
        first=jnp.where(reroots, child, x),
        cost=state.cost + jnp.where(accept, rise, 0),
        cursor=cursor.rerooting(reroots, child),
    )


BOUNDED_PIVOTS = Kernel(price, propose, visit, most_rows=2 * DEPTH + 5)
