"""Find the nodes of a network that only add up the others, such as `Total` or `World`."""

import re
from collections import Counter
from collections.abc import Collection, Iterator
from decimal import Decimal
from math import log2
from typing import NamedTuple

from bankcost_jax.model.units import EXACT
from bankcost_jax.reading.cells.sheet import Sheet, quoted
from bankcost_jax.reading.options import CHOOSE_ROWS
from bankcost_jax.reading.table.runs import grain, is_sum, last_place
from bankcost_jax.reading.text.row_labels import SUBTOTAL, TOTAL, is_firm, label_kind

_ZERO = Decimal(0)
_PROOF_BITS = 10


class Link(NamedTuple):
    line: int
    lender: str
    borrower: str
    amount: Decimal


def sum_nodes(
    sheet: Sheet, links: list[Link], names: set[str], choice: str | None
) -> tuple[set[str], list[str]]:
    """The nodes that are sums, and those that are kept although they nearly are."""
    nodes, near = _labelled(sheet, links, names, choice), []
    links = [link for link in links if nodes.isdisjoint(link[1:3])] if nodes else links
    for end in (2, 1) if choice != "keep" and links else ():
        volumes: Counter[str] = Counter()
        for link in links:
            volumes[link[end]] += float(link.amount)  # type: ignore[index, assignment]
        name, volume = volumes.most_common(1)[0]
        if volume < 0.3 * volumes.total() or name in near:
            continue
        claims, unit = list(_claims(links, {name})), last_place([link.amount for link in links])
        step = grain([link.amount for link in links[:200]])
        exact = [(k.amount, n) for k, total, n in claims if is_sum(k.amount, total, n, unit)]
        bits = [log2(abs(float(amount)) / step) for amount, count in exact if count > 1]
        proved = len(bits) > 1 and sum(bits) > _PROOF_BITS + 2 * len(bits)
        above = sum(count > 1 for *_, count in claims) > 2 and all(
            0.98 * float(total) <= link.amount <= 1.25 * float(total)
            for link, total, n in claims
            if n
        )
        sure = len(exact) == len(claims) and not is_firm(name)
        if (proved and 2 * len(exact) > len(claims)) or (above and label_kind(name) == SUBTOTAL):
            if not (sure or choice):
                cause = f"{quoted(name)} is, or nearly is, the sum of all the others."
                raise sheet.error(claims[0][0].line, f"{cause} {CHOOSE_ROWS}")
            nodes.add(name)
            if not (links := [link for link in links if name not in link[1:3]]):
                break
        elif above or (sure and bits[1:]):
            near.append(name)
    return nodes, near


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
