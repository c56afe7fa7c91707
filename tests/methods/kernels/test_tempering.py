from collections import Counter
from functools import partial
from itertools import permutations, product

import jax
import numpy as np
import pytest

from bankcost_jax.methods.decreasing_cost.forests import Forests
from bankcost_jax.methods.decreasing_cost.kernels.tempering import Ladder, Task, exchange, run_block
from bankcost_jax.methods.decreasing_cost.orderings import Orderings
from bankcost_jax.model.cell import Cell
from bankcost_jax.runtime.primitives import fold, uniform
from tests import reference
from tests.markets import market_of
from tests.methods.kernels.chains import started


def batch(space, table, cell, temperatures, ladders, rounds):
    replicas = len(temperatures)
    heat = np.array(temperatures, dtype=np.float32)
    task = Task(np.uint32(0), heat, np.int32(rounds), table, np.float32(np.inf))
    rungs = np.arange(replicas, dtype=np.int32)
    ladder = Ladder(np.stack([table] * replicas), rungs, table, np.float32(np.inf))
    lane = space.problem(cell), task, ladder
    problems, tasks, many = jax.tree.map(lambda leaf: np.stack([leaf] * ladders), lane)
    return problems, tasks._replace(key=np.random.SeedSequence(0).generate_state(ladders)), many


def run(space, steps, rounds, *lanes):
    block = partial(run_block, space.kernel, steps, rounds)
    each = jax.vmap(block) if rounds else lambda *all_: jax.lax.map(lambda x: block(*x), all_)
    return jax.device_get(jax.jit(each)(*lanes)[0])


def test_tempering_samples_the_boltzmann_distribution():
    assets, liabilities = [5, 3, 2, 1], [1, 2, 4, 4]
    market, cell = market_of(assets, liabilities), Cell(0.6, 0.5, 0.9)
    temperatures, ladders = [0.25, 0.5, 1.5], 4000

    def level(links):
        return round(reference.cost(links, cell), 6)

    orderings = product(permutations(range(4)), repeat=2)
    networks = [reference.corner_rule(assets, liabilities, *ordering) for ordering in orderings]
    states = Counter(level(links) for links in networks if all(i != j for i, j in links))

    space, table = started(Orderings, market, cell)
    done = run(space, 4, None, *batch(space, table, cell, temperatures, ladders, rounds=150))
    assert (np.sort(done.rungs, axis=1) == np.arange(3)).all()
    assert (done.rungs[:, 0] != 0).mean() > 0.5  # temperatures were really exchanged

    for rung, temperature in enumerate(temperatures):
        weights = {cost: count * np.exp(-cost / temperature) for cost, count in states.items()}
        tables = done.tables[done.rungs == rung]
        seen = Counter(level(reference.links_of(space.network(table))) for table in tables)
        assert seen.keys() <= weights.keys()
        for cost, weight in weights.items():
            share = weight / sum(weights.values())
            assert abs(seen[cost] - ladders * share) < 4 * np.sqrt(ladders * share) + 1


def test_a_cheaper_replica_always_takes_the_colder_rung():
    heat = jax.numpy.array([0.1, 0.2, 0.4, 0.8], dtype=np.float32)
    rungs, costs = np.arange(4, dtype=np.int32), np.array([9, 1, 1, 99], dtype=np.float32)
    assert exchange(np.uint32(1), np.int32(0), rungs, costs, heat).tolist() == [1, 0, 2, 3]
    assert exchange(np.uint32(1), np.int32(1), rungs, costs, heat).tolist() == [0, 2, 1, 3]


@pytest.mark.parametrize("kind", [Forests, Orderings])
def test_the_accelerators_form_gives_the_same_chains_as_the_cpus(kind):
    market = market_of(*np.random.default_rng(2).integers(1, 30, (2, 12)))
    space, table = started(kind, market, Cell())
    arguments = batch(space, table, Cell(), [0.02, 0.05, 0.1, 0.3], ladders=3, rounds=5)
    looped, vectorised = (run(space, 20, rounds, *arguments) for rounds in (None, 5))
    assert (looped.tables != arguments[2].tables).any()
    np.testing.assert_array_equal(looped.tables, vectorised.tables)
    np.testing.assert_array_equal(looped.rungs, vectorised.rungs)
    np.testing.assert_allclose(looped.best_cost, vectorised.best_cost, rtol=1e-5)


def test_draws_are_uniform_and_unrelated():
    keys = fold(np.uint32(7), np.arange(100_000, dtype=np.int32))
    draws = np.array([uniform(keys, draw) for draw in range(1, 5)])
    counts = np.histogram(draws, bins=20, range=(0, 1))[0]
    assert np.abs(counts / counts.mean() - 1).max() < 0.03
    correlations = np.corrcoef(np.vstack([draws[:, 1:], draws[:, :-1]]))
    assert np.abs(correlations - np.eye(8)).max() < 0.015
