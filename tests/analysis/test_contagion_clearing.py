"""Eisenberg-Noe's payments, against published values and a linear program."""

import numpy as np
import pytest
from scipy.optimize import linprog

from bankcost_jax.analysis.contagion import contagion
from bankcost_jax.analysis.contagion.eisenberg_noe import EisenbergNoe
from bankcost_jax.analysis.contagion.shocks import Shocks
from tests.known_networks import network_from, random_matrix


@pytest.fixture(params=[1000, 1], ids=["by rounds", "by fictitious default"])
def either_way(request, monkeypatch):
    monkeypatch.setattr(EisenbergNoe, "exact_after", request.param)


def payments(debts, outside, recovery=None):
    """`debts` has debtors in rows. Each bank has equity of 1, and a shock leaves it `outside`."""
    owed, size = debts.sum(axis=1), len(debts)
    loss = 1 + owed - debts.sum(axis=0) - outside
    shocks = Shocks(np.empty((1, 0), dtype=int), 0, loss[None], np.arange(size))
    given = {"total_assets": owed + 1, "recovery": recovery} if recovery else {}
    ones = np.ones(size)
    found = contagion("eisenberg-noe", [network_from(debts.T)], ones, ones, shocks, given=given)
    assert found.converged.all()
    return owed - found.passed_on[0]


def test_the_worked_example(either_way):
    debts = np.array([[0.0, 20, 10], [5, 0, 24], [10, 0, 0]])
    assert payments(debts, np.full(3, 10.0)) == pytest.approx([24.5455, 26.3636, 10], abs=5e-5)


def test_the_published_example_of_default_costs(either_way):
    """From github.com/siebenbrunner/NetworkValuation."""
    debts = np.array([[0.0, 30, 0], [5, 0, 20], [10, 0, 0]])
    assert payments(debts, np.array([10, 5, 5]), (0.4, 1)) == pytest.approx([18, 20, 10])


@pytest.mark.parametrize("seed", range(25))
def test_a_linear_program_agrees(seed, either_way):
    rng = np.random.default_rng(seed)
    debts, outside = random_matrix(rng, 12), rng.exponential(0.7, 12) * (rng.random(12) < 0.8)
    if seed % 2:  # a ring of loans that are far larger than the others
        debts[[0, 1, 2], [1, 2, 0]] += 1e5
    owed = debts.sum(axis=1)
    shares = debts / np.where(owed > 0, owed, 1)[:, None]
    bounds = [(0, most) for most in owed]
    best = linprog(-np.ones(12), np.eye(12) - shares.T, outside, bounds=bounds).x
    assert (best < owed - 1e-6).any()
    assert payments(debts, outside) == pytest.approx(best, abs=1e-7, rel=1e-7)


@pytest.mark.parametrize("loan", [1e6, 1e10])
@pytest.mark.parametrize(("leak", "lost"), [(10, 20 + 10), (0, 20)])
def test_a_large_cycle_settles(loan, leak, lost):
    """C fails. Its cost to A circles between A and B, and leaks to D or else never leaves."""
    loans = np.array([[0, loan, 30, 0], [loan, 0, 0, 0], [0, 0, 0, 0], [leak, 0, 0, 0]])
    equity = np.array([10.0, 10, 1, 100])
    found = contagion("eisenberg-noe", [network_from(loans)], equity, equity / 121, np.array([2]))
    assert found.converged.all()
    assert found.impact.item() == pytest.approx(lost / 121, rel=1e-5)
