"""Turn links that meet the margins into a forest with no self-loan."""

from collections.abc import Sequence

from bankcost_jax.model.constraints import NO_CAP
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


def without_cycles(links: list[Link], caps: Sequence[int] | None = None) -> list[Link]:
    """Push amounts round cycles until the links below their `caps`, if any, are a forest.

    No link is added, so neither the paper's cost nor the sum of fixed prices rises.
    """
    given = list(zip(links, [NO_CAP] * len(links) if caps is None else caps, strict=True))
    full = [link for link, cap in given if link[2] >= cap]
    up: dict[int, tuple[int, int, int]] = {}  # node: its parent, and that edge's amount and cap

    def path_to_root(node: int) -> list[int]:
        path = [node]
        while path[-1] in up:
            path.append(up[path[-1]][0])
        return path

    for (one, other, amount), cap in given:
        if amount >= cap:
            continue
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
            held += push if k % 2 else -push
            if held == most:
                full.append((node, parent, held))
            elif held:
                up[node] = parent, held, most
    return full + [(node, parent, amount) for node, (parent, amount, _) in up.items()]


def _push(cycle: list[tuple[int, int, int, int]]) -> int:
    """What a cycle's odd links gain and its even ones lose: if it can, so that one empties."""
    held = [min(link[2] for link in cycle[turn::2]) for turn in range(2)]
    spare = [min(link[3] - link[2] for link in cycle[turn::2]) for turn in range(2)]
    return held[0] if held[0] <= spare[1] else -min(held[1], spare[0])
