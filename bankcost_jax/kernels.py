"""The paper's search as pure JAX functions, which work under `jit` and `vmap` on any device.

`pnwcr` turns an ordering into a network, and `cost` prices it. `init` and `step` run parallel
tempering over orderings, with the moves and the swaps of `--search pnwcr`.

Amounts are whole numbers of a unit, such as a cent. Unless `jax_enable_x64` is set, JAX holds them
in 32 bits, and a market's volume must then be below 2³¹ units.
"""

from functools import partial
from typing import Any, NamedTuple

import chex
import jax
import jax.numpy as jnp
import numpy as np
from jax import Array, lax
from jax.custom_batching import sequential_vmap
from jax.typing import ArrayLike

from bankcost_jax.methods.decreasing_cost.kernels.corner_rule import Links, corner_rule
from bankcost_jax.methods.decreasing_cost.kernels.interface import Problem, geometric_series
from bankcost_jax.methods.decreasing_cost.kernels.ordering_prices import by_scan, self_loan_price
from bankcost_jax.methods.decreasing_cost.kernels.ordering_table import table_of
from bankcost_jax.methods.decreasing_cost.kernels.pnwcr import ORDERINGS
from bankcost_jax.methods.decreasing_cost.kernels.tempering import Ladder, Tally, one_round
from bankcost_jax.model.errors import InputError
from bankcost_jax.runtime.primitives import for_cpu

__all__ = ["Info", "Links", "State", "cost", "init", "pnwcr", "step"]


class State(NamedTuple):
    """One ladder: R replicas of a market of N banks, from the coldest up, and the best so far.

    A cost is infinite while its ordering has a self-loan that is not allowed. It is NaN if the two
    sides have different sums, or an amount is negative, or the volume overflows its type.
    """

    assets: Array  # int[N]
    liabilities: Array  # int[N]
    cell: Array  # float32[3]: α, γ_A and γ_L
    allow_self_lending: Array  # bool
    lender_order: Array  # int32[R, N]
    borrower_order: Array  # int32[R, N]
    cost: Array  # float32[R]
    best_lender_order: Array  # int32[N]
    best_borrower_order: Array  # int32[N]
    best_cost: Array  # float32


class Info(NamedTuple):
    """What one step did, from the coldest rung up. Average it over the steps for stable rates."""

    acceptance_rate: Array
    """float32[R]: the share of moves that were accepted at each temperature."""
    swap_rate: Array
    """float32[R − 1]: 1 where the replicas of rungs r and r + 1 swapped, and otherwise 0."""


def pnwcr(
    assets: ArrayLike, liabilities: ArrayLike, lender_order: ArrayLike, borrower_order: ArrayLike
) -> Links:
    """The permuted North-West-Corner Rule, the paper's Algorithm 2, as one scan of 2N steps.

    Args:
        assets, liabilities: [N], each bank's totals. They may be 0. Floats work too, but
            their rounding can turn a tie into a tiny link.
        lender_order, borrower_order: int[N], the banks in the order in which the rule takes them.

    Returns:
        The links in the order in which they were made, in 2N slots. Spare slots have amount 0.
        As in the paper, a bank may lend to itself, and the rule ends when either side does.
    """
    sides = _totals(assets, liabilities)
    orders = jnp.asarray(lender_order), jnp.asarray(borrower_order)
    chex.assert_equal_shape([*sides, *orders])
    chex.assert_type(orders, int)
    return corner_rule(*sides, *(order.astype(jnp.int32) for order in orders))


def cost(links: Links, alpha: ArrayLike, gamma_a: ArrayLike, gamma_l: ArrayLike) -> Array:
    """The paper's equation 6: a bank with d links pays 1 + γ + … + γ^(d−1) for them.

    Args:
        links: One network, with each pair in at most one slot that has an amount. No bank's index
            may reach the number of slots, which holds for the links of `pnwcr`.
        alpha: The lenders' share of the cost. The borrowers pay the rest.
        gamma_a, gamma_l: A lender's, and a borrower's, next link costs this times the last.

    Returns:
        A scalar of JAX's default float type. A self-loan counts like any other link.
    """
    lender, borrower, amount = map(jnp.asarray, links)
    alpha, gamma_a, gamma_l = (jnp.asarray(one, float) for one in (alpha, gamma_a, gamma_l))
    chex.assert_rank([lender, alpha, gamma_a, gamma_l], [1, 0, 0, 0])
    chex.assert_equal_shape([lender, borrower, amount])
    chex.assert_type([lender, borrower], int)

    def paid(bank: Array, gamma: Array) -> Array:
        degree = jnp.zeros(len(bank), float).at[bank].add((amount > 0).astype(float))
        return geometric_series(jnp.log(jnp.maximum(gamma, 1e-30)), degree).sum()

    return alpha * paid(lender, gamma_a) + (1 - alpha) * paid(borrower, gamma_l)


def init(
    key: Array,
    assets: ArrayLike,
    liabilities: ArrayLike,
    alpha: ArrayLike,
    gamma_a: ArrayLike,
    gamma_l: ArrayLike,
    *,
    replicas: int = 16,
    allow_self_lending: ArrayLike = False,
) -> State:
    """A ladder of random orderings.

    Args:
        key: A key of `jax.random`.
        assets, liabilities: int[N], with equal sums. Pad a smaller market with zeros.
        alpha, gamma_a, gamma_l: The cell, as for `cost`.
        replicas: R, the number of temperatures. It is static under `jit`.
        allow_self_lending: Otherwise the chains move away from orderings with a self-loan.
    """
    sides = _totals(assets, liabilities)
    cell = [jnp.asarray(one, jnp.float32) for one in (alpha, gamma_a, gamma_l)]
    chex.assert_type(sides, int)
    chex.assert_rank([*cell, jnp.asarray(allow_self_lending)], 0)
    chex.assert_scalar_positive(replicas)
    draws = jax.random.bits(key, (2, replicas, len(sides[0])), jnp.uint32)
    lenders, borrowers = jnp.argsort(draws, axis=2).astype(jnp.int32)
    market = *sides, jnp.stack(cell), jnp.asarray(allow_self_lending, bool)
    unpriced = jnp.float32(np.nan)
    state = State(*market, lenders, borrowers, unpriced, lenders[0], borrowers[0], unpriced)
    tables = jax.vmap(partial(_table, state))(lenders, borrowers)
    prices = jax.vmap(partial(by_scan, _problem(state)))(tables)
    best = jnp.argmin(prices)
    return _holding(state, tables, prices, tables[best], prices[best])


def step(
    key: Array, state: State, temperatures: ArrayLike, *, moves: int = 128
) -> tuple[State, Info]:
    """Two rounds of parallel tempering, in which each pair of neighbours has one chance to swap.

    In a round every replica tries `moves` swaps, reversals and shifts of its ordering, and accepts
    each by Metropolis' rule. As in `--search pnwcr`, a CPU prices a move by following the rule
    over the banks that it changes, and an accelerator by bisection. Under `vmap` an accelerator
    moves all ladders at once, and a CPU takes them one after another.

    Args:
        key: A new key of `jax.random` for each step.
        state: From `init`, or from the last step.
        temperatures: float[R], above 0 and ascending, in units of the cost.
        moves: Of each replica in each round. It is static under `jit`.
    """
    temperatures = jnp.asarray(temperatures, jnp.float32)
    chex.assert_shape([state.lender_order, state.borrower_order], (None, *state.assets.shape))
    chex.assert_shape(temperatures, state.lender_order.shape[:1])
    chex.assert_scalar_positive(moves)
    problem, rungs = _problem(state), jnp.arange(len(temperatures), dtype=jnp.int32)
    tables = jax.vmap(partial(_table, state))(state.lender_order, state.borrower_order)
    best = _table(state, state.best_lender_order, state.best_borrower_order)

    vectorised = partial(one_round, ORDERINGS, moves, False)

    # The CPU's loops depend on the data. Under `vmap` every ladder would wait for the longest.
    @sequential_vmap
    def on_cpu(*arguments: Any) -> tuple[Ladder, Array, Tally]:
        with for_cpu(True):
            return one_round(ORDERINGS, moves, True, *arguments)

    def turn(ladder: Ladder, draw: tuple[Array, Array]) -> tuple[Ladder, tuple]:
        ladder, prices, tally = lax.platform_dependent(
            problem, *draw, temperatures, ladder, cpu=on_cpu, default=vectorised
        )
        return ladder, (prices, tally)

    draws = jax.random.bits(key, (2,), jnp.uint32), jnp.arange(2, dtype=jnp.int32)
    start = Ladder(
        tables,
        rungs,
        best,
        jnp.nan_to_num(state.best_cost - _first_links(state), nan=np.inf, posinf=np.inf),
    )
    ladder, (prices, tallies) = lax.scan(turn, start, draws)
    by_rung = jnp.argsort(ladder.rungs)
    accepted, _, swapped = (counts.sum(axis=0).astype(jnp.float32) for counts in tallies)
    found = ladder.tables[by_rung], prices[-1, by_rung], ladder.best, ladder.best_cost
    return _holding(state, *found), Info(accepted / (2 * moves), swapped[:-1])


def _totals(assets: ArrayLike, liabilities: ArrayLike) -> tuple[Array, Array]:
    """As arrays of one type. JAX would cut a NumPy amount to 32 bits, and say nothing."""
    kind = jnp.result_type(
        *(
            np.asarray(one) if isinstance(one, list | tuple) else one
            for one in (assets, liabilities)
        )
    )
    for side in (assets, liabilities):
        if (
            not isinstance(side, Array)
            and jnp.issubdtype(kind, jnp.integer)
            and np.max(side) > jnp.iinfo(kind).max
        ):
            raise InputError(
                f"An amount does not fit {kind}. Set jax_enable_x64, or use a larger unit."
            )
    sides = jnp.asarray(assets, kind), jnp.asarray(liabilities, kind)
    chex.assert_rank(sides, 1)
    chex.assert_equal_shape(sides)
    return sides


def _problem(state: State) -> Problem:
    counts = [jnp.count_nonzero(side) for side in (state.assets, state.liabilities)]
    weights = jnp.stack([state.cell[0], 1 - state.cell[0]])
    return Problem(jnp.maximum(jnp.stack(counts), 1).astype(jnp.int32), weights, state.cell[1:])


def _has_networks(state: State) -> Array:
    sides = jnp.stack([state.assets, state.liabilities])
    sums = jnp.cumsum(sides, axis=1)
    return (sides >= 0).all() & (sums >= 0).all() & (sums[0, -1] == sums[1, -1])


def _first_links(state: State) -> Array:
    """What the kernels' prices leave out. NaN for totals that no network meets."""
    banks = jnp.count_nonzero(jnp.stack([state.assets, state.liabilities]), axis=1)
    paid = (_problem(state).weight * banks.astype(jnp.float32)).sum()
    return jnp.where(_has_networks(state), paid, np.float32(np.nan))


def _table(state: State, lender_order: Array, borrower_order: Array) -> Array:
    """Banks with nothing on a side go last there. Only a forbidden self-loan has equal labels."""
    orders = jnp.stack([lender_order, borrower_order])
    sizes = jnp.take_along_axis(jnp.stack([state.assets, state.liabilities]), orders, axis=1)
    sizes = jnp.where(_has_networks(state), sizes, 0)  # the rule's loop ends only if the sums meet
    apart = jnp.where(state.allow_self_lending, len(lender_order), 0)
    labels = orders.at[1].add(apart.astype(jnp.int32))
    idle_last = jnp.argsort(sizes == 0, axis=1, stable=True)
    fields = (jnp.take_along_axis(field, idle_last, axis=1) for field in (sizes, labels))
    return table_of(*(jnp.pad(field, ((0, 0), (0, 1))) for field in fields))


def _holding(state: State, tables: Array, prices: Array, best: Array, best_price: Array) -> State:
    """The state with these tables of the kernels, and their prices."""
    banks = len(state.assets)

    def public(table: Array, price: Array) -> tuple[Array, Array, Array]:
        orders = (table[..., :2, 1:-1:2] % banks).astype(jnp.int32)
        # No allowed price passes 2N − 2, so there is room for rounding.
        barred = price > self_loan_price(banks + 1) - 0.5
        full = jnp.where(barred, np.float32(np.inf), price) + _first_links(state)
        return orders[..., 0, :], orders[..., 1, :], full

    return State(*state[:4], *public(tables, prices), *public(best, best_price))
