"""The three variants of Hałaj and Kok (2013) in the paper's appendix C.

Each draws a random lender and borrower and places an amount between them, until nothing is left.
Here many pairs are drawn ahead, and those that share no bank with an earlier one are placed
together. A pair whose bank has run out by its turn places nothing, so the outcome has exactly the
distribution of the one-by-one rule, and one large market is as well vectorised as many small ones.

Under side information a pair places no more than it has room for, and a closed pair has none.
"""

from abc import abstractmethod
from collections.abc import Iterator

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.rivals.base import ExactRival
from bankcost_jax.methods.rivals.draws import possible_links, split_samples
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.constraints import KNOWN, LIMITS
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network

Ints = NDArray[np.int64]


class HalajKok(ExactRival):
    """A variant is the amount that it places between a pair, and how many links that makes."""

    accepts = frozenset({KNOWN, LIMITS})

    def batch(self, market: Market, samples: int, rng: np.random.Generator) -> list[Network]:
        return halaj_kok(self, market, samples, rng)

    @abstractmethod
    def amount(self, left: Ints, whole: Ints, rng: np.random.Generator) -> Ints:
        """From the most that each pair can still hold, and the most that it could at first."""


class Hk1(HalajKok):
    name = "hk1"
    summary = "Hałaj and Kok (2013): random pairs take a random part of what is left"

    def amount(self, left: Ints, whole: Ints, rng: np.random.Generator) -> Ints:
        return _fraction(left, rng)

    def links_a_sample(self, market: Market, settings: Settings) -> float:
        # Taking uniform fractions uses up an amount in about as many steps as its logarithm.
        steps = np.log1p([market.assets, market.liabilities]).sum()
        return min(float(steps), possible_links(market))


class Hk2(HalajKok):
    name = "hk2"
    summary = "Random pairs take a random part of their totals"

    def amount(self, left: Ints, whole: Ints, rng: np.random.Generator) -> Ints:
        return np.minimum(left, _fraction(whole, rng))

    def links_a_sample(self, market: Market, settings: Settings) -> float:
        return min(2 * super().links_a_sample(market, settings), possible_links(market))


class Hk3(HalajKok):
    name = "hk3"
    summary = "Random pairs take all that they can"

    def amount(self, left: Ints, whole: Ints, rng: np.random.Generator) -> Ints:
        return left


def halaj_kok(
    variant: HalajKok, market: Market, samples: int, rng: np.random.Generator
) -> list[Network]:
    """Draw networks of the open totals.

    What only one bank is left to lend and borrow stays as a self-loan. Under side information,
    what no pair has room for stays unplaced.
    """
    size = market.size
    assets, liabilities = (np.tile(side, samples) for side in market.open_totals())
    to_lend, to_borrow = assets.copy(), liabilities.copy()
    room = None if market.constraints is None else np.tile(market.capacity(), (samples, 1))
    scratch = np.empty(samples * size, dtype=np.int64)
    placed = [np.zeros((3, 0), dtype=np.int64)]
    lenders, borrowers = np.flatnonzero(assets), np.flatnonzero(liabilities)
    while True:
        if room is not None:
            lenders, borrowers = _with_a_partner(lenders, to_borrow, room)
        if not len(lenders):
            return split_samples(size, samples, *np.hstack(placed))
        pairs = _draw_pairs(lenders, borrowers, market, samples, rng)
        for lender, borrower in _waves(*pairs, scratch):
            left = np.minimum(to_lend[lender], to_borrow[borrower])
            amount = variant.amount(left, np.minimum(assets[lender], liabilities[borrower]), rng)
            if room is not None:
                amount = np.minimum(amount, room[lender, borrower % size])
                room[lender, borrower % size] -= amount
            to_lend[lender] -= amount
            to_borrow[borrower] -= amount
            placed.append(np.stack([lender, borrower, amount])[:, amount > 0])
        lenders, borrowers = lenders[to_lend[lenders] > 0], borrowers[to_borrow[borrowers] > 0]


def _with_a_partner(lenders: Ints, to_borrow: Ints, room: Ints) -> tuple[Ints, Ints]:
    """Those of the lenders, and the borrowers, that have a pair on which more can be placed."""
    size = room.shape[1]
    sample = lenders // size
    row, bank = np.nonzero((room[lenders] > 0) & (to_borrow.reshape(-1, size) > 0)[sample])
    partners = np.bincount(sample[row] * size + bank)
    return lenders[np.flatnonzero(np.bincount(row))], np.flatnonzero(partners)


def _fraction(amount: Ints, rng: np.random.Generator) -> Ints:
    """⌈u · amount⌉ for uniform u, without passing through a float."""
    return np.minimum(rng.integers(np.maximum(amount, 1)) + 1, amount)


def _draw_pairs(
    lenders: Ints, borrowers: Ints, market: Market, samples: int, rng: np.random.Generator
) -> tuple[Ints, Ints]:
    """The next pairs of each sample in turn, uniform over its banks that have an amount left."""
    bounds = market.size * np.arange(samples + 1)
    starts = np.stack([np.searchsorted(lenders, bounds), np.searchsorted(borrowers, bounds)])
    counts = np.diff(starts, axis=1)
    fewer, more = counts.min(axis=0), counts.max(axis=0)
    # More pairs than this would mostly wait for one another; fewer would not repay a round.
    sample = np.repeat(np.arange(samples), np.maximum(fewer, np.sqrt(more).astype(np.int64)))
    picks = starts[:, sample] + rng.integers(counts[:, sample])
    lender, borrower = lenders[picks[0]], borrowers[picks[1]]
    if market.allow_self_lending:
        return lender, borrower
    kept = (lender != borrower) | (more[sample] == 1)
    return lender[kept], borrower[kept]


def _waves(lender: Ints, borrower: Ints, first: Ints) -> Iterator[tuple[Ints, Ints]]:
    """Groups of pairs with no bank in common, such that each bank meets its pairs in order."""
    while len(lender):
        turn = np.arange(len(lender))
        ready = np.ones(len(lender), dtype=bool)
        for bank in (lender, borrower):
            first[bank] = len(turn)
            np.minimum.at(first, bank, turn)
            ready &= first[bank] == turn
        yield lender[ready], borrower[ready]
        lender, borrower = lender[~ready], borrower[~ready]
