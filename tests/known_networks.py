"""Networks with published figures, as matrices with lenders in rows."""

import numpy as np
import pandas as pd

from bankcost_jax.model.network import Network


def _digits(text):
    return np.array([[int(digit) for digit in row] for row in text.split()])


# Anand, Craig and von Peter (2015): the true network, and their minimum density.
SEVEN_TRUE = _digits("0310012 2020001 1100010 1000000 0020001 0000000 0100000")
SEVEN_SPARSE = _digits("0300004 3020000 0200010 0000010 0030000 0000000 1000000")

# The example of the R package NetworkRiskMeasures.
THREE = np.array([[0, 1, 0], [10, 0, 3], [3, 2, 0]])
THREE_EQUITY = np.array([2.0, 5, 2])
THREE_WEIGHTS = np.array([10, 100, 30]) / 140


def network_from(matrix):
    lender, borrower = np.nonzero(matrix)
    return Network.from_arrays(len(matrix), lender, borrower, np.asarray(matrix)[lender, borrower])


def edges_from(matrix, names="ABCDEFG"):
    rows = [(names[i], names[j], matrix[i][j]) for i, j in zip(*np.nonzero(matrix), strict=True)]
    return pd.DataFrame(rows, columns=["lender", "borrower", "amount"])


def random_matrix(rng, banks, density=0.3):
    linked = (rng.random((banks, banks)) < density) & ~np.eye(banks, dtype=bool)
    return rng.lognormal(size=(banks, banks)) * linked
