"""Maximum entropy (Upper and Worms 2004), with and without the zero diagonal.

The answer is X_ij = u_i·v_j on the allowed pairs. With a zero diagonal the usual way to find u and
v is RAS, which crawls when one bank is party to nearly the whole market. Instead, let d_i = u_i·v_i
be the diagonal that is left out, and S = total + Σ d. Then X_ij = (A_i + d_i)(L_j + d_j) / S, and
each d_i is a root of d·S = (A_i + d)(L_i + d), which leaves one equation in one unknown.
"""

import math

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.baselines.draws import Draws, sum_of_others
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.totals import Adjustment

TOLERANCE = 1e-9
"""The share of its own assets or liabilities by which any one bank may be missed."""

_HALVINGS = 64  # of a bracket's logarithm: enough for float64 on any int64 market
_POLISHES = 8

Floats = NDArray[np.float64]


def max_entropy(market: Market) -> Draws:
    """The one network, with both of its margins checked."""
    return checked(_network(market), market)


def checked(network: Network, market: Market) -> Draws:
    """The network with a status that says whether it meets every bank's figures."""
    wanted = np.stack([market.assets, market.liabilities])
    missed = (np.abs(np.stack(network.margins()) - wanted) / np.maximum(wanted, 1)).max(axis=0)
    if missed.max() <= TOLERANCE:
        return Draws([network])
    name = market.names[int(missed.argmax())]
    message = (
        f"Maximum entropy did not converge: it misses the figures of {name} by "
        f"{100 * missed.max():.3g}%."
    )
    note = Adjustment("not-converged", message, market.period, (name,))
    return Draws([network], (note,), "not converged")


def _network(market: Market) -> Network:
    assets, liabilities = market.assets.astype(float), market.liabilities.astype(float)
    if market.allow_self_lending:
        return _outer(assets, liabilities / market.total, diagonal=True)
    slack = market.total - market.assets - market.liabilities
    if slack.min() == 0:
        return _star(assets, liabilities, int(slack.argmin()))
    u, v = _factors(assets, liabilities, slack)
    # The root is accurate as a share of the market. RAS makes it so for the smallest bank too.
    for _ in range(_POLISHES):
        u = np.divide(assets, sum_of_others(v), out=np.zeros_like(u), where=assets > 0)
        v = np.divide(liabilities, sum_of_others(u), out=np.zeros_like(v), where=liabilities > 0)
    return _outer(u, v, diagonal=False)


def _star(assets: Floats, liabilities: Floats, hub: int) -> Network:
    """The only network there is when one bank is party to every loan."""
    others = np.delete(np.arange(len(assets)), hub)
    hubs = np.full(len(others), hub)
    amounts = np.concatenate([assets[others], liabilities[others]])
    return Network.from_arrays(
        len(assets), np.concatenate([others, hubs]), np.concatenate([hubs, others]), amounts
    )


def _factors(
    assets: Floats, liabilities: Floats, slack: NDArray[np.int64]
) -> tuple[Floats, Floats]:
    """Solve for u and v, when every bank leaves some of the market to the others.

    Only the hub, the bank of largest reach (√A + √L)², can need the larger of its two roots. The
    unknown t = A·L / d of the hub runs through both, and the equation is t = slack + Σ other d.
    """
    middle = np.sqrt(assets * liabilities)
    # Reach less the total. The slack is exact, which keeps two near-equal giants apart.
    reach = 2 * middle - slack
    hub = int(reach.argmax())
    behind = reach[hub] - reach

    def diagonal(t: float) -> Floats:
        room = behind + (t - middle[hub]) ** 2 / t  # S less each bank's reach
        twice_larger = room + 2 * middle + np.sqrt(room * (room + 4 * middle))
        roots = np.divide(2 * middle**2, twice_larger, out=np.zeros_like(room), where=middle > 0)
        roots[hub] = 0
        return roots

    least = float(slack[hub])
    low, high = least, least + float(np.delete(middle, hub).sum())
    for _ in range(_HALVINGS):
        t = math.sqrt(low * high)
        low, high = (t, high) if least + diagonal(t).sum() > t else (low, t)
    left_out = diagonal(high)
    left_out[hub] = middle[hub] ** 2 / high
    return assets + left_out, (liabilities + left_out) / (assets + left_out).sum()


def _outer(u: Floats, v: Floats, *, diagonal: bool) -> Network:
    lenders, borrowers = np.flatnonzero(u).astype(np.int32), np.flatnonzero(v).astype(np.int32)
    lender, borrower = np.repeat(lenders, len(borrowers)), np.tile(borrowers, len(lenders))
    amount = np.outer(u[lenders], v[borrowers]).ravel()
    if diagonal:
        return Network(len(u), lender, borrower, amount)
    kept = lender != borrower
    return Network(len(u), lender[kept], borrower[kept], amount[kept])
