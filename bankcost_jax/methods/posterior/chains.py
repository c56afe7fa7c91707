"""A batch of chains, laid out so that a step can draw among a bank's links.

Arrays of a step have the chains on their last axis, and tables are flat. That is the layout in
which XLA turns a step of all chains into vector instructions.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.target import Links
from bankcost_jax.runtime.primitives import pick


class Chains(NamedTuple):
    amounts: Array
    """int64, by chain and pair."""
    lists: Array
    """int16, by chain and node: its degree, then `size` slots for its neighbours, and then the
    slot of each node of the other side, which means something only for a neighbour."""
    links: Array


class Move(NamedTuple):
    """What each chain's step writes, by place in its cycle. A refused step has `length` 0."""

    length: Array
    nodes: Array
    amounts: Array
    """Of the pair that joins each node to the next."""
    born: Array
    """1 if that pair becomes a link, and −1 if it ceases to be one."""
    links: Array


class Layout(NamedTuple):
    """Where things stand in the flat tables."""

    chains: int
    size: int

    @property
    def chain(self) -> Array:
        return jnp.arange(self.chains, dtype=jnp.int32)

    def pair(self, one: Array, other: Array) -> Array:
        return jnp.minimum(one, other) * self.size + jnp.maximum(one, other) - self.size

    def amount_at(self, pair: Array, chain: Array | None = None) -> Array:
        return self._or_all(chain, pair) * self.size**2 + pair

    def list_at(self, node: Array, chain: Array | None = None) -> Array:
        return (self._or_all(chain, node) * (2 * self.size) + node) * (2 * self.size + 1)

    def partners_at(self, node: Array) -> Array:
        return node * (self.size + 2)

    def _or_all(self, chain: Array | None, like: Array) -> Array:
        return lax.broadcast_to_rank(self.chain, like.ndim) if chain is None else chain

    def slot_column(self, neighbour: Array) -> Array:
        return 1 + jnp.where(neighbour < self.size, neighbour + self.size, neighbour)


def unpack(layout: Layout, links: Links) -> Chains:
    count, size = layout
    pair, amount = links.pair.T, links.amount.T
    amounts = jnp.zeros(count * size**2, jnp.int64).at[layout.amount_at(pair)].add(amount)
    lender, borrower = pair // size, size + pair % size
    nodes = jnp.where(jnp.tile(amount > 0, (2, 1)), jnp.concatenate([lender, borrower]), 2 * size)
    ordered = jnp.sort(nodes * (2 * size) + jnp.concatenate([borrower, lender]), axis=0)
    nodes, neighbours = ordered // (2 * size), ordered % (2 * size)
    rank = jnp.arange(len(nodes), dtype=jnp.int32)[:, None]
    slots = 1 + rank - lax.cummax(jnp.where(nodes != jnp.roll(nodes, 1, axis=0), rank, 0))

    lists = jnp.zeros(count * 2 * size * (2 * size + 1), jnp.int16)
    rows = jnp.where(nodes < 2 * size, layout.list_at(nodes), len(lists))
    lists = lists.at[rows].add(np.int16(1), mode="drop")
    for column, value in ((slots, neighbours), (layout.slot_column(neighbours), slots)):
        lists = lists.at[rows + column].set(value.astype(jnp.int16), mode="drop")
    return Chains(amounts, lists, (amount > 0).sum(axis=0, dtype=jnp.int32))


def pack(layout: Layout, most_links: int, chains: Chains) -> Links:
    count, size = layout
    lenders = jnp.arange(size, dtype=jnp.int32)[:, None]
    degrees = chains.lists[layout.list_at(lenders)].astype(jnp.int32)
    firsts = jnp.cumsum(degrees, axis=0) - degrees
    begins = jnp.zeros((most_links, count), jnp.int32)
    lender = jnp.cumsum(begins.at[firsts, layout.chain[None]].add(1, mode="drop"), axis=0) - 1
    link = jnp.arange(most_links, dtype=jnp.int32)[:, None]
    slot = 1 + link - jnp.take_along_axis(firsts, lender, axis=0)
    used = link < chains.links[None]
    pair = jnp.where(used, layout.pair(lender, chains.lists[layout.list_at(lender) + slot]), 0)
    return Links(pair.T, jnp.where(used, chains.amounts[layout.amount_at(pair)], 0).T)


def _writes(
    layout: Layout, lists: Array, move: Move, place: Array, chain: Array
) -> tuple[tuple[Array, Array], list[tuple[Array, Array]]]:
    """Where and what one place of a move writes: into the amounts, and into its node's list.

    A node has one pair that rises and one that falls, so it gains one link at most and loses one
    at most. A new neighbour takes the slot of the lost one, and otherwise the list's last does.
    """
    last = pick(move.length, chain) - 1
    ahead, behind = jnp.where(place == last, 0, place + 1), jnp.where(place == 0, last, place - 1)
    node, following, preceding = (pick(move.nodes, at, chain) for at in (place, ahead, behind))
    born, born_behind = pick(move.born, place, chain), pick(move.born, behind, chain)
    row = layout.list_at(node, chain)
    before = pick(lists, row).astype(jnp.int32)
    degree = before + born + born_behind
    lost = pick(lists, row + layout.slot_column(jnp.where(born < 0, following, preceding)))
    slot = jnp.where((born < 0) | (born_behind < 0), lost, degree)
    holder = jnp.where(born_behind > 0, preceding, pick(lists, row + before))
    holder = jnp.where(born > 0, following, holder)
    entries = [(row, degree), (row + slot, holder), (row + layout.slot_column(holder), slot)]
    amount = layout.amount_at(layout.pair(node, following), chain), pick(move.amounts, place, chain)
    return amount, [(at, value.astype(jnp.int16)) for at, value in entries]


def store_at_once(layout: Layout, chains: Chains, move: Move) -> Chains:
    """All moves as two scatters of fixed shape."""
    place, chain = (lax.broadcasted_iota(jnp.int32, move.nodes.shape, axis) for axis in (0, 1))
    stored = place < move.length[None]

    def put(table: Array, writes: list[tuple[Array, Array]]) -> Array:
        where = jnp.stack([jnp.where(stored, at, len(table)) for at, _ in writes])
        values = jnp.stack([value for _, value in writes])
        return table.at[where].set(values, mode="drop", wrap_negative_indices=False)

    amount, entries = _writes(layout, chains.lists, move, place, chain)
    return Chains(put(chains.amounts, [amount]), put(chains.lists, entries), move.links)


def store_in_turn(layout: Layout, chains: Chains, move: Move) -> Chains:
    """All moves in loops, which spend nothing on the refused ones."""

    def put(table: Array, at: Array, value: Array) -> Array:
        return lax.dynamic_update_slice(table, value[None], (at,), allow_negative_indices=False)

    def one_chain(chain: Array, tables: tuple[Array, Array]) -> tuple[Array, Array]:
        # Each turn reads for the next place after it has written, so that no table is copied.
        def one_place(place: Array, last: tuple) -> tuple:
            amounts, lists, (amount, entries) = last
            for entry in entries:
                lists = put(lists, *entry)
            return put(amounts, *amount), lists, _writes(layout, lists, move, place + 1, chain)

        def store(tables: tuple[Array, Array]) -> tuple[Array, Array]:
            start = *tables, _writes(layout, tables[1], move, jnp.int32(0), chain)
            return lax.fori_loop(jnp.int32(0), length, one_place, start)[:2]

        length = pick(move.length, chain)
        return lax.cond(length > 0, store, lambda tables: tables, tables)

    amounts, lists = lax.fori_loop(jnp.int32(0), jnp.int32(layout.chains), one_chain, chains[:2])
    return Chains(amounts, lists, move.links)
