"""A block of steps for a batch of chains: unpack their links, move, and pack them again."""

from functools import partial
from typing import Any, NamedTuple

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
from bankcost_jax.methods.posterior.cycles import Leap, LongWalk, ShortWalk, Walk
from bankcost_jax.methods.posterior.moves import propose
from bankcost_jax.methods.posterior.target import Links, Target
from bankcost_jax.runtime.primitives import fold


class Round(NamedTuple):
    """So many short walks, so many leaps, and then one long walk."""

    walks: int
    leaps: int
    longest: int
    """The most lenders in a long walk."""

    @property
    def steps(self) -> int:
        return self.walks + self.leaps + 1


class Task(NamedTuple):
    keys: Any
    """uint32, one for each chain."""
    rounds: Any


def run_block(
    each: Round, rounds: int | None, target: Target, task: Task, links: Links
) -> tuple[Links, tuple[()]]:
    """One block of one lane. Without a fixed number of `rounds` it takes the task's, on a CPU."""
    return advance(each, rounds or task.rounds, rounds is None, task.keys, target, links), ()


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

        def repeated(walk: Walk, first: int, count: int, chains: Chains) -> Chains:
            # Each turn stores the last move and then proposes the next, so every read of the
            # tables follows the write. In the other order XLA copies all the tables at each step.
            def turn(last: tuple[Chains, Move], step: Array) -> tuple[tuple[Chains, Move], None]:
                chains = store(*last)
                return (chains, judged(walk, step, chains)), None

            steps = jnp.arange(first, first + count, dtype=jnp.int32)
            cycles = jnp.zeros((4, layout.chains), jnp.int32)
            refused = Move(cycles[0], cycles, cycles.astype(jnp.int64), cycles, chains.links)
            return store(*lax.scan(turn, (chains, refused), steps)[0])

        chains = repeated(ShortWalk(), 1, each.walks, chains)
        chains = repeated(Leap(), 1 + each.walks, each.leaps, chains)
        return store(chains, judged(LongWalk(each.longest), jnp.int32(0), chains))

    def run(chains: Chains) -> Chains:
        return lax.fori_loop(0, rounds, one_round, chains)

    chains = unpack(layout, links)
    if not looped:
        return pack(layout, most_links, run(chains))
    # As in the search's sweeps, this has XLA compile the whole call into one function.
    chains = jax.jit(run)(chains)
    lists = set_xla_metadata(chains.lists, xla_cpu_small_call="true", inlineable="false")
    return pack(layout, most_links, chains._replace(lists=lists))
