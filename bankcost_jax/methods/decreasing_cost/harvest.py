"""Take the networks out of a search: the cheapest of each cell, and any samples."""

from itertools import chain
from operator import attrgetter, itemgetter

import numpy as np

from bankcost_jax.bounds.counting import TOLERANCE
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch
from bankcost_jax.methods.decreasing_cost.spaces import Table
from bankcost_jax.methods.pooling import few_samples, within
from bankcost_jax.model.outcome import INTERRUPTED, OK, Found, Outcome


def harvest(search: MarketSearch, stopped: str) -> Outcome:
    """`stopped` is why the search ended, for cells that are not proved optimal."""
    settings, market = search.settings, search.market
    chosen = [_samples(search, index) for index in range(len(search.cells))]
    # A sample need not have been any ladder's best, and so may be cheaper in some cell yet.
    while settings.samples > 1 and search.offer(chain(*chosen)):
        chosen = [_samples(search, index) for index in range(len(search.cells))]
    found = []
    for index, cell in enumerate(search.cells):
        networks = [search.space.network(table) for table in chosen[index]]
        reason = "optimal" if search.proved(index) else stopped
        found.append(Found(cell, networks, float(search.bounds[index]), reason))
    notes = few_samples(found, market, settings, early=stopped != "effort")
    return Outcome(found, tuple(notes), INTERRUPTED if stopped == INTERRUPTED else OK)


def _samples(search: MarketSearch, cell: int) -> list[Table]:
    """States with different links, cheapest first: one from each ladder, as far as that goes."""
    wanted = search.settings.samples
    if wanted == 1:
        return [search.best[cell]]
    limit = within(search.costs[cell], search.settings.tolerance + TOLERANCE)
    seats = [(cell, number) for number in range(search.plan.ladders)]
    ladders = [search.ladders[seat] for seat in seats if seat in search.ladders]

    chosen: dict[bytes, tuple[float, Table]] = {}

    def take(table: Table) -> bool:
        network = search.space.network(table)
        cost = search.costs_of(network)[cell]
        links = network.lender.tobytes() + network.borrower.tobytes()
        fits = cost <= limit and links not in chosen
        if fits:
            chosen[links] = cost, table
        return fits

    take(search.best[cell])
    # Ladders often share their best state, a start. Their coldest replicas have drifted apart.
    ladders.sort(key=attrgetter("best_cost"))
    offers = [iter([one.best, *one.tables[np.argsort(one.rungs)]]) for one in ladders]
    while offers and len(chosen) < wanted:
        offers = [own for own in offers if len(chosen) < wanted and any(map(take, own))]
    return [table for _, table in sorted(chosen.values(), key=itemgetter(0))]
