"""A chain's table and its problem under side information, and the price of a table.

Nodes are numbered as in `model.nodes`. A table has a row for each node, which together hold a
rooted spanning forest of the open pairs:

    2 × parent (itself for a root) + 1 if that pair is fresh, amount on that edge, links, cap

A pair is *fresh* if the earlier network lacks it. `links` counts the known ones too. A pair holds
at most the larger cap of its two ends: a borrower's is 0, unless no limit applies to it.

The rows that follow are a bit for each pair, 32 to a word, which is set if the pair is a link at
its cap and no edge of the forest. The last row is scratch.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import Data, links_price
from bankcost_jax.runtime.primitives import pick

COLUMNS = 4
PARENT, AMOUNT, LINKS, CAP = range(COLUMNS)
WORD = 32


class Problem(NamedTuple):
    """A market's pairs and a cell. All is traced, so that new values need no compilation."""

    count: Data  # int32[2]: banks with something left to lend, and to borrow
    weight: Data  # float32[2]: α and 1 − α
    gamma: Data  # float32[2]
    persistence: Data  # float32
    closed: Data  # int32[lenders, words]: a bit for each pair
    fresh: Data  # likewise
    lasting: Data  # int32[some]: open pairs of the earlier network, as lender × 2^16 + borrower
    lasting_count: Data  # int32: how many of those are not padding
    match: Data  # int32[nodes]: the rank, on the other side, of what a node's full links leave


def words_for(bucket: int) -> int:
    """Words of bits for each lender. They fill whole rows."""
    return max(bucket // WORD, COLUMNS)


def node_rows(problem: Problem) -> int:
    return int(2 * problem.closed.shape[0])


def of_node(table: Array, node: Array, column: int) -> Array:
    """A column that holds no amount."""
    return pick(table, node, column).astype(jnp.int32)


class Pair(NamedTuple):
    """Where the bit of a pair is."""

    lender: Array  # its rank
    word: Array
    bit: Array  # a mask

    @classmethod
    def of(cls, one: Array, other: Array) -> "Pair":
        lends = one & 1 == 0
        lender, borrower = jnp.where(lends, one, other) >> 1, jnp.where(lends, other, one) >> 1
        return cls(lender, borrower >> 5, np.int32(1) << (borrower & WORD - 1))

    def among(self, bits: Array) -> Array:
        return pick(bits, self.lender, self.word) & self.bit != 0

    def entry(self, problem: Problem) -> Array:
        """The place of the word in a table, counted row by row."""
        return COLUMNS * node_rows(problem) + self.lender * problem.closed.shape[1] + self.word

    def full_word(self, problem: Problem, table: Array) -> Array:
        """The word of the table that says whether this pair, or one beside it, is at its cap."""
        return pick(table.reshape(-1), self.entry(problem)).astype(jnp.int32)


def price(problem: Problem, table: Array) -> Array:
    """The cost of the open nodes' links but their first, and of the open links that are fresh."""
    nodes, bits = table[: node_rows(problem)], table[node_rows(problem) : -1]
    in_forest = jnp.where(nodes[:, AMOUNT] > 0, nodes[:, PARENT].astype(jnp.int32) & 1, 0)
    at_cap = lax.population_count(bits.astype(jnp.int32).reshape(-1) & problem.fresh.reshape(-1))
    fresh = in_forest.sum(dtype=jnp.int32) + at_cap.sum(dtype=jnp.int32)
    links = links_price(problem, nodes[:, LINKS].reshape(-1, 2))
    return links + problem.persistence * fresh.astype(jnp.float32)


def one_if(flag: Array) -> Array:
    return flag.astype(jnp.int32)
