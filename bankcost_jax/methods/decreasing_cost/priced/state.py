"""A priced market on the device, a replica's table, and the working state of one sweep.

Nodes go by side and rank: side 0 is the lenders, and side 1 the borrowers. A table is a list of
links in no order, one in each *slot*: lender, borrower and amount. A slot with no amount is free.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array

from bankcost_jax.methods.decreasing_cost.kernels.interface import Data, log_gamma
from bankcost_jax.methods.decreasing_cost.priced.vectors import gather

LENDER, BORROWER, AMOUNT = range(3)


class PricedProblem(NamedTuple):
    """All is traced, so that new values need no compilation.

    A matrix is held twice, with lenders in rows and then with borrowers in rows, so that the pairs
    of any node lie side by side in memory.
    """

    weight: Data  # float32[2]: α and 1 − α
    gamma: Data  # float32[2]
    known: Data  # int32[2, nodes]: the links of each node that every network has
    fixed: Data  # float32[2, nodes, nodes]: the price of a link
    rate: Data  # float32[2, nodes, nodes]: the price of a unit, less the potentials of both nodes
    room: Data  # int[2, nodes, nodes]: 2 × capacity, + 1 if the pair is a link even when empty


class Slots(NamedTuple):
    """A table by columns, and what follows from it for each pair and node."""

    ends: Array  # int32[2, slots]: each link's lender, and its borrower
    amount: Array  # int[slots]
    degree: Array  # int32[2, nodes]
    spare: Array  # int[2, nodes, nodes]: 2 × what the pair can still take, + 1 if it is a link

    @classmethod
    def of(cls, problem: PricedProblem, table: Array) -> "Slots":
        ends, amount = table[:, :AMOUNT].T.astype(jnp.int32), table[:, AMOUNT]
        counted = _counted(problem, ends, amount)
        spare = problem.room.at[_sides(), ends, ends[::-1]].add((counted - 2 * amount)[None])
        return cls(ends, amount, _degrees(problem, ends, counted), spare)

    def table(self) -> Array:
        ends = jnp.where(self.amount[None] > 0, self.ends, 0).astype(self.amount.dtype)
        return jnp.concatenate([ends, self.amount[None]]).T


class Margins(NamedTuple):
    """What it costs to change a network by one link. It is worked out anew after each move."""

    next_link: (
        Array  # float32[2, nodes]: what a further link adds to a node's part of the paper's cost
    )
    regain: Array  # float32[2, slots]: by how much each end's last link is dearer than its next
    rate: Array  # float32[slots]
    saving: Array  # float32[slots]: if the link goes, its fixed price and both ends' last links
    counted: Array  # bool[slots]: the pair is a link only for this amount
    free: Array  # int32: the number of free slots

    @classmethod
    def of(cls, problem: PricedProblem, ends: Array, amount: Array, degree: Array) -> "Margins":
        def link_after(links: Array) -> Array:
            exponent = links.astype(jnp.float32) * log_gamma(problem)[:, None]
            return problem.weight[:, None] * jnp.exp(exponent)

        next_link, last_link = link_after(degree), link_after(jnp.maximum(degree - 1, 0))
        last, following = (
            jnp.stack([gather(links[side], ends[side]) for side in range(2)])
            for links in (last_link, next_link)
        )
        saving = _on_links(problem.fixed, ends) + last[0] + last[1]
        counted = _counted(problem, ends, amount) == 1
        free = (amount == 0).sum(dtype=jnp.int32)
        return cls(
            next_link, last - following, _on_links(problem.rate, ends), saving, counted, free
        )


def price(problem: PricedProblem, table: Array) -> Array:
    """The cost of a network, less that of the least amounts and of the nodes' potentials."""
    ends, amount = table[:, :AMOUNT].T.astype(jnp.int32), table[:, AMOUNT]
    counted = _counted(problem, ends, amount)
    pairs = counted.astype(jnp.float32) * _on_links(problem.fixed, ends)
    pairs += amount.astype(jnp.float32) * _on_links(problem.rate, ends)

    added = (_degrees(problem, ends, counted) - problem.known).astype(jnp.float32)
    decay = log_gamma(problem)[:, None]
    flat = decay == 0
    series = jnp.where(flat, added, jnp.expm1(added * decay) / jnp.where(flat, 1, jnp.expm1(decay)))
    nodes = series * jnp.exp(problem.known.astype(jnp.float32) * decay)
    return pairs.sum() + (nodes.sum(axis=1) * problem.weight).sum()


def _sides() -> Array:
    return jnp.arange(2, dtype=jnp.int32)[:, None]


def _on_links(matrix: Array, ends: Array) -> Array:
    return gather(matrix.reshape(-1), ends[0] * matrix.shape[2] + ends[1])


def _counted(problem: PricedProblem, ends: Array, amount: Array) -> Array:
    """1 for each slot that adds a link to those that every network has, and else 0."""
    return ((amount > 0) & (_on_links(problem.room, ends) & 1 == 0)).astype(jnp.int32)


def _degrees(problem: PricedProblem, ends: Array, counted: Array) -> Array:
    return jnp.asarray(problem.known).at[_sides(), ends].add(counted[None])
