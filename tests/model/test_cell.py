import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bankcost_jax import InputError
from bankcost_jax.model.cell import Cell, CellCosts, link_cost, paper_cells
from tests import reference
from tests.markets import cells


@pytest.mark.parametrize(
    ("gamma", "expected"),
    [(0, [0, 1, 1, 1]), (1, [0, 1, 2, 6]), (0.7, [0, 1, 1.7, 2.94117]), (1 - 1e-15, [0, 1, 2, 6])],
)
def test_link_cost(gamma, expected):
    assert link_cost([0, 1, 2, 6], gamma) == pytest.approx(expected, rel=1e-12)


@given(
    st.sets(st.tuples(st.integers(0, 5), st.integers(0, 5)), min_size=1),
    st.lists(cells, min_size=1),
)
def test_costs_follow_equation_6(pairs, some_cells):
    degrees = [np.bincount(side, minlength=6) for side in zip(*pairs, strict=True)]
    expected = [reference.cost(pairs, cell) for cell in some_cells]
    assert [cell.cost(*degrees) for cell in some_cells] == pytest.approx(expected)
    assert CellCosts(some_cells)(*degrees) == pytest.approx(expected)


def test_the_papers_grid():
    assert len(set(paper_cells())) == 195
    assert [sum(cell.alpha == alpha for cell in paper_cells()) for alpha in (1, 0.5, 0)] == [
        13,
        169,
        13,
    ]


@pytest.mark.parametrize("value", [-0.1, 1.5, float("nan"), float("inf"), "0.5", None, True])
@pytest.mark.parametrize("name", ["alpha", "gamma_a", "gamma_l"])
def test_parameters_outside_0_to_1_are_refused(name, value):
    with pytest.raises(InputError, match=f"{name} must be a number from 0 to 1"):
        Cell(**{name: value})
