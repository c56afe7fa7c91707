"""A batch of chains, laid out so that a step can draw among a bank's links.

Arrays of a step have the chains on their last axis, and tables are flat. That is the layout in
which XLA turns a step of all chains into vector instructions.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.posterior.target import GroupSums, Links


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
