"""A block of steps for a batch of chains: unpack their links, move, and pack them again."""

from functools import partial
from typing import NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from bankcost_jax.methods.posterior.chains import (
    Chains,
    Layout,
    Move,
    pack,
    store_at_once,
    store_in_turn,
    unpack,
)
from bankcost_jax.methods.posterior.cycles import LongWalk, ShortWalk, Walk
from bankcost_jax.methods.posterior.moves import propose
from bankcost_jax.methods.posterior.target import Links, Target
from bankcost_jax.runtime.primitives import fold


class Round(NamedTuple):
    """So many steps on cycles of four pairs, and then one on a cycle of any length."""

    short_steps: int
    longest: int
    """The most lenders in that cycle."""


class Task(NamedTuple):
    keys: Array
    """uint32, one for each chain."""
    rounds: Array


def run_block(
    longest: int, short_steps: int, rounds: int | None, target: Target, task: Task, links: Links
) -> tuple[Links, tuple[()]]:
    """One block of one lane. Without a fixed number of `rounds` it takes the task's, on a CPU."""
    each, looped = Round(short_steps, longest), rounds is None
    return advance(each, rounds or task.rounds, looped, task.keys, target, links), ()


def advance(
    each: Round, rounds: int | Array, looped: bool, keys: Array, target: Target, links: Links
) -> Links:
    """The chains after so many rounds, each drawing from its own key.

    `looped` stores moves in loops of varying length, which suits a CPU and no other device.
    """
    count, most_links = links.pair.shape
    layout = Layout(count, len(target.caps) // 2)
    store = partial(store_in_turn if looped else store_at_once, layout)

    def one_round(number: Array, chains: Chains) -> Chains:
        own = fold(keys, number)

        def judged(walk: Walk, step: Array, chains: Chains) -> Move:
            return propose(walk, layout, most_links, fold(own, step), target, chains)

        # Each turn stores the last move and then proposes the next, so every read of the tables
        # follows the write. In the other order XLA copies all the tables at each step.
        def turn(last: tuple[Chains, Move], step: Array) -> tuple[tuple[Chains, Move], None]:
            chains = store(*last)
            return (chains, judged(ShortWalk(), step, chains)), None

        steps = jnp.arange(each.short_steps, dtype=jnp.int32)
        shapes = jax.eval_shape(lambda: judged(ShortWalk(), steps[0], chains))
        refused = jax.tree.map(lambda like: jnp.zeros(like.shape, like.dtype), shapes)
        chains = store(*lax.scan(turn, (chains, refused._replace(links=chains.links)), steps)[0])
        long = LongWalk(each.longest)
        return store(chains, judged(long, jnp.int32(each.short_steps), chains))

    def run(chains: Chains) -> Chains:
        return lax.fori_loop(0, rounds, one_round, chains)

    chains = unpack(layout, links)
    if not looped:
        return pack(layout, most_links, run(chains))
    # As in the search's sweeps, this has XLA compile the whole call into one function.
    chains = jax.jit(run)(chains)
    lists = set_xla_metadata(chains.lists, xla_cpu_small_call="true", inlineable="false")
    return pack(layout, most_links, chains._replace(lists=lists))
