"""Find the nodes of a network that only add up the others, such as `Total` or `World`."""

import re
from collections import defaultdict
from collections.abc import Collection, Iterator
from decimal import Decimal, localcontext
from math import log2
from operator import itemgetter

from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.options import CHOOSE_ROWS
from bankcost_jax.reading.table.runs import grain, is_sum, last_place
from bankcost_jax.reading.table.subtotal_nodes import Link, may_be_top, subtotals
from bankcost_jax.reading.text.row_labels import SUBTOTAL, TOTAL, are_odd, is_firm, label_kind

_ZERO = Decimal(0)
_PROOF_BITS = {False: 10, True: 4}
"""By whether the name is unlike the banks', how far past chance its sums must be."""


_Largest = dict[int, tuple[str, float]]


def sum_nodes(
    sheet: Sheet, links: list[Link], names: set[str], choice: str | None
) -> tuple[set[str], dict[str, str]]:
    """The nodes that are sums, and those that are kept although they look so, with the reason."""
    largest = {end: _largest(links, end) for end in (2, 1) if links and choice != "keep"}
    # A total holds half the volume, and less beside each level of subtotals.
    tops = {end: name for end, (name, share) in largest.items() if 0.15 < share < 0.499}
    tops = {end: name for end, name in tops.items() if may_be_top(links, name, end)}
    if regions := {one for end, name in tops.items() for one in subtotals(links, name, end)}:
        nodes, near = _totals(sheet, _without(links, regions), names - regions, choice, {})
        if not nodes.isdisjoint(tops.values()):
            return nodes | regions, near
    nodes, near = _totals(sheet, links, names, choice, largest)
    for name in tops.values():
        if label_kind(name) == SUBTOTAL and name not in nodes:
            near.setdefault(name, "is named like a total, and may stand beside subtotals")
    return nodes, near


def _totals(
    sheet: Sheet, links: list[Link], names: set[str], choice: str | None, largest: _Largest
) -> tuple[set[str], dict[str, str]]:
    """As `sum_nodes`, among links without subtotals. `largest` saves a pass where it is known."""
    nodes, near = _labelled(sheet, links, names, choice), {}
    for end in (2, 1) if choice != "keep" else ():
        if not (links := _without(links, nodes)):
            break
        name, share = largest[end] if largest and not nodes else _largest(links, end)
        if share < 0.3 or name in near:
            continue
        sample = [link.amount for link in links[:: len(links) // 500 + 1]]
        claims, unit, step = list(_claims(links, {name})), last_place(sample), grain(sample)
        exact = [(k.amount, n) for k, total, n in claims if is_sum(k.amount, total, n, unit)]
        bits = [log2(abs(float(amount)) / step) for amount, count in exact if count > 1]
        mostly = len(bits) > 1 and 2 * len(exact) > len(claims)
        hinted = label_kind(name) == SUBTOTAL
        odd = are_odd([name], sorted(names - {name}))
        proved = mostly and (hinted or sum(bits) > 2 * len(bits) + _PROOF_BITS[odd])
        gaps = [float(k.amount) / float(total) for k, total, n in claims if total and n > 1]
        above = len(gaps) > 2 and min(gaps) > 0.98 and max(gaps) < 1.25
        sure = len(exact) == len(claims) and not is_firm(name)
        if proved or (above and hinted):
            if not (sure or choice):
                cause = f"{quoted(name)} is, or nearly is, the sum of all the others."
                raise sheet.error(claims[0][0].line, f"{cause} {CHOOSE_ROWS}")
            nodes.add(name)
        elif above or mostly:
            near[name] = "is about the sum of the others"
    return nodes, near


def _without(links: list[Link], nodes: set[str]) -> list[Link]:
    return [link for link in links if nodes.isdisjoint(link[1:3])] if nodes else links


def _largest(links: list[Link], end: int) -> tuple[str, float]:
    """The node with the largest share of the volume, as lender (1) or as borrower (2)."""
    volumes: dict[str, Decimal] = defaultdict(Decimal)
    with localcontext(EXACT):
        for name, amount in map(itemgetter(end, 3), links):
            volumes[name] += amount
        name = max(volumes, key=volumes.__getitem__)
        return name, float(volumes[name]) / float(sum(volumes.values()) or 1)


def _labelled(sheet: Sheet, links: list[Link], names: set[str], choice: str | None) -> set[str]:
    """Each amount of such a name must add up the matching links."""
    kinds = {name: label_kind(name) if name else TOTAL for name in names}
    labels = {
        n: k for n, k in kinds.items() if k in (TOTAL, SUBTOTAL) and not (n and choice == "keep")
    }
    unit = last_place([link.amount for link in links]) if labels else _ZERO
    while labels:
        # With one end blank and no label, a copy of a single link is more likely a slip.
        wrong = {
            link: total
            for link, total, count in _claims(links, labels)
            if not is_sum(link.amount, total, count, unit)
            or (count < 2 and not any(end for end in link[1:3] if end in labels))
        }
        # Banks with such a word in their name go first, since the sums change with them.
        if banks := [end for link in wrong for end in link[1:3] if labels.get(end) == SUBTOTAL]:
            del labels[banks[0]]
            continue
        for link, total in wrong.items():
            if not (label := max(end for end in link[1:3] if end in labels)):
                role = "borrower" if link.lender else "lender"
                raise sheet.error(link.line, f"the row has an amount but no {role}.")
            if choice != "skip":
                cause = (
                    f"looks like a total, but it gives {link.amount:f} where the sum is {total:f}."
                )
                raise sheet.error(link.line, f"{quoted(label)} {cause} {CHOOSE_ROWS}")
        break
    linked = {end for link in links for end in link[1:3]} if labels else set()
    return {label for label, kind in labels.items() if kind == TOTAL or label in linked}


def _claims(links: list[Link], labels: Collection[str]) -> Iterator[tuple[Link, Decimal, int]]:
    """Each link of these names, with the sum and the number of the links that it would add up."""
    sums: dict[tuple[str | None, str | None], tuple[Decimal, int]] = {}
    for _, lender, borrower, amount in links:
        if lender not in labels and borrower not in labels:
            for key in ((lender, None), (None, borrower), (None, None)):
                total, count = sums.get(key, (_ZERO, 0))
                sums[key] = EXACT.add(total, amount), count + 1
    for link in links:
        if link.lender in labels or link.borrower in labels:
            one, other = (None if end in labels else end for end in link[1:3])
            if not link.borrower:  # a pivot table's "Bank A Total" adds up that lender
                owner = re.sub(r"(?i)^(?:sub)?total | (?:sub)?total$", "", link.lender)
                one = owner if (owner, None) in sums else one
            yield link, *sums.get((one, other), (_ZERO, 0))
