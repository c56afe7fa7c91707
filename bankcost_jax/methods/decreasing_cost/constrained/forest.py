"""Bring links into the form that the kernel moves: a rooted forest, and links at their cap."""

from collections import deque

import numpy as np

from bankcost_jax.methods.decreasing_cost.constrained.links import Links, caps_of
from bankcost_jax.model.open_market import OpenMarket

_Edge = tuple[int, int, int]
"""A parent, the amount on the edge to it, and that edge's cap."""


def without_cycles(links: Links, opened: OpenMarket) -> Links:
    """Push amounts round cycles until the links below their cap are a forest.

    No link is added, so no cost rises.
    """
    caps = caps_of(opened, links)
    below_cap = links[:, 2] < caps
    full: list[list[int]] = links[~below_cap].tolist()
    up: dict[int, _Edge] = {}

    def path_to_root(node: int) -> list[int]:
        path = [node]
        while path[-1] in up:
            path.append(up[path[-1]][0])
        return path

    def place(node: int, parent: int, amount: int, cap: int) -> None:
        if amount == cap:
            full.append([node, parent, amount])
        elif amount:
            up[node] = parent, amount, cap

    for one, other, amount, cap in np.column_stack([links, caps])[below_cap].tolist():
        for node in reversed(path_to_root(one)[:-1]):  # make `one` the root of its tree
            parent, held, most = up.pop(node)
            up[parent] = node, held, most
        path = path_to_root(other)
        if path[-1] != one:
            up[one] = other, amount, cap
            continue
        cycle = [(node, *up.pop(node)) for node in path[:-1]] + [(one, other, amount, cap)]
        push = _push(cycle)
        for k, (node, parent, held, most) in enumerate(cycle):
            place(node, parent, held + (push if k % 2 else -push), most)

    forest = [[node, parent, amount] for node, (parent, amount, _) in up.items()]
    rows = np.array(full + forest, dtype=np.int64).reshape(-1, 3)
    rows[:, :2] = np.where(rows[:, :1] % 2 == 0, rows[:, :2], rows[:, 1::-1])
    return rows


def _push(cycle: list[tuple[int, int, int, int]]) -> int:
    """What a cycle's odd links gain and its even ones lose: if it can, so that one empties."""
    held = [min(link[2] for link in cycle[turn::2]) for turn in range(2)]
    spare = [min(link[3] - link[2] for link in cycle[turn::2]) for turn in range(2)]
    return held[0] if held[0] <= spare[1] else -min(held[1], spare[0])


def spanning_parents(links: Links, opened: OpenMarket) -> list[int]:
    """Each node's parent in a shallow forest that holds the links below their cap.

    Other open pairs join its trees as far as they can, since no move leads from tree to tree.
    """
    count = len(opened.nodes.size)
    neighbours: list[list[int]] = [[] for _ in range(count)]
    below_cap = links[:, 2] < caps_of(opened, links)
    for lender, borrower in links[below_cap, :2].tolist():
        neighbours[lender].append(borrower)
        neighbours[borrower].append(lender)
    central = _centres_first(neighbours)
    turn = np.argsort(central)
    parents, waiting = list(range(count)), opened.nodes.size > 0

    def plant(top: int, parent: int) -> list[int]:
        tree, parents[top] = [top], parent
        for node in tree:
            for child in neighbours[node]:
                if child != parents[node]:
                    parents[child] = node
                    tree.append(child)
        waiting[tree] = False
        return tree

    for root in central:
        hooks = deque(plant(root, root) if waiting[root] else ())
        while hooks and waiting.any():
            hook = hooks.popleft()
            rank, side = divmod(hook, 2)
            ranks = np.flatnonzero(opened.is_open[:, rank] if side else opened.is_open[rank])
            far = 2 * ranks + 1 - side
            far = far[waiting[far]]
            for node in far[np.argsort(turn[far])].tolist():
                if waiting[node]:
                    hooks += plant(node, hook)
    return parents


def _centres_first(neighbours: list[list[int]]) -> list[int]:
    """The nodes of a forest, in the reverse of the order in which they peel off as leaves."""
    degree = [len(own) for own in neighbours]
    order = [node for node in reversed(range(len(degree))) if degree[node] <= 1]
    for leaf in order:
        for node in neighbours[leaf]:
            degree[node] -= 1
            if degree[node] == 1:
                order.append(node)
    return order[::-1]
