"""Split a market into as many equal-sum groups as possible. Each is one link fewer."""

from collections import defaultdict
from math import comb

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.zero_sums import Sets
from bankcost_jax.methods.decreasing_cost.starts.subsets import (
    candidate_groups,
    likeliest_search,
)
from bankcost_jax.model.nodes import NOBODY, Nodes
from bankcost_jax.runtime.lanes import Stop, never

_MOST_MEMBERS = 16
_MOST_SWEEPS = 12
_MOST_TO_FILL = 8
_FEWEST_LISTED, _MOST_LISTED = 50_000, 1_400_000  # sets in each half of a search
_CHOICES_PER_NODE = 100  # with more candidates than this, larger groups are not worth listing
_SHARPNESS = 12  # how strongly the packing prefers more groups to more ways of going on
_NODE_WORTH = 0.08  # of a group: what a node is worth if it is left for larger groups later
_SLACK_WORTH = 10  # in groups: all the volume that a dominant bank leaves to the others
_NOISE = 0.1  # on the logarithm of a group's weight, so that seeds give different packings
_PATIENCE = 4  # choices in a row that take no set
_UPDATES = 6  # of the packing's beliefs, between choices


class Partition:
    """Groups taken so far, and the free nodes. Both always have a network with no self-loan."""

    def __init__(self, nodes: Nodes, stop: Stop = never) -> None:
        self.nodes, self.stop = nodes, stop
        self.size: list[int] = nodes.size.tolist()
        self.twin: list[int] = nodes.twin.tolist()
        self.groups: list[list[int]] = []
        # One more entry than there are nodes: it pads short groups, and is always free.
        self.free = np.append(nodes.size > 0, True)
        self.volume = int(nodes.size[::2].sum())
        both = np.where(nodes.twin == NOBODY, 0, nodes.size + nodes.size[nodes.twin])[::2]
        busiest = np.argsort(-both, kind="stable")[: np.count_nonzero(both)]
        self._busiest: list[int] = (2 * busiest).tolist()

    def free_nodes(self) -> NDArray[np.int32]:
        return np.flatnonzero(self.free[:-1]).astype(np.int32)

    def signed(self) -> NDArray[np.int64]:
        """Sizes, with the borrowers' negative."""
        return self.nodes.size * np.resize([1, -1], len(self.size))

    def take(self, group: list[int]) -> bool:
        """Set the group apart, unless it overlaps another or would force a self-loan."""
        size, twin, free = self.size, self.twin, self.free
        volume = sum(size[node] for node in group) // 2
        if volume == self.volume or not all(free[node] for node in group):
            return False
        members = set(group)
        if any(twin[node] in members and size[node] + size[twin[node]] > volume for node in group):
            return False
        for node in self._busiest:
            if size[node] + size[twin[node]] <= self.volume - volume:
                break
            if all(free[end] and end not in members for end in (node, twin[node])):
                return False
        free[group] = False
        self.volume -= volume
        self.groups.append(group)
        return True

    def slack_used(self, sets: Sets) -> NDArray[np.float64]:
        """The share that each set takes of the volume which the busiest bank need not touch."""
        size = np.append(self.nodes.size, 0)
        for node in self._busiest:
            ends = [node, self.twin[node]]
            if self.free[ends].all():
                volume = size[sets].sum(axis=0) // 2
                own = np.where(np.isin(sets, ends), size[sets], 0).sum(axis=0)
                return (volume - own) / (self.volume - size[ends].sum() + 1)
        return np.zeros(sets.shape[1])


def equal_sum_groups(
    nodes: Nodes,
    centre_side: int | None,
    effort: float,
    rng: np.random.Generator,
    stop: Stop = never,
) -> Partition:
    """Groups of any shape, or stars with one node of `centre_side` in the middle."""
    partition = Partition(nodes, stop)
    _take_pairs(partition, rng)

    def listed(share: float) -> int:
        return max(int(_MOST_LISTED * min(effort, 1) * min(share, 1)), _FEWEST_LISTED)

    # A small market has few small groups, so listing more sets finds no more of them.
    _fill(partition, centre_side, listed(sum(nodes.counts) / 800), rng)
    if centre_side is None:
        _fill_from_smallest(partition, listed(1), rng)
    return partition


def _take_pairs(partition: Partition, rng: np.random.Generator) -> None:
    waiting: dict[int, list[int]] = defaultdict(list)
    for borrower in rng.permutation(partition.nodes.side(1)).tolist():
        waiting[partition.size[borrower]].append(borrower)
    # Smallest first: they use up the least of what a dominant bank leaves to the others.
    for lender in partition.nodes.side(0)[::-1].tolist():
        equals = waiting[partition.size[lender]]
        for index in range(-1, -min(len(equals), 2) - 1, -1):
            if partition.take([lender, equals[index]]):
                del equals[index]
                break


def _fill(
    partition: Partition, centre_side: int | None, listed: int, rng: np.random.Generator
) -> None:
    """Pack the smallest groups that the free nodes offer, until they offer none."""
    signed = partition.signed()
    while not partition.stop():
        pool, centres = partition.free_nodes(), None
        if centre_side is not None:
            pool, centres = pool[pool % 2 != centre_side], pool[pool % 2 == centre_side]
        enough = min(_CHOICES_PER_NODE * len(pool), listed // 4)
        found: list[Sets] = []
        largest = len(pool) // 2 if centres is None else len(pool)
        for members in range(3, min(largest, _MOST_MEMBERS) + 1):
            sets = candidate_groups(signed, pool, centres, members, listed, rng)
            room = enough - sum(part.shape[1] for part in found)
            found.append(sets[:, :room])
            sampled = comb(len(pool), (members + 1) // 2) > listed
            if sets.shape[1] >= room or sampled or partition.stop():
                break
        before = len(partition.groups)
        if found:
            width = len(found[-1])
            padded = [np.pad(s, ((0, width - len(s)), (0, 0)), constant_values=-1) for s in found]
            _pack(partition, np.hstack(padded) % len(partition.free), rng)
        if len(partition.groups) == before:
            return


def _fill_from_smallest(partition: Partition, listed: int, rng: np.random.Generator) -> None:
    """Amounts with many digits leave only large groups, and small nodes meet in a sum soonest."""
    size, misses = partition.nodes.size, 0
    for _ in range(_MOST_SWEEPS):
        free = partition.free_nodes()
        pool = free[np.argsort(size[free], kind="stable")]
        members, count = likeliest_search(size[pool], listed, _MOST_MEMBERS, 3 * 5**misses)
        if not count or misses == 2 or partition.stop():
            return
        before = len(partition.groups)
        sets = candidate_groups(partition.signed(), pool[:count], None, members, listed, rng)
        _pack(partition, sets[:, : _CHOICES_PER_NODE * count], rng)
        misses += len(partition.groups) == before


def _pack(partition: Partition, sets: Sets, rng: np.random.Generator) -> None:
    """Take many disjoint sets, the likeliest first by belief propagation over all packings."""
    padding = len(partition.free) - 1
    members = (sets != padding).sum(axis=0)
    used = np.maximum(_NODE_WORTH * members, _SLACK_WORTH * partition.slack_used(sets))
    weight = np.exp(_SHARPNESS * (1 - used.clip(max=3)) + rng.normal(0, _NOISE, len(used)))
    claim = np.where(sets == padding, 0, weight / max(len(weight), 1))
    misses = 0
    while sets.shape[1] and not partition.stop():
        real = sets != padding
        for _ in range(_UPDATES):
            claimed = np.bincount(sets.ravel(), claim.ravel(), padding + 1)
            available = 1 / (1 + np.maximum(claimed[sets] - claim, 0))
            odds = weight * available.prod(axis=0)
            claim = np.sqrt(claim * odds / available) * real  # half a step: whole ones oscillate
        choices = 1 + len(partition.free_nodes()) // 100
        # A dominant bank can bar nearly every set. Look at ever more, or that would take hours.
        best = np.argsort(-odds, kind="stable")[: 4 * choices << max(misses - _PATIENCE, 0)]
        taken = tried = 0
        while taken < choices and tried < len(best):
            taken += partition.take(
                [node for node in sets[:, best[tried]].tolist() if node != padding]
            )
            tried += 1
        misses = 0 if taken else misses + 1
        keep = np.asarray(partition.free[sets].all(axis=0))
        if misses > _PATIENCE:
            keep &= partition.slack_used(sets) <= 1
        keep[best[: tried if taken else None]] = False
        sets, claim, weight = sets[:, keep], claim[:, keep], weight[keep]


def filled_exactly(nodes: Nodes, centre: int, rng: np.random.Generator) -> Partition:
    """One group: `centre` and whole counterparties, if some can be found that fit.

    A hub takes up what all others leave over, but not at its own bank. Unless that node is filled
    exactly, some other node must be split for it.
    """
    partition = Partition(nodes)
    size, free = nodes.size, partition.free_nodes()
    pool = free[(free % 2 != centre % 2) & (free != partition.twin[centre])]
    if not len(pool):
        return partition
    signed = partition.signed()
    # Fill most of it with the largest, and leave a rest that a few middling ones can add up to.
    for reserve in size[pool[len(pool) // 2]] * np.array([2, 5]):
        left, taken = partition.size[centre], []
        for node in pool.tolist():
            if left - partition.size[node] >= reserve:
                left -= partition.size[node]
                taken.append(node)
        signed[centre] = np.sign(signed[centre]) * left
        small = np.setdiff1d(pool[size[pool] <= left], taken).astype(np.int32)
        for members in range(2, min(len(small) + 1, _MOST_TO_FILL) + 1):
            sets = candidate_groups(signed, small, np.array([centre]), members, _FEWEST_LISTED, rng)
            if sets.size and partition.take(taken + sets[:, 0].tolist()):
                return partition
    return partition
