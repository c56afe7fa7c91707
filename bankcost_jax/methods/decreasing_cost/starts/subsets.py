"""Draw candidates for equal-sum groups, with as much work as is worth it."""

from math import comb, factorial

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.zero_sums import Sets, subsets, zero_sum_sets

_WORTH_TRYING = 0.1  # sets that a search is expected to find


def _combinations(pool: NDArray[np.int32], k: int, most: int, rng: np.random.Generator) -> Sets:
    """Every set of `k` nodes of the pool, or `most` random draws, which may repeat a node."""
    if comb(len(pool), k) > most:
        return pool[rng.integers(len(pool), size=(k, most), dtype=np.int32)]
    return pool[subsets(len(pool), k)]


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


def candidate_groups(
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

    sets = zero_sum_sets(signed, left, right, effort, rng)
    assert sets is not None

    # The same set is met in many splits. A sum of random words tells sets apart without sorting.
    words = rng.integers(2**64, size=len(signed), dtype=np.uint64)
    _, distinct = np.unique(words[sets].sum(axis=0), return_index=True)
    sets = np.sort(sets[:, distinct], axis=0)
    return sets[:, (np.diff(sets, axis=0) != 0).all(axis=0)]
