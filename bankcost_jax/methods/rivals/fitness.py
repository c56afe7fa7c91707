"""The fitness model of Cimini et al. (2015): independent links, at a chosen mean density.

Known links are taken off the totals, and the model draws among the other pairs.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.base import Draws
from bankcost_jax.methods.rivals.base import Rival
from bankcost_jax.methods.rivals.draws import chunks, possible_links
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.constraints import KNOWN
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.runtime.context import Context

DEFAULT_LINKS_A_BANK = 10
_ROUNDING = 1e-12


class Fitness(Rival):
    name = "fitness"
    summary = "Independent links at a chosen density, of Cimini et al. (2015)"
    options = Rival.options | {"density"}
    accepts = frozenset({KNOWN})
    exact = False
    most_pairs = 10_000_000_000
    if_too_dense = "Lower the density."

    def links_a_sample(self, market: Market, settings: Settings) -> float:
        return _links_to_draw(market, settings.density)

    def draw(self, market: Market, settings: Settings, context: Context) -> Draws:
        rng = np.random.default_rng(settings.seed)
        return fitness(market, settings.samples, settings.density, rng)


def _pairs(market: Market) -> int:
    """The denominator of density, as in the structure metrics."""
    return market.size * (market.size - (not market.allow_self_lending))


def expected_links(market: Market, density: float | None) -> float:
    """The mean number of links that `density` asks for, if the market can have that many."""
    possible = possible_links(market)
    if density is None:
        return min(DEFAULT_LINKS_A_BANK * market.size, possible / 2)
    links = density * _pairs(market)
    where = "" if market.period is None else f" in {market.period}"
    if links < 1 - _ROUNDING:
        raise InputError(
            f"A density of {density:g} is less than one link{where}, among {_pairs(market):,} "
            "pairs of banks. Choose a higher one."
        )
    if links > possible * (1 + _ROUNDING):
        most = math.floor(1e6 * possible / _pairs(market)) / 1e6
        raise InputError(
            f"A density of {density:g} cannot be reached{where}: only {possible:,} of the "
            f"{_pairs(market):,} pairs of banks join a lender to a borrower. "
            f"Choose {most:g} or less."
        )
    return min(links, possible)


def _links_to_draw(market: Market, density: float | None) -> float:
    """As `expected_links`, but without the known links, which count towards the density."""
    links = expected_links(market, density)
    if market.constraints is None:
        return links
    known, possible = market.constraints.known.links, _open_pairs(market)
    if density is None:
        return min(max(links - known, market.size), possible / 2)
    fewest, most = known + min(possible, 1), known + possible
    if not fewest * (1 - _ROUNDING) <= links <= most * (1 + _ROUNDING):
        where = "" if market.period is None else f" in {market.period}"
        raise InputError(
            f"A density of {density:g} is {links:,.1f} links{where}, but with the known and "
            f"forbidden links there are {fewest:,} to {most:,}. Choose a density from "
            f"{math.ceil(1e6 * fewest / _pairs(market)) / 1e6:g} to "
            f"{math.floor(1e6 * most / _pairs(market)) / 1e6:g}."
        )
    return min(links - known, possible)


def _open_pairs(market: Market) -> int:
    lenders, borrowers = map(np.count_nonzero, market.open_totals())
    return int(lenders * borrowers - np.count_nonzero(_closed_products(market)))


def _closed_products(market: Market) -> NDArray[np.float64]:
    """A·L of the open totals, for each pair that may not be drawn."""
    assets, liabilities = (side.astype(float) for side in market.open_totals())
    if market.constraints is None:
        return assets * liabilities * (not market.allow_self_lending)
    lender, borrower = np.nonzero(market.capacity() == 0)
    return assets[lender] * liabilities[borrower]


def calibrate(market: Market, links: float) -> float:
    """The 1/z at which the link probabilities A·L / (1/z + A·L) sum to `links`."""
    from scipy.optimize import brentq  # slow to import, and only this method needs it

    possible = _open_pairs(market)
    if links >= possible * (1 - _ROUNDING):
        return 0.0
    (assets, lenders), (liabilities, borrowers) = (
        np.unique(side[side > 0].astype(float), return_counts=True) for side in market.open_totals()
    )
    barred = _closed_products(market)

    def excess(log_scale: float) -> float:
        scale = math.exp(log_scale)
        total = -(barred / (scale + barred)).sum()
        for rows in chunks(len(assets), len(liabilities)):
            product = np.outer(assets[rows], liabilities)
            total += ((product / (scale + product) * borrowers).sum(axis=1) * lenders[rows]).sum()
        return float(total - links)

    # At these ends every pair's probability is well above, or below, the mean that is wanted.
    odds = (possible - links) / links
    low, high = odds * assets[0] * liabilities[0] / 4, odds * assets[-1] * liabilities[-1] * 4
    return math.exp(brentq(excess, math.log(low), math.log(high), xtol=1e-10))


def fitness(market: Market, samples: int, density: float | None, rng: np.random.Generator) -> Draws:
    links = _links_to_draw(market, density)
    networks = list(map(market.with_known, _draw(market, samples, calibrate(market, links), rng)))
    error = sum(market.margin_error(network) for network in networks) / samples
    message = (
        f"The fitness model meets the banks' totals only roughly: it missed them by "
        f"{100 * error:.3g}% of the market{' on average' if samples > 1 else ''}."
    )
    notes = [Adjustment("inexact", message, market.period)]
    if density is None:
        links += market.constraints.known.links if market.constraints else 0
        message = f"Used a density of {links / _pairs(market):.3g}. Set another with --density."
        notes.insert(0, Adjustment("default-density", message, market.period))
    return Draws(networks, tuple(notes))


def _draw(market: Market, samples: int, scale: float, rng: np.random.Generator) -> list[Network]:
    assets, liabilities = (side.astype(float) for side in market.open_totals())
    closed = None if market.constraints is None else market.capacity() == 0
    total = int(market.open_totals()[0].sum())
    lenders, borrowers = np.flatnonzero(assets), np.flatnonzero(liabilities)
    found: list[list[NDArray[np.intp]]] = [[np.zeros(0, np.intp)] for _ in range(samples)]
    for rows in chunks(len(lenders), max(len(borrowers), 1)):
        product = np.outer(assets[lenders[rows]], liabilities[borrowers])
        chance = product / (scale + product)
        if closed is not None:
            chance[closed[np.ix_(lenders[rows], borrowers)]] = 0
        elif not market.allow_self_lending:
            chance[lenders[rows, None] == borrowers] = 0
        for batch in chunks(samples, chance.size):
            drawn = rng.random((batch.stop - batch.start, chance.size)) < chance.ravel()
            for cells, linked in zip(found[batch], drawn, strict=True):
                cells.append(np.flatnonzero(linked) + rows.start * len(borrowers))
    networks = []
    for cells in found:
        row, column = np.divmod(np.concatenate(cells), len(borrowers))
        cells.clear()
        lender, borrower = lenders[row].astype(np.int32), borrowers[column].astype(np.int32)
        amount = (scale + assets[lender] * liabilities[borrower]) / total
        networks.append(Network(market.size, lender, borrower, amount))
    return networks
