from dataclasses import replace

import networkx as nx
import numpy as np
import pytest

from bankcost_jax.model.check import verify
from bankcost_jax.model.constraints import NO_CAP, Constraints
from bankcost_jax.model.errors import UnsolvableError
from bankcost_jax.model.feasibility import feasible_network
from bankcost_jax.model.flow import maximum_flow
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.units import Unit
from tests.side_markets import market_and_witness


def reference_flow(supply, demand, capacity):
    """NetworkX, on Python's unbounded integers."""
    graph = nx.DiGraph()
    for bank, (lent, borrowed) in enumerate(zip(supply.tolist(), demand.tolist(), strict=True)):
        graph.add_edge("source", ("lends", bank), capacity=lent)
        graph.add_edge(("borrows", bank), "sink", capacity=borrowed)
    for (lender, borrower), most in np.ndenumerate(capacity):
        graph.add_edge(("lends", lender), ("borrows", borrower), capacity=int(most))
    return nx.maximum_flow_value(graph, "source", "sink")


@pytest.mark.parametrize("most", [4, 50, 10**16])
def test_the_flow_is_the_largest_and_both_cuts_prove_it(most):
    rng = np.random.default_rng(most)
    for _ in range(100):
        banks = rng.integers(1, 11)
        supply, demand = rng.integers(0, 3 * most, (2, banks))
        capacity = rng.integers(0, most, (banks, banks)) * (rng.random((banks, banks)) < 0.6)
        capacity[rng.random((banks, banks)) < 0.1] = NO_CAP
        flow = maximum_flow(supply, demand, capacity)
        assert flow.matrix.sum() == reference_flow(supply, demand, capacity)
        assert min(flow.matrix.min(), flow.unlent.min(), flow.unborrowed.min()) >= 0
        assert (flow.matrix <= capacity).all()
        for banks, own, other, pairs, left in (
            (flow.stuck_lenders(), supply, demand, capacity, flow.unlent),
            (flow.stuck_borrowers(), demand, supply, capacity.T, flow.unborrowed),
        ):
            room = np.minimum(pairs[banks].astype(object).sum(axis=0), other).sum()
            assert own[banks].sum() - room == left.sum()


@pytest.mark.parametrize("most", [3, 9, 10**14])
def test_a_market_that_has_a_network_gets_one(most):
    rng = np.random.default_rng(most)
    for case in range(100):
        market, witness = market_and_witness(
            rng, rng.integers(2, 9), most=most, self_lending=case % 3 == 0, external=case % 4 == 0
        )
        verify(witness, market)
        verify(feasible_network(market), market)


def small_market(names="ABC", known=(), forbidden=((), ()), caps=(NO_CAP,) * 3):
    side = Constraints(
        Network.from_links(3, known), np.array(forbidden, dtype=np.int32), np.array(caps)
    )
    totals = np.array([[10, 2, 0], [2, 5, 5]])
    return Market(tuple(names), *totals, Unit(), constraints=side)


def test_a_refusal_names_the_bank_and_the_shortfall():
    with pytest.raises(UnsolvableError, match=r"A must lend 10, .* room for 6, which is 4 short"):
        feasible_network(small_market(caps=(3, NO_CAP, NO_CAP)))


def test_the_check_covers_each_constraint():
    network = Network.from_links(3, [(0, 1, 5), (0, 2, 5), (1, 0, 2)])
    for fault, market in [
        ("known", small_market(known=[(0, 1, 4)])),
        ("known", small_market(known=[(1, 2, 1)])),
        ("forbidden", small_market(forbidden=([0], [2]))),
        ("limit", small_market(caps=(4, 2, 0))),
    ]:
        with pytest.raises(RuntimeError, match=fault):
            verify(network, market)
    exempt = small_market(known=[(0, 1, 5)], caps=(4, 2, 0))
    verify(network, replace(exempt, names=("A", "B", EXTERNAL)))
