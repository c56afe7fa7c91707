"""The exact check of a network against its market."""

from bankcost_jax.model.market import Market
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
    }
    for fault, found in faults.items():
        if found:
            raise RuntimeError(f"The network {fault}. This is a bug in bankcost-jax.")
