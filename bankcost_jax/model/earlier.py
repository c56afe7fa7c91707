"""Give a market an earlier network, whose banks need not be the same."""

from dataclasses import replace
from difflib import get_close_matches

import numpy as np

from bankcost_jax.model.constraints import Constraints, Observed
from bankcost_jax.model.errors import counted, some_of
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment

_NAMES_COMPARED = 20


def with_history(market: Market, history: tuple[Observed, ...], persistence: float) -> Market:
    """The market with the last of `history` as its earlier network."""
    latest = history[-1]
    number = {name: index for index, name in enumerate(market.names)}
    today = np.array([number.get(name, -1) for name in latest.names], dtype=np.int64)
    lender, borrower = today[latest.network.lender], today[latest.network.borrower]
    kept = (lender >= 0) & (borrower >= 0) & ((lender != borrower) | market.allow_self_lending)
    amount = latest.network.amount[kept] / float(market.unit)
    constraints = replace(
        market.constraints or Constraints.none(market.size),
        previous=Network.from_arrays(market.size, lender[kept], borrower[kept], amount),
        persistence=persistence,
        history=history,
    )
    return replace(market, constraints=constraints)


def without_history(market: Market) -> Market:
    if market.constraints is None:
        return market
    rest = replace(market.constraints, previous=None, persistence=0.0, history=())
    return replace(market, constraints=rest if rest.kinds else None)


def following(market: Market, before: Market, persistence: float) -> Market:
    """The market as it follows a period that is yet to be solved, so with no earlier links."""
    names = tuple(_active(before))
    earlier = Observed(before.period, names, Network.from_links(len(names), []))
    market = replace(market, adjustments=market.adjustments + changed_banks(market, earlier))
    return with_history(market, (earlier,), persistence)


def _active(market: Market) -> list[str]:
    return [market.names[bank] for bank in np.flatnonzero(market.assets + market.liabilities)]


def changed_banks(market: Market, earlier: Observed) -> tuple[Adjustment, ...]:
    """Say which banks have gone since the earlier network, which are new, and what is left out."""
    source = "the earlier network" + ("" if earlier.period is None else f" of {earlier.period}")
    then, now = {*earlier.names, EXTERNAL}, {*market.names, EXTERNAL}
    new = [name for name in _active(market) if name not in then]
    gone = [name for name in earlier.names if name not in now]
    notes = []
    if gone:
        message = (
            f"Left out the links of {counted(len(gone), 'bank')} that only {source} has: "
            f"{some_of(gone)}.{_respelled(gone, new)}"
        )
        notes.append(Adjustment("gone-bank", message, market.period, tuple(gone)))
    if new:
        message = (
            f"Counted every link as new for {counted(len(new), 'bank')} that {source} lacks: "
            f"{some_of(new)}."
        )
        notes.append(Adjustment("new-bank", message, market.period, tuple(new)))
    network = earlier.network
    loops = network.lender[network.lender == network.borrower]
    if len(loops) and not market.allow_self_lending:
        banks = tuple(earlier.names[bank] for bank in loops)
        message = f"Left out the self-loans in {source}, of {some_of(banks)}."
        notes.append(Adjustment("self-loan", message, market.period, banks))
    return tuple(notes)


def _respelled(gone: list[str], new: list[str]) -> str:
    """A bank that seems to have gone while another came may only be spelled differently."""
    folded = {name.casefold(): name for name in new}
    for name in gone[:_NAMES_COMPARED]:
        if close := get_close_matches(name.casefold(), folded, n=1, cutoff=0.8):
            return f" If {name!r} is {folded[close[0]]!r}, spell both alike."
    return ""
