"""The moves of both kernels for side information, replayed against the constraints and the cost."""

from functools import partial

import jax
import numpy as np
import pytest

from bankcost_jax.methods.decreasing_cost.constrained.space import Constrained
from bankcost_jax.methods.decreasing_cost.kernels.sweeps import sweep
from bankcost_jax.methods.decreasing_cost.priced.space import PricedLinks
from bankcost_jax.model.cell import Cell
from bankcost_jax.model.check import verify
from bankcost_jax.model.open_market import OpenMarket
from bankcost_jax.runtime.primitives import for_cpu
from tests import reference
from tests.methods.kernels.chains import brief_jit
from tests.side_markets import KINDS, market_and_witness

TEMPERATURES = np.float32([0.1, 1, 50])


@partial(brief_jit, static_argnums=(0, 1))
def _step(kernel, looped, keys, problem, tables):
    return sweep(kernel, 1, looped, keys, problem, tables, TEMPERATURES)[0]


def moves(space, table, cell, seed, looped=True):
    """The table and its cost after each accepted move, in 100 steps of a chain at each heat."""
    tables, problem = np.stack([table] * len(TEMPERATURES)), space.problem(cell)
    with jax.enable_x64(True), for_cpu(True):
        for keys in np.random.default_rng(seed).integers(2**32, size=(100, 3), dtype=np.uint32):
            after, costs = jax.device_get(_step(space.kernel, looped, keys, problem, tables))
            moved = (after != tables).any(axis=(1, 2))
            yield from zip(after[moved], costs[moved], strict=True)
            tables = after


def objective(network, market, cell):
    return reference.cost(reference.links_of(network), cell) + market.price_parts(network).total


def kinds_for(kind, seed):
    some = [one for k, one in enumerate([*KINDS, "ranges"]) if (seed + 11) >> k & 1]
    return [*some, "prices"] if kind is PricedLinks and seed % 4 else some


@pytest.mark.parametrize(
    ("kind", "banks", "amounts"),
    [
        (Constrained, (2, 16), [2, 9, 1000]),
        (Constrained, (40, 70), [10**14]),
        (PricedLinks, (4, 6), [2, 9, 1000]),
        (PricedLinks, (4, 6), [10**14]),
    ],
)
def test_each_move_keeps_every_constraint_and_its_price(kind, banks, amounts):
    checked = 0
    for seed in range(20 * len(amounts)):
        rng = np.random.default_rng(seed)
        options = {"self_lending": seed % 3 == 0, "external": seed % 5 == 0}
        size, most = rng.integers(*banks), rng.choice(amounts)
        options["kinds"] = kinds_for(kind, seed)
        market, witness = market_and_witness(rng, size, most=most, **options)
        cell = Cell(*rng.choice([0, 0.3, 0.5, 0.7, 0.95, 1], 3))
        space = kind(OpenMarket.of(market))
        for table, cost in moves(space, space.table(space.start_of(witness)), cell, seed):
            network = space.network(table)
            verify(network, market)
            expected = objective(network, market, cell)
            rounding = 1e-5 + 1e-14 * abs(expected)  # rates on 15 digits strain even 64 bits
            assert cost == pytest.approx(expected - space.offset(cell), 1e-4, rounding), seed
            checked += 1
    assert checked > 500


@pytest.mark.parametrize(("kind", "banks"), [(Constrained, 15), (PricedLinks, 5)])
def test_the_accelerators_form_makes_the_same_moves(kind, banks):
    made = 0
    for seed in range(5):
        kinds = [*KINDS, "ranges", *["prices"] * (kind is PricedLinks)]
        market, witness = market_and_witness(np.random.default_rng(seed), banks, kinds=kinds)
        space = kind(OpenMarket.of(market))
        start = space.table(space.start_of(witness))
        looped, at_once = (
            [table for table, _ in moves(space, start, Cell(), seed, form)]
            for form in (True, False)
        )
        np.testing.assert_array_equal(looped, at_once)
        made += len(looped)
    assert made > 100
