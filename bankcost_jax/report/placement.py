"""Where banks stand in the graph: the core on an inner ring, and the rest round it.

Time and memory grow with the links alone, and the same network always gives the same picture.
"""

import math
from typing import Any

import numpy as np
from numpy.typing import NDArray
from scipy.sparse import coo_array
from scipy.sparse.csgraph import depth_first_order, minimum_spanning_tree

from bankcost_jax.model.network import Network

_LINKS_FOR_ORDER = 300_000
_ONE_RING = 90  # banks that fit side by side on the outer ring
_GOLDEN = (math.sqrt(5) - 1) / 2


def largest(values: NDArray[Any], count: int) -> NDArray[np.intp]:
    """The places of the `count` largest values, largest first, without sorting them all."""
    places = np.arange(len(values))
    if len(values) > count:
        places = np.sort(np.argpartition(values, -count)[-count:])
    return places[np.argsort(-values[places], kind="stable")]


def size_ranks(network: Network) -> NDArray[np.intp]:
    """Each bank's rank, from 1, by what it lends and borrows together."""
    lent, borrowed = network.margins()
    return np.argsort(np.argsort(-(lent + borrowed), kind="stable")) + 1


def positions(network: Network, in_core: NDArray[np.bool_]) -> NDArray[np.float64]:
    """A point in the unit disc for each bank."""
    order = _walk(network, in_core)
    inner, outer = order[in_core[order]], order[~in_core[order]]
    angle, radius = np.zeros((2, network.size))

    # Large banks are drawn larger, and need more of the ring.
    volume = np.add(*network.margins()).astype(float)
    room = np.where(in_core, 0, 0.12 + np.sqrt(volume / (volume.max() or 1)))
    ends = np.cumsum(room[order]) / (room.sum() or 1)
    angle[order] = ends - room[order] / (2 * room.sum() or 1)
    depth = 0 if len(outer) <= _ONE_RING else min(0.26, 0.06 * math.log2(len(outer) / 45))
    radius[outer] = 1 - depth * (np.arange(len(outer)) * _GOLDEN % 1)

    if len(inner):
        # Halfway between facing its own counterparties and even spacing, so that none overlap.
        starts = ends[in_core[order]]
        facing = (starts + np.append(starts[1:], 1)) / 2
        even = np.arange(len(inner)) / len(inner)
        angle[inner] = 0.3 * facing + 0.7 * (even + (facing - even).mean())
        depth = 0 if len(inner) <= _ONE_RING / 2 else 0.16
        ring = 0.46 if len(outer) else 1
        radius[inner] = (len(inner) > 1) * (ring - depth * (np.arange(len(inner)) * _GOLDEN % 1))
    radius *= network.size > 1
    turn = 2 * np.pi * angle
    return np.column_stack([radius * np.sin(turn), radius * np.cos(turn)])


def _walk(network: Network, in_core: NDArray[np.bool_]) -> NDArray[np.intp]:
    """All banks, each core bank followed by those that hang on it by their largest links."""
    size = network.size
    kept = largest(network.amount, _LINKS_FOR_ORDER)
    # A root above all banks joins the core first, and other banks only if nothing else does.
    to_root = np.where(in_core, 1, len(kept) + 2 + size_ranks(network))
    weights = np.concatenate([np.arange(len(kept)) + 2, to_root]).astype(float)
    rows = np.concatenate([network.lender[kept], np.full(size, size)]).astype(np.int32)
    columns = np.concatenate([network.borrower[kept], np.arange(size)]).astype(np.int32)
    tree = minimum_spanning_tree(coo_array((weights, (rows, columns)), shape=(size + 1, size + 1)))
    order = depth_first_order(tree, size, directed=False, return_predecessors=False)[1:]
    first = int(in_core[order].argmax())
    return np.roll(order, -first).astype(np.intp)
