"""The quick bound, and what is concluded from a bound."""

import pytest

from bankcost_jax.bounds.counting import is_optimal


def test_a_bound_above_a_cost_is_a_bug():
    assert is_optimal(10, 10 + 1e-12)
    assert is_optimal(-10, -10 + 1e-12)
    assert is_optimal(0, -1e-12)
    assert not is_optimal(-10, -10.01)
    assert not is_optimal(10, 9.99)
    with pytest.raises(RuntimeError, match="bug"):
        is_optimal(10, 10.001)
