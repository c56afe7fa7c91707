"""Maximum entropy (Upper and Worms 2004), with and without the zero diagonal.

The answer is X_ij = u_i·v_j on the allowed pairs. With a zero diagonal the usual way to find u and
v is RAS, which crawls when one bank is party to nearly the whole market. Instead, let d_i = u_i·v_i
be the diagonal that is left out, and S = total + Σ d. Then X_ij = (A_i + d_i)(L_j + d_j) / S, and
each d_i is a root of d·S = (A_i + d)(L_i + d), which leaves one equation in one unknown.

Side information breaks that form, and the matrix is then scaled pair by pair.
"""

from decimal import Decimal, localcontext
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.affinity import even_spread, group_total_affinity, learned_affinity
from bankcost_jax.methods.base import Draws
from bankcost_jax.methods.rivals.base import Rival
from bankcost_jax.methods.rivals.draws import possible_links
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.constraints import DISTANCES, GROUP_TOTALS, KNOWN, LIMITS, PREVIOUS, RANGES
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.scaling import scale_to
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.model.units import EXACT
from bankcost_jax.runtime.context import Context

TOLERANCE = 1e-9
"""The share of its own assets or liabilities by which any one bank may be missed."""

NEW_SHARE = 0.02
"""The weight of the even spread beside an earlier network, without which no link could be new."""

_HALVINGS = 64  # of a bracket's logarithm: enough for float64 on any int64 market
_DIGITS = 80

Floats = NDArray[np.float64]


class MaxEntropy(Rival):
    name = "max-entropy"
    summary = "Every bank spreads its loans as evenly as it can"
    accepts = frozenset({KNOWN, RANGES, LIMITS, PREVIOUS, GROUP_TOTALS, DISTANCES})
    options = frozenset({"bound"})
    exact = False
    reads_history = False

    def links_a_sample(self, market: Market, settings: Settings) -> float:
        return possible_links(market)

    def draw(self, market: Market, settings: Settings, context: Context) -> Draws:
        return max_entropy(market)


def max_entropy(market: Market) -> Draws:
    """The one network, with both of its margins checked."""
    return checked(_network(market) if market.constraints is None else _scaled(market), market)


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
    return _outer(*_factors(market), diagonal=False)


def _scaled(market: Market) -> Network:
    """The known links, and among the other pairs the matrix that is nearest to the prior."""
    prior = even_spread(market) * np.exp(learned_affinity(market))
    previous = market.constraints.previous if market.constraints else None
    if previous is not None and previous.links:
        prior *= NEW_SHARE
        prior[previous.lender, previous.borrower] += previous.amount / previous.amount.sum()
    prior *= np.exp(group_total_affinity(prior, market))
    return market.with_known(Network.from_matrix(scale_to(prior, market)))


def _star(assets: Floats, liabilities: Floats, hub: int) -> Network:
    """The only network there is when one bank is party to every loan."""
    others = np.delete(np.arange(len(assets)), hub)
    hubs = np.full(len(others), hub)
    amounts = np.concatenate([assets[others], liabilities[others]])
    return Network.from_arrays(
        len(assets), np.concatenate([others, hubs]), np.concatenate([hubs, others]), amounts
    )


def _factors(market: Market) -> tuple[Floats, Floats]:
    """Solve for u and v, when every bank leaves some of the market to the others.

    Only the hub, the bank of largest reach (√A + √L)², can need the larger of its two roots. The
    unknown t = A·L / d of the hub runs through both: S = A + L + t + A·L / t, and the equation is
    t = total − A − L + Σ other d.

    When two giants deal almost only with each other, the second's d cancels nearly all of t, and
    the rest of the market lives in the digits that a float drops. So the first two banks are
    worked in long decimals, as object arrays that go through the same formula.
    """
    assets, liabilities = market.assets.astype(float), market.liabilities.astype(float)
    reach = (np.sqrt(assets) + np.sqrt(liabilities)) ** 2
    giants = np.argsort(-reach, kind="stable")[:2]
    rest = np.delete(np.arange(market.size), giants)
    with localcontext(EXACT, prec=_DIGITS):
        lent, borrowed = (
            np.array([Decimal(amount) for amount in side[giants].tolist()])
            for side in (market.assets, market.liabilities)
        )
        order = np.argsort(-(lent + borrowed + 2 * np.sqrt(lent * borrowed)), kind="stable")
        giants, lent, borrowed = giants[order], lent[order], borrowed[order]
        both, product = lent[0] + borrowed[0], lent[0] * borrowed[0]
        slack = market.total - both
        low, high = slack, 2 * slack + market.total  # the other d sum to less than the total
        for _ in range(_HALVINGS):
            t = (low * high).sqrt()
            whole = both + t + product / t
            (second,) = _smaller_roots(lent[1:], borrowed[1:], whole)
            others = _smaller_roots(assets[rest], liabilities[rest], float(whole))
            low, high = (t, high) if slack + second + Decimal(others.sum()) > t else (low, t)
        left_out = np.empty(market.size)
        left_out[giants], left_out[rest] = [float(product / t), float(second)], others
    return assets + left_out, (liabilities + left_out) / float(whole)


def _smaller_roots(assets: NDArray[Any], liabilities: NDArray[Any], whole: Any) -> NDArray[Any]:
    """The smaller d with d·S = (A + d)(L + d), in the form that has no cancellation."""
    gap, product = whole - assets - liabilities, assets * liabilities
    divisor = gap + np.sqrt(abs(gap * gap - 4 * product))
    return 2 * product / np.where(product > 0, divisor, 1)


def _outer(u: Floats, v: Floats, *, diagonal: bool) -> Network:
    lenders, borrowers = np.flatnonzero(u).astype(np.int32), np.flatnonzero(v).astype(np.int32)
    lender, borrower = np.repeat(lenders, len(borrowers)), np.tile(borrowers, len(lenders))
    amount = np.outer(u[lenders], v[borrowers]).ravel()
    if diagonal:
        return Network(len(u), lender, borrower, amount)
    kept = lender != borrower
    return Network(len(u), lender[kept], borrower[kept], amount[kept])
