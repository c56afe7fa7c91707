"""Take the networks out of a search: the cheapest of each cell, and samples if they were asked for."""

from collections.abc import Iterable

from bankcost_jax.model.bound import TOLERANCE
from bankcost_jax.model.network import Network, verify
from bankcost_jax.model.outcome import INTERRUPTED, OK, Found, Outcome
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.search.market_search import MarketSearch
from bankcost_jax.search.spaces import Table


def harvest(search: MarketSearch, stopped: str) -> Outcome:
    """`stopped` is why the search ended, for cells that are not proved optimal."""
    settings, market = search.settings, search.market
    if settings.samples > 1:
        # Ties move a ladder's best without notice, and may be cheaper in another cell.
        for ladder in search.ladders.values():
            search.offer(ladder.best)
    found, notes = [], []
    for index, cell in enumerate(search.cells):
        networks = _samples(search, index)
        for network in networks:
            verify(network, market)
        reason = "optimal" if search.proved(index) else stopped
        found.append(Found(cell, networks, float(search.bounds[index]), reason))
        if len(networks) < settings.samples:
            message = (
                f"Found only {len(networks):,} of {settings.samples:,} different networks within "
                f"{100 * settings.tolerance:g}% of the cheapest at α = {cell.alpha:g}, γ_A = "
                f"{cell.gamma_a:g}, γ_L = {cell.gamma_l:g}. There may be no more; a larger "
                "--tolerance or --effort may find some."
            )
            notes.append(Adjustment("few-samples", message, market.period))
    return Outcome(found, tuple(notes), INTERRUPTED if stopped == INTERRUPTED else OK)


def _samples(search: MarketSearch, cell: int) -> list[Network]:
    """Networks with different links, cheapest first: one from each ladder, as far as that goes."""
    wanted = search.settings.samples
    limit = search.costs[cell] * (1 + search.settings.tolerance + TOLERANCE)
    chosen: dict[bytes, tuple[float, Network]] = {}

    def add(tables: Iterable[Table]) -> None:
        networks = map(search.space.network, tables)
        priced = [(search.costs_of(network)[cell], network) for network in networks]
        for cost, network in sorted(priced, key=lambda pair: pair[0]):
            if len(chosen) < wanted and cost <= limit:
                links = network.lender.tobytes() + network.borrower.tobytes()
                chosen.setdefault(links, (cost, network))

    add([search.best[cell]])
    seats = [(cell, number) for number in range(search.plan.ladders)]
    ladders = [search.ladders[seat] for seat in seats if seat in search.ladders]
    if len(chosen) < wanted:
        add(ladder.best for ladder in ladders)
    if len(chosen) < wanted:
        add(table for ladder in ladders for table in ladder.tables)
    return [network for _, network in sorted(chosen.values(), key=lambda pair: pair[0])]
