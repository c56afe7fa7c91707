"""The terminal summary claims no more than the samples support."""

import numpy as np
import pytest

from bankcost_jax.cli.summary_ranges import spread
from bankcost_jax.methods.base import Draws, Sampler
from bankcost_jax.methods.registry import METHODS
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.network import Network
from tests.commands import ROOT, bankcost


class Hurried(Sampler):
    """Stands in for a posterior whose periods are cut short."""

    name, quantiles, default_samples = "hurried", True, 50

    def __init__(self, counts):
        self.counts = iter(counts)

    def draw(self, market, settings, context):
        def network(seed):
            order = np.random.default_rng(seed).permutation(market.size)
            capacity = market.capacity()[:, order]
            flow = maximum_flow(market.assets, market.liabilities[order], capacity)
            return Network.from_matrix(flow.matrix[:, np.argsort(order)])

        return Draws([network(seed) for seed in range(next(self.counts))])


@pytest.mark.parametrize(
    ("counts", "legend"),
    [
        ((50, 50, 50), "with the 90% range of 50 posterior samples."),
        ((44, 2, 50), "44 to 50 posterior samples. No range is shown for 1 problem with 2 post"),
        ((9, 2, 1), "the median of 1 to 9 posterior samples, with no range"),
    ],
)
def test_each_period_is_shown_with_its_own_count(monkeypatch, tmp_path, counts, legend):
    monkeypatch.setitem(METHODS, Hurried.name, Hurried(counts))
    panel = ROOT / "tests/store/format_1/panel.csv"
    shown = bankcost("solve", panel, "--method", "hurried", "--out", tmp_path).stdout
    assert legend in shown
    assert ("9 times in 10" in shown) == (max(counts) >= 40)
    header, *rows = shown.splitlines()[1:5]
    assert [" to " in row for row in rows[:2]] == [count >= 40 for count in counts[:2]]
    if min(counts) < 50:
        assert [int(row.split()[header.split().index("samples")]) for row in rows] == list(counts)


def test_digits_end_where_the_monte_carlo_error_begins():
    noise = np.random.default_rng(0).normal(size=100)  # a median's error is 0.125 deviations

    def median(name, mean, deviation):
        return spread([{name: mean + deviation * x} for x in noise], name).split()[0]

    assert len(median("density", 0.34567, 0.2)) == len("0.35")
    assert len(median("density", 0.34567, 0.002)) == len("0.3457")
    assert median("links", 1234, 200).endswith("0")
    assert median("links", 1234, 0) == "1,234"
