"""Orderings under side information: around closed pairs, and along cheap ones."""

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.methods.decreasing_cost.starts.orders import (
    Ordering,
    corner_links,
    ordering_from,
    without_self_loan,
)
from bankcost_jax.model.constraints import KINDS, KNOWN, LIMITS, RANGES
from bankcost_jax.model.errors import InputError
from bankcost_jax.model.market import Market
from bankcost_jax.model.open_market import OpenMarket

_TRIES, _CHANGES = 30, 400  # tries at a first ordering, and changes that each may take


def check_orderable(market: Market) -> None:
    """Refuse, by name, the side information that no ordering was found to honour."""
    assert market.constraints is not None
    advice = "Use --search full."
    if bounded := [KINDS[kind] for kind in (LIMITS, RANGES) if kind in market.constraints.kinds]:
        raise InputError(
            f"--search pnwcr cannot honour {' or '.join(bounded)}: links at the end of their "
            f"range form cycles, and an ordering gives none. {advice}"
        )
    if KNOWN in market.constraints.kinds and allowed_ordering(OpenMarket.of(market)) is None:
        where = f" in {market.period}" if market.period else ""
        raise InputError(
            f"--search pnwcr cannot honour the known links (--known){where}: it found no ordering "
            f"that keeps off every known and forbidden pair. {advice}"
        )


def allowed_ordering(opened: OpenMarket) -> Ordering | None:
    """One that links no closed pair, and always the same. None if none was found.

    A market can have networks and yet no such ordering, and there is no quick way to tell.
    """
    if not opened.assets.size:
        return ordering_from([])
    rng = np.random.default_rng(0)
    ordering = without_self_loan(opened.nodes)
    for _ in range(_TRIES):
        if (found := mended(ordering, opened, rng, _CHANGES)) is not None:
            return found
        ordering = greedy_ordering(opened, rng, np.zeros_like(opened.is_open))
    return None


def mended(
    ordering: Ordering, opened: OpenMarket, rng: np.random.Generator, changes: int
) -> Ordering | None:
    """Move the ends of links on closed pairs until there is none, or give up."""

    def faults(ordering: Ordering) -> NDArray[np.int64]:
        links = corner_links(ordering, opened.nodes.size)
        return links[~opened.is_open[links[:, 0] // 2, links[:, 1] // 2]]

    wrong = faults(ordering)
    for _ in range(changes):
        if not len(wrong):
            break
        side = int(rng.integers(2))
        order = ordering[side]
        at = int(np.argmax(order == wrong[rng.integers(len(wrong)), side]))
        # Near places disturb few other links, and far ones get a large node out of the way.
        to = (at + int(len(order) ** rng.random()) * (2 * int(rng.integers(2)) - 1)) % len(order)
        moved = np.insert(np.delete(order, at), to, order[at])
        trial = (ordering[0], moved) if side else (moved, ordering[1])
        if len(still := faults(trial)) <= len(wrong):
            ordering, wrong = trial, still
    return None if len(wrong) else ordering


def greedy_ordering(
    opened: OpenMarket, rng: np.random.Generator, wanted: NDArray[np.bool_]
) -> Ordering:
    """Build an ordering bank by bank. The one with an amount left gets a partner that is `wanted`
    if it can, and never a closed one if it has a choice.

    Among the wanted, those come first that fit whole and have few other wanted partners left.
    """
    sizes = opened.totals
    allowed, wanted = opened.is_open, wanted & opened.is_open
    by_side = [(allowed, wanted), (allowed.T, wanted.T)]
    choices = [likes.sum(axis=1) for _, likes in by_side]
    # Nodes with many closed pairs go early, while there are still partners to choose from.
    hard = [(~may).mean(axis=1) for may, _ in by_side]
    merit = [rng.random(len(own)) + rng.uniform(0, 4) * own / (own.max() or 1) for own in hard]
    turns, left, side, rank = [], 0, 0, 0
    for _ in range(sum(opened.nodes.counts)):
        far = 1 - side
        score = merit[far]
        if left:
            may, likes = (matrix[rank] for matrix in by_side[side])
            fits = sizes[far] <= left
            liking = np.where(fits, 30 + 20 / np.maximum(choices[far], 1), 20)
            score = score + 100 * may + np.where(likes, liking, 10 * (fits & (choices[far] == 0)))
        chosen = int(np.argmax(score))
        turns.append(2 * chosen + far)
        merit[far][chosen] = -np.inf
        choices[side] = choices[side] - by_side[far][1][chosen]
        amount = int(sizes[far][chosen])
        if amount > left:
            side, rank = far, chosen
        left = abs(left - amount)
    return ordering_from(turns)
