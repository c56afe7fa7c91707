"""The distribution that the manual states, written out with SciPy and none of the sampler."""

import itertools

import numpy as np
from scipy import stats

from bankcost_jax.methods.posterior.prior import Law
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.groups import GroupTotals
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.units import Unit
from tests.side_markets import network_of


def market_with(
    matrix, *, known=(), forbidden=(), caps=None, external=False, self_lending=False, **more
):
    """The market of a matrix's totals. `known` and `forbidden` are pairs.

    `more` are further fields of its `Constraints`.
    """
    matrix, constraints = np.array(matrix), None
    names = [f"B{bank}" for bank in range(len(matrix))]
    if external:
        names[-1] = EXTERNAL
    if known or forbidden or caps or more:
        given = np.zeros_like(matrix)
        for pair in known:
            given[pair] = matrix[pair]
        closed = np.array(forbidden, np.int32).reshape(-1, 2).T
        limits = np.array(caps or [NO_CAP] * len(names))
        constraints = Constraints(network_of(given), closed, limits, **more)
    totals = matrix.sum(axis=1), matrix.sum(axis=0)
    return Market(tuple(names), *totals, Unit(), self_lending, constraints=constraints)


def totals_between(groups, rows):
    """`groups` has a letter for each bank."""
    return GroupTotals.of([f"B{bank}" for bank in range(len(groups))], list(groups), rows)


def some_law(rng, shape, *, centre, links, beta):
    """Every pair differs in every respect, so that no term can be mistaken for another."""
    return Law(
        logits=rng.normal(0, 0.7, shape),
        centre=rng.normal(centre, 0.5, shape),
        scale=rng.uniform(0.6, 1.2, shape),
        freedom=rng.choice([4.0, 50.0], shape),
        skew=1.5,
        beta=beta,
        links=links,
    )


def all_matrices(assets, liabilities, capacity):
    if not len(assets):
        return [] if liabilities.any() else [np.zeros((0, len(liabilities)), np.int64)]
    most = np.minimum(np.minimum(capacity[0], liabilities), assets[0])
    rows = (row for row in itertools.product(*map(range, most + 1)) if sum(row) == assets[0])
    return [
        np.vstack([row, rest])
        for row in rows
        for rest in all_matrices(assets[1:], liabilities - row, capacity[1:])
    ]


def log_weight_of_links(law, linked, known=(0, 0)):
    """The paper's cost, and the term that holds the number of links."""
    cell = Cell(0.5, 0.9, 0.9)
    lending, borrowing = linked.sum(axis=1) + known[0], linked.sum(axis=0) + known[1]
    cost = cell.alpha * sum(cell.gamma_a**k for degree in lending for k in range(degree))
    cost += (1 - cell.alpha) * sum(cell.gamma_l**k for degree in borrowing for k in range(degree))
    return -law.beta * cost - (linked.sum() - law.links) ** 2 / (2 * (law.links / 8 + 4))


def chances(law, opened, matrices, tolerance=None):
    """Of matrices of open amounts. `tolerance` is each group total's standard deviation."""
    weights = []
    for matrix in matrices:
        linked = (matrix > 0) | opened.linked
        amounts, scale = (matrix + opened.least)[linked], law.scale[linked]
        off = (np.log(amounts) - law.centre[linked]) / scale
        density = stats.t.pdf(np.where(off > 0, off, off / law.skew), law.freedom[linked])
        density *= 2 / (scale * (1 + law.skew) * amounts)
        own = (law.logits[linked] + np.log(density)).sum()
        if tolerance is not None:
            totals = opened.market.constraints.group_totals
            own += stats.norm.logpdf(
                totals.sums(opened.whole(matrix)), totals.amount, tolerance
            ).sum()
        further = linked & ~opened.linked
        weights.append(own + log_weight_of_links(law, further, opened.known_degrees))
    weights = np.exp(weights - np.max(weights))
    return weights / weights.sum()


def draw_matrix(law, rng):
    """A network of the law, with no self-lending and with no totals to meet."""
    while True:
        linked = rng.logistic(law.logits) > 0
        np.fill_diagonal(linked, False)
        if np.log(rng.random()) < log_weight_of_links(law, linked):
            break
    above = rng.random(linked.shape) < 1 / (1 + law.skew)
    off = np.abs(rng.standard_t(law.freedom)) * np.where(above, 1, -law.skew)
    amounts = np.exp(np.clip(law.centre + law.scale * off, 0, 36))
    return linked * np.rint(amounts).astype(np.int64)
