"""A maximum flow from lenders to borrowers, exact in 64-bit whole numbers.

This is push-relabel in waves. Each wave finds every node's distance from a borrower that still
needs money, then moves what is held one layer nearer at a time, a whole row of pairs in each step.
"""

from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

Amounts = NDArray[np.int64]
Layers = list[NDArray[np.intp]]


@dataclass(frozen=True, eq=False)
class Flow:
    """As much as can be placed. The two minimum cuts say who is at fault for the rest."""

    matrix: Amounts
    """Lenders × borrowers."""
    unlent: Amounts
    unborrowed: Amounts
    capacity: Amounts

    def stuck_lenders(self) -> NDArray[np.intp]:
        """The lenders that together cannot place all of `unlent`, however the others lend."""
        return _first_side(_layers(self.unlent > 0, self.matrix < self.capacity, self.matrix.T > 0))

    def stuck_borrowers(self) -> NDArray[np.intp]:
        """The borrowers that together cannot raise all of `unborrowed`."""
        spare = self.matrix < self.capacity
        return _first_side(_layers(self.unborrowed > 0, spare.T, self.matrix > 0))

    def movable(self) -> NDArray[np.bool_]:
        """The pairs that these totals force to be neither empty nor full.

        They lie within a strongly connected part of the graph along which money can be pushed.
        """
        more, less = self.matrix < self.capacity, self.matrix > 0
        lenders, borrowers = np.full(len(more), -1), np.full(more.shape[1], -2)
        for lender in np.flatnonzero(more.any(axis=1) & less.any(axis=1)):
            if lenders[lender] < 0:
                start = np.arange(len(more)) == lender
                onward, back = _layers(start, more, less.T), _layers(start, less, more.T)
                for side, groups in enumerate((lenders, borrowers)):
                    both = np.intersect1d(_first_side(onward[side:]), _first_side(back[side:]))
                    groups[both] = lender
                for steps in (more, less):  # no later search need pass through this part
                    steps[lenders == lender] = False
        return (lenders[:, None] == borrowers) & (self.capacity > 0)


def maximum_flow(
    supply: Amounts, demand: Amounts, capacity: Amounts, start: Amounts | None = None
) -> Flow:
    """Place as much of `supply` with `demand` as `capacity` allows. The sums may differ.

    The loans of `start` stay, but for those that must make way.
    """
    matrix = np.zeros(capacity.shape, dtype=np.int64) if start is None else start.copy()
    # A borrower holds what it has received past its demand, so a need is a negative holding.
    held = [matrix.sum(axis=0) - demand, supply - matrix.sum(axis=1)]
    while _wave(matrix, capacity, held):
        pass
    for borrower in np.flatnonzero(held[0] > 0):
        matrix[:, borrower] -= fill(int(held[0][borrower]), matrix[:, borrower])
    return Flow(matrix, supply - matrix.sum(axis=1), demand - matrix.sum(axis=0), capacity)


def fill(amount: int, room: Amounts) -> Amounts:
    """Share out `amount`, or what fits of it, filling each place in `room` before the next."""
    taken = np.minimum(room, amount)
    # The running sum may overflow, but only after it has passed `amount`.
    running = np.cumsum(taken)
    full = np.flatnonzero(running >= amount)
    if len(full):
        taken[full[0]] -= running[full[0]] - amount
        taken[full[0] + 1 :] = 0
    return taken


def _layers(start: NDArray[np.bool_], *steps: NDArray[np.bool_]) -> Layers:
    """Breadth first from `start`. Layers alternate between the sides, and so do the `steps`."""
    seen = [start.copy(), np.zeros(steps[0].shape[1], dtype=bool)]
    layers: Layers = []
    layer = np.flatnonzero(start)
    while len(layer):
        side = len(layers) % 2
        layers.append(layer)
        layer = np.flatnonzero(steps[side][layer].any(axis=0) & ~seen[1 - side])
        seen[1 - side][layer] = True
    return layers


def _first_side(layers: Layers) -> NDArray[np.intp]:
    return np.sort(np.concatenate([np.zeros(0, dtype=np.intp), *layers[::2]]))


def _wave(matrix: Amounts, capacity: Amounts, held: list[Amounts]) -> bool:
    """Move holdings toward the borrowers in need. False if none can reach one.

    Borrowers are side 0, in the even layers. They pass money on by giving back a loan.
    """
    layers = _layers(held[0] < 0, (matrix < capacity).T, matrix > 0)
    holding = [depth for depth, nodes in enumerate(layers) if (held[depth % 2][nodes] > 0).any()]
    if not holding:
        return False

    # What each node could pass on if it had the layers below to itself. Sending it no more than
    # that spreads a holding over many paths in one wave.
    need = -float(held[0][layers[0]].sum())
    passable = [np.zeros(len(layers[0]), dtype=np.int64)]
    below = -held[0][layers[0]]
    for depth in range(1, holding[-1]):
        if depth % 2:
            block = np.ix_(layers[depth], layers[depth - 1])
            spare = capacity[block] - matrix[block]
        else:
            spare = matrix.T[np.ix_(layers[depth], layers[depth - 1])]
        through = np.minimum(spare, below).sum(axis=1, dtype=np.float64)
        below = np.minimum(through, need).astype(np.int64)
        passable.append(below)

    for depth in range(holding[-1], 0, -1):
        side, targets = depth % 2, layers[depth - 1]
        nodes = layers[depth][held[side][layers[depth]] > 0]
        for node in nodes[np.argsort(-held[side][nodes], kind="stable")]:
            loans = matrix[node] if side else matrix[:, node]
            spare = capacity[node, targets] - loans[targets] if side else loans[targets]
            wanted = np.maximum(passable[depth - 1] - held[1 - side][targets], 0)
            order = np.argsort(-wanted, kind="stable")
            moved = fill(int(held[side][node]), np.minimum(spare, wanted)[order])
            loans[targets[order]] += moved if side else -moved
            held[1 - side][targets[order]] += moved
            held[side][node] -= moved.sum()
    return True
