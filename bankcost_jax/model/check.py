"""The exact check of a network against its market."""

import numpy as np

from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.pair_tables import Ranges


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

    Float amounts may pass a limit or a range by the share `slack`.
    """
    side = market.constraints
    if side is None:
        return {}
    pairs, known = network.pairs(), market.is_known(network)
    forbidden = side.forbidden[0].astype(np.int64) * market.size + side.forbidden[1]
    outside = market.names.index(EXTERNAL) if EXTERNAL in market.names else -1
    limited = ~known & (network.lender != outside) & (network.borrower != outside)
    ranges = side.ranges or Ranges.of([])
    ranged = ranges.lender.astype(np.int64) * market.size + ranges.borrower
    limited &= ~np.isin(pairs, ranged)
    held = np.zeros(len(ranges), dtype=network.amount.dtype)
    _, in_ranges, in_network = np.intersect1d(ranged, pairs, return_indices=True)
    held[in_ranges] = network.amount[in_network]
    caps = side.caps[network.lender[limited]]
    return {
        "lacks or changes a known link": not np.array_equal(
            network.amount[known], side.known.amount
        ),
        "has a forbidden link": bool(np.isin(pairs, forbidden).any()),
        "has a link above its limit": bool((network.amount[limited] - caps > slack * caps).any()),
        "has a link below its range": bool((ranges.low - held > slack * ranges.low).any()),
        "has a link above its range": bool((held - ranges.high > slack * ranges.high).any()),
    }
