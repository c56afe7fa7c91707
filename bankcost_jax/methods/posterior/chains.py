"""A batch of chains, laid out so that a step can draw among a bank's links.

Arrays of a step have the chains on their last axis, and tables are flat. That is the layout in
which XLA turns a step of all chains into vector instructions.
"""

from collections.abc import Callable
from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.target import GroupSums, Links
from bankcost_jax.runtime.primitives import pick


class Chains(NamedTuple):
    amounts: Array
    """int64, by chain and pair."""
    lists: Array
    """int16, by chain and node: its degree, then `size` slots for its neighbours, and then the
    slot of each node of the other side, which means something only for a neighbour."""
    core: Array
    """float32, by chain and node of the core: its amounts with the core's other side."""
    excess: Array | None
    """int64, by group total and chain: how far the chain's sum lies above that total."""
    links: Array
    """int32 (chains,)."""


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


Entries = list[tuple[Array, Array]]
"""Some places in a table, and their new values."""

Writes = list[Entries]
"""For each table of `Chains`."""


class TableIndex(NamedTuple):
    """Where things stand in the flat tables."""

    chains: int
    size: int
    core: int
    """The largest lenders, and borrowers, among whom heavy walks run."""

    @property
    def chain(self) -> Array:
        return jnp.arange(self.chains, dtype=jnp.int32)

    def pair(self, one: Array, other: Array) -> Array:
        return jnp.minimum(one, other) * self.size + jnp.maximum(one, other) - self.size

    def amount_at(self, pair: Array, chain: Array | None = None) -> Array:
        return self._or_all(chain, pair) * self.size**2 + pair

    def list_at(self, node: Array, chain: Array | None = None) -> Array:
        return (self._or_all(chain, node) * (2 * self.size) + node) * (2 * self.size + 1)

    def core_row(self, node: Array, chain: Array | None = None) -> Array:
        place = jnp.where(node < self.size, node, node - self.size + self.core)
        return self._or_all(chain, node) * (2 * self.core) + place

    def core_at(self, node: Array, other: Array, chain: Array) -> Array:
        """A pair outside the core goes to a spare place after all the rows."""
        lender, borrower = jnp.minimum(node, other), jnp.maximum(node, other) - self.size
        at = self.core_row(node, chain) * self.core + jnp.where(node < other, borrower, lender)
        inside = jnp.maximum(lender, borrower) < self.core
        return jnp.where(inside, at, self.chains * 2 * self.core**2)

    def excess_at(self, total: Array) -> Array:
        return total * self.chains + self._or_all(None, total)

    def partners_at(self, node: Array) -> Array:
        return node * (self.size + 2)

    def _or_all(self, chain: Array | None, like: Array) -> Array:
        return lax.broadcast_to_rank(self.chain, like.ndim) if chain is None else chain

    def slot_column(self, neighbour: Array) -> Array:
        return 1 + jnp.where(neighbour < self.size, neighbour + self.size, neighbour)


def unpack(index: TableIndex, sums: GroupSums[Array] | None, links: Links[Array]) -> Chains:
    count, size, core = index
    pair, amount = links.pair.T, links.amount.T
    amounts = jnp.zeros(count * size**2, jnp.int64).at[index.amount_at(pair)].add(amount)
    lender, borrower = pair // size, size + pair % size
    nodes = jnp.where(jnp.tile(amount > 0, (2, 1)), jnp.concatenate([lender, borrower]), 2 * size)
    ordered = jnp.sort(nodes * (2 * size) + jnp.concatenate([borrower, lender]), axis=0)
    nodes, neighbours = ordered // (2 * size), ordered % (2 * size)
    rank = jnp.arange(len(nodes), dtype=jnp.int32)[:, None]
    slots = 1 + rank - lax.cummax(jnp.where(nodes != jnp.roll(nodes, 1, axis=0), rank, 0))

    lists = jnp.zeros(count * 2 * size * (2 * size + 1), jnp.int16)
    rows = jnp.where(nodes < 2 * size, index.list_at(nodes), len(lists))
    lists = lists.at[rows].add(np.int16(1), mode="drop")
    for column, value in ((slots, neighbours), (index.slot_column(neighbours), slots)):
        lists = lists.at[rows + column].set(value.astype(jnp.int16), mode="drop")
    among = amounts.reshape(count, size, size)[:, :core, :core].astype(jnp.float32)
    rows = jnp.pad(jnp.concatenate([among, among.mT], axis=1).ravel(), (0, core))
    excess = None
    if sums is not None:
        counted = index.excess_at(jnp.moveaxis(sums.of_pair[pair], -1, 0))
        excess = jnp.repeat(-sums.wanted, count).at[counted].add(amount[None])
    return Chains(amounts, lists, rows, excess, (amount > 0).sum(axis=0, dtype=jnp.int32))


def pack(index: TableIndex, most_links: int, chains: Chains) -> Links[Array]:
    count, size, _ = index
    lenders = jnp.arange(size, dtype=jnp.int32)[:, None]
    degrees = chains.lists[index.list_at(lenders)].astype(jnp.int32)
    firsts = jnp.cumsum(degrees, axis=0) - degrees
    begins = jnp.zeros((most_links, count), jnp.int32)
    lender = jnp.cumsum(begins.at[firsts, index.chain[None]].add(1, mode="drop"), axis=0) - 1
    link = jnp.arange(most_links, dtype=jnp.int32)[:, None]
    slot = 1 + link - jnp.take_along_axis(firsts, lender, axis=0)
    used = link < chains.links[None]
    pair = jnp.where(used, index.pair(lender, chains.lists[index.list_at(lender) + slot]), 0)
    return Links(pair.T, jnp.where(used, chains.amounts[index.amount_at(pair)], 0).T)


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
