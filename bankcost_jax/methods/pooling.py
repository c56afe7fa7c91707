"""Join the outcomes of searches that each had some of one market's cells."""

from collections.abc import Iterator, Sequence
from dataclasses import replace
from typing import TypeVar

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.counting import TOLERANCE, is_optimal
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell, CellCosts
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.outcome import INTERRUPTED, OK, TIME_LIMIT, Found, Outcome
from bankcost_jax.model.totals import Adjustment

_FEW_SAMPLES = "few-samples"

_Costs = TypeVar("_Costs", float, NDArray[np.float64])


def within(cost: _Costs, share: float) -> _Costs:
    """The cost plus a share of its size. Negative rates can make a cost negative."""
    return cost + share * abs(cost)


def pooled(
    market: Market, cells: Sequence[Cell], outcomes: Sequence[Outcome], settings: Settings
) -> Outcome:
    """One outcome for all cells, in which no cell's first network is beaten by another cell's."""
    by_cell = {found.cell: found for outcome in outcomes for found in outcome.found}
    found = [by_cell[cell] for cell in cells]
    pool = [network for own in found for network in own.networks]
    prices = CellCosts(cells)
    cheapest, where = np.full(len(cells), np.inf), np.zeros(len(cells), dtype=int)
    for number, network in enumerate(pool):
        costs = prices(network.out_degree, network.in_degree) + market.price_parts(network).total
        where[costs < cheapest] = number
        cheapest = np.minimum(cheapest, costs)
    found = [_offer(pool[at], own, market, settings) for own, at in zip(found, where, strict=True)]

    notes = [note for outcome in outcomes for note in outcome.notes if note.kind != _FEW_SAMPLES]
    early = any(own.stopped in (INTERRUPTED, TIME_LIMIT) for own in found)
    notes += few_samples(found, market, settings, early)
    status = next((outcome.status for outcome in outcomes if outcome.status != OK), OK)
    return Outcome(found, tuple(dict.fromkeys(notes)), status)


def _offer(migrant: Network, found: Found, market: Market, settings: Settings) -> Found:
    """A cheaper migrant comes first. Samples stay if they are within the tolerance of it."""

    def cost(network: Network) -> float:
        return network.cost(found.cell) + market.price_parts(network).total

    least = cost(migrant)
    if least >= within(cost(found.networks[0]), -TOLERANCE / 1000):
        return found
    limit = within(least, settings.tolerance + TOLERANCE)
    near = [network for network in found.networks if cost(network) <= limit]
    stopped = "optimal" if is_optimal(least, found.lower_bound) else found.stopped
    return replace(found, networks=[migrant, *near][: settings.samples], stopped=stopped)


def few_samples(
    found: Sequence[Found], market: Market, settings: Settings, early: bool
) -> Iterator[Adjustment]:
    """A note for each cell that has fewer networks than were asked for."""
    for own in found:
        if len(own.networks) >= settings.samples:
            continue
        why = "There may be no more; a larger --tolerance or --effort may find some."
        if early:
            why = "The search was stopped early."
        message = (
            f"Found only {len(own.networks):,} of {settings.samples:,} different networks within "
            f"{100 * settings.tolerance:g}% of the cheapest at α = {own.cell.alpha:g}, γ_A = "
            f"{own.cell.gamma_a:g}, γ_L = {own.cell.gamma_l:g}. {why}"
        )
        yield Adjustment(_FEW_SAMPLES, message, market.period)
