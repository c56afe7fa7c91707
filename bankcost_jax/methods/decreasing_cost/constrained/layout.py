"""A chain's table and its problem under side information, and the price of a table.

Nodes are numbered as in `model.nodes`. A table has a row for each node, which together hold a
rooted spanning forest of the open pairs. The row describes the edge to the node's parent:

    2 × parent (itself for a root) + 1 if that pair is dear, amount, the node's links, cap

A pair is *dear* if a link on it pays the surcharge. `links` counts the known ones too. A cap is
negated if the pair is a link even when it is empty, since its range begins above 0.

The rows that follow are a bit for each pair, 32 to a word, which is set if the pair is at its cap
and no edge of the forest. The last row is scratch.
"""

from typing import NamedTuple

import jax.numpy as jnp
import numpy as np
from jax import Array, lax

from bankcost_jax.methods.decreasing_cost.kernels.interface import Data, links_price
from bankcost_jax.methods.decreasing_cost.kernels.paths import AMOUNT, LINKS, PARENT
from bankcost_jax.runtime.primitives import pick

CAP, COLUMNS = 3, 4
WORD = 32


class BoundedProblem(NamedTuple):
    """A market's pairs and a cell. All is traced, so that new values need no compilation."""

    count: Data  # int32[2]: banks with something left to lend, and to borrow
    weight: Data  # float32[2]: α and 1 − α
    gamma: Data  # float32[2]
    caps: Data  # int[lenders, borrowers]: as in a table, and 0 for a closed pair
    surcharge: Data  # float32: the fixed price of every dear pair
    dear: Data  # int32[lenders, words]: a bit for each pair
    favoured: Data  # int32[some]: pairs that are cheaper than the rest, as lender × 2^16 + borrower
    favoured_count: Data  # int32: how many of those are not padding
    match: Data  # int32[nodes]: the rank, on the other side, of what a node's full links leave


def words_for(bucket: int) -> int:
    """Words of bits for each lender. They fill whole rows."""
    return max(bucket // WORD, COLUMNS)


def node_rows(problem: BoundedProblem) -> int:
    return int(2 * problem.dear.shape[0])


def of_node(table: Array, node: Array, column: int) -> Array:
    """A column that holds no amount."""
    return pick(table, node, column).astype(jnp.int32)


class Pair(NamedTuple):
    """A lender and a borrower by rank, and where the bit of their pair is."""

    lender: Array
    borrower: Array
    word: Array
    bit: Array  # a mask

    @classmethod
    def of(cls, one: Array, other: Array) -> "Pair":
        lends = one & 1 == 0
        lender, borrower = jnp.where(lends, one, other) >> 1, jnp.where(lends, other, one) >> 1
        return cls(lender, borrower, borrower >> 5, np.int32(1) << (borrower & WORD - 1))

    def cap(self, problem: BoundedProblem) -> Array:
        return pick(problem.caps.reshape(-1), self.lender * problem.caps.shape[1] + self.borrower)

    def is_dear(self, problem: BoundedProblem) -> Array:
        return pick(problem.dear, self.lender, self.word) & self.bit != 0

    def entry(self, problem: BoundedProblem) -> Array:
        """The place of the word in a table, counted row by row."""
        return COLUMNS * node_rows(problem) + self.lender * problem.dear.shape[1] + self.word

    def full_word(self, problem: BoundedProblem, table: Array) -> Array:
        """The word of the table that says whether this pair, or one beside it, is at its cap."""
        return pick(table.reshape(-1), self.entry(problem)).astype(jnp.int32)


def price(problem: BoundedProblem, table: Array) -> Array:
    """The cost of the open nodes' links but their first, and the open links' surcharges."""
    nodes, bits = table[: node_rows(problem)], table[node_rows(problem) : -1]
    in_forest = jnp.where(nodes[:, AMOUNT] > 0, nodes[:, PARENT].astype(jnp.int32) & 1, 0)
    at_cap = lax.population_count(bits.astype(jnp.int32).reshape(-1) & problem.dear.reshape(-1))
    dear = in_forest.sum(dtype=jnp.int32) + at_cap.sum(dtype=jnp.int32)
    links = links_price(problem, nodes[:, LINKS].reshape(-1, 2))
    return links + problem.surcharge * dear.astype(jnp.float32)
