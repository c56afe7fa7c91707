"""Work on one replica's vectors, in the forms that XLA compiles to tight loops on a CPU."""

from functools import reduce

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.runtime.primitives import for_cpu, pick, scramble

_PARTS = 8  # every vector's length is a multiple of this
_EXPONENT, _SMALLEST_NORMAL = np.int32(0xFF << 23), np.int32(1 << 23)  # as a float32's bits


def least(values: Array) -> Array:
    """The minimum. On a CPU, XLA would take a long axis one element at a time."""
    return (reduce(jnp.minimum, jnp.split(values, _PARTS)) if for_cpu.value else values).min()


def place_of_least(values: Array) -> Array:
    """Of float32 values. Those that differ only in their last bits count as equal.

    With its place in a value's low bits, this is a plain minimum and no search.
    """
    bits = lax.bitcast_convert_type(values, jnp.int32)
    ordered = bits ^ (bits >> 31 & 0x7FFFFFFF)
    low = (1 << (len(values) - 1).bit_length()) - 1
    return least(ordered & ~low | np.arange(len(values), dtype=np.int32)) & low


def gather(values: Array, places: Array) -> Array:
    """From a vector whose length is a power of two. The mask spares a check of each place."""
    return pick(values, places & len(values) - 1)


def put(array: Array, value: Array, *index: Array) -> Array:
    """`array.at[index].set(value)`. A call that XLA compiles whole may hold no scatter."""
    block = value.astype(array.dtype).reshape((1,) * len(index) + value.shape)
    corner = index + (jnp.int32(0),) * value.ndim
    return lax.dynamic_update_slice(array, block, corner, allow_negative_indices=False)


def tagged(values: Array, tag: Array, mask: int) -> Array:
    """Float32 values with a small number in their last bits, which then travels with them."""
    bits = lax.bitcast_convert_type(values, jnp.int32)
    # A tagged zero would be subnormal, and arithmetic flushes those to zero, tag and all.
    bits = jnp.where(bits & _EXPONENT == 0, _SMALLEST_NORMAL, bits)
    return lax.bitcast_convert_type(bits & ~mask | tag, jnp.float32)


def tag_of(values: Array, mask: int) -> Array:
    return lax.bitcast_convert_type(values, jnp.int32) & mask


def noise(key: Array, count: int) -> Array:
    """So many float32 from −1 to 1."""
    bits = scramble(key + np.arange(count, dtype=np.uint32))
    return bits.astype(jnp.int32).astype(jnp.float32) * np.float32(2**-31)
