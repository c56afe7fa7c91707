from itertools import combinations

import numpy as np
import pytest

from bankcost_jax.analysis.ensemble_scores import (
    amounts_score,
    crps,
    ensemble_scores,
    failure_losses,
    links_score,
)
from bankcost_jax.model.network import Network


def network(matrix):
    matrix = np.asarray(matrix)
    return Network.from_arrays(len(matrix), *np.nonzero(matrix), matrix[matrix > 0])


def plain_crps(values, truth):
    count = len(values)
    spread = sum(abs(a - b) for a, b in combinations(values, 2)) / max(count * (count - 1), 1)
    return sum(abs(value - truth) for value in values) / count - spread


def plain_losses(matrix, equity):
    impact = np.minimum(1, matrix / equity[:, None])
    losses = []
    for bank in range(len(matrix)):
        loss = np.eye(len(matrix))[bank]
        fresh = loss > 0
        while fresh.any():
            before, loss = loss, np.minimum(1, loss + impact @ (loss * fresh))
            fresh = (loss > 0) & (before == 0)
        losses.append((loss @ equity - equity[bank]) / equity.sum())
    return np.array(losses)


def test_crps_of_a_worked_example_and_of_one_sample():
    assert crps(np.array([[0.0], [0], [4]]), np.array([1.0])) == pytest.approx([1 / 3])
    assert crps(np.array([[5.0, 1]]), np.array([2.0, 1])) == pytest.approx([3, 0])


@pytest.mark.parametrize("count", [1, 2, 9])
def test_the_four_scores_are_those_of_dense_loops(count):
    rng = np.random.default_rng(count)
    drawn = rng.integers(1, 9, (count + 1, 7, 7)) * (rng.random((count + 1, 7, 7)) < 0.45)
    drawn *= 1 - np.eye(7, dtype=int)
    drawn[:, :, 0] = 0  # a bank that borrows nothing is left out of the coverage
    truth, samples = drawn[0], drawn[1:]
    equity = (truth.sum(0) + truth.sum(1)) / 10
    true, losses = plain_losses(truth, equity), [plain_losses(one, equity) for one in samples]
    low, high = np.quantile(losses, [0.05, 0.95], axis=0)
    assert ensemble_scores(network(truth), [network(one) for one in samples]) == pytest.approx(
        {
            "amounts": plain_crps(samples, truth).sum() / truth.sum(),
            "losses": plain_crps(losses, true).sum() / true.sum(),
            "coverage": ((low <= true) & (true <= high))[truth.sum(0) > 0].mean(),
            "links": (((samples > 0).mean(0) - (truth > 0)) ** 2).sum() / (truth > 0).sum(),
        }
    )


def test_the_truth_scores_0_the_empty_network_1_and_a_wholly_wrong_one_2():
    matrix = np.array([[0, 0.1, 0], [0, 0, 0.7], [0.3, 0, 0]])
    truth = network(matrix)
    perfect = {"amounts": 0, "losses": 0, "coverage": 1, "links": 0}
    assert ensemble_scores(truth, [truth] * 2) == pytest.approx(perfect)
    for other, score in ((0 * matrix, 1), (matrix.T, 2)):
        assert amounts_score(truth, [network(other)]) == pytest.approx(score)
        assert links_score(truth, [network(other)]) == score


def test_an_empty_truth_has_no_scores():
    empty = network(np.zeros((3, 3)))
    assert set(ensemble_scores(empty, [empty]).values()) == {None}


def test_losses_are_shares_of_the_equity_that_is_given():
    chain = network([[0, 1, 0], [0, 0, 2], [0, 0, 0]])
    losses = failure_losses([chain], np.array([2.0, 4, 4]))
    assert losses[0] == pytest.approx([0, 1 / 10, (2 + 0.5) / 10])


def test_in_a_large_market_only_the_largest_borrowers_fail(monkeypatch):
    truth = np.array([[0, 9, 1, 0], [0, 0, 0, 5], [0, 0, 0, 0], [0, 0, 0, 0]])
    sample = truth.copy()
    sample[:, 2] = [0, 1, 0, 0]  # wrong only about the smallest borrower
    assert ensemble_scores(network(truth), [network(sample)])["coverage"] < 1
    monkeypatch.setattr("bankcost_jax.analysis.ensemble_scores.MOST_FAILURES", 2)
    monkeypatch.setattr("bankcost_jax.analysis.ensemble_scores.LARGEST_FAILURES", 2)
    assert ensemble_scores(network(truth), [network(sample)])["coverage"] == 1
