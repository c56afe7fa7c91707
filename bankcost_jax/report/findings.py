"""The first screen: what was found, how sure it is, and what was done to the input."""

from collections.abc import Sequence

from bankcost_jax.model.errors import counted
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report import cautions, style
from bankcost_jax.report.blocks import Bank, Block, Lead, Pair, Section, Text, Tiles, Word
from bankcost_jax.report.events import ROWS
from bankcost_jax.report.headline import headline
from bankcost_jax.report.link_figures import LinkFigures, ranges_of
from bankcost_jax.report.stress_sections import troubles
from bankcost_jax.results.display import number, percent, visible
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress_view import StressView


def findings_section(
    links: LinkFigures,
    views: Sequence[StressView],
    adjustments: Sequence[Adjustment],
    remarks: Sequence[Text],
) -> Section:
    """`remarks` say which of a run's networks this is, and what the run lacks."""
    result = links.result
    blocks: list[Block]
    if stressed := [view for view in views if view.summary]:
        blocks = headline(stressed, remarks)
    else:
        largest = links.largest("The largest loans", ROWS, ROWS)
        blocks = [
            Lead(_network_sentence(links)),
            *remarks,
            largest,
            *[Text(_advice(result))] * (not views),
        ]
    alarms = list(dict.fromkeys(text for view in views for text in troubles(view)))
    adjustments = [*adjustments, *(one for view in views for one in view.stress.adjustments)]
    cards = Pair(
        cautions.certainty(result, alarms),
        cautions.changes(adjustments, result.period, result.market),
    )
    return Section("findings", "Findings", [*blocks, cards, _tiles(links)])


def _volume(result: Result) -> str:
    return style.brief(result.market.total * float(result.market.unit))


def _network_sentence(links: LinkFigures) -> list[Word]:
    result, market = links.result, links.result.market
    counts = [network.links for network in result.found.networks]
    many = counted(counts[0], "link")
    if min(counts) < max(counts):
        many = f"{min(counts):,} to {max(counts):,} links, depending on the sample"
    banks = counted(market.size - (EXTERNAL in market.names), "bank")
    lender, borrower = int(market.assets.argmax()), int(market.liabilities.argmax())
    return [
        f"In {visible(result.period, 40)}, a " if result.period else "A ",
        f"market of {banks} and a volume of {_volume(result)} is reconstructed with {many}. ",
        Bank(market.names[lender]),
        f" lends most ({percent(market.assets[lender] / market.total, 0)} of the volume), and ",
        Bank(market.names[borrower]),
        f" borrows most ({percent(market.liabilities[borrower] / market.total, 0)}).",
    ]


def _advice(result: Result) -> str:
    if result.market.equity:
        return "To see what a bank's failure costs, run bankcost stress and then this report again."
    return "The input has no equity. For a stress test, give it to bankcost stress with --banks."


def _tiles(links: LinkFigures) -> Tiles:
    result, market, ranges = links.result, links.result.market, ranges_of(links.result)
    outside = EXTERNAL in market.names
    mean = links.frequency.sum()
    tiles = [
        ("Banks", number(market.size - outside), f"and {EXTERNAL}" * outside),
        ("Volume", _volume(result), "in the input's units"),
        ("Links", number(round(mean)), "in the average sample" * (ranges.networks > 1)),
    ]
    if links.known.any():
        share = percent(links.mean[links.known].sum() / links.mean.sum(), 0)
        tiles.append(("Known links", number(int(links.known.sum())), f"{share} of the volume"))
    worth = result.diagnostics.get("effective_samples", 0)
    remark = f"worth {worth:,.0f} independent" if worth > 0 else result.method
    tiles.append(("Samples", number(ranges.networks), remark))
    if (r_hat := result.diagnostics.get("r_hat", 0)) > 0:
        tiles.append(("R-hat", f"{r_hat:.2f}", "1 when the chains agree"))
    bulk, tail = (result.diagnostics.get(name, 0) for name in ("ess_bulk", "ess_tail"))
    if bulk > 0 and tail > 0:
        tiles.append(("Bulk ESS", f"{bulk:,.0f}", f"tail ESS {tail:,.0f}"))
    return Tiles(tiles)
