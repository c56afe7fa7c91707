"""The distributions that a batch of chains samples, as the arrays that the kernel reads.

A network that meets the open totals and the caps has the log-weight

    Σ over links of  level − log x − power · log(1 + narrowness · (log x − centre)²)
    + Σ over nodes of  cost · γ^degree
    − stiffness · (links − anchor)²

where x is a link's amount in units, and `narrowness` is multiplied by `skew` above the centre.
Known links count in the degrees and nowhere else.

With `size` places on each side, lender i is node i and borrower j is node size + j.
"""

from typing import Any, NamedTuple

GAMMA = 0.9
"""How fast the cost of a bank's further links falls, on both sides."""

SHARING = 2
"""The chains of a group, which share their parameters. They stand next to each other."""


class Target(NamedTuple):
    """The first five fields are float32 and have an entry for each group."""

    pairs: Any
    """A row by group and pair: level, centre, narrowness and power. Closed pairs have level −∞."""
    skew: Any
    cost: Any
    anchor: Any
    stiffness: Any
    known: Any
    """int32, by node: its known links."""
    caps: Any
    """int64, by node. A pair may hold the larger of its two nodes' values."""
    partners: Any
    """int16, size + 2 for each node: how many open pairs it has, and then their other nodes."""
    roots: Any
    """int32: lenders, of whom one is drawn to begin each cycle. They may repeat."""
    rooted: Any
    """float32, by node: how often it is among `roots`."""
    large: Any
    """int32: a lender and a borrower in turn. The larger a bank is, the more often it is there."""


class Links(NamedTuple):
    """Each chain's network in a row of slots, which it never outgrows. Spare slots hold 0."""

    pair: Any
    """int32: lender × size + borrower."""
    amount: Any
