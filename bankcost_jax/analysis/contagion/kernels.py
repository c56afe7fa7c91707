"""Whole cascades in pure JAX, summed up on the device. Call them with 64-bit floats enabled."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import lax

from bankcost_jax.analysis.contagion.base import (
    CREDIT,
    Array,
    ContagionModel,
    Shock,
    System,
)
from bankcost_jax.analysis.contagion.packing import PackedBanks, PackedNetwork
from bankcost_jax.analysis.contagion.registry import MODELS
from bankcost_jax.analysis.contagion.rounds import Cascade, link_sums, total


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


def tally(cascade: Cascade, weights: Array, rounds: Array, counted: Array, traced: bool) -> Tally:
    """Go on until no write-off moves or the rounds are used up. `counted` is 0 for padding."""
    end = lax.while_loop(
        lambda state: ~state.converged.all() & (state.done < rounds),
        cascade.advance,
        cascade.begin(traced),
    )
    lost = total(end.channels.values())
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
            called = None if debts is None else partial(link_sums, debts)
            system = System(jnp, banks.equity, banks.fails_at, lent, owed, banks.given, called)
            cascade = Cascade(MODELS[name], system, loans, shock, exact)
            return tally(cascade, banks.weights, rounds, counted, traced)

        stack = networks, exact
        return jax.vmap(one)(stack) if vectorised else lax.map(one, stack)

    return jax.jit(cascades)
