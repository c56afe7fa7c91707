"""The bounded kernel's moves, replayed against the constraints and the cost as they are defined."""

import jax
import numpy as np
import pytest

from bankcost_jax.methods.decreasing_cost.constrained.space import Constrained
from bankcost_jax.methods.decreasing_cost.kernels.interface import State
from bankcost_jax.methods.decreasing_cost.kernels.sweeps import step
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from tests import reference
from tests.side_markets import market_and_witness

KERNEL = Constrained.kernel


@jax.jit
def _walk(keys, problem, table, temperature):
    def take(state, key):
        return (step(KERNEL, key, problem, state, temperature),) * 2

    return jax.lax.scan(take, State(table, KERNEL.price(problem, table)), keys)[1]


def walk(space, table, cell, temperature, seed=0):
    """The state after each of 400 steps."""
    keys = np.random.default_rng(seed).integers(2**32, size=400, dtype=np.uint32)
    with jax.enable_x64(True):
        return jax.device_get(_walk(keys, space.problem(cell), table, np.float32(temperature)))


def objective(network, market, cell):
    return reference.cost(reference.links_of(network), cell) + market.persistence_cost(network)


@pytest.mark.parametrize("seed", range(60))
def test_each_move_keeps_every_constraint_and_its_price(seed):
    rng = np.random.default_rng(seed)
    banks, most = (rng.integers(2, 16), rng.choice([2, 9, 1000])) if seed % 4 else (70, 10**14)
    options = {"self_lending": seed % 3 == 0, "external": seed % 5 == 0}
    market, witness = market_and_witness(rng, banks, most=most, **options)
    cell = Cell(*rng.choice([0, 0.3, 0.5, 0.7, 0.95, 1], 3))
    space = Constrained(market)
    start = space.table(space.start_of(witness))
    tables, costs = walk(space, start, cell, rng.choice([0.1, 1, 50]), seed)
    moved = np.flatnonzero((tables != np.roll(tables, 1, axis=0)).any(axis=(1, 2)))
    for index in [0, *moved]:
        network = space.network(tables[index])
        verify(network, market)
        expected = objective(network, market, cell)
        assert costs[index] + space.offset(cell) == pytest.approx(expected, rel=1e-4)
