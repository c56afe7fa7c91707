"""Turn chosen pieces into a network: pack what they leave into the large hubs, and settle those."""

from collections.abc import Iterator
from dataclasses import replace
from itertools import product

import numpy as np
from numpy.typing import NDArray

from bankcost_jax.bounds.small_parts import spanning_trees
from bankcost_jax.methods.decreasing_cost.proof.pieces import Pieces, Tariff
from bankcost_jax.methods.decreasing_cost.starts.best_fit import best_fit
from bankcost_jax.methods.decreasing_cost.starts.pool import starting_links
from bankcost_jax.methods.decreasing_cost.starts.repair import without_self_loans
from bankcost_jax.model.market import Market
from bankcost_jax.model.network import Network
from bankcost_jax.model.nodes import NOBODY, Link, Nodes

_MOST_TO_PAIR = 120  # items on either side of a swap of two for two
_GROUP_EFFORT = 0.2
_FIELDS = "lender", "borrower", "amount"


def inner_links(tariff: Tariff, pieces: Pieces) -> list[Link]:
    """The cheapest tree of each piece, in the node numbers of `Nodes`."""
    links: list[Link] = []
    number = _numbers(tariff)
    for padded, rest in zip(pieces.nodes.T, pieces.rest, strict=True):
        nodes = np.sort(padded[padded >= 0])
        is_top = nodes == padded[0]
        ends, in_sizes = spanning_trees(int((tariff.side[nodes] == 0).sum()), len(nodes))
        amounts = in_sizes @ (tariff.size[nodes] - rest * is_top)
        degrees = (ends[..., None] == np.arange(len(nodes))).sum(axis=(1, 2)) + is_top * (rest > 0)
        paid = tariff.link(nodes[ends[..., 0]], nodes[ends[..., 1]], amounts)
        costs = np.where(amounts > 0, paid, np.inf).sum(axis=1)
        best = (costs + tariff.further[nodes, degrees].sum(axis=1)).argmin()
        links += zip(*number[nodes[ends[best]]].T.tolist(), amounts[best].tolist(), strict=True)
    return links


def networks(tariff: Tariff, large: NDArray[np.int64], pieces: Pieces) -> Iterator[Network]:
    """Networks of the open totals, for a few orders of the hubs. Constraints may be broken."""
    inner, number = inner_links(tariff, pieces), _numbers(tariff)
    left = tariff.size.copy()
    left[pieces.nodes[pieces.nodes >= 0]] = 0
    left[pieces.nodes[0]] = pieces.rest
    by_side = [large[tariff.side[large] == side].tolist() for side in range(2)]
    # The last hub of each side has the room that is left, and those two may be one bank.
    orders = [[hubs, *([[*hubs[:-2], *hubs[:-3:-1]]] if len(hubs) > 1 else [])] for hubs in by_side]
    filled = [[_filled(tariff, hubs, large, left) for hubs in of_side] for of_side in orders]
    nodes = tariff.graph.nodes
    for one, other in product(*filled):
        links, size = list(inner), np.zeros(len(nodes.size), dtype=np.int64)
        size[number] = left
        for hub, item in one + other:
            links.append((number.item(hub), number.item(item), left.item(item)))
            size[number[[hub, item]]] -= left[item]
        unsettled = [node for node in np.argsort(-size, kind="stable").tolist() if size[node]]
        sides = [[node for node in unsettled if node % 2 == side] for side in range(2)]
        hubs = [len(side) for side in sides]
        for counts in hubs, (1, hubs[1]), (hubs[0], 1):
            settled = best_fit(sides, counts, size.tolist(), [NOBODY] * len(size))
            yield nodes.network(np.array(without_self_loans(links + settled, nodes.twin.tolist())))


def _numbers(tariff: Tariff) -> NDArray[np.int64]:
    return np.concatenate([tariff.graph.nodes.side(side) for side in range(2)])


def _filled(
    tariff: Tariff, hubs: list[int], large: NDArray[np.int64], left: NDArray[np.int64]
) -> list[tuple[int, int]]:
    """Each hub in turn takes as many items as it can, and then swaps them to leave little room."""
    waiting = left > 0
    waiting[large] = False
    links = []
    for hub in hubs:
        items = np.flatnonzero(waiting)
        paid = tariff.link(items, hub, left[items])
        items = items[np.lexsort((left[items], paid))[: np.isfinite(paid).sum()]]
        amounts = left[items]
        inside = np.cumsum(amounts) <= left[hub]
        for count in 1, 1, 2, 2:
            _swap(amounts, inside, int(left[hub] - amounts[inside].sum()), count)
        waiting[items[inside]] = False
        links += [(hub, item) for item in items[inside].tolist()]
    return links


def _swap(amounts: NDArray[np.int64], inside: NDArray[np.bool_], room: int, count: int) -> None:
    """Exchange `count` items for as many others, so as to fill most of the room."""
    choices = []
    for items in np.flatnonzero(inside)[-_MOST_TO_PAIR:], np.flatnonzero(~inside)[:_MOST_TO_PAIR]:
        choices.append(
            items[None] if count == 1 else items[np.array(np.triu_indices(len(items), 1))]
        )
    out, into = choices
    if not room or not out.size or not into.size:
        return
    into = into[:, np.argsort(amounts[into].sum(axis=0), kind="stable")]
    freed, offered = amounts[out].sum(axis=0), amounts[into].sum(axis=0)
    at = np.searchsorted(offered, freed + room, "right") - 1
    gain = np.where(at >= 0, offered[at] - freed, 0)
    if gain[best := gain.argmax()] > 0:
        inside[out[:, best]], inside[into[:, at[best]]] = False, True


def with_groups(tariff: Tariff, market: Market, pieces: Pieces, seed: int) -> Iterator[Network]:
    """With no large hubs: the closed pieces, and the search's own starts for the other nodes."""
    nodes = tariff.graph.nodes
    inner = np.array(inner_links(tariff, pieces), dtype=np.int64).reshape(-1, 3)
    closed = nodes.network(inner)
    lent, borrowed = (
        all_ - own for all_, own in zip(market.open_totals(), closed.margins(), strict=True)
    )
    if not lent.any():
        yield closed
    elif market.allow_self_lending or (lent + borrowed).max() <= lent.sum():
        others = Nodes.of(replace(market, assets=lent, liabilities=borrowed, constraints=None))
        for links in starting_links(others, [tariff.cell], _GROUP_EFFORT, seed):
            rest = others.network(links)
            fields = ([getattr(n, name) for n in (closed, rest)] for name in _FIELDS)
            yield Network.from_arrays(market.size, *map(np.concatenate, fields))
