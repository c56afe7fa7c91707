"""The tight bound by itself, with no search."""

from itertools import count

import numpy as np
import pytest

from bankcost_jax.bounds.ascent import Ascent
from bankcost_jax.bounds.branching import Branching
from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.bounds.relaxation import Relaxation
from bankcost_jax.bounds.small_parts import SmallParts
from bankcost_jax.bounds.tight import MOST_NODES, tight_bounds, too_large
from bankcost_jax.model.cell import Cell
from experiments.benchmark.common import best_known, market_named
from tests.markets import generated_market, market_of

MARKET = generated_market(20)
CELLS = [Cell(0.5, 0.7, 0.7), Cell(0.5, 0.9, 0.9), Cell(1, 0.9, 1), Cell(1, 1, 1)]


def test_it_closes_most_of_the_gap_that_counting_leaves():
    market, cell = market_named("coarse100_0"), Cell(0.5, 0.9, 0.9)
    listed = best_known(100).query("market == 'coarse100_0'").set_index("cell")["best_known"][cell]
    quick, tight = quick_bounds(market, [cell]), tight_bounds(market, [cell], effort=0.3).bounds
    assert 0 <= listed - tight < 0.3 * (listed - quick)


def test_it_stays_below_the_proved_optima_of_the_benchmark():
    for name, problems in best_known(7).groupby("market"):
        bounds = tight_bounds(market_named(name), list(problems["cell"]), effort=0.3).bounds
        assert (bounds <= problems["best_known"] + 1e-4).all()


def test_a_grid_repeats_although_threads_share_it():
    one, other = (tight_bounds(MARKET, CELLS, effort=0.15) for _ in range(2))
    assert one.bounds.tolist() == other.bounds.tolist()
    assert (one.bounds > quick_bounds(MARKET, CELLS)).any()
    assert one.bounds[-1].is_integer()
    assert not one.notes


@pytest.mark.parametrize("allowed", [0, 3, 12])
def test_a_stop_ends_it_with_a_note_and_no_less_than_the_quick_bound(allowed):
    asked = count()
    tight = tight_bounds(MARKET, CELLS, lambda: next(asked) >= allowed, effort=1000)
    assert (tight.bounds >= quick_bounds(MARKET, CELLS)).all()
    assert ["cut short" in note.message for note in tight.notes] == [True]
    assert next(asked) < allowed + 12


def test_a_cell_whose_cost_meets_the_quick_bound_gets_no_work():
    costs = quick_bounds(MARKET, CELLS[:2]) + np.array([0, 1])
    assert list(tight_bounds(MARKET, CELLS[:2], effort=0.05, costs=costs).relaxed) == [1]


def test_a_solved_neighbour_gives_a_head_start():
    graph = NodeGraph.of(MARKET)
    relaxation = Relaxation(graph, SmallParts.of(graph, lambda: False))
    cold, warm = (Branching(Ascent(relaxation.twin(), lambda: False)) for _ in range(2))
    warm.run(Cell(0.5, 0.85, 0.9), 40, np.inf)
    assert warm.run(CELLS[1], 3, np.inf).bound > cold.run(CELLS[1], 9, np.inf).bound


def test_any_prices_give_a_bound_that_holds():
    market, rng = market_named("tiny7_0"), np.random.default_rng(0)
    graph = NodeGraph.of(market)
    relaxation = Relaxation(graph, SmallParts.of(graph, lambda: False))
    for problem in best_known(7).query("market == 'tiny7_0'").itertuples():
        good = Branching(Ascent(relaxation, lambda: False))
        good.run(problem.cell, 12, np.inf)
        for noise in 1e-6, 0.01, 1, 1e9:
            prices = rng.normal(good.solved[()][problem.cell], noise)
            bound = relaxation.price(relaxation.costs(problem.cell), prices).bound
            assert bound <= problem.best_known + 1e-4


def test_past_the_stated_size_it_is_the_quick_bound_with_a_note():
    sizes = list(range(1, MOST_NODES // 2 + 1))
    assert too_large(market_of(sizes, sizes[::-1])) is None
    market = market_of([*sizes, 5], [*sizes[::-1], 5])
    tight = tight_bounds(market, CELLS)
    assert tight.bounds.tolist() == quick_bounds(market, CELLS).tolist()
    assert (
        "1,000 lenders and borrowers together, and this market has 1,002" in tight.notes[0].message
    )


def test_on_cents_it_proves_that_a_small_market_cannot_be_split():
    market, cells = generated_market(12, mean=10**12), [Cell(1, 1, 1)]
    assert quick_bounds(market, cells).tolist() == [20]
    assert tight_bounds(market, cells, effort=0.3).bounds.tolist() == [23]
