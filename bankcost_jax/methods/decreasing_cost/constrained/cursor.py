"""Write an accepted move into its table, one row at a time."""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.constrained.layout import CAP, COLUMNS
from bankcost_jax.methods.decreasing_cost.kernels.paths import PARENT, PathCursor

NOWHERE = np.int32(2**31 - 1)


class Edit(NamedTuple):
    """Bits to flip in one entry of the table, off the path."""

    entry: Array  # counted row by row, or `NOWHERE`
    bits: Array  # of the table's type

    def only_if(self, wanted: Array) -> "Edit":
        return Edit(jnp.where(wanted, self.entry, NOWHERE), self.bits)

    def unless(self, replaced: Array, other: "Edit") -> "Edit":
        return Edit(*(jnp.where(replaced, b, a) for a, b in zip(self, other, strict=True)))


class BoundedCursor(NamedTuple):
    """An accepted move on its way through the table: the path, and then the edits."""

    path: PathCursor
    child: Array  # the edge just left, as its entries under PARENT and CAP if it is turned
    child_cap: Array
    edits: tuple[Edit, ...]

    def rerooting(self, wanted: Array, child: Array) -> "BoundedCursor":
        """If `wanted`, the move that makes a child of the root the root. It visits two rows."""
        fields = {"x_edges": 2, "edges": 1, "turned": 2}
        fields |= dict.fromkeys(("top_change", "push", "child_amount", "child_change"), 0)
        path = {
            name: jnp.where(wanted, new, getattr(self.path, name)) for name, new in fields.items()
        }
        return self._replace(
            path=self.path._replace(**path),
            child=jnp.where(wanted, child << 1, self.child),
            edits=tuple(edit.only_if(~wanted) for edit in self.edits),
        )


def visit(
    cursor: BoundedCursor, done: Array, index: Array, row: Array
) -> tuple[BoundedCursor, Array, Array]:
    above, turned = row[PARENT].astype(jnp.int32), done < cursor.path.turned
    path, amount, links, onward = cursor.path.visit(done, row, above >> 1, row[CAP] > 0)
    parent = jnp.where(turned, cursor.child.astype(row.dtype), row[PARENT])
    new_row = jnp.stack([parent, amount, links, jnp.where(turned, cursor.child_cap, row[CAP])])
    edited_next = jnp.int32(NOWHERE)
    for edit in cursor.edits:
        hit = edit.entry == COLUMNS * index + jnp.arange(COLUMNS, dtype=jnp.int32)
        new_row ^= jnp.where(hit, edit.bits, 0)
        ahead = (edit.entry != NOWHERE) & ((done <= path.edges) | (edit.entry >> 2 > index))
        edited_next = jnp.minimum(edited_next, jnp.where(ahead, edit.entry >> 2, NOWHERE))

    off_path = jnp.where(edited_next == NOWHERE, index, edited_next)
    cursor = BoundedCursor(path, index << 1 | above & 1, row[CAP], cursor.edits)
    return cursor, new_row, jnp.where(done < path.edges, onward, off_path)
