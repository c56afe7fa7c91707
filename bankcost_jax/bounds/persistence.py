"""How many links of any network the earlier network must lack."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.pairs import Pairs, links_to_cover


def fewest_new_links(pairs: Pairs, links: int, components: int) -> int:
    """Among the open pairs, if a network has `links` or more, in `components` parts or fewer."""
    old = (pairs.most > 0) & ~pairs.new
    counts = [links - int(old.sum())]
    for side in range(2):
        most, new = pairs.seen_from(side)
        uncovered = pairs.sizes(side) - np.where(new, 0, most).sum(axis=1)
        counts.append(int(links_to_cover(np.where(new, most, 0), uncovered).sum()))

    # Only new links join the parts that the old links form, or carry a part's surplus away.
    _, part = np.unique(_parts(old), return_inverse=True)
    surplus = np.zeros(part.max() + 1, dtype=np.int64)
    np.add.at(surplus, part, np.concatenate([pairs.sizes(0), -pairs.sizes(1)]))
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
