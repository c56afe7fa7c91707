"""The minimum-density heuristic of Anand, Craig and von Peter (2015), on a batch of samples.

It is a Metropolis walk on V = −links − Σ (unplaced assets² + unplaced liabilities²) / total.
Under side information only pairs with room are proposed, and a load stops at the limit.
"""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.rivals.base import ExactRival
from bankcost_jax.model.constraints import KNOWN, LIMITS
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

REMOVAL_RATE = 0.01
"""The share of proposals that take a link away."""

Ints = NDArray[np.int64]


class Anand(ExactRival):
    name = "anand"
    summary = "The minimum-density heuristic of Anand, Craig and von Peter (2015)"
    accepts = frozenset({KNOWN, LIMITS})
    most_pairs = 1_000_000_000

    def batch(self, market: Market, samples: int, rng: np.random.Generator) -> list[Network]:
        return anand(market, samples, rng)


def anand(market: Market, samples: int, rng: np.random.Generator) -> list[Network]:
    """Draw networks of the open totals. What is left over is as for `halaj_kok`."""
    walk = (_LinkPlacer if market.constraints is None else _LinkPlacerWithinRoom)(
        market, samples, rng
    )
    rows = np.arange(samples)
    while len(rows := walk.unfinished(rows)):
        removing = (rng.random(len(rows)) < REMOVAL_RATE) & (walk.count[rows] > 0)
        if removing.any():
            walk.remove(rows[removing])
        walk.add(rows[~removing])
    return [
        Network.from_arrays(market.size, *np.divmod(pair[:count], market.size), amount[:count])
        for pair, amount, count in zip(walk.pair, walk.amount, walk.count, strict=True)
    ]


def propose(
    to_lend: Ints, to_borrow: Ints, allow_self_lending: bool, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """For each row, a pair with probability proportional to a/l + l/a of its unplaced amounts.

    Each term is a lender's factor times a borrower's, so no table of pairs is needed. A row with
    only a self-pair left gets that pair.
    """
    rows, size = np.arange(len(to_lend)), to_lend.shape[1]
    lending, borrowing = _with_inverse(to_lend), _with_inverse(to_borrow)[:, ::-1]
    if allow_self_lending:
        weights = lending * borrowing.sum(axis=2, keepdims=True)
    else:
        weights = lending * _sum_of_others(borrowing)
    stuck = ~weights.any(axis=(1, 2))
    weights[stuck] = lending[stuck]
    term, lender = np.divmod(_choose(weights.reshape(len(rows), 2 * size), rng), size)
    partners = borrowing[rows, term]
    if not allow_self_lending:
        partners[rows[~stuck], lender[~stuck]] = 0
    return lender, _choose(partners, rng)


def propose_among(
    to_lend: Ints, to_borrow: Ints, has_room: NDArray[np.bool_], rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """As `propose`, among the pairs that each row's table marks. Every row must have one."""
    rows, size = np.arange(len(to_lend)), to_lend.shape[1]
    lending, borrowing = _with_inverse(to_lend), _with_inverse(to_borrow)[:, ::-1]
    weights = lending * (borrowing @ has_room.swapaxes(1, 2))
    term, lender = np.divmod(_choose(weights.reshape(len(rows), 2 * size), rng), size)
    return lender, _choose(borrowing[rows, term] * has_room[rows, lender], rng)


def _sum_of_others(values: NDArray[np.float64]) -> NDArray[np.float64]:
    """The sum of the last axis without each entry. Subtracting would lose all beside a giant."""
    others = np.zeros_like(values)
    others[..., 1:] = values[..., :-1].cumsum(axis=-1)
    others[..., :-1] += values[..., :0:-1].cumsum(axis=-1)[..., ::-1]
    return others


def _with_inverse(amounts: Ints) -> NDArray[np.float64]:
    return np.stack([amounts, (amounts > 0) / np.maximum(amounts, 1)], axis=1)


def _choose(weights: NDArray[np.float64], rng: np.random.Generator) -> Ints:
    """An index for each row, in proportion to its weights, and never one of weight 0."""
    running = weights.cumsum(axis=1)
    target = (1 - rng.random((len(weights), 1))) * running[:, -1:]
    return (running >= target).argmax(axis=1)


class _LinkPlacer:
    """Each sample's unplaced amounts, and its links in the first `count` slots of a row."""

    def __init__(self, market: Market, samples: int, rng: np.random.Generator) -> None:
        assets, liabilities = market.open_totals()
        self.market, self.rng, self.total = market, rng, float(assets.sum())
        self.to_lend = np.tile(assets, (samples, 1))
        self.to_borrow = np.tile(liabilities, (samples, 1))
        self.pair = np.full((samples, market.size), -1)
        self.amount = np.zeros((samples, market.size), dtype=np.int64)
        self.count = np.zeros(samples, dtype=np.int64)

    def unfinished(self, rows: Ints) -> Ints:
        return rows[self.to_lend[rows].any(axis=1)]

    def _propose(self, rows: Ints) -> tuple[Ints, Ints]:
        return propose(
            self.to_lend[rows], self.to_borrow[rows], self.market.allow_self_lending, self.rng
        )

    def _load(self, rows: Ints, lender: Ints, borrower: Ints, most: Ints) -> Ints:
        return most

    def _place(self, rows: Ints, lender: Ints, borrower: Ints, amount: Ints) -> None:
        self.to_lend[rows, lender] -= amount
        self.to_borrow[rows, borrower] -= amount

    def add(self, rows: Ints) -> None:
        lender, borrower = self._propose(rows)
        left = self.to_lend[rows, lender], self.to_borrow[rows, borrower]
        amount, pair = np.minimum(*left), lender * self.market.size + borrower
        # After a removal a linked pair may be the only one left, so it can be topped up.
        same = self.pair[rows] == pair[:, None]
        new = ~same.any(axis=1)
        slot = np.where(new, self.count[rows], same.argmax(axis=1))
        # Thinning turns the proposal's r + 1/r into the method's max(r, 1/r).
        kept = self.rng.random(len(rows)) * (1 + (amount / np.maximum(*left)) ** 2) < 1
        amount = self._load(rows, lender, borrower, amount)
        kept &= self._accepts(*left, amount, new.astype(np.int64))
        rows, slot, pair, amount = rows[kept], slot[kept], pair[kept], amount[kept]
        if (slot == self.pair.shape[1]).any():
            more = ((0, 0), (0, self.market.size))
            self.pair = np.pad(self.pair, more, constant_values=-1)
            self.amount = np.pad(self.amount, more)
        self.pair[rows, slot] = pair
        self.amount[rows, slot] += amount
        self.count[rows] += new[kept]
        self._place(rows, lender[kept], borrower[kept], amount)

    def remove(self, rows: Ints) -> None:
        slot = self.rng.integers(self.count[rows])
        lender, borrower = np.divmod(self.pair[rows, slot], self.market.size)
        amount = self.amount[rows, slot]
        left = self.to_lend[rows, lender], self.to_borrow[rows, borrower]
        kept = self._accepts(*left, -amount, -1)
        rows, slot = rows[kept], slot[kept]
        self._place(rows, lender[kept], borrower[kept], -amount[kept])
        self.count[rows] -= 1
        for table, empty in ((self.pair, -1), (self.amount, 0)):
            table[rows, slot] = table[rows, self.count[rows]]
            table[rows, self.count[rows]] = empty

    def _accepts(
        self, to_lend: Ints, to_borrow: Ints, amount: Ints, links: Ints | int
    ) -> NDArray[np.bool_]:
        """The Metropolis test for placing `amount` with `links` more links."""
        change = 2.0 * amount * (to_lend - amount + to_borrow) / self.total - links
        return self.rng.random(len(amount)) < np.exp(np.minimum(change, 0))


class _LinkPlacerWithinRoom(_LinkPlacer):
    """Also keeps how much more each pair of each sample may hold."""

    def __init__(self, market: Market, samples: int, rng: np.random.Generator) -> None:
        super().__init__(market, samples, rng)
        self.room = np.tile(market.capacity(), (samples, 1, 1))
        self.partners = ((self.room > 0) & (self.to_borrow > 0)[:, None]).sum(axis=2)
        """For each lender, the borrowers that want more and have room for it."""

    def unfinished(self, rows: Ints) -> Ints:
        return rows[((self.partners[rows] > 0) & (self.to_lend[rows] > 0)).any(axis=1)]

    def _propose(self, rows: Ints) -> tuple[Ints, Ints]:
        """A draw among all pairs needs no table. One without room is made again, with a table."""
        to_lend = self.to_lend[rows] * (self.partners[rows] > 0)
        to_borrow = self.to_borrow[rows]
        lender, borrower = propose(to_lend, to_borrow, True, self.rng)
        if (again := self.room[rows, lender, borrower] == 0).any():
            sides = to_lend[again], to_borrow[again]
            lenders, borrowers = (np.flatnonzero(side.any(axis=0)) for side in sides)
            has_room = self.room[np.ix_(rows[again], lenders, borrowers)] > 0
            i, j = propose_among(sides[0][:, lenders], sides[1][:, borrowers], has_room, self.rng)
            lender[again], borrower[again] = lenders[i], borrowers[j]
        return lender, borrower

    def _load(self, rows: Ints, lender: Ints, borrower: Ints, most: Ints) -> Ints:
        return np.minimum(most, self.room[rows, lender, borrower])

    def _place(self, rows: Ints, lender: Ints, borrower: Ints, amount: Ints) -> None:
        self.partners[rows] -= self._open_to(rows, borrower)
        super()._place(rows, lender, borrower, amount)
        self.room[rows, lender, borrower] -= amount
        self.partners[rows] += self._open_to(rows, borrower)

    def _open_to(self, rows: Ints, borrower: Ints) -> NDArray[np.bool_]:
        return (self.room[rows, :, borrower] > 0) & (self.to_borrow[rows, borrower, None] > 0)
