"""The bounds with prices, against SciPy's solvers."""

from concurrent.futures import ThreadPoolExecutor
from dataclasses import replace

import highspy
import numpy as np
import pytest
from scipy.optimize import linprog

from bankcost_jax.bounds.graph import NodeGraph
from bankcost_jax.bounds.linear import cheapest_flow
from bankcost_jax.bounds.prices import PriceBounds
from bankcost_jax.bounds.quick import quick_bounds
from bankcost_jax.bounds.tight import tight_bounds
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.market import Market
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.model.pair_tables import PairValues
from bankcost_jax.model.units import Unit
from experiments.benchmark.milp import solve_milp
from experiments.benchmark.validity import random_cell
from tests.side_markets import KINDS, random_constrained_market

LINKS = Cell(1, 1, 1)


def priced_market(seed, banks, most=9):
    rng = np.random.default_rng(seed)
    kinds = [kind for kind in (*KINDS, "ranges") if rng.random() < 0.5]
    return random_constrained_market(rng, banks, kinds=[*kinds, "prices"], most=most)


def transport(seed, side):
    """Lenders and borrowers are different banks, and every link has its own cost."""
    rng, none = np.random.default_rng(seed), np.zeros(side, dtype=np.int64)
    supply = rng.integers(1, 20, side)
    demand = rng.multinomial(supply.sum() - side, np.ones(side) / side) + 1
    costs = PairValues.from_matrix(rng.integers(200, 800, (2 * side, 2 * side)))
    given = replace(Constraints.none(2 * side), costs=costs)
    totals = np.append(supply, none), np.append(none, demand)
    return Market(tuple(map(str, range(2 * side))), *totals, Unit(), constraints=given)


def least_linear_cost(opened, unit_costs):
    lenders, borrowers = opened.shape
    sums = np.vstack(
        [np.repeat(np.eye(lenders), borrowers, 1), np.tile(np.eye(borrowers), lenders)]
    )
    limits = np.column_stack([0 * opened.most.ravel(), opened.most.ravel()])
    finer = 1e4  # SciPy's tolerance is absolute, and a unit may cost very little
    costs, totals = finer * unit_costs.ravel(), np.hstack(opened.totals)
    return linprog(costs, None, None, sums, totals, limits).fun / finer


@pytest.mark.parametrize("seed", range(12))
def test_the_quick_bound_is_at_least_the_linear_relaxation(seed):
    market = priced_market(seed, 25, most=1000)
    opened = OpenMarket.of(market)
    unit_costs = opened.unit_price + (opened.fixed_price + ~opened.linked) / opened.most.clip(1)
    relaxed = least_linear_cost(opened, unit_costs)
    bound = quick_bounds(market, [LINKS]) - opened.constant_costs([LINKS])
    assert bound >= relaxed - 1e-7 * abs(relaxed)

    amounts, lenders, borrowers = cheapest_flow(opened, unit_costs, lambda: False)
    assert (amounts * unit_costs).sum() == pytest.approx(relaxed)
    reduced = unit_costs - lenders[:, None] - borrowers
    assert reduced[(amounts > 0.5) & (amounts < opened.most - 0.5)] == pytest.approx(0, abs=1e-6)


@pytest.mark.parametrize("seed", range(15))
def test_no_bound_is_above_the_optimum(seed):
    market, cell = priced_market(seed, 4), random_cell(np.random.default_rng(seed))
    quick, tight = quick_bounds(market, [cell]), tight_bounds(market, [cell], effort=0.1).bounds
    best = solve_milp(market, cell)
    assert quick <= tight <= best + 1e-9 * abs(best)


def test_cuts_close_part_of_the_gap_and_a_note_says_so():
    market = transport(0, 6)
    quick, best = quick_bounds(market, [LINKS]).item(), solve_milp(market, LINKS)
    tight = tight_bounds(market, [LINKS], effort=0.3)
    assert quick + (best - quick) / 3 < tight.bounds.item() <= best
    assert f"raised the quick bound by {tight.bounds.item() - quick:,.6g}" in tight.notes[0].message


def test_prohibitive_costs_on_some_pairs_do_not_blur_the_bound():
    market = transport(3, 10)
    costs, bounds = market.constraints.costs, []
    for prohibitive in 1e6, 1e12:
        value = np.where((costs.lender + costs.borrower) % 3 == 0, prohibitive, costs.value)
        given = replace(market.constraints, costs=replace(costs, value=value))
        bounds.append(quick_bounds(replace(market, constraints=given), [LINKS]))
    assert bounds[0] == bounds[1] < 1e5


def test_a_bound_that_is_stopped_at_once_still_holds():
    market = transport(1, 8)
    assert 0 < quick_bounds(market, [LINKS], lambda: True) < quick_bounds(market, [LINKS])


@pytest.mark.parametrize("users_first", [False, True])
def test_a_users_own_model_runs_beside_ours_with_any_number_of_threads(users_first):
    def users_model():
        highs = highspy.Highs()
        highs.setOptionValue("output_flag", False)
        highs.setOptionValue("threads", 4)
        highs.addVariable(1, 2, 1.0)
        return highs.run()

    def ours():
        return PriceBounds(NodeGraph.of(transport(2, 5)), lambda: False).with_degrees(LINKS)

    def session():
        first = users_model() if users_first else highspy.HighsStatus.kOk
        return first, ours(), users_model()

    with ThreadPoolExecutor(1) as fresh:  # a thread in which no solver has run
        first, bound, last = fresh.submit(session).result()
    assert first == last == highspy.HighsStatus.kOk
    assert bound == ours()
