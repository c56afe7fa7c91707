"""What a method knew besides the totals, and how the networks stand to it."""

import numpy as np

from bankcost_jax.model.constraints import NO_CAP
from bankcost_jax.model.errors import counted
from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.report.blocks import (
    Bank,
    Block,
    Cell,
    Ordered,
    Section,
    Table,
    Text,
    Word,
    first_of,
)
from bankcost_jax.report.link_figures import LinkFigures
from bankcost_jax.results.display import number, percent
from bankcost_jax.results.side_tables import known_links
from bankcost_jax.results.stress_view import amount_text
from bankcost_jax.store.layout import KNOWN_LINKS

_MOST_ROWS = 200
_NAMED = 30


def complete_books(market: Market) -> list[int]:
    """The banks of which it is known, for every other bank and both ways, if there is a link."""
    if (side := market.constraints) is None or not side.forbidden.size:
        return []
    inside = np.array([name != EXTERNAL for name in market.names])
    pairs = np.concatenate([side.forbidden, [side.least.lender, side.least.borrower]], axis=1)
    pairs = pairs[:, inside[pairs].all(axis=0) & (pairs[0] != pairs[1])]
    settled = np.bincount(pairs.ravel(), minlength=market.size)
    return np.flatnonzero(inside & (settled == 2 * (inside.sum() - 1))).tolist()


def given(market: Market) -> list[str]:
    """A phrase for each kind."""
    if (side := market.constraints) is None:
        return []
    known = percent(int(side.known.amount.sum()) / market.total, 0)
    limited, books = int((side.caps < NO_CAP).sum()), complete_books(market)
    closed = int((~np.isin(side.forbidden, books).any(axis=0)).sum())
    ranges, totals, distances, costs, rates = (
        len(part or ())
        for part in (side.ranges, side.group_totals, side.distances, side.costs, side.rates)
    )
    parts = {
        f"the complete books of {counted(len(books), 'bank')}": books,
        f"{counted(side.known.links, 'known link')} ({known} of the volume)": side.known.links,
        f"ranges for {counted(ranges, 'pair')}": ranges,
        f"{counted(closed, 'pair')} known to have no link": closed,
        f"limits for {counted(limited, 'lender')}": limited,
        f"{counted(totals, 'total')} between groups": totals,
        f"distances for {counted(distances, 'pair')}": distances,
        f"costs for {counted(costs, 'pair')}": costs,
        f"rates for {counted(rates, 'pair')}": rates,
        "an earlier network": side.previous is not None,
    }
    return [text for text, there in parts.items() if there]


def knowledge_section(links: LinkFigures) -> Section | None:
    """Only where there is more to say than the first screen does."""
    market = links.result.market
    blocks: list[Block] = []
    if books := complete_books(market):
        names: list[Word] = [w for bank in books[:_NAMED] for w in (", ", Bank(market.names[bank]))]
        more = f" and {len(books) - _NAMED:,} more" * (len(books) > _NAMED)
        blocks.append(Text(["Every link is known of ", *names[1:], f"{more}."]))
    if market.constraints is not None and market.constraints.ranges is not None:
        blocks.append(_ranges(links))
    if not blocks:
        return None
    text = Text(f"Besides the totals: {', '.join(given(market))}.")
    return Section("known", "What was known", [text, *blocks])


def _ranges(links: LinkFigures) -> Table:
    result, names = links.result, links.result.banks
    places = np.flatnonzero(links.in_range)
    texts = links.texts(places, amount_text)  # three digits could seem to lie outside a range
    ends = zip(links.lender[places], links.borrower[places], strict=True)
    found = {(names[i], names[j]): at for at, (i, j) in enumerate(ends)}
    ranges = [link for link in known_links(result.market) if link.amount is None]
    ranges.sort(key=lambda link: -(link.low or 0))
    sampled, rows = len(result.samples) > 1, []
    for link in ranges[:_MOST_ROWS]:
        at = found.get((link.lender, link.borrower))
        mean, low, high = ("0" if at is None else texts[end][at] for end in ("mean", "low", "high"))
        most = number(link.high) if link.high is not None and link.high.is_finite() else "no limit"
        row: list[Cell] = [Bank(link.lender), Bank(link.borrower), number(link.low)]
        row += [Ordered(most, float(link.high or 0)), mean]
        rows.append(row + [" to ".join(dict.fromkeys((low, high)))] * sampled)
    header = ["Lender", "Borrower", "Given: at least", "Given: at most"]
    header += ["Mean amount", links.words["range"]] if sampled else ["Amount"]
    note = first_of(len(rows), len(ranges), f"The rest are in {KNOWN_LINKS}. ")
    note += "A pair's own upper end stands in place of its lender's limit." * bool(result.limits)
    return Table("Ranges", header, rows, (0, 1), note, shown=8)
