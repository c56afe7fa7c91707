"""Metropolis moves over the orderings of the corner rule: the paper's own search."""

from collections.abc import Callable

import jax
import jax.numpy as jnp
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import Kernel, Move, State
from bankcost_jax.methods.decreasing_cost.kernels.ordering_prices import (
    OrderingProblem,
    by_bisection,
    by_scan,
    rise_by_stretch,
)
from bankcost_jax.methods.decreasing_cost.kernels.ordering_table import (
    Places,
    Shuffle,
    ShuffledPlaces,
    draw_shuffle,
    shuffled_words,
)
from bankcost_jax.runtime.primitives import metropolis_threshold, uniform


def _judged(
    key: Array, temperature: Array, side: Array, shuffle: Shuffle, old: Array, new: Array
) -> Move:
    """Metropolis' rule. Moves are symmetric, so a chain samples the Boltzmann distribution."""
    threshold = metropolis_threshold(uniform(key, 5), temperature)
    accept = (shuffle.low < shuffle.high) & (new - old <= threshold)
    return Move(accept.astype(jnp.int32), side, jnp.where(accept, new, old), shuffle)


def _propose(
    price: Callable[[OrderingProblem, Array, Shuffle], Array],
    key: Array,
    problem: OrderingProblem,
    state: State,
    temperature: Array,
) -> Move:
    side, shuffle = draw_shuffle(key, problem.count, state.table.shape[1] // 2)
    cost = price(problem, state.table, shuffle)
    return _judged(key, temperature, side, shuffle, state.cost, cost)


def propose_by_scan(key: Array, problem: OrderingProblem, state: State, temperature: Array) -> Move:
    return _propose(by_scan, key, problem, state, temperature)


def propose_by_bisection(
    key: Array, problem: OrderingProblem, state: State, temperature: Array
) -> Move:
    return _propose(by_bisection, key, problem, state, temperature)


def propose_by_stretch(
    keys: Array, problem: OrderingProblem, states: State, temperatures: Array
) -> Move:
    """For all chains of a ladder."""
    length = states.table.shape[2] // 2
    sides, shuffles = jax.vmap(lambda key: draw_shuffle(key, problem.count, length))(keys)
    costs = states.cost + rise_by_stretch(problem, states.table, sides, shuffles)
    return _judged(keys, temperatures, sides, shuffles, states.cost, costs)


def visit(shuffle: Shuffle, done: Array, side: Array, row: Array) -> tuple[Shuffle, Array, Array]:
    """Rewrite the whole row, in a fixed shape."""
    length = row.shape[0] // 2
    return shuffle, shuffled_words(row, shuffle.further(-side * length), length), side


def visit_stretch(
    shuffle: Shuffle, done: Array, side: Array, row: Array
) -> tuple[Shuffle, Array, Array]:
    """Rewrite only the places that change, in a loop."""
    own = shuffle.further(-side * (row.shape[0] // 2))
    new = ShuffledPlaces.of(Places(row), own)

    def write(place: Array, row: Array) -> Array:
        for field, word in enumerate((new.start(place), new.label(place).astype(row.dtype))):
            at = (2 * place + field).astype(jnp.uint32)
            row = lax.dynamic_update_slice(row, word[None], (at,))
        return row

    return shuffle, lax.fori_loop(own.low, own.high + 1, write, row), side


SCAN = Kernel(by_scan, propose_by_scan, visit, most_rows=1)
BISECTION = Kernel(by_bisection, propose_by_bisection, visit, most_rows=1)
ORDERINGS = SCAN._replace(visit=visit_stretch, propose_in_loops=propose_by_stretch, wide=BISECTION)
"""What the search runs: the scan over a move's stretch on a CPU, and bisection elsewhere."""
