"""Whether any network meets a market's totals and its constraints, and who is at fault if not."""

import numpy as np

from bankcost_jax.model.errors import UnsolvableError, some_of
from bankcost_jax.model.flow import Flow, maximum_flow
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network


def open_flow(market: Market) -> Flow:
    """As much of the open totals as the market's pairs can hold."""
    return maximum_flow(*market.open_totals(), market.capacity())


def feasible_network(market: Market) -> Network:
    """Some exact network of the market, with its known links, or an `UnsolvableError`."""
    flow = open_flow(market)
    if flow.unlent.any() or flow.unborrowed.any():
        raise UnsolvableError(f"No network exists: {shortfall(market, flow)[0]}.")
    return market.with_known(Network.from_matrix(flow.matrix))


def shortfall(market: Market, flow: Flow) -> tuple[str, list[str]]:
    """Why `flow` leaves something unplaced, as a clause, and the banks that it speaks of.

    Either minimum cut is a proof. The one with fewer banks is the one that a user can act on.
    """
    cuts = [
        (flow.stuck_lenders(), flow.unlent, market.assets, "lend"),
        (flow.stuck_borrowers(), flow.unborrowed, market.liabilities, "borrow"),
    ]
    banks, left, totals, verb = min((cut for cut in cuts if len(cut[0])), key=lambda c: len(c[0]))
    names = [market.names[bank] for bank in banks[np.argsort(-left[banks], kind="stable")]]
    needed, short = int(totals[banks].sum()), int(left.sum())
    text = market.unit.text
    together = " together" if len(names) > 1 else ""
    ranges = "ranges, " if market.constraints and market.constraints.ranges else ""
    return (
        f"{some_of(names)} must {verb} {text(needed)}{together}, but the known links, {ranges}"
        f"limits and other banks' totals leave room for {text(needed - short)}, which is "
        f"{text(short)} short"
    ), names
