"""The first screen: what was found, how sure it is, and what was done to the input."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass
from typing import Any

from bankcost_jax.model.errors import counted
from bankcost_jax.model.market import EXTERNAL
from bankcost_jax.model.totals import Adjustment
from bankcost_jax.report import cautions, style
from bankcost_jax.report.blocks import Bank, Cell, Lead, Pair, Section, Table, Text, Tiles
from bankcost_jax.report.link_figures import LinkFigures, ranges_of
from bankcost_jax.report.stress_cells import (
    brings_down,
    lead_model,
    model_title,
    shock_words,
    span,
    whole_of,
    widest,
)
from bankcost_jax.report.stress_sections import troubles
from bankcost_jax.results.display import UNDEFINED, number, percent
from bankcost_jax.results.result import Result
from bankcost_jax.results.stress import BANKS, FAILURES
from bankcost_jax.results.stress_view import Record, StressView, having, loss_text, share_text

_ROWS = 4
_CASUALTIES = 5


@dataclass(frozen=True)
class _Event:
    """One shock, with its `impact` and `failures` under each model."""

    view: StressView
    words: tuple[str | Bank, ...]
    figures: dict[str, Record]
    bank: str | None = None
    """The one that fails, of a scenario in which each does in turn."""


def findings_section(
    links: LinkFigures,
    views: Sequence[StressView],
    adjustments: Sequence[Adjustment],
    remarks: Sequence[Text],
) -> Section:
    """`remarks` say which of a run's networks this is, and what the run lacks."""
    result = links.result
    blocks: list[Any]
    if events := _events([view for view in views if view.summary]):
        blocks = [Lead(_loss_sentence(events[0])), *_casualties(events[0]), *remarks]
        blocks.append(_event_table(events))
    else:
        largest = links.largest("The largest loans", _ROWS, _ROWS)
        blocks = [Lead(_network_sentence(links)), *remarks, largest, Text(_advice(result))]
    alarms = list(dict.fromkeys(text for view in views for text in troubles(view)))
    adjustments = [*adjustments, *(one for view in views for one in view.stress.adjustments)]
    cards = Pair(cautions.certainty(result, alarms), cautions.changes(adjustments, result))
    return Section("findings", "Findings", [*blocks, cards, _tiles(links)])


def _events(views: Sequence[StressView]) -> list[_Event]:
    """What the user asked about by name, then the worst failures, with room for a common loss."""
    named, common, worst = list[_Event](), list[_Event](), []
    for view in views:
        settings = view.stress.info["settings"]
        if view.stress.in_turn:
            worst.append(list(_worst_failures(view)))
        else:
            figures = {row["model"]: row for row in view.summary}
            event = _Event(view, tuple(shock_words(settings)), figures)
            (named if settings["bank"] else common).append(event)
    firsts = [event for events in worst for event in events[:1]]
    others = [event for events in worst for event in events[1:]]
    chosen: dict[Any, _Event] = {}
    for event in (*named[:2], *firsts[:1], *common[:1], *named[2:], *firsts, *others, *common):
        if len(chosen) < _ROWS:
            chosen.setdefault(event.words, event)
    return sorted(chosen.values(), key=lambda event: not isinstance(event.words[0], Bank))


def _worst_failures(view: StressView) -> Iterator[_Event]:
    """The most harmful bank of each model, and then the next ones of the leading model."""
    tables = {
        row["model"]: view.rows(BANKS, row["model"]).set_index("bank") for row in view.summary
    }
    lead = tables[lead_model(list(tables))]
    telling = (table for model, table in tables.items() if not view.collapse(model, model))
    tops = (table.index[table["impact_mean"] > 0] for table in telling)
    banks = [lead.index[0], *(bank for top in tops for bank in top[:1]), *lead.index[:_ROWS]]
    for bank in dict.fromkeys(banks):
        words = shock_words(view.stress.info["settings"] | {"bank": [bank]})
        figures = {model: table.loc[bank].to_dict() for model, table in tables.items()}
        yield _Event(view, tuple(words), figures, bank)


def _loss_sentence(event: _Event) -> list[str | Bank]:
    view, ranges, model = event.view, event.view.ranges, lead_model(list(event.figures))
    row = event.figures[model]
    mean, low, high = map(loss_text, ranges.of(row, "impact"))
    if view.stress.in_turn and not row["impact_max"]:
        return [f"Under {model_title(model)}, no bank's failure costs the others anything."]
    ends = ""
    if ranges.probable:
        ends = f" (90% range: {low} to {high})"
    elif ranges.networks > 1:
        ends = f" (in every one of {ranges.networks:,} samples)"
        if low != high:
            ends = f" ({low} to {high} in {ranges.networks:,} samples)"
    who = (
        "the other banks lose" if isinstance(event.words[0], Bank) else "contagion costs a further"
    )
    text = f", {who} {mean} of {whole_of(view)} under {model_title(model)}{ends}, and "
    text += f"{'on average ' * (row['failures_min'] < row['failures_max'])}"
    text += f"{brings_down(ranges, row)}."
    if caution := view.collapse(model, model_title(model)):
        text += f" {caution}"
    elif view.stress.in_turn:
        text += f" {_standing(view, model, row)}"
    return ["If ", *event.words, text]


def _standing(view: StressView, model: str, worst: Record) -> str:
    """How clearly the failure that costs most is ahead of the others."""
    if (ties := len(view.leaders(model)) - 1) > 0:
        return f"The failure of {counted(ties, 'other bank')} costs as much."
    low, high = (f"impact_{end}" for end in view.ranges.ends)
    close = int((view.rows(BANKS, model)[high] >= worst[low]).sum()) - 1
    if close < 1 or view.ranges.networks == 1:
        return "No other bank's failure costs as much."
    others = counted(close, "other bank")
    return f"That is the worst on average, but its range overlaps that of {others}."


def _casualties(event: _Event) -> list[Text]:
    rows = event.view.rows(FAILURES, lead_model(list(event.figures)))
    if (rows := having(rows, {"shock": event.bank} if event.bank else {})).empty:
        return []
    ranges = event.view.ranges
    often = ", with this chance" if ranges.probable else ", in this share of the samples"
    words: list[str | Bank] = [f"Brought down{often * (ranges.networks > 1)}: "]
    for place, row in enumerate(rows.head(_CASUALTIES).to_dict("records")):
        share = f" ({share_text(row['frequency'])})" * (ranges.networks > 1)
        words += [", " * bool(place), Bank(row["bank"]), share]
    more = len(rows) - _CASUALTIES
    return [Text([*words, f" and {more:,} more." if more > 0 else "."])]


def _event_table(events: Sequence[_Event]) -> Table:
    ranges = events[0].view.ranges
    models = list(dict.fromkeys(model for event in events for model in event.figures))
    full = widest(ranges, (row for event in events for row in event.figures.values()), "impact")

    def cell(row: Record | None) -> Cell:
        if row is None:
            return [UNDEFINED]
        return span(ranges, row, "impact", full, brings_down(ranges, row))

    rows = [[("If ", *e.words), *(cell(e.figures.get(model)) for model in models)] for e in events]
    header = ["Losses beyond the shock", *map(model_title, models)]
    note = f"Each mean has the {ranges.label} beside it, and as a line." * (ranges.networks > 1)
    view = events[0].view
    others = (model for model in models if model != lead_model(models))
    note = " ".join([note, *(view.collapse(model, model_title(model)) for model in others)])
    return Table("", header, rows, range(len(header)), note.strip(), cards=True)


def _volume(result: Result) -> str:
    return style.brief(result.market.total * float(result.market.unit))


def _network_sentence(links: LinkFigures) -> list[str | Bank]:
    result, market = links.result, links.result.market
    counts = [network.links for network in result.found.networks]
    many = counted(counts[0], "link")
    if min(counts) < max(counts):
        many = f"{min(counts):,} to {max(counts):,} links, depending on the sample"
    banks = counted(market.size - (EXTERNAL in market.names), "bank")
    lender, borrower = int(market.assets.argmax()), int(market.liabilities.argmax())
    return [
        f"A market of {banks} and a volume of {_volume(result)} is reconstructed with {many}. ",
        Bank(market.names[lender]),
        f" lends most ({percent(market.assets[lender] / market.total, 0)} of the volume), and ",
        Bank(market.names[borrower]),
        f" borrows most ({percent(market.liabilities[borrower] / market.total, 0)}).",
    ]


def _advice(result: Result) -> str:
    if result.market.equity:
        return "To see what a bank's failure costs, run bankcost stress and then this report again."
    return "The input has no equity, so there is no stress test."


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
    return Tiles(tiles)
