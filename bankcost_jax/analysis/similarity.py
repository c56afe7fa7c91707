"""How alike two networks of the same banks are, from their edge lists."""

import math

import numpy as np
from scipy.special import rel_entr

from bankcost_jax.model.network import Network

SCORES = ("hamming", "jaccard", "accuracy", "cosine", "jensen_shannon")


def similarity(truth: Network, other: Network) -> dict[str, int | float | None]:
    """The scores by name, None where undefined. Self-pairs count if either network has one."""
    size, both = truth.size, (truth, other)
    pairs = [network.lender.astype(np.int64) * size + network.borrower for network in both]
    _, here, there = np.intersect1d(pairs[0], pairs[1], assume_unique=True, return_indices=True)
    either = truth.links + other.links - len(here)
    hamming = either - len(here)
    diagonal = any((network.lender == network.borrower).any() for network in both)
    cells = size * size if diagonal else size * (size - 1)
    cosine = divergence = None
    if truth.links and other.links:
        p, q = (network.amount / network.amount.sum() for network in both)
        cosine = min(
            1.0, float((p[here] * q[there]).sum() / np.sqrt((p * p).sum() * (q * q).sum()))
        )
        # A link of only one network adds half its share times ln 2.
        alone = np.delete(p, here).sum() + np.delete(q, there).sum()
        middle = (p[here] + q[there]) / 2
        shared = (rel_entr(p[here], middle) + rel_entr(q[there], middle)).sum()
        divergence = max(0.0, float(alone * math.log(2) + shared) / 2)
    return {
        "hamming": hamming,
        "jaccard": len(here) / either if either else None,
        "accuracy": 1 - hamming / cells if cells else None,
        "cosine": cosine,
        "jensen_shannon": divergence,
    }
