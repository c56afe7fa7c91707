"""Find the nodes, such as regions, that stand between a network's banks and its total."""

from decimal import Decimal
from typing import NamedTuple

import numpy as np

from bankcost_jax.reading.table.runs import adds_up, last_place
from bankcost_jax.reading.text.row_labels import is_firm, is_total

_FEWEST_BANKS, _MOST_NODES = 3, 500


class Link(NamedTuple):
    line: int
    lender: str
    borrower: str
    amount: Decimal


def may_be_top(links: list[Link], top: str, end: int) -> bool:
    """Whether each bank's largest link is with `top`, as lender (`end` 1) or as borrower (2)."""
    own = {link[3 - end]: link.amount for link in links if link[end] == top}
    # A large bank fails on its own links, since it has none with itself.
    rest = (link for link in links if link[3 - end] != top or not is_total(top))
    return not is_firm(top) and all(link.amount <= own.get(link[3 - end], 0) for link in rest)


def subtotals(links: list[Link], top: str, end: int) -> set[str]:
    """The nodes that add up smaller ones for every bank, if `top` adds up those that remain."""
    pairs = [(k.lender, k.borrower) if end == 1 else (k.borrower, k.lender) for k in links]
    nodes = {name: n for n, name in enumerate(dict.fromkeys(pair[0] for pair in pairs))}
    banks = {name: n for n, name in enumerate(dict.fromkeys(pair[1] for pair in pairs))}
    if len(banks) < _FEWEST_BANKS or max(len(nodes), len(banks)) > _MOST_NODES:
        return set()
    table, unit = np.zeros((len(nodes), len(banks))), float(last_place([k.amount for k in links]))
    for (name, bank), link in zip(pairs, links, strict=True):
        table[nodes[name], banks[bank]] += float(link.amount)
    found, singles, total = set(), list[int](), table[nodes.pop(top)]
    for name in sorted(nodes, key=lambda name: table[nodes[name]].sum()):
        stated = table[nodes[name]]
        parts = table[singles][(table[singles] <= stated).all(axis=1)]
        if len(parts) > 2 and not adds_up(stated, parts, unit):
            from scipy.optimize import nnls  # slow to import, and seldom needed

            parts = parts[nnls(parts.T, stated, maxiter=100 * len(parts))[0] > 0.5]
        if len(parts) > 1 and not is_firm(name) and adds_up(stated, parts, unit):
            found.add(name)
        else:
            singles.append(nodes[name])
    return found if adds_up(total, table[singles], unit) else set()
