"""Metropolis steps for a batch of chains: vectorised proposals, and two ways to store them."""

from collections.abc import Callable
from functools import partial

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from bankcost_jax.methods.decreasing_cost.kernels.interface import (
    Kernel,
    Move,
    Problem,
    State,
    SweepKernel,
)
from bankcost_jax.runtime.primitives import fold, pick

_Carry = tuple[Array, Move, Array]
"""Each chain's table, the move that it has yet to store, and how many it has accepted."""


def _store_at_once(kernel: Kernel, table: Array, move: Move) -> Array:
    """One chain's move as one scatter of fixed shape."""
    cursor, index = move.cursor, move.first
    indices, rows = [], []
    for done in map(jnp.int32, range(kernel.most_rows)):
        index = jnp.where(done < move.rows, index, table.shape[0] - 1)
        cursor, row, following = kernel.visit(cursor, done, index, pick(table, index))
        indices.append(jnp.where(done < move.rows, index, table.shape[0]))
        rows.append(row)
        index = following
    target = table.at[jnp.stack(indices)]
    return target.set(jnp.stack(rows), mode="drop", wrap_negative_indices=False)


def _store_in_turn(kernel: Kernel, tables: Array, moves: Move) -> Array:
    """All chains' moves in loops, which spend nothing on the refused ones."""

    def store(chain: Array, tables: Array) -> Array:
        move = jax.tree.map(lambda field: pick(field, chain), moves)

        def rewrite(done: Array, carry: tuple) -> tuple:
            tables, cursor, index, row = carry
            cursor, row, following = kernel.visit(cursor, done, index, row)
            corner = (chain, index, jnp.int32(0))
            tables = lax.dynamic_update_slice(
                tables, row[None, None], corner, allow_negative_indices=False
            )
            return tables, cursor, following, pick(tables, chain, following)

        start = tables, move.cursor, move.first, pick(tables, chain, move.first)
        return lax.fori_loop(jnp.int32(0), move.rows, rewrite, start)[0]

    def store_if_accepted(chain: Array, tables: Array) -> Array:
        accepted = pick(moves.rows, chain) > 0
        return lax.cond(accepted, store, lambda _, tables: tables, chain, tables)

    return lax.fori_loop(jnp.int32(0), jnp.int32(tables.shape[0]), store_if_accepted, tables)


def step(kernel: Kernel, key: Array, problem: Problem, state: State, temperature: Array) -> State:
    """One Metropolis step of one chain."""
    move = kernel.propose(key, problem, state, temperature)
    return State(_store_at_once(kernel, state.table, move), move.cost)


def sweep(
    kernel: Kernel | SweepKernel,
    steps: int,
    looped: bool,
    keys: Array,
    problem: Problem,
    tables: Array,
    temperatures: Array,
) -> tuple[State, Array]:
    """Take `steps` Metropolis steps of each chain. Also returns how many each has accepted.

    Each chain is first priced afresh, so rounding errors never add up beyond one sweep. `looped`
    allows loops whose length depends on the data, which suit a CPU and stall an accelerator.
    """
    if isinstance(kernel, SweepKernel):
        return kernel.sweep(steps, looped, keys, problem, tables, temperatures)
    kernel = kernel if looped else kernel.wide or kernel
    own = kernel.propose_in_loops if looped else None
    # Jitted only so that its two uses below share one trace, which takes half a second.
    propose = jax.jit(own or jax.vmap(kernel.propose, (0, None, 0, 0)), inline=True)
    store: Callable[[Array, Move], Array] = (
        partial(_store_in_turn, kernel) if looped else jax.vmap(partial(_store_at_once, kernel))
    )

    # Each turn stores the last move and then proposes the next, so every read of the tables
    # follows the write. In the other order XLA copies all the tables at each step.
    def turn(carry: _Carry, count: Array) -> tuple[_Carry, None]:
        tables, moves, accepted = carry
        states = State(store(tables, moves), moves.cost)
        following = propose(fold(keys, count), problem, states, temperatures)
        return (states.table, following, accepted + (following.rows > 0)), None

    def run(tables: Array, costs: Array) -> tuple[State, Array]:
        shapes = jax.eval_shape(propose, keys, problem, State(tables, costs), temperatures)
        refused = jax.tree.map(lambda like: jnp.zeros(like.shape, like.dtype), shapes)
        start = tables, refused._replace(cost=costs), jnp.zeros(len(costs), jnp.int32)
        (tables, moves, accepted), _ = lax.scan(turn, start, jnp.arange(steps, dtype=jnp.int32))
        return State(store(tables, moves), moves.cost), accepted

    costs = jax.vmap(kernel.price, (None, 0))(problem, tables)
    if not looped:
        return run(tables, costs)
    # XLA's CPU back end dispatches each small operation on its own, at far more than the cost
    # of the operation. With this attribute it compiles the whole call into one function, as it
    # does of its own accord for tiny loops. Such a call must hold no scatter and no sort.
    state, accepted = jax.jit(run)(tables, costs)
    table = set_xla_metadata(state.table, xla_cpu_small_call="true", inlineable="false")
    return state._replace(table=table), accepted
