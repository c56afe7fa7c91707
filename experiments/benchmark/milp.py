"""The same model as a mixed-integer program, solved by HiGHS through SciPy."""

import math

import numpy as np
from scipy import sparse
from scipy.optimize import Bounds, LinearConstraint, milp

from bankcost_jax.model.cell import Cell
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network


def solve_milp(market: Market, cell: Cell, seconds: float | None = None) -> float:
    """The cheapest cost found, which without a time limit is the optimum. Infinite if none.

    It honours the market's constraints, and counts the known links and all prices. It reads the
    constraints itself, and not through the open market that the methods and bounds share.
    """
    totals = market.open_totals()
    if min(side.min() for side in totals) < 0:
        return math.inf
    most = np.minimum(np.minimum.outer(*totals), market.capacity())
    lender, borrower = np.nonzero(most)
    amounts = np.zeros(0)
    if len(lender):
        found = _amounts(market, cell, (lender, borrower), most[lender, borrower], seconds)
        if found is None:
            return math.inf
        amounts = found
    elif any(side.any() for side in totals):
        return math.inf
    whole = market.with_known(Network.from_arrays(market.size, lender, borrower, amounts))
    return whole.cost(cell) + market.price_parts(whole).total


def _amounts(
    market: Market,
    cell: Cell,
    ends: tuple[np.ndarray, np.ndarray],
    most: np.ndarray,
    seconds: float | None,
) -> np.ndarray | None:
    """What is added to each open pair.

    Variables: each pair's amount, as a share of the most it can be; whether it is a link; and for
    each side whose costs fall, whether a bank has a k-th link besides those that it must have.
    """
    totals, known = market.open_totals(), market.least
    pairs, banks = len(most), market.size
    each_pair = sparse.eye_array(pairs)
    # A pair whose range begins above 0 is among the known links, and is not paid for again.
    counts = ~np.isin(ends[0] * banks + ends[1], known.pairs())

    link_price, share_price = np.zeros((2, pairs))
    if (given := market.constraints) is not None:
        if given.previous is not None:
            lasting = np.isin(ends[0] * banks + ends[1], given.previous.pairs())
            link_price += given.persistence * ~lasting
        if given.costs is not None:
            link_price += given.costs.matrix(banks)[ends]
        if given.rates is not None:
            share_price += given.rates.matrix(banks)[ends] * float(market.unit) * most
    prices = []
    # Block rows over the columns: shares, links, lenders' k-th links, borrowers' k-th links.
    rows: list[tuple[list, float | np.ndarray, float | np.ndarray]] = [
        ([each_pair, -each_pair, None, None], -np.inf, 0)
    ]
    for side, (bank, total) in enumerate(zip(ends, totals, strict=True)):
        member = sparse.csr_array((np.ones(pairs), (bank, np.arange(pairs))), (banks, pairs))
        active = (total > 0).astype(float)
        rows.append(([member * (most / total[bank]), None, None, None], active, active))
        weight, gamma = cell.weights[side], cell.gammas[side]
        if gamma == 1 or not weight:
            link_price += weight
            continue
        had = (known.out_degree, known.in_degree)[side]
        prices.append(weight * gamma ** np.add.outer(had, np.arange(banks)).ravel())
        degree = sparse.kron(sparse.eye_array(banks), np.ones((1, banks)))
        step = sparse.eye_array(banks - 1, banks) - sparse.eye_array(banks - 1, banks, k=1)
        in_order = sparse.kron(sparse.eye_array(banks), step)
        for links, own, high in ((member * counts, -degree, 0), (None, in_order, np.inf)):
            blocks = [None, links, None, None]
            blocks[1 + len(prices)] = own
            rows.append((blocks, 0, high))

    matrix = sparse.block_array([blocks[: 2 + len(prices)] for blocks, _, _ in rows])
    heights = [next(b.shape[0] for b in blocks if b is not None) for blocks, _, _ in rows]
    low, high = (
        np.concatenate([np.broadcast_to(row[end], n) for row, n in zip(rows, heights, strict=True)])
        for end in (1, 2)
    )
    objective = np.concatenate([share_price, link_price * counts, *prices])
    solution = milp(
        objective,
        constraints=LinearConstraint(matrix.tocsr(), low, high),
        integrality=np.arange(len(objective)) >= pairs,
        bounds=Bounds(0, 1),
        options={"mip_rel_gap": 0, "time_limit": seconds or math.inf},
    )
    if solution.x is None:
        return None
    amounts = solution.x[:pairs] * most * (solution.x[pairs : 2 * pairs] > 0.5)
    # A solution at a vertex is whole, but for the solver's tolerance.
    return np.where(np.abs(amounts - amounts.round()) < 1e-3, amounts.round(), amounts)
