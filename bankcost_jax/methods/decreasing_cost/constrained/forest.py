"""Root the links that are below their cap, as the kernel needs them."""

from collections import deque

import numpy as np

from bankcost_jax.methods.decreasing_cost.constrained.links import Links, caps_of
from bankcost_jax.model.open_market import OpenMarket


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
