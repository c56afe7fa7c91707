from dataclasses import replace

import jax
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bankcost_jax.methods.decreasing_cost.kernels import pnwcr
from bankcost_jax.methods.decreasing_cost.kernels.interface import State
from bankcost_jax.methods.decreasing_cost.kernels.ordering_prices import by_bisection, by_scan
from bankcost_jax.methods.decreasing_cost.orderings import Orderings, SidedOrderings
from bankcost_jax.methods.decreasing_cost.starts.sided_orders import allowed_ordering
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.nodes import Nodes
from tests import reference
from tests.markets import TABLE_1, cells, market_of, markets
from tests.methods.kernels.chains import brief_jit, started, walk
from tests.side_markets import random_constrained_market

price = jax.jit(by_scan)


@brief_jit
def both_prices(problem, table):
    """As a CPU works it out, and as an accelerator does."""
    return [form(problem, table) for form in (by_scan, by_bisection)]


def priced(space, cell, table):
    with jax.enable_x64(True):
        return np.array(both_prices(space.problem(cell), table), float) + space.offset(cell)


@given(markets(most_banks=15), cells, st.integers(0, 2**32))
def test_the_scan_equals_algorithm_2(market, cell, seed):
    rng = np.random.default_rng(seed)
    nodes = Nodes.of(market)
    space = Orderings(market)
    ordering = tuple(rng.permutation(nodes.side(side)) for side in range(2))
    banks = [nodes.bank[side].tolist() for side in ordering]
    links = reference.corner_rule(market.assets.tolist(), market.liabilities.tolist(), *banks)
    table = space.table(ordering)

    assert reference.links_of(space.network(table)) == links
    costs = priced(space, cell, table)
    if market.allow_self_lending or all(i != j for i, j in links):
        assert costs == pytest.approx(reference.cost(links, cell), rel=1e-5)
    else:
        assert (costs > sum(nodes.counts)).all()  # dearer than any network


@given(st.integers(2, 12), cells, st.integers(0, 2**32))
def test_both_forms_price_side_information(banks, cell, seed):
    rng = np.random.default_rng(seed)
    kinds = [["known", "forbidden", "previous"], ["known", "prices"], ["previous"]][seed % 3]
    market = random_constrained_market(rng, banks, kinds=kinds, self_lending=seed % 2)
    space = SidedOrderings(market)
    shuffled = tuple(rng.permutation(space.nodes.side(side)) for side in range(2))
    for ordering in filter(None, [shuffled, allowed_ordering(space.opened)]):
        table = space.table(ordering)
        network, costs = space.network(table), priced(space, cell, table)
        if space.allows(network):
            verify(network, market)
            expected = reference.cost(reference.links_of(network), cell)
            assert costs == pytest.approx(
                expected + market.price_parts(network).total, rel=1e-4, abs=1e-4
            )
        else:
            assert ordering is shuffled
            with pytest.raises(RuntimeError):
                verify(network, market)
            most = sum(space.counts) * (1 + market.constraints.persistence)
            assert (costs - space.offset(cell) > most).all()


def test_the_alphabetical_ordering_gives_table_1b():
    cell = Cell(1, 0.7, 1)
    space = Orderings(market_of(*TABLE_1))
    table = space.table((space.nodes.side(0), space.nodes.side(1)))
    assert price(space.problem(cell), table) + 6 == pytest.approx(8.1)


@given(markets(most_banks=15), cells)
def test_moves_keep_an_ordering_and_its_cost(market, cell):
    space, start = started(Orderings, market, cell)
    for table, cost in zip(*walk(space, start, cell, 30, 0.3), strict=True):
        network = space.network(table)
        reference.assert_meets(network, market)
        expected = reference.cost(reference.links_of(network), cell)
        assert cost + space.offset(cell) == pytest.approx(expected, rel=1e-5)


@brief_jit
def rises(keys, problem, tables):
    """Of the same moves, all accepted: by the scan, by bisection, and over the stretch alone."""
    states = State(tables, jax.vmap(by_scan, (None, 0))(problem, tables))
    arguments = keys, problem, states, np.full(len(keys), np.inf, np.float32)
    forms = [jax.vmap(k.propose, (0, None, 0, 0)) for k in (pnwcr.SCAN, pnwcr.BISECTION)]
    return states.cost, [form(*arguments).cost for form in (*forms, pnwcr.propose_by_stretch)]


@given(st.integers(2, 15), cells, st.integers(0, 2**32))
def test_a_move_has_the_same_price_in_all_three_ways(banks, cell, seed):
    rng = np.random.default_rng(seed)
    market = random_constrained_market(rng, banks, kinds=["known", "prices"], most=3)
    space = SidedOrderings(market) if seed % 2 else Orderings(replace(market, constraints=None))
    orderings = ([rng.permutation(space.nodes.side(side)) for side in range(2)] for _ in range(32))
    tables, keys = np.stack(list(map(space.table, orderings))), rng.integers(2**32, size=32)
    with jax.enable_x64(True):
        before, (scanned, *others) = rises(keys.astype(np.uint32), space.problem(cell), tables)
    for costs in others:
        assert (np.abs(costs - scanned) <= 1e-5 * (1 + before + scanned)).all()
