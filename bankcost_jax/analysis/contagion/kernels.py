"""Cascades in pure JAX, for many shocks at once. Call these with 64-bit floats enabled.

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
from bankcost_jax.analysis.contagion.packing import SLOTS, Links, PackedBanks, PackedNetwork
from bankcost_jax.analysis.contagion.registry import MODELS

_IN_BOUNDS = {"mode": "promise_in_bounds", "wrap_negative_indices": False}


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


class Trace(NamedTuple):
    """Banks × shocks. The last two say on what a bank had lost most when it failed."""

    added: Array
    round: Array
    """In which contagion fails it, from 1. Zero if it does not."""
    borrower: Array
    """-1 if it had lost on no loan."""
    channel: Array
    """Its place in the sorted names."""


class Tally(NamedTuple):
    """One network's losses beyond the shocks. `added` is a share of the bank's equity."""

    by_shock: dict[str, Array]
    by_bank: dict[str, Array]
    """Summed over the shocks, as are the next two."""
    added_by_channel: dict[str, Array]
    amount_by_channel: dict[str, Array]
    trace: Trace | None


def _summed(links: Links, share: Array) -> Array:
    """Each bank's amounts, each times its partner's share."""
    rows = jnp.asarray(share).at
    # Written slot by slot, the gathers are fused with their sum.
    slots = (
        links.amount[slot][:, None] * rows[links.partner[slot]].get(**_IN_BOUNDS)
        for slot in range(SLOTS)
    )
    return (
        jnp.zeros_like(share)
        .at[links.bank]
        .add(_total(slots), indices_are_sorted=True, **_IN_BOUNDS)
    )


def _total(arrays: Iterable[Array]) -> Array:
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
        channels = dict(sorted((channels | {CREDIT: _summed(self.loans, before)}).items()))
        lost = _total(channels.values())
        after = self._written_off(lost, before)
        if self.exact is not None:
            after = jnp.maximum(after, (done >= (self.model.exact_after or 0)) * self.exact)
        converged = (after - before <= TOLERANCE * after).all(axis=0)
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


def tally(cascade: Cascade, weights: Array, rounds: Array, counted: Array, traced: bool) -> Tally:
    """Go on until no write-off moves or the rounds are used up. `counted` is 0 for padding."""
    end = lax.while_loop(
        lambda state: ~state.converged.all() & (state.done < rounds),
        cascade.advance,
        cascade.begin(traced),
    )
    lost = _total(end.channels.values())
    added, falls = cascade.added(lost), cascade.falls(lost).astype(lost.dtype)
    impact = weights @ added
    converged = end.converged & jnp.isfinite(impact)
    by_shock = {
        "impact": impact,
        "failures": jnp.ones_like(weights) @ falls,
        "converged": converged,
    }
    by_bank = {
        "added": added @ counted,
        "added_directly": cascade.added(end.direct) @ counted,
        "amount_directly": end.direct @ counted,
        "falls": falls @ counted,
        "written_off": end.written_off @ counted,
    }
    shares = {CREDIT: by_bank["added"]}
    if len(end.channels) > 1:  # a loss that exceeds the equity is cut in proportion
        kept = added / jnp.where(lost > 0, lost, 1)
        shares = {name: (kept * part) @ counted for name, part in end.channels.items()}
    amounts = {name: part @ counted for name, part in end.channels.items()}
    trace = None
    if end.falls is not None:
        when, on_links, channel = end.falls
        trace = Trace(added, when, cascade.fatal_borrowers(on_links), channel)
    return Tally(by_shock, by_bank, shares, amounts, trace)


def program(
    kind: type[ContagionModel], name: str, traced: bool, vectorised: bool
) -> jax.stages.Wrapped:
    """The jitted cascades of a stack of networks: all at once, or in turn to stay in the cache.

    `kind` is the model's class, which keeps one from outside the package out of the disk cache.
    """

    def cascades(
        networks: PackedNetwork,
        exact: Array | None,
        banks: PackedBanks,
        shock: Shock,
        counted: Array,
        rounds: Array,
    ) -> Tally:
        def one(own: tuple[PackedNetwork, Array | None]) -> Tally:
            (loans, debts, lent, owed), exact = own
            called = None if debts is None else partial(_summed, debts)
            system = System(jnp, banks.equity, banks.fails_at, lent, owed, banks.given, called)
            cascade = Cascade(MODELS[name], system, loans, shock, exact)
            return tally(cascade, banks.weights, rounds, counted, traced)

        stack = networks, exact
        return jax.vmap(one)(stack) if vectorised else lax.map(one, stack)

    return jax.jit(cascades)
