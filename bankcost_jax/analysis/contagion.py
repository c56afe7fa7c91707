"""Stress an ensemble of networks, in padded batches whose size does not grow with it."""

from collections.abc import Callable, Iterator, Sequence
from dataclasses import dataclass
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
_MOST_HELD = 2**22  # networks × banks × shocks of one `Cascades`


@dataclass(frozen=True)
class Shocks:
    failing: NDArray[np.intp]
    """A row for each shock: the banks that fail together. It may be empty."""
    common: float = 0.0
    """The share of equity that every other bank loses."""

    @classmethod
    def of(cls, shock: "NDArray[np.intp] | float | Shocks") -> "Shocks":
        if isinstance(shock, Shocks):
            return shock
        if isinstance(shock, np.ndarray):
            return cls(shock[:, None])
        return cls(np.empty((1, 0), dtype=np.intp), shock)


@dataclass(frozen=True)
class Cascades:
    """Some of the shocks, in all the networks. Arrays are networks × banks × shocks."""

    shocks: slice
    added: Floats
    """The share of its equity that the bank loses, beyond the shock."""
    round: NDArray[np.int32]
    """In which it fails. The lenders of a shocked bank lose in round 1. Zero if it does not."""
    link: NDArray[np.int32]
    """If it fails: the place in its network of the loan on which it had lost most by then."""
    converged: NDArray[np.bool_]
    """Networks × shocks."""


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
    shock: NDArray[np.intp] | float | Shocks,
    *,
    lgd: float = 1.0,
    max_rounds: int = MAX_ROUNDS,
    report: Callable[[float], None] = lambda share: None,
    watch: Callable[[Cascades], None] | None = None,
) -> Losses:
    """Run one model on networks of the same banks. Self-loans are ignored.

    Args:
        equity: In the unit of the amounts. A bank with NaN absorbs any loss, and one with none
            above zero fails at its first loss.
        weights: Each bank's weight in the impact.
        shock: The banks that fail, one at a time, or a share of equity that all lose at once.
        lgd: Scales every loan, except in Eisenberg-Noe, which finds the recovery itself.
        report: Is told the share that is done, after each batch.
        watch: Is shown what happens to each bank, for a few shocks at a time.
    """
    shocks, scale = Shocks.of(shock), 1.0 if model == EISENBERG_NOE else lgd
    shape = len(networks), len(shocks.failing)
    suffered = np.zeros((len(networks), len(equity)))
    found = Losses(np.zeros(shape), np.zeros(shape), suffered, np.ones(shape, bool))
    kernel = model, watch is not None
    for part in _cascades(kernel, networks, equity, shocks, scale, max_rounds, report):
        found.impact[:, part.shocks] = weights @ part.added
        found.failures[:, part.shocks] = np.count_nonzero(part.round, axis=1)
        found.converged[:, part.shocks] = part.converged
        suffered += part.added.sum(axis=2)
        if watch is not None:
            watch(part)
    return found


def _cascades(
    kernel: tuple[str, bool],
    networks: Sequence[Network],
    equity: Floats,
    shocks: Shocks,
    scale: float,
    max_rounds: int,
    report: Callable[[float], None],
) -> Iterator[Cascades]:
    import jax  # here, so that naming the models takes no JAX

    from bankcost_jax.analysis.contagion_kernels import System, program
    from bankcost_jax.compiling import compiled

    size, count, total = len(equity), len(networks), len(shocks.failing)
    banks, links = _bucket(size, 16), _bucket(max(network.links for network in networks), 64)
    widest = max(banks, links)
    room = min(_MOST_CELLS // widest, _MOST_HELD // (_bucket(count, 1) * banks))
    width = min(_bucket(total, 1), _SHOCKS_AT_ONCE, max(1, room))
    cells = _CPU_CELLS if jax.default_backend() == "cpu" else _ACCELERATOR_CELLS
    height = min(_bucket(count, 1), max(1, cells // (widest * width)))

    for left in range(0, total, width):
        failing = shocks.failing[left : left + width]
        wide = len(failing)
        start = np.zeros((banks, width))
        start[:size, :wide] = np.where(np.isnan(equity), 0, shocks.common)[:, None]
        start[failing, np.arange(wide)[:, None]] = 1
        fell, link = np.zeros((2, count, size, wide), dtype=np.int32)
        converged = np.ones((count, wide), dtype=bool)
        found = Cascades(slice(left, left + wide), np.zeros(fell.shape), fell, link, converged)
        for top in range(0, count, height):
            rows, tall = slice(top, top + height), min(height, count - top)
            systems = System(*_stacked(networks[rows], equity, scale, (height, banks, links)))
            arguments = systems, start, np.int32(max_rounds)
            with jax.enable_x64(True):
                part = jax.device_get(compiled(program, kernel, arguments)(*arguments))
            found.added[rows] = part.added[:tall, :size, :wide]
            found.round[rows] = part.round[:tall, :size, :wide]
            found.converged[rows] = part.converged[:tall, :wide]
            if part.link is not None:
                found.link[rows] = part.link[:tall, :size, :wide]
            report((left + wide * (top + tall) / count) / total)
        yield found


def _bucket(count: int, least: int) -> int:
    """A power of two, since each new shape is compiled."""
    return max(least, 1 << max(count - 1, 0).bit_length())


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
