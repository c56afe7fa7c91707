"""Eisenberg-Noe's payments. The other models are tested through `analysis.contagion`."""

import jax
import numpy as np
import pytest
from scipy.optimize import linprog

from bankcost_jax.analysis.contagion_kernels import System, eisenberg_noe, settle
from tests.known_networks import random_matrix

clear = jax.jit(settle, static_argnums=0)


def payments(debts, outside):
    """`debts` has debtors in rows. A bank that is short from the start has lost over its equity."""
    owed = debts.sum(axis=1)
    worth = outside + debts.sum(axis=0) - owed
    equity = np.maximum(worth, 1)
    lender, borrower = np.indices(debts.shape).reshape(2, -1)
    cover = np.divide(equity, owed, out=np.zeros(len(owed)), where=owed > 0)
    system = System(lender, borrower, debts[borrower, lender] / equity[lender], cover)
    start, failed = (1 - worth / equity)[:, None], np.zeros((len(owed), 1), dtype=bool)
    with jax.enable_x64(True):
        end = clear(eisenberg_noe, system, start, failed, np.int32(10_000))
        assert end.converged.all()
        return owed * (1 - np.asarray(end.written_off)[:, 0])


def test_the_worked_example():
    debts = np.array([[0.0, 20, 10], [5, 0, 24], [10, 0, 0]])
    assert payments(debts, np.full(3, 10.0)) == pytest.approx([24.5455, 26.3636, 10], abs=5e-5)


@pytest.mark.parametrize("seed", range(25))
def test_a_linear_program_agrees(seed):
    rng = np.random.default_rng(seed)
    debts, outside = random_matrix(rng, 12), rng.exponential(0.7, 12) * (rng.random(12) < 0.8)
    owed = debts.sum(axis=1)
    shares = debts / np.where(owed > 0, owed, 1)[:, None]
    bounds = [(0, most) for most in owed]
    best = linprog(-np.ones(12), np.eye(12) - shares.T, outside, bounds=bounds).x
    assert (best < owed - 1e-6).any()
    assert payments(debts, outside) == pytest.approx(best, abs=1e-7)
