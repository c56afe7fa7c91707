"""Find small sets whose lenders and borrowers have equal sums, by meeting in the middle."""

from math import comb

import numpy as np
from numpy.typing import NDArray

Sets = NDArray[np.int32]
"""One set of nodes in each column."""


def subsets(count: int, members: int) -> Sets:
    """Every ascending choice of `members` numbers below `count`."""
    sets = np.zeros((0, 1), dtype=np.int32)
    for done in range(members):
        # Sets are sorted by their last member, so those that end before `last` come first.
        lasts = range(count - (members - done) + 1)
        counts = np.array([comb(last, done) for last in lasts], dtype=np.int64)
        prefix = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        last = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        sets = np.vstack([sets[:, prefix], last])
    return sets


def sums_of(signed: NDArray[np.int64], sets: Sets) -> NDArray[np.int64]:
    sums = np.zeros(sets.shape[1], dtype=np.int64)
    for members in sets:
        sums += signed.take(members)
    return sums


def _sorted(values: NDArray[np.int64]) -> tuple[NDArray[np.int64], NDArray[np.intp]]:
    """The values in order, and where each stood. Equal ones keep their order."""
    bits = len(values).bit_length()
    if np.abs(values).max(initial=0) >> (63 - bits):
        order = np.argsort(values, kind="stable")
        return values[order], order
    # With its place in a value's low bits, a plain sort does it, and that is several times faster.
    keys = np.sort(values << bits | np.arange(len(values)))
    return keys >> bits, keys & (1 << bits) - 1


def zero_sum_sets(
    signed: NDArray[np.int64],
    left: Sets,
    right: Sets,
    most: int,
    rng: np.random.Generator | None = None,
) -> Sets | None:
    """Each set of `left` stacked on each set of `right` with which its signed sizes sum to zero.

    If there are more than `most`, so many are drawn with `rng`. Without that the answer is None.
    """
    sums, order = _sorted(sums_of(signed, right))
    if left is right:
        # Every match turns up twice, once from each half.
        asked = order[sums <= 0][::-1]
        wanted = -sums[sums <= 0][::-1]
    else:
        wanted, asked = _sorted(-sums_of(signed, left))
    first = np.searchsorted(sums, wanted)
    hits = np.flatnonzero(sums[np.minimum(first, len(sums) - 1)] == wanted)
    first, asked = first[hits], asked[hits]
    counts = np.searchsorted(sums, wanted[hits], side="right") - first

    ends = np.cumsum(counts)
    total = int(counts.sum())
    if total <= most:
        taken = np.arange(total)
    elif rng is None:
        return None
    else:
        taken = np.sort(rng.integers(total, size=most))
    hit = np.searchsorted(ends, taken, side="right")
    partner = order[first[hit] + taken - (ends - counts)[hit]]
    return np.vstack([left[:, asked[hit]], right[:, partner]])
