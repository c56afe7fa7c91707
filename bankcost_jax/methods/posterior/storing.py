"""Write each chain's step into its tables: at once on an accelerator, and in turn on a CPU."""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax

from bankcost_jax.methods.posterior.chains import Chains, TableIndex
from bankcost_jax.runtime.primitives import pick

Entries = list[tuple[Array, Array]]
"""Some places in a table, and their new values."""

Writes = list[Entries]
"""For each table of `Chains`."""


class Move(NamedTuple):
    """What each chain's step writes, by place in its cycle. A refused step has `length` 0."""

    length: Array
    """int32 (chains,), like `links`, which is the chain's number of links afterwards."""
    links: Array
    nodes: Array
    """int32 (places, chains)."""
    amounts: Array
    """int64 (places, chains): of the pair that joins each node to the next."""
    born: Array
    """int32 (places, chains): 1 if that pair becomes a link, and −1 if it ceases to be one."""
    excess: tuple[Array, Array] | None
    """(layers, places, chains): where that pair counts in `Chains.excess`, and the new value."""


def _writes(index: TableIndex, lists: Array, move: Move, place: Array, chain: Array) -> Writes:
    """What one place of a move writes into each table.

    A node has one pair that rises and one that falls, so it gains one link at most and loses one
    at most. A new neighbour takes the slot of the lost one, and otherwise the list's last does.
    """
    last = pick(move.length, chain) - 1
    ahead, behind = jnp.where(place == last, 0, place + 1), jnp.where(place == 0, last, place - 1)
    node, following, preceding = (pick(move.nodes, at, chain) for at in (place, ahead, behind))
    born, born_behind = pick(move.born, place, chain), pick(move.born, behind, chain)
    row = index.list_at(node, chain)
    before = pick(lists, row).astype(jnp.int32)
    degree = before + born + born_behind
    lost = pick(lists, row + index.slot_column(jnp.where(born < 0, following, preceding)))
    slot = jnp.where((born < 0) | (born_behind < 0), lost, degree)
    holder = jnp.where(born_behind > 0, preceding, pick(lists, row + before))
    holder = jnp.where(born > 0, following, holder)
    entries = [(row, degree), (row + slot, holder), (row + index.slot_column(holder), slot)]
    amount = pick(move.amounts, place, chain)
    ends = (node, following), (following, node)
    layers = [] if move.excess is None else zip(*move.excess, strict=True)
    return [
        [(index.amount_at(index.pair(node, following), chain), amount)],
        [(at, value.astype(jnp.int16)) for at, value in entries],
        [(index.core_at(*end, chain), amount.astype(jnp.float32)) for end in ends],
        [(pick(at, place, chain), pick(value, place, chain)) for at, value in layers],
    ]


def _written(put: Callable[[Array, Entries], Array], chains: Chains, writes: Writes) -> Chains:
    amounts, lists, core, excess = writes
    return chains._replace(
        amounts=put(chains.amounts, amounts),
        lists=put(chains.lists, lists),
        core=put(chains.core, core),
        excess=None if chains.excess is None else put(chains.excess, excess),
    )


def store_at_once(index: TableIndex, chains: Chains, move: Move) -> Chains:
    """All moves as one scatter of fixed shape for each table."""
    place, chain = (lax.broadcasted_iota(jnp.int32, move.nodes.shape, axis) for axis in (0, 1))
    stored = place < move.length[None]

    def put(table: Array, writes: Entries) -> Array:
        where = jnp.stack([jnp.where(stored, at, len(table)) for at, _ in writes])
        values = jnp.stack([value for _, value in writes])
        return table.at[where].set(values, mode="drop", wrap_negative_indices=False)

    writes = _writes(index, chains.lists, move, place, chain)
    return _written(put, chains, writes)._replace(links=move.links)


def store_in_turn(index: TableIndex, chains: Chains, move: Move) -> Chains:
    """All moves in loops, which spend nothing on the refused ones."""

    def put(table: Array, writes: Entries) -> Array:
        for at, value in writes:
            table = lax.dynamic_update_slice(
                table, value[None], (at,), allow_negative_indices=False
            )
        return table

    def one_chain(chain: Array, chains: Chains) -> Chains:
        # Each turn reads for the next place after it has written, so that no table is copied.
        def one_place(place: Array, last: tuple[Chains, Writes]) -> tuple[Chains, Writes]:
            after = _written(put, *last)
            return after, _writes(index, after.lists, move, place + 1, chain)

        def store(chains: Chains) -> Chains:
            start = chains, _writes(index, chains.lists, move, jnp.int32(0), chain)
            return lax.fori_loop(jnp.int32(0), length, one_place, start)[0]

        length = pick(move.length, chain)
        return lax.cond(length > 0, store, lambda chains: chains, chains)

    stored = lax.fori_loop(jnp.int32(0), jnp.int32(index.chains), one_chain, chains)
    return stored._replace(links=move.links)
