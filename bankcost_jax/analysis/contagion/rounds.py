"""One round of contagion in pure JAX, for many shocks at once, in 64-bit floats.

Losses are amounts, in arrays of banks × shocks, so a link reads and writes whole rows.
"""

import operator
from collections.abc import Iterable
from dataclasses import dataclass
from functools import partial, reduce
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from bankcost_jax.analysis.contagion.base import (
    CREDIT,
    TIE,
    TOLERANCE,
    Array,
    ContagionModel,
    Shock,
    System,
)
from bankcost_jax.analysis.contagion.packing import Links

_IN_BOUNDS = "promise_in_bounds"


class Falls(NamedTuple):
    """How things stood for each bank in the round in which contagion failed it."""

    round: Array
    on_links: Array
    """Slots × rows × shocks: what it had lost on each loan."""
    channel: Array


class State(NamedTuple):
    channels: dict[str, Array]
    """What each bank has lost beyond the shock, by channel."""
    direct: Array
    """All that it lost in round 1."""
    written_off: Array
    """The share of each bank's debts that its lenders have lost by the end of the next round."""
    falls: Falls | None
    """Only if they are traced."""
    converged: Array
    """For each shock."""
    done: Array


def link_sums(links: Links, share: Array) -> Array:
    """Each bank's amounts, each times its partner's share."""
    rows = jnp.asarray(share).at
    # Written slot by slot, the gathers are fused with their sum.
    slots = (
        amount[:, None] * rows[partner].get(mode=_IN_BOUNDS, wrap_negative_indices=False)
        for amount, partner in zip(links.amount, links.partner, strict=True)
    )
    sums = jnp.zeros_like(share).at[links.bank]
    return sums.add(total(slots), indices_are_sorted=True, mode=_IN_BOUNDS)


def total(arrays: Iterable[Array]) -> Array:
    return reduce(operator.add, arrays)


@dataclass(frozen=True)
class Cascade:
    """The rounds of one model on one network."""

    model: ContagionModel
    system: System
    loans: Links
    shock: Shock
    exact: Array | None
    """From the model's `settled`, or zero. It takes over after its `exact_after` rounds."""

    def falls(self, lost: Array) -> Array:
        """Whether losing this much fails a bank that the shock left standing."""
        shock, limit = self.shock, self.system.fails_at
        return ~shock.forced & (shock.loss < limit) & (shock.loss + lost >= limit)

    def added(self, lost: Array) -> Array:
        """What losing this much adds to the share of its equity that a bank has lost."""
        rise = self.system.share(self.shock.loss + lost) - self.system.share(self.shock.loss)
        return jnp.where(self.shock.forced, 0, rise)

    def begin(self, traced: bool) -> State:
        nothing, shocks = jnp.zeros(self.shock.loss.shape), self.shock.loss.shape[1]
        others = jax.eval_shape(partial(self.model.other_losses, self.system), nothing)
        on_links = jnp.zeros((*self.loans.amount.shape, shocks))
        return State(
            channels=dict.fromkeys([CREDIT, *others], nothing),
            direct=nothing,
            written_off=self._written_off(nothing, nothing),
            falls=Falls(nothing.astype(jnp.int32), on_links, nothing.astype(jnp.int8))
            if traced
            else None,
            converged=jnp.zeros(shocks, bool),
            done=jnp.int32(0),
        )

    def advance(self, state: State) -> State:
        before, falls, done = state.written_off, state.falls, state.done + 1
        channels = self.model.other_losses(self.system, before)
        channels = dict(sorted((channels | {CREDIT: link_sums(self.loans, before)}).items()))
        lost = total(channels.values())
        after = self._written_off(lost, before)
        if self.exact is not None:
            after = jnp.maximum(after, (done >= (self.model.exact_after or 0)) * self.exact)
        converged = jnp.all(after - before <= TOLERANCE * after, axis=0)
        if falls is not None:  # few of the rounds that settling takes have a failure
            now = self.falls(lost) & (falls.round == 0)
            noted = partial(self._noted, now, done, channels, before)
            falls = lax.cond(now.any(), noted, lambda same: same, falls)
        # A shock that has settled stands still, so the others in its batch cannot change it.
        after = jnp.where(converged[None], before, after)
        direct = jnp.where(done == 1, lost, state.direct)
        return State(channels, direct, after, falls, converged, done)

    def fatal_borrowers(self, on_links: Array) -> Array:
        """For each bank, the one on which it has lost most: the first of equals, or -1."""
        loans, size = self.loans, len(self.shock.loss)
        per_lender = partial(jax.ops.segment_max, num_segments=size, indices_are_sorted=True)
        most = per_lender(on_links.max(axis=0), loans.bank)
        largest = (on_links > 0) & (on_links >= most[None, loans.bank] * (1 - TIE))
        negated = jnp.where(largest, -loans.partner[:, :, None], -size).max(axis=0)
        negated = per_lender(negated, loans.bank)
        return jnp.where(negated > -size, -negated, -1)

    def _written_off(self, lost: Array, before: Array) -> Array:
        share = self.model.written_off(self.system, self.shock, self.shock.loss + lost, before)
        return jnp.where(self.shock.forced, 1.0, share)

    def _noted(
        self, now: Array, done: Array, channels: dict[str, Array], written_off: Array, falls: Falls
    ) -> Falls:
        loans = self.loans
        on_links = loans.amount[:, :, None] * written_off[loans.partner]
        worst = jnp.stack(list(channels.values())).argmax(axis=0).astype(jnp.int8)
        return Falls(
            jnp.where(now, done, falls.round),
            jnp.where(now[None, loans.bank], on_links, falls.on_links),
            jnp.where(now, worst, falls.channel) if len(channels) > 1 else falls.channel,
        )
