"""What the page's scripts know of each bank. Tables are columns, and banks go by their number.

Every figure that is rounded goes as text, so that one rule rounds the whole page.
"""

from collections.abc import Sequence
from decimal import Decimal

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from bankcost_jax.model.market import EXTERNAL, Market
from bankcost_jax.report import style
from bankcost_jax.report.blocks import address_key
from bankcost_jax.report.explorer_stress import Data, stress_data
from bankcost_jax.report.graph_plot import GraphNodes
from bankcost_jax.report.knowledge import complete_books
from bankcost_jax.report.link_figures import LinkFigures, ranges_of
from bankcost_jax.results.display import UNDEFINED, visible
from bankcost_jax.results.stress_view import StressView
from bankcost_jax.store import layout

MOST_LINKS = 50_000
MOST_HITS = 40_000
"""Over all scenarios and models."""
_FRAME = 1000


def explorer_data(links: LinkFigures, views: Sequence[StressView], room: float) -> Data:
    """`room` is the share of the limits above that this period may use."""
    result, market = links.result, links.result.market
    numbers = {name: bank for bank, name in enumerate(market.names)}
    most_links, nodes = int(room * MOST_LINKS), GraphNodes.of(result)
    kept = _kept(links, most_links)
    side = market.constraints
    books, forbidden = complete_books(market), side.forbidden if side else np.zeros((2, 0), int)
    forbidden = forbidden[:, ~np.isin(forbidden, books).any(axis=0)][:, :most_links]
    graph = {"named": nodes.named, "most": nodes.most_links, "total": result.links}
    return {
        "period": result.period and address_key(result.period),
        "words": _words(links, views),
        "graph": graph | {"frame": _FRAME},
        "banks": _banks(market, links.equity) | nodes.in_frame(_FRAME),
        "core": [numbers[name] for name in result.core],
        "complete": books,
        "external": numbers.get(EXTERNAL),
        "links": _links(links, np.flatnonzero(kept)),
        "linkFile": layout.FREQUENCIES if len(result.samples) > 1 else layout.EDGES,
        "leftOut": {end: _counts(getattr(links, end)[~kept]) for end in ("lender", "borrower")},
        "forbidden": dict(zip(("lender", "borrower"), forbidden.tolist(), strict=True)),
        "tests": stress_data(views, numbers, int(room * MOST_HITS)),
    }


def _counts(banks: NDArray[np.int32]) -> dict[int, int]:
    return dict(zip(*(part.tolist() for part in np.unique(banks, return_counts=True)), strict=True))


def _banks(market: Market, equity: NDArray[np.float64] | None) -> Data:
    """`equity` is that of a stress test where it is not the market's own."""

    def optional(figures: Sequence[Decimal | None] | None) -> list[str]:
        return ["" if figure is None else f"{figure:f}" for figure in figures or ()]

    exact = {
        "Lends": list(market.unit.texts(market.assets)),
        "Borrows": list(market.unit.texts(market.liabilities)),
        "Equity": optional(market.equity),
        "Limit on a loan": optional(market.limits),
    }
    if equity is not None and not np.array_equal(
        equity, np.array(market.equity or [], float), True
    ):
        figures = [None if np.isnan(one) else Decimal(f"{one:.15g}") for one in equity]
        exact["Equity, as stressed"] = optional(figures)
    facts = [
        {"label": label, "full": texts, "brief": " ".join(map(_brief, texts))}
        for label, texts in exact.items()
        if texts
    ]
    keys = enumerate(map(address_key, market.names))
    return {
        "name": [visible(name) for name in market.names],
        "key": {bank: key for bank, key in keys if key != market.names[bank]},
        "group": market.groups and [visible(group or "", 40) for group in market.groups],
        "facts": facts,
    }


def _brief(text: str) -> str:
    return style.brief(float(text)) if text else UNDEFINED


def _kept(links: LinkFigures, most: int) -> NDArray[np.bool_]:
    """Known links first, then those of the network shown, and among equals each bank's largest."""
    kept = np.ones(len(links.mean), dtype=bool)
    if len(kept) > most:
        mean = pd.Series(links.mean)
        ends = links.lender, links.borrower
        rank = np.minimum(*(mean.groupby(end).rank("first", ascending=False) for end in ends))
        kept[np.lexsort((-links.mean, rank, links.amount == 0, ~links.known))[most:]] = False
    return kept


def _links(links: LinkFigures, kept: NDArray[np.intp]) -> Data:
    """The largest mean comes first."""
    kept = kept[np.argsort(-links.mean[kept], kind="stable")]
    result, unit, amounts = links.result, links.result.market.unit, links.amount[kept]
    if result.network.exact:
        texts = list(unit.texts(amounts))
    else:
        values = (amounts * float(unit)).tolist()
        texts = [np.format_float_positional(v, 6, fractional=False, trim="-") for v in values]
    data: Data = {
        "lender": links.lender[kept].tolist(),
        "borrower": links.borrower[kept].tolist(),
        "amount": [text if amount else "" for text, amount in zip(texts, amounts, strict=True)],
    }
    flags = links.known + 2 * links.at_limit + 4 * links.earlier + 8 * links.in_range
    if flags[kept].any():
        data["flags"] = flags[kept].tolist()
    rounded = links.texts(kept)
    if len(result.samples) > 1:
        data |= {name: rounded[name] for name in ("chance", "mean", "low", "high")}
    if links.equity is not None:
        data["ofEquity"] = rounded["of_equity"]
    return data


def _words(links: LinkFigures, views: Sequence[StressView]) -> dict[str, str]:
    result = links.result
    words = links.words | {"links": _link_note(links), "untested": ""}
    if views:
        words["untested"] = (
            "No saved stress test lets this bank fail. bankcost stress adds one, with no option "
            "for all banks in turn, or with --bank for this one."
        )
    elif result.market.equity:
        words["untested"] = "Run bankcost stress on the folder, and then this report again."
    if len(result.samples) == 1:
        return words | {"amount": "Amount", "fails": "Fails", "stands": "no", "loan": ""}
    loan = "Beside a loan: its amount, and in how many samples the bank fails through it."
    return words | {"amount": f"In sample {result.sample}", "stands": "0%", "loan": loan}


def _link_note(links: LinkFigures) -> str:
    ranges = ranges_of(links.result)
    unless = " unless it is marked known" if links.known.any() else ""
    if links.in_range.any():
        unless = " unless it is marked known, or was given a range above zero"
    text = f"No link here is evidence of a loan{unless}"
    if ranges.networks == 1:
        return f"{text}."
    text += (
        f". Means and ranges are over {ranges.networks:,} samples, where one without the link "
        "counts as zero. They have only the digits that so many samples support. Shares of equity "
        "are those of the mean."
    )
    if not ranges.quantiles:
        text += " They are samples of one method, so their shares are no probabilities."
    return text
