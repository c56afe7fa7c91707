"""The paper's Algorithm 2 and equation 6, written as plainly as they are printed."""

from collections import Counter


def corner_rule(assets, liabilities, lenders, borrowers):
    assets, liabilities = list(assets), list(liabilities)
    links = {}
    row = column = 0
    while row < len(lenders) and column < len(borrowers):
        i, j = lenders[row], borrowers[column]
        amount = min(assets[i], liabilities[j])
        if amount:
            links[i, j] = amount
        assets[i] -= amount
        liabilities[j] -= amount
        row += assets[i] == 0
        column += liabilities[j] == 0
    return links


def cost(pairs, cell):
    total = 0
    for side, (weight, gamma) in enumerate(
        [(cell.alpha, cell.gamma_a), (1 - cell.alpha, cell.gamma_l)]
    ):
        for degree in Counter(pair[side] for pair in pairs).values():
            total += weight * sum(gamma**k for k in range(degree))
    return total


def links_of(network):
    pairs = zip(network.lender.tolist(), network.borrower.tolist(), strict=True)
    return dict(zip(pairs, network.amount.tolist(), strict=True))


def assert_meets(network, market):
    """In Python's own integers, and without the package's check."""
    lent, borrowed = [0] * market.size, [0] * market.size
    for (i, j), amount in links_of(network).items():
        assert amount > 0
        assert i != j or market.allow_self_lending
        lent[i] += amount
        borrowed[j] += amount
    assert lent == market.assets.tolist()
    assert borrowed == market.liabilities.tolist()


def is_forest(network):
    part = list(range(2 * network.size))
    for i, j in links_of(network):
        one, other = part[i], part[network.size + j]
        if one == other:
            return False
        part = [one if label == other else label for label in part]
    return True
