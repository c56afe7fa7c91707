"""How a chain holds an ordering, and the moves that change it.

Lay the lenders end to end along a line, each as long as its assets, and the borrowers beside them.
The corner rule then links a lender and a borrower wherever they overlap.

A table has a row for the lenders, one for the borrowers, and a scratch row. A row lists, for each
place, where its bank starts on the line, and its label. Spare places follow, one at least, which
start at the end of the line. Places are numbered through the whole table, row after row.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array

from bankcost_jax.methods.decreasing_cost.kernels.interface import Data
from bankcost_jax.runtime.primitives import any_scale, below, fusion_barrier, of_side, pick, uniform

_SHIFTS, _REVERSALS = 0.6, 0.15  # of moves; the rest are swaps
_FAR_MOVES, _NEAR = 0.125, 8  # the share of moves that may reach further than so many places


def _index(word: Array) -> Array:
    return word.astype(jnp.uint32)  # XLA then guards one end of the array, and not two


class Places(NamedTuple):
    """Reads a table, or several that lie one after another."""

    words: Array  # flattened

    def start(self, place: Array) -> Array:
        return pick(self.words, _index(2 * place))

    def label(self, place: Array) -> Array:
        return pick(self.words, _index(2 * place + 1)).astype(jnp.int32)


class Shuffle(NamedTuple):
    """A swap, a reversal, or a shift of one bank, among the places `low` to `high` of one row.

    The two ends take their banks from `to_low` and `to_high`. A place between them takes its bank
    from `offset` + `direction` × place.
    """

    low: Array
    high: Array
    to_low: Array
    to_high: Array
    offset: Array
    direction: Array

    def source(self, place: Array) -> Array:
        """The old place of the bank that comes to this one."""
        between = (place > self.low) & (place < self.high)
        source = jnp.where(between, self.offset + self.direction * place, place)
        source = jnp.where(place == self.low, self.to_low, source)
        return jnp.where(place == self.high, self.to_high, source)

    def further(self, places: Array) -> "Shuffle":
        """The same change, with all places numbered so much higher."""
        low, high, to_low, to_high = (place + places for place in self[:4])
        offset = self.offset + (1 - self.direction) * places
        return Shuffle(low, high, to_low, to_high, offset, self.direction)


class ShuffledPlaces(NamedTuple):
    """Reads a table as it would be after a change.

    The banks between the two ends stay neighbours. So their boundaries only slide along the line,
    mirrored in a reversal, and no running sum is needed.
    """

    old: Places
    shuffle: Shuffle
    boundary: Array  # a place's start comes from that of `boundary` + direction × place
    slide: Array

    @classmethod
    def of(cls, old: Places, shuffle: Shuffle) -> "ShuffledPlaces":
        low, direction = shuffle.low, shuffle.direction
        boundary = shuffle.offset + (direction < 0)
        second = old.start(low) + old.start(shuffle.to_low + 1) - old.start(shuffle.to_low)
        slide = second - direction * old.start(boundary + direction * (low + 1))
        return cls(old, shuffle, boundary, slide)

    def start(self, place: Array) -> Array:
        direction = self.shuffle.direction
        inside = (place > self.shuffle.low) & (place <= self.shuffle.high)
        start = self.old.start(jnp.where(inside, self.boundary + direction * place, place))
        return jnp.where(inside, self.slide + direction * start, start)

    def label(self, place: Array) -> Array:
        return self.old.label(self.shuffle.source(place))


def draw_shuffle(key: Array, counts: Array, length: int) -> tuple[Array, Shuffle]:
    """A side, and a change to its row of `length` places. Each is as likely as its inverse."""
    key = fusion_barrier(key)
    side = fusion_barrier((uniform(key, 1) < 0.5).astype(jnp.int32))
    count = of_side(counts, side == 1)
    # Near places disturb few links, and far ones make the large changes: mix all distances.
    most = jnp.where(uniform(key, 6) < _FAR_MOVES, count - 1, jnp.minimum(count - 1, _NEAR))
    distance = fusion_barrier(any_scale(uniform(key, 3), most) + 1)
    low = fusion_barrier(below(uniform(key, 2), count - distance) + side * length)
    high = low + distance

    kind = fusion_barrier(uniform(key, 4))
    shift, reverse = kind < _SHIFTS, kind > 1 - _REVERSALS
    forward = kind < _SHIFTS / 2
    back = shift & ~forward
    return side, Shuffle(
        low=low,
        high=high,
        to_low=jnp.where(forward, low + 1, high),
        to_high=jnp.where(back, high - 1, low),
        offset=jnp.where(reverse, low + high, forward.astype(jnp.int32) - back.astype(jnp.int32)),
        direction=1 - 2 * reverse.astype(jnp.int32),
    )


def shuffled_words(words: Array, shuffle: Shuffle, places: int) -> Array:
    """The first so many places of a flattened table, after the change."""
    new, place = ShuffledPlaces.of(Places(words), shuffle), jnp.arange(places, dtype=jnp.int32)
    start, label = fusion_barrier(new.start(place)), fusion_barrier(new.label(place))
    # On a CPU, `stack` would take a branch for each word.
    return jnp.where(np.array([[True, False]]), start[:, None], label[:, None]).ravel()


def table_of(sizes: Data, labels: Data) -> Data:
    """From each place's size and label, both [2, places]. NumPy arrays give a NumPy table."""
    arrays = sizes.__array_namespace__()
    starts = arrays.cumsum(sizes, axis=1, dtype=sizes.dtype) - sizes
    rows = arrays.stack([starts, labels.astype(sizes.dtype)], axis=2).reshape(2, -1)
    return arrays.concat([rows, arrays.zeros_like(rows[:1])])
