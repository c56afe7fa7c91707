import numpy as np
import pandas as pd
import pytest

from bankcost_jax.methods.base import Draws, Sampler
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.constraints import KINDS
from bankcost_jax.model.network import Network


class Spy(Sampler):
    """Keeps all that it is given, and answers with the earlier network or the known links."""

    name, summary, exact, default_samples = "spy", "", False, 7
    accepts = frozenset(KINDS)
    options = frozenset({"seed", "samples", "effort"})

    def __init__(self):
        self.markets, self.settings = {}, None

    def draw(self, market, settings, context):
        self.markets[market.period], self.settings = market, settings
        side = market.constraints
        guess = (side.previous or side.known) if side else Network.from_links(market.size, [])
        if side and side.group_totals:  # a miss is a share of the volume, so it needs some
            guess = Network.from_links(market.size, [(0, 1, 1)])
        return Draws([guess] * settings.samples)


@pytest.fixture
def spy(monkeypatch):
    monkeypatch.setitem(METHODS, Spy.name, Spy())
    return METHODS[Spy.name]


@pytest.fixture
def panel():
    """Four quarters of six banks, with amounts in cents."""
    rng, rows = np.random.default_rng(5), []
    for quarter in range(1, 5):
        linked = (rng.random((6, 6)) < 0.7) & ~np.eye(6, dtype=bool)
        rows += [
            (f"2024Q{quarter}", "ABCDEF"[i], "ABCDEF"[j], int(rng.integers(1, 9999)) / 100)
            for i, j in zip(*linked.nonzero(), strict=True)
        ]
    return pd.DataFrame(rows, columns=["period", "lender", "borrower", "amount"])
