"""An upper limit on the connected parts of a network. Each part's two sides have equal sums."""

from fractions import Fraction
from itertools import count

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.nodes import Nodes

_EVERY_SUBSET = 16  # nodes, up to which the limit is exact
_EVERY_PAIR = 1000  # nodes, up to which parts of three and four are looked for


def most_components(nodes: Nodes, equal_pairs: int) -> int:
    """`equal_pairs` is how many disjoint pairs of an equal lender and borrower there are."""
    signed = np.concatenate([nodes.size[nodes.side(0)], -nodes.size[nodes.side(1)]])
    if len(signed) <= _EVERY_SUBSET:
        return _by_every_subset(signed)
    # A part is an equal pair or has three nodes or more, and has both sides.
    most = min((len(signed) + equal_pairs) // 3, *nodes.counts)
    return min(most, _by_smallest_part(signed)) if len(signed) <= _EVERY_PAIR else most


def _by_every_subset(signed: NDArray[np.int64]) -> int:
    """Add the nodes one by one, in the order that most often brings the sum back to zero."""
    sums, members = np.zeros((2, 1), dtype=np.int64)
    for size in signed:
        sums, members = np.append(sums, sums + size), np.append(members, members + 1)
    parts = np.zeros(len(sums), dtype=np.int64)
    bits = 1 << np.arange(len(signed))
    for taken in range(1, len(signed) + 1):
        subsets = np.flatnonzero(members == taken)
        parts[subsets] = parts[subsets[:, None] & ~bits].max(axis=1) + (sums[subsets] == 0)
    return int(parts[-1])


def _by_smallest_part(signed: NDArray[np.int64]) -> int:
    """Sets that use a node twice are not told from real ones, which can only raise the limit."""
    one, other = np.triu_indices(len(signed), 1)
    pair_sums = signed[one] + signed[other]
    smallest = np.full(len(signed), 5)
    in_four = np.isin(-pair_sums, pair_sums)
    smallest[one[in_four]] = smallest[other[in_four]] = 4
    in_three = np.isin(-pair_sums, signed)
    smallest[one[in_three]] = smallest[other[in_three]] = 3
    smallest[np.isin(-signed, signed)] = 2
    return parts_among(smallest)


def parts_among(smallest: NDArray[np.int64]) -> int:
    """A node that is in no zero-sum set of fewer than k nodes counts for at most 1/k of a part."""
    return int(sum(map(Fraction, np.bincount(smallest)[1:].tolist(), count(1))))
