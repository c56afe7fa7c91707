"""What the first screen says of the stress tests: one shock in words, and a few in a table."""

from collections.abc import Iterator, Sequence
from dataclasses import dataclass

from bankcost_jax.model.errors import counted
from bankcost_jax.report.blocks import Bank, Block, Cell, Lead, Table, Text, Word
from bankcost_jax.report.stress_cells import (
    brings_down,
    figure_texts,
    lead_model,
    model_title,
    shock_words,
    span,
    whole_of,
    widest,
)
from bankcost_jax.results.display import UNDEFINED, visible
from bankcost_jax.results.stress import BANKS, FAILURES
from bankcost_jax.results.stress_view import Record, StressView, having, loss_text, share_text

ROWS = 4
_CASUALTIES = 5


@dataclass(frozen=True)
class _Event:
    """One shock under one set of assumptions, with its figures from every test that has them."""

    words: tuple[Word, ...]
    bank: str | None
    """The bank whose failure is the whole shock, if there is one."""
    asked: bool
    """The user chose this shock. Otherwise it is among the worst of all banks' failures."""
    figures: dict[str, tuple[StressView, Record]]
    """By model."""

    @classmethod
    def of(cls, view: StressView, bank: str | None, views: Sequence[StressView]) -> "_Event":
        """`bank` chooses among the shocks of a test in which each fails in turn."""
        settings = view.stress.info["settings"]
        if len(settings["bank"]) == 1 and settings["loss"] is None:
            (bank,) = settings["bank"]
        words, figures = shock_words(view.stress, bank), {}
        for other in (view, *views):
            if shock_words(other.stress, bank if other.stress.in_turn else None) != words:
                continue
            for row in other.summary:
                if other.stress.in_turn:
                    (row,) = having(other.rows(BANKS, row["model"]), {"bank": bank}).to_dict(
                        "records"
                    )
                figures.setdefault(row["model"], (other, row))
        return cls(tuple(words), bank, not view.stress.in_turn, figures)

    @property
    def model(self) -> str:
        return lead_model(list(self.figures))


def headline(views: Sequence[StressView], remarks: Sequence[Text]) -> list[Block]:
    """`remarks` go between the sentence and the table."""
    events = _events(views)
    return [Lead(_sentence(events[0])), *_casualties(events[0]), *remarks, _table(events)]


def _events(views: Sequence[StressView]) -> list[_Event]:
    """What the user asked about by name, then the worst failures, with room for a common loss."""
    shocks = [(view, None) for view in views if not view.stress.in_turn]
    named = [shock for shock in shocks if shock[0].stress.info["settings"]["bank"]]
    common = [shock for shock in shocks if not shock[0].stress.info["settings"]["bank"]]
    worst = [[(v, bank) for bank in _worst_banks(v)] for v in views if v.stress.in_turn]
    firsts = [shock for own in worst for shock in own[:1]]
    others = [shock for own in worst for shock in own[1:]]
    chosen: dict[tuple[Word, ...], _Event] = {}
    for view, bank in (*named[:2], *firsts[:1], *common[:1], *named[2:], *firsts, *others, *common):
        if len(chosen) < ROWS:
            event = _Event.of(view, bank, views)
            chosen.setdefault(event.words, event)
    return sorted(chosen.values(), key=lambda event: not isinstance(event.words[0], Bank))


def _worst_banks(view: StressView) -> Iterator[str]:
    """The most harmful bank of each model, and then the next ones of the leading model."""
    tables = {row["model"]: view.rows(BANKS, row["model"]) for row in view.summary}
    lead = tables[lead_model(list(tables))]["bank"].tolist()
    telling = (table for model, table in tables.items() if not view.collapse(model, model))
    tops = (table["bank"][table["impact_mean"] > 0] for table in telling)
    yield from dict.fromkeys([lead[0], *(bank for top in tops for bank in top[:1]), *lead[:ROWS]])


def _sentence(event: _Event) -> list[Word]:
    view, row = event.figures[event.model]
    ranges, title = view.ranges, model_title(event.model)
    mean, low, high = figure_texts(ranges, row, "impact", loss_text)
    if not event.asked and not row["impact_max"]:
        return [f"Under {title}, no bank's failure costs the others anything."]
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
    text = f", {who} {mean} of {whole_of(view)} under {title}{ends}, and "
    text += f"{'on average ' * (row['failures_min'] < row['failures_max'])}"
    text += f"{brings_down(ranges, row)}."
    if not event.asked:
        text += f" {view.collapse(event.model, title) or _standing(view, event.model, row)}"
    period = view.keys.get("period")
    return [f"In {visible(period, 40)}, if " if period else "If ", *event.words, text]


def _standing(view: StressView, model: str, worst: Record) -> str:
    """How clearly the failure that costs most is ahead of the others."""
    if worst["rank"] > 1:  # it is the worst under the models of another test
        return f"That ranks {worst['rank']:,.0f} among all failures."
    if (ties := len(view.leaders(model)) - 1) > 0:
        return f"The failure of {counted(ties, 'other bank')} costs as much."
    low, high = (f"impact_{end}" for end in view.ranges.ends)
    close = int((view.rows(BANKS, model)[high] >= worst[low]).sum()) - 1
    if close < 1 or view.ranges.networks == 1:
        return "No other bank's failure costs as much."
    others = counted(close, "other bank")
    return f"That is the worst on average, but its range overlaps that of {others}."


def _casualties(event: _Event) -> list[Text]:
    view, _ = event.figures[event.model]
    rows, ranges = view.rows(FAILURES, event.model), view.ranges
    if (rows := having(rows, {"shock": event.bank} if view.stress.in_turn else {})).empty:
        return []
    often = ", with this chance" if ranges.probable else ", in this share of the samples"
    words: list[Word] = [f"Brought down{often * (ranges.networks > 1)}: "]
    for place, row in enumerate(rows.head(_CASUALTIES).to_dict("records")):
        share = f" ({share_text(row['frequency'])})" * (ranges.networks > 1)
        words += [", " * bool(place), Bank(row["bank"]), share]
    more = len(rows) - _CASUALTIES
    return [Text([*words, f" and {more:,} more." if more > 0 else "."])]


def _table(events: Sequence[_Event]) -> Table:
    first = events[0]
    ranges = first.figures[first.model][0].ranges
    fullest = sorted(events, key=lambda event: -len(event.figures))
    models = list(dict.fromkeys(model for event in fullest for model in event.figures))
    full = widest(ranges, (row for e in events for _, row in e.figures.values()), "impact")

    def cell(event: _Event, model: str) -> Cell:
        if model not in event.figures:
            return [UNDEFINED]
        _, row = event.figures[model]
        return span(ranges, row, "impact", full, brings_down(ranges, row))

    rows = [[("If ", *event.words), *(cell(event, model) for model in models)] for event in events]
    header = ["Losses beyond the shock", *map(model_title, models)]
    notes = [f"Each mean has the {ranges.label} beside it, and as a line."] * (ranges.networks > 1)
    notes += (
        view.collapse(model, model_title(model))
        for model, (view, _) in first.figures.items()
        if model != first.model and not first.asked
    )
    return Table("", header, rows, range(len(header)), " ".join(filter(None, notes)), cards=True)
