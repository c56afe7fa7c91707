"""The permuted North-West-Corner Rule (pNWCR): Algorithm 2 of the paper.

Lenders are the rows of a matrix and borrowers its columns, each in some order. The rule begins in
the top left corner. It lets the row's lender give the column's borrower all that it can, and moves
down if the lender is done, and right if the borrower is.
"""

from typing import NamedTuple

import jax.numpy as jnp
from jax import Array, lax


class Links(NamedTuple):
    """A network as a list of links. A slot whose amount is 0 holds no link."""

    lender: Array
    """int32[2N]: the lender's index in `assets`."""
    borrower: Array
    """int32[2N]: the borrower's index in `liabilities`."""
    amount: Array
    """[2N], of the type of the totals."""


class Corner(NamedTuple):
    """Where the rule stands."""

    row: Array
    column: Array

    def moved(self, surplus: Array) -> "Corner":
        """After a link. `surplus` is above 0 if the row has more left than the column."""
        down, right = surplus <= 0, surplus >= 0
        return Corner(self.row + down.astype(jnp.int32), self.column + right.astype(jnp.int32))


def corner_rule(
    assets: Array, liabilities: Array, lender_order: Array, borrower_order: Array
) -> Links:
    """The rule as one scan of 2N steps. Steps after the last bank of a side give no link."""
    rows, columns = len(lender_order), len(borrower_order)

    def step(state: tuple[Corner, Array, Array], _: None) -> tuple[tuple, Links]:
        corner, lent, borrowed = state  # what the corner's two banks have placed so far
        lender = lender_order[jnp.minimum(corner.row, rows - 1)]
        borrower = borrower_order[jnp.minimum(corner.column, columns - 1)]
        offered, wanted = assets[lender] - lent, liabilities[borrower] - borrowed
        amount = jnp.minimum(offered, wanted)
        lent = jnp.where(offered <= wanted, 0, lent + amount)
        borrowed = jnp.where(wanted <= offered, 0, borrowed + amount)
        inside = (corner.row < rows) & (corner.column < columns)
        link = Links(lender, borrower, jnp.where(inside, amount, 0))
        return (corner.moved(offered - wanted), lent, borrowed), link

    first, nothing = jnp.int32(0), jnp.zeros((), assets.dtype)
    return lax.scan(step, (Corner(first, first), nothing, nothing), length=rows + columns)[1]
