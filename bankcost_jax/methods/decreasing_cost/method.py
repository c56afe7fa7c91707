"""The paper's method: the cheapest network that meets the figures."""

from collections.abc import Sequence

from bankcost_jax.methods.base import Method
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import KNOWN, LIMITS, PREVIOUS, PRICES, RANGES
from bankcost_jax.model.market import Market
from bankcost_jax.model.outcome import Outcome
from bankcost_jax.runtime.context import Context

_REPLICAS, _LADDERS = 16, 8  # of the plain search on a CPU


class DecreasingCost(Method):
    name = "decreasing-cost"
    summary = "The cheapest network, of Maringer, Craig and Paterlini (2021)"
    options = Method.options | {"effort", "time_limit", "search", "tolerance"}
    accepts = frozenset({KNOWN, RANGES, LIMITS, PREVIOUS, PRICES})
    uses_cells = True
    uses_jax = True
    reads_history = False

    def chains(self, cells: int, settings: Settings) -> int:
        return _REPLICAS * max(cells * settings.samples, _LADDERS)

    def check(self, market: Market, settings: Settings) -> None:
        if settings.search != "pnwcr" or market.constraints is None:
            return
        from bankcost_jax.methods.decreasing_cost.starts.sided_orders import check_orderable

        check_orderable(market)

    def solve(
        self, market: Market, cells: Sequence[Cell], settings: Settings, context: Context
    ) -> Outcome:
        # Imported here so that listing the methods takes no JAX.
        from bankcost_jax.methods.decreasing_cost.harvest import harvest
        from bankcost_jax.methods.decreasing_cost.market_search import MarketSearch

        if settings.bound == "tight":
            from bankcost_jax.methods.decreasing_cost.proof.prove import prove

            return prove(market, cells, settings, context)
        search = MarketSearch(market, cells, settings, context)
        return harvest(search, search.run())
