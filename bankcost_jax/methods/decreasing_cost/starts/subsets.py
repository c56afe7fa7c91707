"""Find small sets whose lenders and borrowers have equal sums, by meeting in the middle."""

from math import comb, factorial

import numpy as np
from numpy.typing import NDArray

Sets = NDArray[np.int32]
"""One set of nodes in each column."""

_WORTH_TRYING = 0.1  # sets that a search is expected to find


def _combinations(pool: NDArray[np.int32], k: int, most: int, rng: np.random.Generator) -> Sets:
    """Every set of `k` nodes of the pool, or `most` random draws, which may repeat a node."""
    if comb(len(pool), k) > most:
        return pool[rng.integers(len(pool), size=(k, most), dtype=np.int32)]
    sets = np.zeros((0, 1), dtype=np.int32)
    for done in range(k):
        # Sets are sorted by their last member, so those that end before `last` come first.
        counts = np.array([comb(last, done) for last in range(len(pool) - (k - done) + 1)])
        prefix = np.arange(counts.sum()) - np.repeat(np.cumsum(counts) - counts, counts)
        last = np.repeat(np.arange(len(counts), dtype=np.int32), counts)
        sets = np.vstack([sets[:, prefix], last])
    return pool[sets]


def _sums(signed: NDArray[np.int64], sets: Sets) -> NDArray[np.int64]:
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


def likeliest_search(
    ascending: NDArray[np.int64], effort: int, most: int, enough: float
) -> tuple[int, int]:
    """The fewest members, and how many of the smallest nodes, that should give `enough` sets.

    Both are 0 if no search is likely to find any. A random set's sum is taken to be normal.
    """
    counts = np.arange(1.0, len(ascending) + 1)
    variance = np.cumsum(ascending.astype(float) ** 2) / counts
    best, chosen = _WORTH_TRYING, (0, 0)
    for members in range(4, min(most, len(ascending) - 2) + 1):
        distinct = np.prod(np.maximum(1 - np.arange(members)[:, None] / counts, 0), axis=0)
        tried = distinct * np.minimum(counts**members / factorial(members), effort**2 / 2)
        expected = tried / np.sqrt(2 * np.pi * members * variance)
        if best < enough and expected.max() > best:
            best, chosen = expected.max(), (members, int(expected.argmax()) + 1)
    return chosen


def zero_sum_sets(
    signed: NDArray[np.int64],
    pool: NDArray[np.int32],
    centres: NDArray[np.int32] | None,
    members: int,
    effort: int,
    rng: np.random.Generator,
) -> Sets:
    """Distinct sets of `members` nodes whose signed sizes sum to zero.

    All come from `pool`, except that exactly one comes from `centres` if that is given. Each half
    lists at most `effort` sets, and so at most that many are found.
    """
    right = _combinations(pool, (members + 1) // 2, effort, rng)
    if centres is None:
        left = right if members % 2 == 0 else _combinations(pool, members // 2, effort, rng)
    else:
        rest = _combinations(pool, members // 2 - 1, max(effort // len(centres), 1), rng)
        left = np.vstack([np.tile(rest, len(centres)), np.repeat(centres, rest.shape[1])])

    sums, order = _sorted(_sums(signed, right))
    if left is right:
        # Every match turns up twice, once from each half.
        asked = order[sums <= 0][::-1]
        wanted = -sums[sums <= 0][::-1]
    else:
        wanted, asked = _sorted(-_sums(signed, left))
    first = np.searchsorted(sums, wanted)
    hits = np.flatnonzero(sums[np.minimum(first, len(sums) - 1)] == wanted)
    first, asked = first[hits], asked[hits]
    counts = np.searchsorted(sums, wanted[hits], side="right") - first

    ends = np.cumsum(counts)
    total = int(counts.sum())
    taken = np.arange(total) if total <= effort else np.sort(rng.integers(total, size=effort))
    hit = np.searchsorted(ends, taken, side="right")
    partner = order[first[hit] + taken - (ends - counts)[hit]]
    sets = np.vstack([left[:, asked[hit]], right[:, partner]])

    # The same set is met in many splits. A sum of random words tells sets apart without sorting.
    words = rng.integers(2**64, size=len(signed), dtype=np.uint64)
    _, distinct = np.unique(words[sets].sum(axis=0), return_index=True)
    sets = np.sort(sets[:, distinct], axis=0)
    return sets[:, (np.diff(sets, axis=0) != 0).all(axis=0)]
