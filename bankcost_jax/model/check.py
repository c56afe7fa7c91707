"""The exact check of a network against its market."""

import numpy as np

from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network


def verify(network: Network, market: Market) -> None:
    """Raise unless the network meets the market exactly. A failure is a bug, not bad input."""
    lent, borrowed = network.margins()
    faults = {
        "has amounts that are not whole units": not network.exact,
        "has an amount that is not positive": (network.amount <= 0).any(),
        "misses a bank's assets": (lent != market.assets).any(),
        "misses a bank's liabilities": (borrowed != market.liabilities).any(),
        "has a self-loan": not market.allow_self_lending
        and (network.lender == network.borrower).any(),
        **constraint_faults(network, market),
    }
    for fault, found in faults.items():
        if found:
            raise RuntimeError(f"The network {fault}. This is a bug in bankcost-jax.")


def constraint_faults(network: Network, market: Market, slack: float = 0.0) -> dict[str, bool]:
    """Each way to break the side information, and whether the network does.

    Float amounts may pass a limit by the share `slack`.
    """
    side = market.constraints
    if side is None:
        return {}
    pairs = network.pairs()
    known = market.is_known(network)
    forbidden = side.forbidden[0].astype(np.int64) * market.size + side.forbidden[1]
    outside = market.names.index(EXTERNAL) if EXTERNAL in market.names else -1
    limited = ~known & (network.lender != outside) & (network.borrower != outside)
    caps = side.caps[network.lender[limited]]
    return {
        "lacks or changes a known link": not np.array_equal(
            network.amount[known], side.known.amount
        ),
        "has a forbidden link": bool(np.isin(pairs, forbidden).any()),
        "has a link above its limit": bool((network.amount[limited] - caps > slack * caps).any()),
    }
