"""What the tempering driver asks of a move kernel.

A chain's state is one integer table and its cost. A step has two halves. `propose` only reads, and
is vectorised over chains. Most proposals are refused, so the rows of an accepted move are worked
out afterwards, one by one, by `visit`. The driver knows the fastest way to store them on each
kind of device.
"""

from collections.abc import Callable
from typing import Any, NamedTuple, Protocol

import jax.numpy as jnp
import numpy as np
from jax import Array

Data = Any
"""An array that the host builds and reads with NumPy, and that is traced inside a block."""


class Problem(NamedTuple):
    """A market's size and a cell. All is traced, so that new values need no compilation.

    Each field holds the lenders' value, then the borrowers'.
    """

    count: Data  # int32[2]: banks with something to lend, and to borrow
    weight: Data  # float32[2]: α and 1 − α
    gamma: Data  # float32[2]


class Priced(Protocol):
    """What a kernel's own kind of problem shares with `Problem`."""

    @property
    def weight(self) -> Data: ...

    @property
    def gamma(self) -> Data: ...


def log_gamma(problem: Priced) -> Array:
    return jnp.log(jnp.maximum(problem.gamma, np.float32(1e-30)))


def geometric_series(rate: Array, terms: Array) -> Array:
    """1 + γ + … + γ^(terms − 1), where `rate` is log γ."""
    flat = rate == 0
    return jnp.where(flat, terms, jnp.expm1(terms * rate) / jnp.where(flat, 1, jnp.expm1(rate)))


def links_price(problem: Priced, links: Array) -> Array:
    """What nodes pay beyond their first link. `links` has a column for each side."""
    extra = jnp.maximum(links - 1, 0).astype(jnp.float32)
    series = geometric_series(log_gamma(problem)[None], extra)
    return (series.sum(axis=0) * problem.weight * problem.gamma).sum()


class State(NamedTuple):
    table: Array  # int[rows, columns], laid out by the kernel; the last row is scratch
    cost: Array  # float32, without each bank's first link, which every network has


class Move(NamedTuple):
    rows: Array  # int32: how many rows to rewrite; 0 for a move that is refused
    first: Array  # int32: the first of them
    cost: Array  # float32: the chain's cost afterwards
    cursor: Any  # what `visit` needs to know, handed from row to row


class SweepKernel(NamedTuple):
    """A kernel that takes all steps of a sweep itself, since its moves are no walk over rows."""

    price: Callable[[Any, Array], Array]
    """As for a `Kernel`."""

    sweep: Callable[[int, bool, Array, Any, Array, Array], tuple[State, Array]]
    """As `sweeps.sweep`, less its first argument."""


class Kernel(NamedTuple):
    price: Callable[[Any, Array], Array]
    """(problem, table) → cost. For a state that is a result, it is linear in the weights."""

    propose: Callable[[Array, Any, State, Array], Move]
    """(key, problem, state, temperature) → move."""

    visit: Callable[[Any, Array, Array, Array], tuple[Any, Array, Array]]
    """(cursor, rows done, index, old row) → (cursor, new row, next index). No row comes twice."""

    most_rows: int

    wide: "Kernel | None" = None
    """The same moves in the form that suits an accelerator, if that is another."""

    propose_in_loops: Callable[[Array, Any, State, Array], Move] | None = None
    """`propose` for all chains of a ladder, if a CPU does better by a loop than by `vmap`."""
