"""Place what a random method got stuck with, keeping every bank's totals."""

import numpy as np

from bankcost_jax.methods.base import Draws
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment


def completed(networks: list[Network], market: Market, rng: np.random.Generator) -> Draws:
    """Exact networks of the market, from what a method placed of its open totals."""
    if market.constraints is None:
        return without_self_loans(networks, market, rng)
    totals, capacity = market.open_totals(), market.capacity()
    result, shares = [], []
    stuck = np.zeros(market.size, dtype=bool)
    for network in networks:
        unplaced = np.stack(totals) - network.margins()
        if unplaced.any():
            shares.append(int(unplaced[0].sum()) / market.total)
            stuck |= unplaced.any(axis=0)
            start = np.zeros_like(capacity)
            start[network.lender, network.borrower] = network.amount
            network = Network.from_matrix(maximum_flow(*totals, capacity, start).matrix)
        result.append(market.with_known(network))
    trouble = "an amount that no pair had room for"
    return _reported(result, market, trouble, shares, np.flatnonzero(stuck).tolist())


def without_self_loans(networks: list[Network], market: Market, rng: np.random.Generator) -> Draws:
    """Reroute the self-loans that the market forbids, and say how much that moved."""
    if market.allow_self_lending:
        return Draws(networks)
    result, shares, stuck = [], [], set()
    for network in networks:
        loops = network.lender == network.borrower
        banks = network.lender[loops].tolist()
        if banks:
            shares.append(int(network.amount[loops].sum()) / market.total)
            stuck.update(banks)
        for bank in banks:
            network = _reroute(network, bank, rng)
        result.append(network)
    return _reported(result, market, "a bank lending to itself", shares, sorted(stuck))


def _reported(
    networks: list[Network], market: Market, trouble: str, shares: list[float], banks: list[int]
) -> Draws:
    if not shares:
        return Draws(networks)
    where = f"In {len(shares):,} of {len(networks):,} samples, t" if len(networks) > 1 else "T"
    most = "up to " if len(shares) > 1 else ""
    message = (
        f"{where}he method left {trouble} ({most}{100 * max(shares):.3g}% of the "
        "market). That amount was rerouted through other banks' loans; all totals are still met."
    )
    names = tuple(market.names[bank] for bank in banks)
    return Draws(networks, (Adjustment("rerouted", message, market.period, names),))


def _reroute(network: Network, bank: int, rng: np.random.Generator) -> Network:
    """Replace k→k and as much of some loans i→j by i→k and k→j.

    Loans that avoid k sum to total − A_k − L_k plus the self-loan, so a feasible market always
    has enough of them.
    """
    lender, borrower, amount = network.lender, network.borrower, network.amount.copy()
    loop = (lender == bank) & (borrower == bank)
    needed = int(amount[loop].sum())
    amount[loop] = 0
    donors = rng.permutation(np.flatnonzero((lender != bank) & (borrower != bank)))
    # Any loan that is large enough will do. Failing that, the largest add the fewest links.
    donors = donors[np.argsort(-np.minimum(amount[donors], needed), kind="stable")]
    held = amount[donors]
    taken = np.clip(needed - (held.cumsum() - held), 0, held)
    donors, taken = donors[taken > 0], taken[taken > 0]
    amount[donors] -= taken
    middle = np.full(len(donors), bank)
    return Network.from_arrays(
        network.size,
        np.concatenate([lender, lender[donors], middle]),
        np.concatenate([borrower, middle, borrower[donors]]),
        np.concatenate([amount, taken, taken]),
    )
