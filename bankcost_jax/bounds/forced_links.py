"""How many links any network has among some of the pairs, such as those with a fixed price."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.graph import NodeGraph


def fewest_links_among(
    graph: NodeGraph, among: NDArray[np.bool_], links: int, components: int
) -> int:
    """For a network that uses `links` open pairs or more, and has `components` parts or fewer."""
    others = graph.opened.is_open & ~among
    counts = [links - int(others.sum())]
    counts += [int(graph.fewest_links(side, among).sum()) for side in range(2)]

    # Only these pairs join the parts that the others form, or carry a part's surplus away.
    _, part = np.unique(_parts(others), return_inverse=True)
    surplus = np.zeros(part.max() + 1, dtype=np.int64)
    np.add.at(surplus, part, np.concatenate([graph.sizes(0), -graph.sizes(1)]))
    return max(
        *counts, len(surplus) - components, int((surplus > 0).sum()), int((surplus < 0).sum())
    )


def _parts(linked: NDArray[np.bool_]) -> NDArray[np.int64]:
    """For the rows and then the columns, the lowest number in each one's connected part."""
    one, other = np.nonzero(linked)
    other = other + len(linked)
    label = np.arange(sum(linked.shape))
    while (label[one] != label[other]).any():
        low = np.minimum(label[one], label[other])
        np.minimum.at(label, one, low)
        np.minimum.at(label, other, low)
        label = label[label]
    return label
