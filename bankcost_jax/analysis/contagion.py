"""Stress an ensemble of networks, in padded batches whose size does not grow with it."""

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from itertools import product
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.network import Network

Floats = NDArray[np.float64]

EISENBERG_NOE = "eisenberg-noe"
MODELS = ("threshold", "debtrank", "linear-debtrank", EISENBERG_NOE)
MAX_ROUNDS = 10_000

_NO_BUFFER = 1e-150  # of the largest loan: any loss exceeds it, and no quotient overflows
_SHOCKS_AT_ONCE = 64
_CPU_CELLS, _ACCELERATOR_CELLS = 2**17, 2**24  # networks × links × shocks; a CPU's stay in cache
_MOST_CELLS = 2**22  # links × shocks of one network


@dataclass(frozen=True)
class Losses:
    """A row for each network. Losses are what contagion adds to the shock."""

    impact: Floats
    """By shock: the weighted sum of the shares of equity lost."""
    failures: Floats
    """By shock: the banks that contagion leaves with no equity."""
    suffered: Floats
    """By bank: the share of its equity lost, summed over the shocks."""
    converged: NDArray[np.bool_]
    """By shock."""


def contagion(
    model: str,
    networks: Sequence[Network],
    equity: Floats,
    weights: Floats,
    shock: NDArray[np.intp] | float,
    *,
    lgd: float = 1.0,
    max_rounds: int = MAX_ROUNDS,
    report: Callable[[float], None] = lambda share: None,
) -> Losses:
    """Run one model on networks of the same banks. Self-loans are ignored.

    Args:
        equity: In the unit of the amounts. A bank with NaN absorbs any loss, and one with none
            above zero fails at its first loss.
        weights: Each bank's weight in the impact.
        shock: The banks that fail, one at a time, or a share of equity that all lose at once.
        lgd: Scales every loan, except in Eisenberg-Noe, which finds the recovery itself.
        report: Is told the share that is done, after each batch.
    """
    import jax  # here, so that naming the models takes no JAX

    from bankcost_jax.analysis.contagion_kernels import System, tally

    size, count = len(equity), len(networks)
    if isinstance(shock, np.ndarray):
        failing, common = shock, np.zeros(size)
    else:
        failing, common = np.array([-1]), np.where(np.isnan(equity), 0, shock)
    banks, links = _bucket(size, 16), _bucket(max(network.links for network in networks), 64)
    widest = max(banks, links)
    width = min(_bucket(len(failing), 1), _SHOCKS_AT_ONCE, max(1, _MOST_CELLS // widest))
    cells = _CPU_CELLS if jax.default_backend() == "cpu" else _ACCELERATOR_CELLS
    height = min(_bucket(count, 1), max(1, cells // (widest * width)))
    scale = 1.0 if model == EISENBERG_NOE else lgd
    by_bank = _padded(common, banks), _padded(weights, banks)

    shape = count, len(failing)
    found = Losses(np.zeros(shape), np.zeros(shape), np.zeros((count, size)), np.ones(shape, bool))
    batches = list(product(range(0, count, height), range(0, len(failing), width)))
    with jax.enable_x64(True):
        for done, (top, left) in enumerate(batches, 1):
            rows, columns = slice(top, top + height), slice(left, left + width)
            if not left:
                arrays = _stacked(networks[rows], equity, scale, (height, banks, links))
                systems = jax.device_put(System(*arrays))
            shocks = _padded(failing[columns].astype(np.int32), width, -1)
            part = jax.device_get(tally(model, systems, shocks, *by_bank, np.int32(max_rounds)))
            tall, wide = found.impact[rows, columns].shape
            found.impact[rows, columns] = part.impact[:tall, :wide]
            found.failures[rows, columns] = part.failures[:tall, :wide]
            found.converged[rows, columns] = part.converged[:tall, :wide]
            found.suffered[rows] += part.suffered[:tall, :size]
            report(done / len(batches))
    return found


def _bucket(count: int, least: int) -> int:
    """A power of two, since each new shape is compiled."""
    return max(least, 1 << max(count - 1, 0).bit_length())


def _padded(values: NDArray[Any], length: int, fill: int = 0) -> NDArray[Any]:
    return np.concatenate([values, np.full(length - len(values), fill, dtype=values.dtype)])


def _stacked(
    networks: Sequence[Network], equity: Floats, scale: float, shape: tuple[int, int, int]
) -> tuple[Any, ...]:
    """The fields of a `System`, with a row for each network."""
    height, banks, links = shape
    # Padding names the last bank, which keeps the lenders sorted.
    lender, borrower = np.full((2, height, links), banks - 1, dtype=np.int32)
    exposure, cover = np.zeros((height, links)), np.zeros((height, banks))
    for row, network in enumerate(networks):
        amount = np.where(network.lender == network.borrower, 0.0, network.amount)
        buffer = np.maximum(equity, _NO_BUFFER * (amount.max(initial=0) or 1))
        debts = np.bincount(network.borrower, amount, len(equity))
        used = slice(network.links)
        lender[row, used], borrower[row, used] = network.lender, network.borrower
        exposure[row, used] = np.nan_to_num(scale * amount / buffer[network.lender])
        np.divide(np.nan_to_num(buffer), debts, out=cover[row, : len(equity)], where=debts > 0)
    return lender, borrower, exposure, cover
