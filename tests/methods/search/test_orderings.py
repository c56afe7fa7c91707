"""The starts of `--search pnwcr`, and the search under side information."""

from dataclasses import replace
from itertools import permutations, product

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from bankcost_jax.methods.decreasing_cost.orderings import Orderings
from bankcost_jax.methods.decreasing_cost.starts.caterpillars import starting_orders
from bankcost_jax.methods.decreasing_cost.starts.orders import along_forest, corner_links
from bankcost_jax.methods.settings import Settings
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.constraints import Constraints
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import Nodes
from bankcost_jax.runner.job import Job
from experiments.benchmark.common import best_known, market_named
from tests import reference
from tests.markets import cells, market_of, markets
from tests.methods.running import results_of
from tests.side_markets import random_constrained_market

FOUR_LENDERS = market_of([3, 3, 3, 3, 0, 0, 0], [0, 0, 0, 0, 4, 4, 4])


@given(markets(most_banks=15), cells)
def test_every_start_holds_each_node_once(market, cell):
    nodes = Nodes.of(market)
    for ordering in starting_orders(nodes, [cell], 0.002, 0):
        for side, order in enumerate(ordering):
            assert sorted(order) == nodes.side(side).tolist()


@given(markets(most_banks=30), st.integers(0, 2**32))
def test_the_links_of_any_ordering_lead_back_to_one_that_gives_them(market, seed):
    rng, nodes = np.random.default_rng(seed), Nodes.of(market)
    links = corner_links([rng.permutation(nodes.side(side)) for side in range(2)], nodes.size)
    again = corner_links(along_forest(rng.permutation(links)), nodes.size)
    assert sorted(again.tolist()) == sorted(links.tolist())


def test_a_network_that_is_no_caterpillar_is_no_start():
    space = Orderings(FOUR_LENDERS)
    spider = [(0, 4, 1), (0, 5, 1), (0, 6, 1), (1, 4, 3), (2, 5, 3), (3, 6, 3)]
    path = [(0, 4, 3), (1, 4, 1), (1, 5, 2), (2, 5, 2), (2, 6, 1), (3, 6, 3)]
    assert space.start_of(Network.from_links(7, spider)) is None
    held = space.network(space.table(space.start_of(Network.from_links(7, path))))
    assert reference.links_of(held) == {(i, j): amount for i, j, amount in path}


def test_the_starts_alone_beat_the_papers_annealer():
    listed = best_known(100).query("market == 'coarse100_3'")
    starts = Orderings(market_named("coarse100_3")).starts(list(listed.cell), 1, 0, lambda: False)
    costs = [[network.cost(cell) for cell in listed.cell] for _, network in starts]
    assert (np.min(costs, axis=0) / listed.paper_sa).mean() < 0.98


def cheapest_ordering(market, cell):
    """By trying them all. Infinite if each links a closed pair."""
    lent, borrowed = (side.tolist() for side in market.open_totals())
    side, room, best = market.constraints, market.capacity(), np.inf
    fixed, rates = (
        one.matrix(market.size) if one else 0 * room for one in (side.costs, side.rates)
    )
    banks = ([bank for bank, amount in enumerate(own) if amount] for own in (lent, borrowed))
    for ordering in product(*map(permutations, banks)):
        links = reference.corner_rule(lent, borrowed, *ordering) if any(lent) else {}
        if all(room[pair] for pair in links):
            links |= reference.links_of(side.known)
            new = links.keys() - reference.links_of(side.previous).keys()
            paid = sum(fixed[pair] + rates[pair] * amount for pair, amount in links.items())
            best = min(best, reference.cost(links, cell) + side.persistence * len(new) + paid)
    return best


def test_with_side_information_it_finds_the_cheapest_ordering():
    rng, cell = np.random.default_rng(0), Cell(0.6, 0.5, 0.9)
    for prices in [[]] * 12 + [["prices"]] * 6:
        market = random_constrained_market(
            rng, 4, kinds=["known", "forbidden", "previous", *prices]
        )
        ((result,),) = results_of([market], [cell], search="pnwcr", effort=0.1)
        paid = result.network.cost(cell) + market.price_parts(result.network).total
        assert paid == pytest.approx(cheapest_ordering(market, cell))


def test_forbidden_pairs_that_leave_networks_but_no_ordering_are_refused_by_name():
    forbidden = [(i, j) for i in (1, 2, 3) for j in (4, 5, 6) if j != i + 3]
    side = replace(Constraints.none(7), forbidden=np.int32(forbidden).T)
    market = replace(FOUR_LENDERS, constraints=side)
    assert cheapest_ordering(market, Cell()) == np.inf
    with pytest.raises(InputError, match=r"pnwcr cannot honour the known links \(--known\)"):
        Job.of([Cell()]).method.check(market, Settings(search="pnwcr"))


@pytest.mark.parametrize(("kind", "flag"), [("limits", "--limit"), ("ranges", "low and high")])
def test_limits_and_ranges_are_refused_by_name(kind, flag):
    market = random_constrained_market(np.random.default_rng(0), 6, kinds=[kind])
    with pytest.raises(InputError, match=rf"pnwcr cannot honour {kind} \({flag}"):
        Job.of([Cell()]).method.check(market, Settings(search="pnwcr"))
