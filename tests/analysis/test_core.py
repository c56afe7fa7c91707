from itertools import combinations

import numpy as np
import pytest

from bankcost_jax.analysis.core import fit_core
from bankcost_jax.model.network import Network


def network_from(matrix):
    matrix = np.asarray(matrix).astype(int)
    return Network.from_arrays(len(matrix), *matrix.nonzero(), matrix[matrix.nonzero()])


def tiering_errors(matrix, core):
    """The four blocks of Craig and von Peter's error matrix, counted one by one."""
    linked = (matrix > 0) & ~np.eye(len(matrix), dtype=bool)
    inside = np.isin(np.arange(len(matrix)), core)
    c, p = inside.sum(), (~inside).sum()
    return (
        c * (c - 1)
        - linked[inside][:, inside].sum()
        + linked[~inside][:, ~inside].sum()
        + p * (~linked[inside][:, ~inside].any(axis=1)).sum()
        + p * (~linked[~inside][:, inside].any(axis=0)).sum()
    )


def exhaustive(matrix):
    """The fewest errors, and the smallest core with that many, over every subset at once."""
    size = len(matrix)
    linked = ((matrix > 0) & ~np.eye(size, dtype=bool)).astype(int)
    core = (np.arange(2**size)[:, None] >> np.arange(size)) & 1
    rest = 1 - core
    c = core.sum(axis=1)
    idle = (core * (rest @ linked.T == 0) + core * (rest @ linked == 0)).sum(axis=1)
    errors = c * (c - 1) - (core @ linked * core - rest @ linked * rest).sum(axis=1)
    return min(zip((errors + (size - c) * idle).tolist(), c.tolist(), strict=True))


def random_matrix(rng, size):
    """From even to hub-heavy, with lending and borrowing uneven in different banks."""
    lending, borrowing = rng.random((2, size)) ** rng.choice([0, 1, 3])
    if rng.random() < 0.5:
        borrowing = lending
    return rng.random((size, size)) < np.outer(lending, borrowing) * rng.choice([0.2, 0.5, 0.9, 3])


def test_the_vectorised_reference_is_the_definition():
    matrix = random_matrix(np.random.default_rng(5), 7)
    cores = [core for size in range(8) for core in combinations(range(7), size)]
    assert exhaustive(matrix) == min((tiering_errors(matrix, core), len(core)) for core in cores)


@pytest.mark.parametrize("size", range(1, 13))
def test_equals_exhaustive_search(size):
    rng = np.random.default_rng(size)
    for _ in range(150):
        matrix = random_matrix(rng, size)
        core = fit_core(network_from(matrix))
        assert core.proved
        assert (core.errors, len(core.members)) == exhaustive(matrix)
        assert core.errors == tiering_errors(matrix, core.members)


def test_out_of_budget_it_scores_its_core_truly_and_claims_no_proof():
    rng = np.random.default_rng(0)
    improved = 0
    for _ in range(400):
        matrix = random_matrix(rng, 12)
        hasty, full = fit_core(network_from(matrix), budget=0), fit_core(network_from(matrix))
        assert hasty.errors == tiering_errors(matrix, hasty.members)
        if hasty.errors > full.errors:
            improved += 1
            assert not hasty.proved
    assert improved


def test_a_complete_graph_leaves_one_bank_outside():
    core = fit_core(network_from(np.ones((100, 100))))
    assert (len(core.members), core.errors, core.links) == (99, 0, 9900)


def test_a_hub_that_only_lends_is_no_core():
    core = fit_core(Network.from_links(9, [(0, bank, 1) for bank in range(1, 9)]))
    assert (core.members, core.score) == ((), 1)


def test_finds_planted_hubs_among_fifty_thousand_banks():
    size, hubs = 50_000, np.array([7, 1234, 49_999])
    rest = np.setdiff1d(np.arange(size), hubs)
    lender = np.concatenate([rest, hubs[rest % 3]])
    borrower = np.concatenate([hubs[(rest + 1) % 3], rest])
    core = fit_core(Network.from_arrays(size, lender, borrower, np.ones_like(lender)))
    assert (core.members, core.errors, core.proved) == ((7, 1234, 49_999), 6, True)
