"""What several networks of one market have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.network import Network

QUANTILES = {"q05": 0.05, "q50": 0.5, "q95": 0.95}


def link_figures(quantiles: bool) -> tuple[str, ...]:
    return ("frequency", "mean_amount", *(f"amount_{name}" for name in QUANTILES if quantiles))


def metric_figures(quantiles: bool) -> tuple[str, ...]:
    return ("min", "mean", "max", *(QUANTILES if quantiles else ()))


@dataclass(frozen=True)
class Ensemble:
    mean: Network
    """Every link that occurs, with its mean amount over all the networks, absent ones as zero."""
    frequency: NDArray[np.float64]
    """The share of the networks that have each link of `mean`."""

    @classmethod
    def of(cls, networks: Sequence[Network]) -> "Ensemble":
        lender, borrower, amount = (
            np.concatenate([getattr(network, field) for network in networks])
            for field in ("lender", "borrower", "amount")
        )
        size, count = networks[0].size, len(networks)
        times = Network.from_arrays(size, lender, borrower, np.ones(len(amount), dtype=np.int64))
        return cls(
            Network.from_arrays(size, lender, borrower, amount / count), times.amount / count
        )


def amount_quantiles(networks: Sequence[Network]) -> NDArray[np.float64]:
    """A row for each of `QUANTILES`, and a column for each link of `Ensemble.mean`.

    A network that lacks the link counts as zero. No array of networks × links is made.
    """
    pair = np.concatenate([network.pairs() for network in networks])
    amount = np.concatenate([network.amount for network in networks]).astype(np.float64)
    order = np.lexsort((amount, pair))
    first = np.flatnonzero(np.diff(pair[order], prepend=-1))
    amount, last = amount[order], len(networks) - 1
    zeros = len(networks) - np.diff(first, append=len(amount))

    def ranked(rank: int) -> NDArray[np.float64]:
        return np.where(rank < zeros, 0, amount[first + np.maximum(rank - zeros, 0)])

    places = [divmod(level * last, 1) for level in QUANTILES.values()]
    ends = [(ranked(int(at)), ranked(min(int(at) + 1, last)), part) for at, part in places]
    return np.array([low + part * (high - low) for low, high, part in ends])


def value_quantiles(values: Sequence[float | None]) -> list[float | None]:
    """`QUANTILES` of the values that are defined."""
    defined = [value for value in values if value is not None]
    return [float(np.quantile(defined, level)) if defined else None for level in QUANTILES.values()]


def value_range(values: Sequence[float | None]) -> tuple[float | None, float | None, float | None]:
    """The least, the mean and the greatest of the values that are defined."""
    defined = [value for value in values if value is not None]
    if not defined:
        return None, None, None
    return min(defined), float(np.mean(defined)), max(defined)
