"""The amounts that a cycle can take, and which of them a step looks at.

Adding an amount to every other pair of a cycle, and taking it off the rest, keeps all totals. The
amounts that fit form a line of whole numbers from 0 to `span`. At its ends a link empties or fills.
Links come in all sizes, so points are drawn more often near an end.
"""

from collections.abc import Iterable
from functools import reduce
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

INNER_POINTS = 4
"""A step weighs both ends of the line and so many points between them."""

CANDIDATES = 2 + INNER_POINTS


def open_unit(bits: Array) -> Array:
    """A float32 strictly between 0 and 1, from the upper bits of a word."""
    return ((bits >> 9).astype(jnp.int32).astype(jnp.float32) + 0.5) * np.float32(2**-23)


def sum_of_rows(rows: Iterable[Array]) -> Array:
    """As plain additions, which XLA fuses with their neighbours. It would not fuse a reduction."""
    return reduce(jnp.add, rows)


class Candidates(NamedTuple):
    """Points of each chain's line: its ends, and then the inner ones. Arrays are (points, chains).

    They are float32, which vector instructions weigh much faster than 64-bit whole numbers. Each
    is measured from its nearer end, so that a small link keeps its digits beside a large one.
    """

    distance: Array
    from_top: Array
    own: Array
    """int32 (chains,): which of them the chain stands at."""

    @property
    def number(self) -> Array:
        return lax.broadcasted_iota(jnp.int32, self.distance.shape, 0)

    def from_both_ends(self, span: Array) -> tuple[Array, Array]:
        """How far each lies above the bottom, and below the top."""
        far = span.astype(jnp.float32)[None] - self.distance
        return (
            jnp.where(self.from_top, far, self.distance),
            jnp.where(self.from_top, self.distance, far),
        )

    def point(self, chosen: Array, span: Array, bits: Array) -> Array:
        """The whole number of one candidate. Digits that a float32 lacks are drawn at random."""
        picked = self.number == chosen[None]
        distance = sum_of_rows(jnp.where(picked, self.distance, 0))
        digits = (distance * np.float32(2**-22) * open_unit(bits)).astype(jnp.int64)
        whole = jnp.minimum(distance.astype(jnp.int64) - digits, span >> 1)
        return jnp.where((picked & self.from_top).any(axis=0), span - whole, whole)


def draw_candidates(bits: Array, here: Array, span: Array) -> Candidates:
    """`bits` has a row for each. If the chain stands between the ends, it takes the third."""
    half = (span >> 1).astype(jnp.float32)[None]
    number = lax.broadcasted_iota(jnp.int32, bits.shape, 0)
    own = jnp.where(here == 0, 0, jnp.where(here == span, 1, jnp.int32(2)))
    distance = jnp.where(number < 2, 0, jnp.ceil(half * open_unit(bits) ** 2))
    from_top = jnp.where(number < 2, number == 1, bits & 1 == 1)
    stands = (number == 2) & (own == 2)[None]
    nearer = jnp.minimum(here, span - here).astype(jnp.float32)
    return Candidates(
        jnp.where(stands, nearer[None], distance),
        jnp.where(stands, (here > span - here)[None], from_top),
        own,
    )


def widths(candidates: Candidates, span: Array) -> Array:
    """How much of the line each candidate stands for: one over how often it is among them."""
    half, distance = (span >> 1).astype(jnp.float32)[None], candidates.distance
    width = 2 * jnp.sqrt(half) * (jnp.sqrt(distance) + jnp.sqrt(jnp.maximum(distance - 1, 0)))
    middle = (distance == half) & (span & 1 == 0)[None]  # which either end may draw
    return jnp.where(candidates.number < 2, 1, jnp.where(middle, width / 2, width) / INNER_POINTS)
