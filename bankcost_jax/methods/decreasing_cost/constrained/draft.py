"""A network in the making, which keeps every constraint but may not yet meet the totals."""

from collections.abc import Sequence
from heapq import heapify, heappop, heappush

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.open_market import Amounts, OpenMarket
from bankcost_jax.runtime.lanes import Stop

_SOURCE = -1

Ranks = NDArray[np.intp]
Flags = NDArray[np.bool_]


def usual_caps(opened: OpenMarket) -> Amounts:
    """The most that each lender can put into a link to which its limit applies."""
    market = opened.market
    if market.constraints is None:
        return opened.assets
    limited = np.array(market.names)[opened.lenders] != EXTERNAL
    limits = np.where(limited, market.constraints.caps[opened.lenders], opened.assets)
    return np.clip(limits, 1, opened.assets)


class Draft:
    """Nodes go by side and rank. `held[side][rank]` is a node's row or column of amounts."""

    def __init__(
        self,
        opened: OpenMarket,
        stop: Stop,
        matrix: Amounts | None = None,
        room: Amounts | None = None,
    ) -> None:
        """`matrix` is what is placed already. `room` may allow less than the market does.

        Once `stop` says so, every method returns at once and leaves the draft incomplete.
        """
        self.opened, self.stop, self.widths = opened, stop, usual_caps(opened)
        room = opened.most if room is None else room
        self.matrix = np.zeros_like(room) if matrix is None else matrix.copy()
        self.held = self.matrix, self.matrix.T
        self.room = room, room.T
        self.prices = opened.fixed_price, opened.fixed_price.T
        self.linked = opened.linked, opened.linked.T
        self.left = [opened.totals[side] - self.held[side].sum(axis=1) for side in range(2)]
        self.steps = 0
        """The work done on it: amounts added, and nodes visited in search of paths."""
        self.links = [
            opened.known_degrees[side] + ((self.held[side] != 0) & ~self.linked[side]).sum(axis=1)
            for side in range(2)
        ]

    def _spare(self, side: int, rank: int) -> Amounts:
        """What each counterparty could still take of a node."""
        theirs = np.minimum(self.left[1 - side], self.left[side][rank])
        return np.minimum(self.room[side][rank] - self.held[side][rank], theirs)

    def _add(self, side: int, rank: int, far: int, amount: int) -> None:
        self.steps += 1
        new = not (self.held[side][rank, far] or self.linked[side][rank, far])
        self.held[side][rank, far] += amount
        for own, node in ((side, rank), (1 - side, far)):
            self.left[own][node] -= amount
            self.links[own][node] += new

    def _cheapest(self, side: int, rank: int, choices: Ranks) -> Ranks:
        """Those that are linked to the node anyway, or else those of the least fixed price."""
        prices = self.prices[side][rank, choices] - self.linked[side][rank, choices]
        return choices[prices == prices.min(initial=np.inf)]

    def _next_link(self, side: int, rank: int, spare: Amounts) -> int:
        """The counterparty for a node that may need several links."""
        theirs = self.left[1 - side]
        choices = spare == spare.max()
        if not side:
            # A capped lender's links are seldom all full. That slack can take a borrower whole.
            least = (self.left[0][rank] - 1) % self.widths[rank] + 1
            whole = (spare == theirs) & (theirs >= least)
            if whole.any():
                choices = whole & (theirs == theirs[whole].max())
        ranks = self._cheapest(side, rank, np.flatnonzero(choices))
        return int(ranks[self.links[1 - side][ranks].argmax()])  # its next link is the cheapest

    def fit_leaves(self, hubs: Sequence[Flags]) -> None:
        """Place all nodes but the hubs, largest first: whole if they can, in the tightest hub."""
        queue = [
            (-amount, side, rank)
            for side in range(2)
            for rank, amount in enumerate(self.left[side].tolist())
            if amount and not hubs[side][rank]
        ]
        heapify(queue)
        while queue and not self.stop():
            queued, side, rank = heappop(queue)
            amount, theirs = self.left[side][rank], self.left[1 - side]
            if amount == -queued:
                spare = self._spare(side, rank)
                holders = self._cheapest(side, rank, np.flatnonzero(spare == amount))
                fitting = holders[hubs[1 - side][holders] | (theirs[holders] == amount)]
                if len(fitting):
                    far = fitting[theirs[fitting].argmin()]
                elif len(holders):
                    far = holders[theirs[holders].argmax()]
                elif spare.any():
                    far = self._next_link(side, rank, spare)
                else:
                    continue
                self._add(side, rank, far, spare[far])
            if left := int(self.left[side][rank]):
                heappush(queue, (-left, side, rank))

    def fit_smallest(self) -> None:
        """Place each node whole, smallest first, with the counterparty that has the most left."""
        for node in np.argsort(self.opened.nodes.size, kind="stable").tolist():
            rank, side = divmod(node, 2)
            if self.opened.nodes.size[node] and (amount := self.left[side][rank]):
                holders = np.flatnonzero(self._spare(side, rank) == amount)
                if len(holders):
                    self._add(side, rank, holders[self.left[1 - side][holders].argmax()], amount)

    def needs(self) -> Amounts:
        """The links that each lender's cap forces on what it has left."""
        return -(-self.left[0] // self.widths)

    def feed(self, hubs: int) -> Flags:
        """Place the borrowers from rank `hubs` on, largest first, and whole if they can be.

        Returns the lenders that had to take more links for that than their caps force on them.
        """
        widened = np.zeros(len(self.left[0]), dtype=bool)
        queue = [(-left, k) for k, left in enumerate(self.left[1].tolist()) if left and k >= hubs]
        heapify(queue)
        while queue and not self.stop():
            queued, rank = heappop(queue)
            spare = self._spare(1, rank)
            if len(holders := self._cheapest(1, rank, np.flatnonzero(spare == -queued))):
                far = self._holder(holders, -queued, hubs, widened)
            elif spare.any():
                far = self._next_link(1, rank, spare)
                heappush(queue, (queued + int(spare[far]), rank))
            else:
                continue
            self._add(1, rank, far, spare[far])
        return widened

    def _holder(self, lenders: Ranks, amount: int, hubs: int, widened: Flags) -> int:
        """Of lenders that could take a borrower whole, the one that it should cost the least."""
        left, widths = self.left[0][lenders], self.widths[lenders]
        if (equal := left == amount).any():
            return int(lenders[equal.argmax()])
        if (need := left / widths).max() > hubs:  # the hubs are too few for this lender
            return int(lenders[need.argmax()])
        if (free := (left - 1) % widths < amount).any():  # it stands for a link that a cap forces
            return int(lenders[free][widths[free].argmin()])
        if len(busy := lenders[widened[lenders]]):
            return int(busy[self.links[0][busy].argmax()])
        largest = int(lenders[left.argmax()])
        widened[largest] = True
        return largest

    def settle(self, order: Ranks) -> None:
        """Let lenders in turn place all they can."""
        for rank in order.tolist():
            while self.left[0][rank] and not self.stop() and (spare := self._spare(0, rank)).any():
                far = self._next_link(0, rank, spare)
                self._add(0, rank, far, spare[far])

    def complete(self, patience: int) -> bool:
        """Place what is left along augmenting paths. False if that visits too many nodes."""
        last_step = self.steps + patience
        while self.left[0].any():
            path, amount = self._widest_path()
            if self.steps > last_step or not amount or self.stop():
                return False
            for k in range(len(path) - 1):  # from a borrower back to a lender
                self._add(1 - k % 2, path[k], path[k + 1], -amount if k % 2 else amount)
        return True

    def _widest_path(self) -> tuple[list[int], int]:
        """Dijkstra's search for the path that moves the most, so that few paths add links."""
        width = [self.left[0].copy(), np.zeros_like(self.left[1])]
        waiting = [own.copy() for own in width]
        before = [np.full(len(own), _SOURCE) for own in width]
        end = amount = 0
        while True:
            tops = [int(own.argmax()) for own in waiting]
            side = int(waiting[1][tops[1]] > waiting[0][tops[0]])
            rank = tops[side]
            if waiting[side][rank] <= amount:
                break
            self.steps += 1
            held = self.held[side][rank]
            through = np.minimum(held if side else self.room[0][rank] - held, waiting[side][rank])
            waiting[side][rank] = 0
            wider = np.flatnonzero(through > width[1 - side])
            width[1 - side][wider] = waiting[1 - side][wider] = through[wider]
            before[1 - side][wider] = rank
            if not side:
                arriving = np.minimum(width[1], self.left[1])
                end = int(arriving.argmax())
                amount = int(arriving[end])
        path = [end]
        while (previous := int(before[len(path) % 2][path[-1]])) != _SOURCE:
            path.append(previous)
        return path, amount
