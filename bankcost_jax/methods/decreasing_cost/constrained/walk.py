"""Write an accepted move into its table, one row at a time."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.constrained.layout import (
    AMOUNT,
    CAP,
    COLUMNS,
    LINKS,
    PARENT,
    one_if,
)

NOWHERE = np.int32(2**31 - 1)


class Edit(NamedTuple):
    """Bits to flip in one entry of the table, off the path."""

    entry: Array  # counted row by row, or `NOWHERE`
    bits: Array

    def only_if(self, wanted: Array) -> "Edit":
        return Edit(jnp.where(wanted, self.entry, NOWHERE), self.bits)

    def unless(self, replaced: Array, other: "Edit") -> "Edit":
        return Edit(*(jnp.where(replaced, b, a) for a, b in zip(self, other, strict=True)))


class Walk(NamedTuple):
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
    edits: tuple[Edit, ...]

    def rerooting(self, wanted: Array, child: Array) -> "Walk":
        """If `wanted`, the walk that makes a child of the root the root. It visits two rows."""
        fields: dict[str, Array | int] = {
            "x_edges": 2,
            "edges": 1,
            "turned": 2,
            "top_change": 0,
            "push": 0,
            "child": child << 1,
            "child_amount": 0,
            "child_change": 0,
        }
        return self._replace(
            edits=tuple(edit.only_if(~wanted) for edit in self.edits),
            **{name: jnp.where(wanted, new, getattr(self, name)) for name, new in fields.items()},
        )


def visit(walk: Walk, done: Array, index: Array, row: Array) -> tuple[Walk, Array, Array]:
    on_path, editing, turned = done < walk.edges, done > walk.edges, done < walk.turned
    amount = row[AMOUNT] + jnp.where(on_path, walk.push, 0)
    change = one_if(amount > 0) - one_if(row[AMOUNT] > 0)
    gained = jnp.where(on_path, change + walk.child_change, walk.top_change)
    above = row[PARENT].astype(jnp.int32)
    entries = [
        jnp.where(turned, walk.child.astype(row.dtype), row[PARENT]),
        jnp.where(turned, walk.child_amount, amount),
        row[LINKS] + jnp.where(editing, 0, gained).astype(row.dtype),
        row[CAP],
    ]
    new_row, edited_next = jnp.stack(entries), jnp.int32(NOWHERE)
    for edit in walk.edits:
        hit = edit.entry == COLUMNS * index + jnp.arange(COLUMNS, dtype=jnp.int32)
        new_row ^= jnp.where(hit, edit.bits, 0).astype(row.dtype)
        ahead = (edit.entry != NOWHERE) & (~editing | (edit.entry >> 2 > index))
        edited_next = jnp.minimum(edited_next, jnp.where(ahead, edit.entry >> 2, NOWHERE))

    to_y = done + 1 == walk.x_edges
    off_path = jnp.where(edited_next == NOWHERE, index, edited_next)
    following = jnp.where(on_path, jnp.where(to_y, walk.y, above >> 1), off_path)
    walk = walk._replace(
        push=jnp.where(to_y, walk.y_push, -walk.push),
        child=index << 1 | above & 1,
        child_amount=amount,
        child_change=jnp.where(to_y, walk.y_change, change),
    )
    return walk, new_row, following
