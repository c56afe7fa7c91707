"""Contagion on an edge list, for many shocks at once. Call these with 64-bit floats enabled.

A bank's *loss* is a share of its own equity. Arrays of losses are banks × shocks, so a link reads
and writes whole rows. The models differ in one rule: what share of its debts a bank with a given
loss makes its lenders write off.
"""

from collections.abc import Callable
from typing import Any, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax

TOLERANCE = 1e-11
"""Relative to each bank's own write-off, since a tiny one that still doubles has not settled."""

_TIE = 1e-12  # three losses of a third each reach the equity, whatever the rounding


class System(NamedTuple):
    """One network. Padding has no exposure."""

    lender: Array
    borrower: Array
    exposure: Array
    """Each loan over its lender's equity. Zero for a lender that absorbs any loss."""
    cover: Array
    """Each bank's equity over its interbank debts, or zero if it has none."""


class State(NamedTuple):
    loss: Array
    """Not capped at 1."""
    written_off: Array
    """The share of each bank's debts that its lenders have lost by the end of the next round."""
    rounds_stood: Array
    """The rounds that each bank has begun with some equity."""
    converged: Array
    """For each shock."""
    done: Array


class Cascade(NamedTuple):
    added: Array
    """What contagion adds to each bank's loss, up to all its equity."""
    round: Array
    """In which contagion takes the last of its equity, from 1. Zero if it does not."""
    link: Array | None
    """For a bank with a round: the loan on which it had lost most by then."""
    converged: Array


Rule = Callable[[System, Array, Array, Array], Array]


def _down(loss: Array) -> Array:
    return loss >= 1 - _TIE


def threshold(system: System, loss: Array, before: Array, failed: Array) -> Array:
    """Furfine's cascade: only a bank that has lost all its equity passes anything on."""
    return _down(loss).astype(loss.dtype)


def debtrank(system: System, loss: Array, before: Array, failed: Array) -> Array:
    """Each bank passes its loss on once, in the round after it is first hit."""
    return jnp.where(before > 0, before, jnp.minimum(1, loss))


def linear_debtrank(system: System, loss: Array, before: Array, failed: Array) -> Array:
    """Each bank passes on every rise in its loss. The rises add up to the loss itself."""
    return jnp.minimum(1, loss)


def eisenberg_noe(system: System, loss: Array, before: Array, failed: Array) -> Array:
    """The share that a bank cannot pay. One that the shock fails pays nothing.

    Payments only fall from payment in full, so they reach the greatest clearing vector.
    """
    excess = jnp.where(loss > 1 + _TIE, loss - 1, 0)
    return jnp.where(failed, 1, jnp.minimum(1, excess * system.cover[:, None]))


RULES: dict[str, Rule] = {
    "threshold": threshold,
    "debtrank": debtrank,
    "linear-debtrank": linear_debtrank,
    "eisenberg-noe": eisenberg_noe,
}


def _on_links(system: System, state: State) -> Array:
    return system.exposure[:, None] * state.written_off[system.borrower]


def _begin(rule: Rule, system: System, start: Array, failed: Array) -> State:
    written_off = rule(system, start, jnp.zeros_like(start), failed)
    stood, converged = jnp.zeros(start.shape, jnp.int32), jnp.zeros(start.shape[1], bool)
    return State(start, written_off, stood, converged, jnp.int32(0))


def _advance(rule: Rule, system: System, start: Array, failed: Array, state: State) -> State:
    lost = jax.ops.segment_sum(
        _on_links(system, state), system.lender, len(start), indices_are_sorted=True
    )
    loss = start + lost
    written_off = rule(system, loss, state.written_off, failed)
    converged = (written_off - state.written_off <= TOLERANCE * written_off).all(axis=0)
    stood = state.rounds_stood + ~_down(state.loss)
    return State(loss, written_off, stood, converged, state.done + 1)


def settle(rule: Rule, system: System, start: Array, failed: Array, rounds: Array) -> State:
    """Go on until no write-off moves or the rounds are used up."""
    return lax.while_loop(
        lambda state: ~state.converged.all() & (state.done < rounds),
        lambda state: _advance(rule, system, start, failed, state),
        _begin(rule, system, start, failed),
    )


def _fatal_links(rule: Rule, system: System, start: Array, failed: Array, fell: Array) -> Array:
    """Replay the rounds up to the last failure, which are few of all that settling takes."""

    def replay(_: Array, carried: tuple[State, Array]) -> tuple[State, Array]:
        state, lost = carried
        lost = jnp.where(fell[system.lender] == state.done + 1, _on_links(system, state), lost)
        return _advance(rule, system, start, failed, state), lost

    links = len(system.lender)
    first = _begin(rule, system, start, failed), jnp.zeros((links, start.shape[1]))
    _, lost = lax.fori_loop(0, fell.max(), replay, first)
    most = jax.ops.segment_max(lost, system.lender, len(start), indices_are_sorted=True)
    number = jnp.arange(links, dtype=jnp.int32)[:, None]
    largest = jnp.where(lost >= most[system.lender] * (1 - _TIE), number, links)
    return jax.ops.segment_min(largest, system.lender, len(start), indices_are_sorted=True)


def program(model: str, traced: bool) -> Any:
    """The jitted cascade of a batch of networks. `traced` also finds each failure's loan.

    It takes the networks, each bank's loss under each shock, and the most rounds.
    """
    rule = RULES[model]

    def cascade(system: System, start: Array, rounds: Array) -> Cascade:
        if rule is debtrank:
            system = system._replace(exposure=jnp.minimum(1, system.exposure))
        failed = start >= 1
        end = settle(rule, system, start, failed, rounds)
        fell = jnp.where(_down(end.loss), end.rounds_stood, 0)
        link = _fatal_links(rule, system, start, failed, fell) if traced else None
        return Cascade(jnp.minimum(1, end.loss) - start, fell, link, end.converged)

    return jax.jit(jax.vmap(cascade, in_axes=(0, None, None)))
