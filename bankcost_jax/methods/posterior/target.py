"""The distributions that a batch of chains samples, as the arrays that the kernel reads.

A network that meets the open totals and each pair's range has the log-weight

    Σ over links of  level − log x − power · log(1 + narrowness · (log x − centre)²)
    + Σ over nodes of  cost · γ^degree
    − stiffness · (links − anchor)²
    − Σ over group totals of  (sharpness · the amount by which it is missed)² / 2

where x is a link's whole amount in units, and `narrowness` is multiplied by `skew` above the
centre. Known links count in the degrees and in the group totals, and nowhere else.

A chain holds what each pair has beyond its least amount. A pair with a least amount holds one unit
more than that, and never less than one, so that a pair is a link just when it holds something.

With `size` places on each side, lender i is node i and borrower j is node size + j. Each side runs
from its largest bank down. Arrays are NumPy's on the host and JAX's in the kernel.
"""

from typing import TYPE_CHECKING, Generic, NamedTuple, TypeVar

import numpy as np

if TYPE_CHECKING:
    from jax import Array

GAMMA = 0.9
"""How fast the cost of a bank's further links falls, on both sides."""

SHARING = 2
"""The chains of a *team*, which share their parameters. They stand next to each other."""

Table = TypeVar("Table", np.ndarray, "Array")


class Round(NamedTuple):
    """So many short walks, so many heavy ones, and then one long walk."""

    short: int
    heavy: int
    longest: int
    """The most lenders in a long walk."""

    @property
    def steps(self) -> int:
        return self.short + self.heavy + 1


class Laws(NamedTuple, Generic[Table]):
    """Of each team, in float32."""

    pairs: Table
    """(teams × size², 4): level, centre, narrowness and power. Closed pairs have level −∞."""
    skew: Table
    """(teams,), like the three that follow."""
    cost: Table
    anchor: Table
    stiffness: Table


class GroupSums(NamedTuple, Generic[Table]):
    """The group totals. Spare ones have no sharpness, and take the pairs that count in none."""

    of_pair: Table
    """int32 (size², layers): the totals in which each pair counts."""
    wanted: Table
    """int64 (totals,): the sum of what a chain should hold on those pairs."""
    sharpness: Table
    """float32 (totals,): one over the standard deviation of the miss."""


class Target(NamedTuple, Generic[Table]):
    laws: Laws[Table]
    ranges: Table | None
    """int64 (size², 2): each pair's least amount, and the most that a chain may hold on it.
    None if no open pair has either."""
    known: Table
    """int32 (nodes,): each node's known links that no chain holds."""
    partners: Table
    """int16 (nodes × (size + 2),): how many open pairs a node has, and then their other nodes."""
    roots: Table
    """int32 (any,): lenders, of whom one is drawn to begin a walk. They may repeat."""
    rooted: Table
    """float32 (nodes,): how often each is among `roots`."""
    heavy_roots: Table
    """float32 (core,): the chance that a heavy walk begins at each of the largest lenders."""
    group_sums: GroupSums[Table] | None


class Links(NamedTuple, Generic[Table]):
    """Each chain's network in a row of slots, which it never outgrows. Spare slots hold 0."""

    pair: Table
    """int32 (chains, slots): lender × size + borrower."""
    amount: Table
    """int64 (chains, slots)."""
