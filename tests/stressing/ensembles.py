"""Stress tests of networks that are given as matrices."""

import numpy as np
import pandas as pd

from bankcost_jax.stressing.job import run_stress
from bankcost_jax.stressing.plan import StressPlan
from bankcost_jax.stressing.settings import StressSettings
from bankcost_jax.stressing.sources import Period, Source
from tests.known_networks import network_from

NAMES = list("ABCD")
LOANS = np.array([[0, 40, 0, 10], [0, 0, 30, 0], [20, 0, 0, 0], [0, 10, 15, 0]])
EDGES = pd.DataFrame(
    [(NAMES[i], NAMES[j], LOANS[i, j]) for i, j in np.argwhere(LOANS)],
    columns=["lender", "borrower", "amount"],
)
BANKS = pd.DataFrame({"bank": NAMES, "equity": [30, 25, 12, 20]})
SHOCK = pd.DataFrame({"bank": NAMES, "loss": [5, 3, 14, 2]})


def stress_matrices(names, matrices, equity, parameters=None, **options):
    files = {name: options.pop(name, None) for name in ("scenarios", "banks", "holdings")}
    period = Period.of(None, names, list(map(network_from, matrices)), equity, {})
    settings = StressSettings.of(parameters or {}, **options)
    return run_stress(StressPlan.of(Source("The test", [period]), settings, **files))[0]
