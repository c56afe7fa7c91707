import numpy as np
import pytest

from bankcost_jax.methods.decreasing_cost.budget import Pace, SearchPlan
from bankcost_jax.methods.decreasing_cost.probes import Probes
from bankcost_jax.model.cell import Cell, link_cost, paper_cells

PLAN = SearchPlan(ladders=1, replicas=16, steps=1, rounds=1, blocks=16, draws=1)


def blocks_run(*gains):
    """Each ladder gains 1% in the blocks that are listed for it."""
    costs = np.full(len(gains), 100.0)
    pace, ran, last = Pace.of(PLAN, 0.25, costs), np.zeros(len(gains), int), np.zeros(len(gains))
    while (due := pace.due()).any():
        ran, last = ran + due, np.where(due, pace.progress(), last)
        costs = costs * [0.99 if pace.block in blocks else 1 for blocks in gains]
        pace.advance(due.sum(), costs)
    assert (last == 1).all()  # each ended cold
    return ran.tolist()


def test_a_stalled_problem_stops_and_one_that_improves_uses_its_budget():
    assert blocks_run([]) == [4]
    assert blocks_run([3]) == [9]
    assert blocks_run(range(0, 99, 2)) == [16]


def test_the_blocks_of_stalled_problems_go_to_the_others():
    assert blocks_run([], [], range(0, 99, 2)) == [4, 4, 40]


def test_a_gain_from_another_cell_wakes_a_problem():
    assert blocks_run([6], [], [], range(0, 20, 2))[0] == 4 + 8


def test_probes_give_every_cells_cost():
    cells = [*paper_cells(), Cell(0.3, 0, 0.123)]
    degrees, other = np.array([[1, 2, 9, 1], [4, 4, 0, 5]]), 2.5
    probes = Probes(cells)
    probed = [
        other + sum(weight[s] * link_cost(degrees[s], gamma[s]).sum() for s in range(2))
        for weight, gamma in probes.table
    ]
    expected = [other + cell.cost(*degrees) for cell in cells]
    assert probes.prices(np.float32([probed]))[0] == pytest.approx(expected, rel=1e-5)
