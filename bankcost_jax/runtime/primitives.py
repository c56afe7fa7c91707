"""Random draws and array reads that compile to a few instructions and no kernel of their own."""

import jax
import jax.numpy as jnp
import numpy as np
from jax import Array
from jax.typing import ArrayLike

_GOLDEN = 0x9E3779B9  # 2^32 / φ: consecutive multiples are as far apart as can be

for_cpu = jax.make_user_context(False)
"""True while a program is traced for a CPU's cores."""


def scramble(word: Array) -> Array:
    """A bijection of uint32 in which every input bit affects every output bit.

    `jax.random` would cost more than the move that it serves, and launch kernels of its own on
    a GPU. The constants are those of Chris Wellons' public-domain `lowbias32`.
    """
    word = (word ^ (word >> 16)) * np.uint32(0x7FEB352D)
    word = (word ^ (word >> 15)) * np.uint32(0x846CA68B)
    return word ^ (word >> 16)


def fold(key: Array, count: Array) -> Array:
    """The `count`th child of a uint32 key. Adding the key twice keeps streams from overlapping."""
    return scramble(scramble(key + count.astype(jnp.uint32) * np.uint32(_GOLDEN)) ^ key)


def uniform(key: Array, draw: int) -> Array:
    """The `draw`th float32 of a key, in [0, 1)."""
    bits = scramble(key + np.uint32(_GOLDEN * draw % 2**32))
    return (bits >> 9).astype(jnp.int32).astype(jnp.float32) * np.float32(2**-23)


def below(unit: Array, count: Array) -> Array:
    """A whole number below `count`, from a uniform draw."""
    return (unit * count.astype(jnp.float32)).astype(jnp.int32)


def any_scale(unit: Array, count: Array) -> Array:
    """A whole number below `count`, as often under 10 as from 10 to 100."""
    span = jnp.log(count.astype(jnp.float32) + 1)
    return jnp.minimum(jnp.exp(unit * span).astype(jnp.int32), count) - 1


def metropolis_threshold(unit: Array, temperature: Array) -> Array:
    """The rise in cost that Metropolis' rule accepts, from a uniform draw."""
    return -temperature * jnp.log(1 - unit)


def pick(array: Array, *index: ArrayLike) -> Array:
    """`array[index]`, without the code that wraps negative indices and guards the ends."""
    return array.at[index].get(mode="promise_in_bounds", wrap_negative_indices=False)


def fusion_barrier(value: Array) -> Array:
    """The same value, computed once. XLA's CPU fusion would repeat a cheap chain for each user.

    It does not fuse through a sum. On a GPU that would be a kernel more, for no gain.
    """
    if not for_cpu.value:
        return value
    first = np.array([True, False]).reshape(2, *[1] * value.ndim)
    pair = jnp.where(first, value[None], jnp.zeros_like(value[None]))
    return pair.any(axis=0) if value.dtype == bool else pair.sum(axis=0, dtype=value.dtype)


def of_side(pair: Array, borrower: Array) -> Array:
    """The lenders' or the borrowers' value of a pair, by a select: a gather is far slower."""
    return jnp.where(borrower, pair[1], pair[0])
