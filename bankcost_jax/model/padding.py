"""The one rule by which sizes are rounded up, so that few shapes need to be compiled."""

import math


def padded(count: float, per_doubling: int = 1, multiple: int = 1) -> int:
    """The least size that holds `count`, of `per_doubling` evenly spaced sizes to each doubling.

    It is a multiple of `multiple`, and never 0. Both of those arguments are powers of two.
    """
    wanted = max(math.ceil(count), 1)
    step = max((1 << (wanted - 1).bit_length()) // (2 * per_doubling), multiple)
    return step * -(-wanted // step)
