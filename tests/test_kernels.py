"""The public JAX functions, against the paper's algorithms written plainly."""

from collections import Counter
from functools import partial
from itertools import permutations, product

import chex
import jax
import numpy as np
import pytest

from bankcost_jax import InputError, kernels
from bankcost_jax.model.cell import Cell
from tests import reference
from tests.markets import TABLE_1

BANKS = 9


def small_markets(count, seed=0):
    """Amounts of 0 to 3, so that ties and zeros abound. Both sides have the same sum."""
    rng = np.random.default_rng(seed)
    matrices = rng.integers(1, 4, (count, BANKS, BANKS)) * (
        rng.random((count, BANKS, BANKS)) < 0.15
    )
    matrices[:, np.arange(BANKS), np.arange(BANKS)] = 0
    orders = rng.permuted(np.tile(np.arange(BANKS), (2, count, 1)), axis=2)
    return matrices.sum(axis=2), matrices.sum(axis=1), *orders


def as_list(lender, borrower, amount):
    return [((i, j), x) for i, j, x in zip(lender, borrower, amount, strict=True) if x]


def plain_cost(assets, liabilities, lenders, borrowers, cell, allow_self_lending=False):
    links = reference.corner_rule(
        *(np.asarray(x).tolist() for x in (assets, liabilities, lenders, borrowers))
    )
    barred = not allow_self_lending and any(i == j for i, j in links)
    return np.inf if barred else reference.cost(links, cell)


@pytest.mark.parametrize("unit", [1, 10**15 + 1])
def test_the_scan_equals_algorithm_2_on_thousands_of_orderings(unit):
    assets, liabilities, *orders = small_markets(3000)
    liabilities[::10, 0] += 1  # as in the paper, the rule ends when either side does
    arguments = unit * assets, unit * liabilities, *orders
    with jax.enable_x64(unit > 1):
        links = jax.device_get(jax.jit(jax.vmap(kernels.pnwcr))(*arguments))
    assert {field.shape for field in links} == {(3000, 2 * BANKS)}
    rows = zip(*(array.tolist() for array in (*arguments, *links)), strict=True)
    for row in rows:
        assert as_list(*row[4:]) == list(reference.corner_rule(*row[:4]).items())


def test_it_is_one_scan_of_2n_steps():
    arguments = [side[0] for side in small_markets(1)]
    (scan,) = jax.make_jaxpr(kernels.pnwcr)(*arguments).eqns
    assert (scan.primitive.name, scan.params["length"]) == ("scan", 2 * BANKS)
    assert not {"scan", "while"} & {inner.primitive.name for inner in scan.params["jaxpr"].eqns}


def test_the_alphabetical_ordering_gives_table_1b():
    order = np.arange(len(TABLE_1[0]))
    links = kernels.pnwcr(*TABLE_1, order, order)
    assert kernels.cost(links, 1, 0.7, 1) == pytest.approx(8.1)


def test_the_cost_is_equation_6_and_new_values_cause_no_new_trace():
    @jax.jit
    @chex.assert_max_traces(n=1)
    def priced(market, cell):
        return jax.vmap(lambda *one: kernels.cost(kernels.pnwcr(*one), *cell))(*market)

    for seed, cell in enumerate([(0.5, 0.7, 0.7), (1, 1, 1), (0.3, 0, 0.999), (0, 0.2, 0.5)]):
        market = small_markets(50, seed)
        expected = [plain_cost(*one, Cell(*cell), True) for one in zip(*market, strict=True)]
        assert priced(market, np.float32(cell)).tolist() == pytest.approx(expected, rel=1e-5)


@partial(jax.jit, static_argnames="steps")
def tempered(keys, assets, liabilities, cells, allowed, temperatures, steps):
    def ladder(key, assets, liabilities, cell, allowed):
        options = {"replicas": len(temperatures), "allow_self_lending": allowed}
        state = kernels.init(key, assets, liabilities, *cell, **options)
        step = partial(kernels.step, temperatures=temperatures, moves=8)
        return state, *jax.lax.scan(lambda s, k: step(k, s), state, jax.random.split(key, steps))

    return jax.vmap(ladder)(keys, assets, liabilities, cells, allowed)


def test_tempering_keeps_orderings_and_their_costs_on_markets_with_zeros():
    assets, liabilities, *_ = small_markets(40)
    assets[0] = liabilities[0] = 0
    liabilities[1, 0] += 1
    assets[2, 0] += 100
    cells = np.random.default_rng(0).choice([0, 0.5, 0.8, 1], (40, 3)).astype(np.float32)
    keys, allowed = jax.random.split(jax.random.key(0), 40), np.arange(40) % 3 == 0
    heat = np.float32([0.05, 0.2, 0.8])
    first, last, _ = jax.device_get(tempered(keys, assets, liabilities, cells, allowed, heat, 20))
    assert np.isnan(last.best_cost[1:3]).all()
    for state, n in product((first, last), [0, *range(3, 40)]):
        lenders = [state.best_lender_order[n], *state.lender_order[n]]
        borrowers = [state.best_borrower_order[n], *state.borrower_order[n]]
        assert (np.sort([*lenders, *borrowers]) == np.arange(BANKS)).all()
        price = partial(plain_cost, assets[n], liabilities[n], cell=Cell(*cells[n].tolist()))
        expected = map(partial(price, allow_self_lending=allowed[n]), lenders, borrowers)
        assert [state.best_cost[n], *state.cost[n]] == pytest.approx(list(expected), rel=1e-4)
    assert (
        last.best_cost[3:] <= np.minimum(first.best_cost, last.cost.min(axis=1))[3:] + 1e-5
    ).all()
    assert np.isfinite(last.best_cost[3:]).all()


def test_each_rung_samples_its_boltzmann_distribution_and_swaps_as_often_as_that_implies():
    market, cell, ladders = ([5, 3, 2, 1], [1, 2, 4, 4]), Cell(0.6, 0.5, 0.9), 1600
    heat = np.float32([0.25, 0.5, 1.5])
    orderings = product(permutations(range(4)), repeat=2)
    states = Counter(round(plain_cost(*market, *one, cell, True), 4) for one in orderings)
    costs, counts = np.array(list(states.items())).T
    laws = counts * np.exp(-costs / heat[:, None])
    laws /= laws.sum(axis=1, keepdims=True)

    # Padded, and 40 ladders at a time, so that the program of the last test serves.
    padded = (np.pad(side, (0, BANKS - 4)) for side in market)
    same = [np.tile(one, (40, 1)) for one in (*padded, np.float32([0.6, 0.5, 0.9]))]
    keys = jax.random.split(jax.random.key(1), (ladders // 40, 40))
    batches = [tempered(some, *same, np.ones(40, bool), heat, 20) for some in keys]
    _, state, info = jax.tree.map(lambda *parts: np.concatenate(parts), *batches)
    seen = (np.abs(state.cost[..., None] - costs) < 2e-4).sum(axis=0)
    assert (np.abs(seen - ladders * laws) < 4 * np.sqrt(ladders * laws) + 1).all()
    for rung in range(2):
        odds = np.exp((1 / heat[rung] - 1 / heat[rung + 1]) * (costs[:, None] - costs))
        expected = laws[rung] @ np.minimum(odds, 1) @ laws[rung + 1]
        assert info.swap_rate[:, 10:, rung].mean() == pytest.approx(expected, abs=0.02)
    rates = info.acceptance_rate.mean(axis=(0, 1))
    assert 0 < rates[0] < rates[1] < rates[2] < 1


@pytest.mark.parametrize("platform", ["cuda", "tpu"])
def test_a_step_lowers_for_accelerators(platform):
    key = jax.random.PRNGKey(0)
    state = jax.eval_shape(partial(kernels.init, replicas=2), key, *np.array(TABLE_1), 1, 0.7, 1)
    step = jax.jit(partial(kernels.step, temperatures=[0.1, 0.2]))
    assert "callback" not in jax.export.export(step, platforms=[platform])(key, state).mlir_module()


def test_wrong_shapes_and_types_are_refused_where_they_enter():
    order, key = np.arange(3), jax.random.key(0)
    with pytest.raises(AssertionError, match="assert_equal_shape"):
        kernels.pnwcr([1, 2, 3], [3, 2, 1], order, order[:2])
    with pytest.raises(AssertionError, match="assert_type"):
        kernels.pnwcr([1, 2, 3], [3, 2, 1], order, 1.0 * order)
    with pytest.raises(AssertionError, match="assert_type"):
        kernels.init(key, [0.5, 0.5], [0.5, 0.5], 1, 1, 1)
    with pytest.raises(InputError, match="jax_enable_x64"):
        kernels.pnwcr(np.array([2**40, 0, 0]), np.array([0, 0, 2**40]), order, order)
    state = jax.eval_shape(kernels.init, key, order, order, 1, 1, 1)
    with pytest.raises(AssertionError, match="assert_shape"):
        kernels.step(key, state, [0.1, 0.2])
