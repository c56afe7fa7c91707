"""What a run folder keeps of the side information, besides what each period's results carry."""

from collections.abc import Sequence
from typing import Any

from bankcost_jax.model.constraints import KNOWN, LIMITS, PREVIOUS, Observed
from bankcost_jax.model.market import Market
from bankcost_jax.reading import TotalsTable
from bankcost_jax.results.side_tables import side_kinds
from bankcost_jax.runner.side_input import SideOptions

_ORDER = (KNOWN, "forbidden", LIMITS, PREVIOUS)
"""As stored folders have them. Any other kind follows, in order of name."""


def side_record(prepared: Sequence[Any], options: SideOptions) -> dict[str, Any]:
    """The `side` entry of `run.json`, or nothing if the totals are all that the run has."""
    sides = [market.constraints if isinstance(market, Market) else None for market in prepared]
    given = {kind for one in prepared if isinstance(one, Market) for kind in side_kinds(one)}
    names = [kind for kind in _ORDER if kind in given] + sorted(given.difference(_ORDER))
    if options.chained:
        names = ["chain" if kind == PREVIOUS else kind for kind in names]
    files = options.file_names()
    if not files and not names:
        return {}
    earlier = [
        {"period": side.history[-1].period} if side and side.history else None for side in sides
    ]
    of_known = {"complete": list(options.complete), "rounding": options.rounding}
    record = {"kinds": names, "files": files, "earlier": earlier}
    return {"side": record | {name: value for name, value in of_known.items() if value}}


def observed_networks(table: TotalsTable) -> list[Observed]:
    """Every network that some period was given, once, oldest first."""
    histories = (totals.side.history for totals in table.periods if totals.side is not None)
    return list(dict.fromkeys(observed for history in histories for observed in history))
