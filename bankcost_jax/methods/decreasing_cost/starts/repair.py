"""Turn links that meet the margins into a forest with no self-loan."""

from collections.abc import Sequence

from bankcost_jax.model.nodes import Link


def without_self_loans(links: list[Link], twin: Sequence[int]) -> list[Link]:
    """Route each self-loan through other links: i → j becomes i → bank and bank → j.

    If the nodes have a network at all, links that do not touch the bank hold enough for that.
    """
    loans = [link for link in links if twin[link[0]] == link[1]]
    if not loans:
        return links
    amounts = {(a, b) if a % 2 == 0 else (b, a): amount for a, b, amount in links}
    for one, other, _ in loans:
        lender, borrower = (one, other) if one % 2 == 0 else (other, one)
        left = amounts.pop((lender, borrower))
        donors = [
            (-held, i, j) for (i, j), held in amounts.items() if lender != i and borrower != j
        ]
        for held, i, j in sorted(donors):
            if not left:
                break
            moved = min(left, -held)
            left -= moved
            amounts[i, j] -= moved
            for pair in ((i, borrower), (lender, j)):
                amounts[pair] = amounts.get(pair, 0) + moved
    return without_cycles([(i, j, amount) for (i, j), amount in amounts.items() if amount])


def without_cycles(links: list[Link]) -> list[Link]:
    """Push amounts round each cycle until one of its links is empty. No link is added."""
    up: dict[int, tuple[int, int]] = {}  # node: (parent, amount)

    def path_to_root(node: int) -> list[int]:
        path = [node]
        while path[-1] in up:
            path.append(up[path[-1]][0])
        return path

    for one, other, amount in links:
        path = path_to_root(one)
        for node in reversed(path[:-1]):  # make `one` the root of its tree
            parent, held = up.pop(node)
            up[parent] = node, held
        path = path_to_root(other)
        if path[-1] != one:
            up[one] = other, amount
            continue
        push = min(up[node][1] for node in path[:-1:2])
        for k, node in enumerate(path[:-1]):
            parent, held = up.pop(node)
            if held := held + (push if k % 2 else -push):
                up[node] = parent, held
        up[one] = other, amount + push
    return [(node, parent, amount) for node, (parent, amount) in up.items()]
