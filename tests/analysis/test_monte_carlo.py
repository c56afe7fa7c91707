import numpy as np
import pytest
from scipy import stats

from bankcost_jax.analysis.monte_carlo import (
    REPLICATES,
    mean_error,
    quantile_error,
    supported_text,
)


def runs(shared):
    """100 skewed samples for each of 2,000 seeds. A replicate shares part of its luck."""
    rng = np.random.default_rng(0)
    common = rng.normal(size=(REPLICATES, 2000))[np.arange(100) % REPLICATES]
    return np.exp(0.5 * (shared * common + rng.normal(size=(100, 2000))))


@pytest.mark.parametrize("shared", [0, 1])
def test_stated_errors_are_the_spread_over_seeds(shared):
    values = runs(shared)
    assert mean_error(values).mean() == pytest.approx(values.mean(axis=0).std(), rel=0.1)
    for level in (0.05, 0.5, 0.95):
        spread = np.quantile(values, level, axis=0).std()
        assert quantile_error(values, level).mean() == pytest.approx(spread, rel=0.2)


def test_one_sample_a_replicate_gives_the_usual_standard_error():
    values = runs(0)[:9, :5]
    assert mean_error(values) == pytest.approx(stats.sem(values))


def test_undefined_samples_are_left_out_and_one_sample_has_no_error():
    assert mean_error([1, np.nan, 3]) == pytest.approx(1)
    assert quantile_error([1, np.nan, 3], 0.5) > 0
    for few in ([2.0], [np.nan, 2.0], [np.nan]):
        assert np.isnan([mean_error(few), quantile_error(few, 0.95)]).all()
    assert mean_error([7] * 50) == quantile_error([7] * 50, 0.95) == 0


@pytest.mark.parametrize(
    ("value", "error", "text"),
    [
        (86.71, 2.3, "87"),
        (86.71, 0.4, "86.7"),
        (86.7123, 0.0001, "86.71"),
        (86.7123, 0, "86.71"),
        (86.7123, float("nan"), "86.71"),
        (12_345.6, 170, "12,300"),
        (0.34, 2, "0.3"),
        (0, 2, "0"),
    ],
)
def test_a_figure_keeps_the_digits_that_its_error_supports(value, error, text):
    assert supported_text(value, error) == text
