"""What several networks of one market have in common."""

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.model.network import Network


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


def value_range(values: Sequence[float | None]) -> tuple[float | None, float | None, float | None]:
    """The least, the mean and the greatest of the values that are defined."""
    defined = [value for value in values if value is not None]
    if not defined:
        return None, None, None
    return min(defined), float(np.mean(defined)), max(defined)
