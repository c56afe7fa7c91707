import math

import numpy as np
import pytest
from scipy.spatial import distance

from bankcost_jax.analysis.similarity import SCORES, similarity
from bankcost_jax.methods.rivals.entropy import max_entropy
from tests.known_networks import SEVEN_SPARSE, SEVEN_TRUE, network_from, random_matrix
from tests.markets import SEVEN_BANKS, market_of


def scores(one, other):
    found = similarity(network_from(one), network_from(other))
    return [found[name] for name in SCORES]


def test_the_seven_banks_minimum_density():
    expected = [9, 0.4375, 0.7857, 0.8402, 0.1737]
    assert scores(SEVEN_TRUE, SEVEN_SPARSE) == pytest.approx(expected, abs=5e-5)


def test_the_seven_banks_maximum_entropy():
    (network,) = max_entropy(market_of(*SEVEN_BANKS)).networks
    found = similarity(network_from(SEVEN_TRUE), network)
    assert list(found.values()) == pytest.approx([12, 0.5385, 0.7143, 0.8758, 0.1104], abs=5e-5)


@pytest.mark.parametrize("seed", range(10))
def test_scipy_agrees_on_dense_matrices(seed):
    rng = np.random.default_rng(seed)
    matrices = random_matrix(rng, 12), 1e90 * random_matrix(rng, 12, 0.6)
    p, q = (matrix[~np.eye(12, dtype=bool)] for matrix in matrices)
    differing = distance.hamming(p > 0, q > 0)
    expected = [
        132 * differing,
        1 - distance.jaccard(p > 0, q > 0),
        1 - differing,
        1 - distance.cosine(p, q),
        distance.jensenshannon(p, q) ** 2,
    ]
    assert scores(*matrices) == pytest.approx(expected)


def test_the_ends_of_each_scale():
    assert scores(SEVEN_TRUE, SEVEN_TRUE) == pytest.approx([0, 1, 1, 1, 0])
    assert scores([[0, 1], [0, 0]], [[0, 0], [5, 0]]) == pytest.approx([2, 0, 0, 0, math.log(2)])


def test_a_self_loan_makes_the_diagonal_count():
    assert scores([[1, 1], [0, 0]], [[0, 1], [0, 0]])[2] == 3 / 4


def test_an_empty_network_has_no_amounts_to_compare():
    assert scores([[0, 1], [0, 0]], [[0, 0], [0, 0]]) == [1, 0, 0.5, None, None]
