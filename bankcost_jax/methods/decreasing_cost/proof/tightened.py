"""The search of one market under `--bound tight`."""

from collections.abc import Sequence
from dataclasses import replace
from functools import partial

from bankcost_jax.bounds.tight import tight_bounds, too_large
from bankcost_jax.methods.decreasing_cost.harvest import harvest
from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch, search_from
from bankcost_jax.methods.decreasing_cost.proof.prove import prove
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import Outcome
from bankcost_jax.runtime.context import Context

_FIRST_SEARCH = 0.25  # of the time limit, at most


def tightened(
    market: Market, cells: Sequence[Cell], settings: Settings, context: Context
) -> Outcome:
    first = 1 if too_large(market) else _FIRST_SEARCH
    search = MarketSearch(market, cells, settings, context.first(first))
    stopped, space = search.run(), search.space

    def report(share: float) -> None:
        context.progress(first + (1 - first) * share, float(search.costs.mean()))

    if settings.search == "pnwcr":  # whose networks must stay those that the corner rule gives
        tight = tight_bounds(
            market, cells, context.stop, settings.effort, search.costs, report=report
        )
        search.bounds, notes = tight.bounds, tight.notes
    else:
        best = [space.network(search.best[index]) for index in range(len(cells))]
        again = partial(search_from, market, settings, context)
        proof = prove(
            market, cells, best, settings.effort, settings.seed, context.stop, again, report
        )
        search.offer(space.table(space.start_of(new)) for new in dict.fromkeys(proof.networks))
        search.bounds, notes = proof.bounds, proof.notes
    outcome = harvest(search, context.stopped or stopped)
    return replace(outcome, notes=outcome.notes + notes)
