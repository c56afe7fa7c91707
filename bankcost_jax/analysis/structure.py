"""The structure metrics of a network, from its edge list."""

from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.analysis.core import fit_core
from bankcost_jax.model.network import Network

METRICS: tuple[str, ...] = (
    "links",
    "density",
    "herfindahl_out",
    "herfindahl_in",
    "lending_depth",
    "borrowing_depth",
    "symmetry",
    "size_rank_correlation",
    "core_size",
    "core_error",
)

_SAME_SIZE = 1e-9  # float totals this close are tied: their order would be rounding noise
_DENSE = 16  # cells a link, up to which a table of flags is no larger than the edge list


@dataclass(frozen=True)
class Structure:
    """The metrics of one network. A metric that is undefined for it is None."""

    links: int
    density: float | None
    herfindahl_out: float | None
    herfindahl_in: float | None
    lending_depth: float | None
    borrowing_depth: float | None
    symmetry: float | None
    size_rank_correlation: float | None
    core_size: int | None
    core_error: float | None
    core: tuple[int, ...]

    def as_dict(self) -> dict[str, int | float | None]:
        return {name: getattr(self, name) for name in METRICS}


def structure(network: Network, allow_self_lending: bool = False) -> Structure:
    """Measure a network. Self-pairs count as possible links if they are allowed or present."""
    size = network.size
    diagonal = allow_self_lending or bool((network.lender == network.borrower).any())
    pairs = size * size if diagonal else size * (size - 1)
    lent, borrowed = network.margins()
    core = fit_core(network)
    return Structure(
        links=network.links,
        density=network.links / pairs if pairs else None,
        herfindahl_out=_herfindahl(network.out_degree),
        herfindahl_in=_herfindahl(network.in_degree),
        lending_depth=_depth(network.lender, network.amount, lent),
        borrowing_depth=_depth(network.borrower, network.amount, borrowed),
        symmetry=_symmetry(network),
        size_rank_correlation=_size_rank_correlation(network, lent, borrowed),
        core_size=len(core.members) if core.links else None,
        core_error=core.score,
        core=core.members,
    )


def _herfindahl(degree: NDArray[np.intp]) -> float | None:
    """(H − 1/n) / (1 − 1/n) over the n banks with a link on this side."""
    banks, links = int(np.count_nonzero(degree)), int(degree.sum())
    if banks < 2:
        return None
    # In whole numbers, so that equal degrees give exactly 0.
    return (banks * int(degree @ degree) - links**2) / ((banks - 1) * links**2)


def _depth(bank: NDArray[np.int32], amount: NDArray[Any], total: NDArray[Any]) -> float | None:
    if not len(amount):
        return None
    largest = np.zeros_like(total)
    np.maximum.at(largest, bank, amount)
    active = total > 0
    return float(100 * (largest[active] / total[active]).mean())


def _undirected(network: Network) -> tuple[NDArray[np.int32], NDArray[np.int32]]:
    """Each pair of different banks that has a link in either direction, once."""
    size, lender, borrower = network.size, network.lender, network.borrower
    if size * size <= _DENSE * network.links:
        linked = np.zeros((size, size), dtype=bool)
        linked[borrower, lender] = True
        returned = linked[lender, borrower]
    else:
        pairs = lender.astype(np.int64) * size + borrower
        reverse = borrower.astype(np.int64) * size + lender
        returned = pairs.take(np.searchsorted(pairs, reverse), mode="clip") == reverse
    kept = (lender < borrower) | ~returned
    return lender[kept], borrower[kept]


def _symmetry(network: Network) -> float | None:
    """Newman's degree assortativity."""
    one, other = _undirected(network)
    degree = np.bincount(one, minlength=network.size) + np.bincount(other, minlength=network.size)
    scores = _standardise(degree, degree)
    return None if scores is None else _mean_product(scores[one], scores[other])


def _size_rank_correlation(
    network: Network, lent: NDArray[Any], borrowed: NDArray[Any]
) -> float | None:
    lenders = _standardise(_ranks(lent), network.out_degree)
    borrowers = _standardise(_ranks(borrowed), network.in_degree)
    if lenders is None or borrowers is None:
        return None
    return _mean_product(lenders[network.lender], borrowers[network.borrower])


def _ranks(totals: NDArray[Any]) -> NDArray[np.float64]:
    """Ranks from the smallest up. Tied banks share the mean of their ranks."""
    order = np.argsort(totals, kind="stable")
    rising = totals[order]
    noise = _SAME_SIZE * rising[1:] if totals.dtype.kind == "f" else 0
    edges = np.concatenate([[0], np.flatnonzero(np.diff(rising) > noise) + 1, [len(totals)]])
    ranks = np.empty(len(totals))
    ranks[order] = np.repeat((edges[:-1] + edges[1:]) / 2, np.diff(edges))
    return ranks


def _standardise(values: NDArray[Any], links: NDArray[np.intp]) -> NDArray[np.float64] | None:
    """Bank values with mean 0 and variance 1 over link ends, or None if they do not vary."""
    present = values[links > 0]
    if not len(present) or present.min() == present.max():
        return None
    weights = links / links.sum()
    centred = values - (weights * values).sum()
    return centred / np.sqrt((weights * centred**2).sum())


def _mean_product(first: NDArray[np.float64], second: NDArray[np.float64]) -> float:
    # Not a BLAS dot product, whose last digits depend on the number of threads.
    return min(1.0, max(-1.0, float((first * second).mean())))
