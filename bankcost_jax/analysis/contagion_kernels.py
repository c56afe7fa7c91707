"""Contagion on an edge list, for many shocks at once. Call these with 64-bit floats enabled.

A bank's *loss* is a share of its own equity. Arrays of losses are banks × shocks, so a link reads
and writes whole rows.
"""

from collections.abc import Callable
from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

TOLERANCE = 1e-11
"""Relative to each bank's own loss, since a tiny loss that still doubles has not settled."""

_TIE = 1e-12  # three losses of a third each reach the equity, whatever the rounding


class System(NamedTuple):
    """One network. Padding has no exposure."""

    lender: Array
    borrower: Array
    exposure: Array
    """Each loan over its lender's equity. Zero for a lender that absorbs any loss."""
    cover: Array
    """Each bank's equity over its interbank debts, or zero if it has none."""


class Settled(NamedTuple):
    loss: Array
    """Above 1 only in `eisenberg_noe`, where the excess falls on the bank's lenders."""
    converged: Array
    """For each shock."""


class Tally(NamedTuple):
    impact: Array
    """For each shock, the weighted losses that contagion adds."""
    failures: Array
    """For each shock, the banks that contagion leaves with no equity."""
    suffered: Array
    """For each bank, what contagion adds to its loss, summed over the shocks."""
    converged: Array


def _spread(system: System, written_off: Array) -> Array:
    """Each lender's loss, if this share of every loan to each borrower is written off."""
    on_links = system.exposure[:, None] * written_off[system.borrower]
    return jax.ops.segment_sum(on_links, system.lender, len(written_off), indices_are_sorted=True)


def _settle(step: Callable[[Array], Array], start: Array, rounds: Array) -> Settled:
    """Apply a step that never lowers a loss, until no loss moves or the rounds are used up."""

    def going(state: tuple[Settled, Array]) -> Array:
        return ~state[0].converged.all() & (state[1] < rounds)

    def advance(state: tuple[Settled, Array]) -> tuple[Settled, Array]:
        loss = step(state[0].loss)
        return Settled(loss, (loss - state[0].loss <= TOLERANCE * loss).all(axis=0)), state[1] + 1

    first = Settled(start, jnp.zeros(start.shape[1], dtype=bool))
    return lax.while_loop(going, advance, (first, jnp.int32(0)))[0]


def threshold(system: System, start: Array, failed: Array, rounds: Array) -> Settled:
    """Furfine's cascade: only a bank that has lost all its equity passes anything on."""

    def step(loss: Array) -> Array:
        return jnp.minimum(1, start + _spread(system, (loss >= 1 - _TIE).astype(loss.dtype)))

    return _settle(step, start, rounds)


def debtrank(system: System, start: Array, failed: Array, rounds: Array) -> Settled:
    """Each bank passes its loss on once, in the round after it is first hit."""
    capped = system._replace(exposure=jnp.minimum(1, system.exposure))

    def going(state: tuple[Array, Array, Array]) -> Array:
        return state[1].any() & (state[2] < rounds)

    def advance(state: tuple[Array, Array, Array]) -> tuple[Array, Array, Array]:
        before, fresh, done = state
        loss = jnp.minimum(1, before + _spread(capped, jnp.where(fresh, before, 0)))
        return loss, (loss > 0) & (before == 0), done + 1

    loss, fresh, _ = lax.while_loop(going, advance, (start, start > 0, jnp.int32(0)))
    return Settled(loss, ~fresh.any(axis=0))


def linear_debtrank(system: System, start: Array, failed: Array, rounds: Array) -> Settled:
    """Each bank passes on every rise in its loss. The rises add up to the loss itself."""
    return _settle(lambda loss: jnp.minimum(1, start + _spread(system, loss)), start, rounds)


def unpaid(system: System, loss: Array, failed: Array) -> Array:
    """The share of its interbank debts that each bank cannot pay. A `failed` one pays nothing."""
    excess = jnp.where(loss > 1 + _TIE, loss - 1, 0)
    return jnp.where(failed, 1, jnp.minimum(1, excess * system.cover[:, None]))


def eisenberg_noe(system: System, start: Array, failed: Array, rounds: Array) -> Settled:
    """Payments only fall from payment in full, so they reach the greatest clearing vector."""
    return _settle(
        lambda loss: start + _spread(system, unpaid(system, loss, failed)), start, rounds
    )


MODELS = {
    "threshold": threshold,
    "debtrank": debtrank,
    "linear-debtrank": linear_debtrank,
    "eisenberg-noe": eisenberg_noe,
}


@partial(jax.jit, static_argnames="model")
def tally(
    model: str, systems: System, failing: Array, common: Array, weights: Array, rounds: Array
) -> Tally:
    """Run a batch of networks under a batch of shocks, and keep no array of banks × shocks.

    In shock s, bank `failing[s]` fails (none if that is negative), and bank i loses `common[i]`.
    """
    failed = jnp.arange(len(common))[:, None] == failing[None, :]
    start = jnp.where(failed, 1, common[:, None])

    def one(system: System) -> Tally:
        loss, converged = MODELS[model](system, start, failed, rounds)
        added = jnp.minimum(1, loss) - start
        fallen = (loss >= 1 - _TIE) & (start < 1)
        impact = (weights[:, None] * added).sum(axis=0)
        return Tally(impact, fallen.sum(axis=0), added.sum(axis=1), converged)

    return jax.vmap(one)(systems)
