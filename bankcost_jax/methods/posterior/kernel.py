"""A block of steps for a batch of chains: unpack their links, move, and pack them again."""

from functools import partial
from typing import Generic, NamedTuple

import jax
import jax.numpy as jnp
from jax import Array, lax
from jax.experimental.xla_metadata import set_xla_metadata

from bankcost_jax.methods.posterior.chains import Chains, TableIndex, pack, unpack
from bankcost_jax.methods.posterior.cycles import CycleProposal
from bankcost_jax.methods.posterior.heavy_walk import HeavyWalk
from bankcost_jax.methods.posterior.moves import propose
from bankcost_jax.methods.posterior.storing import Move, store_at_once, store_in_turn
from bankcost_jax.methods.posterior.target import Links, Round, Table, Target
from bankcost_jax.methods.posterior.walks import LongWalk, ShortWalk
from bankcost_jax.runtime.primitives import fold


class Task(NamedTuple, Generic[Table]):
    keys: Table
    """uint32 (chains,)."""
    rounds: Table
    """One int32."""


def run_block(
    each: Round, rounds: int | None, target: Target[Array], task: Task[Array], links: Links[Array]
) -> tuple[Links[Array], tuple[()]]:
    """One block of one lane. Without a fixed number of `rounds` it takes the task's, on a CPU."""
    return advance(each, rounds or task.rounds, rounds is None, task.keys, target, links), ()


def advance(
    each: Round,
    rounds: int | Array,
    looped: bool,
    keys: Array,
    target: Target[Array],
    links: Links[Array],
) -> Links[Array]:
    """The chains after so many rounds, each drawing from its own key.

    `looped` stores moves in loops of varying length, which suits a CPU and no other device.
    """
    count, most_links = links.pair.shape
    index = TableIndex(count, len(target.known) // 2, len(target.heavy_roots))
    store = partial(store_in_turn if looped else store_at_once, index)

    def one_round(number: Array, chains: Chains) -> Chains:
        own = fold(keys, number)

        def judged(walk: CycleProposal, step: Array, chains: Chains) -> Move:
            return propose(walk, index, most_links, fold(own, step), target, chains)

        def repeated(walk: CycleProposal, first: int, count: int, chains: Chains) -> Chains:
            # Each turn stores the last move and then proposes the next, so every read of the
            # tables follows the write. In the other order XLA copies all the tables at each step.
            def turn(last: tuple[Chains, Move], step: Array) -> tuple[tuple[Chains, Move], None]:
                chains = store(*last)
                return (chains, judged(walk, step, chains)), None

            steps = jnp.arange(first, first + count, dtype=jnp.int32)
            shapes = jax.eval_shape(partial(judged, walk), steps[0], chains)
            refused = jax.tree.map(jnp.zeros_like, shapes)._replace(links=chains.links)
            return store(*lax.scan(turn, (chains, refused), steps)[0])

        chains = repeated(ShortWalk(), 1, each.short, chains)
        chains = repeated(HeavyWalk(), 1 + each.short, each.heavy, chains)
        return store(chains, judged(LongWalk(each.longest), jnp.int32(0), chains))

    def run(chains: Chains) -> Chains:
        return lax.fori_loop(0, rounds, one_round, chains)

    chains = unpack(index, target.group_sums, links)
    if not looped:
        return pack(index, most_links, run(chains))
    # As in the search's sweeps, this has XLA compile the whole call into one function.
    chains = jax.jit(run)(chains)
    lists = set_xla_metadata(chains.lists, xla_cpu_small_call="true", inlineable="false")
    return pack(index, most_links, chains._replace(lists=lists))
