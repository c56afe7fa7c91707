"""What the first screen says of the stress tests: one shock in words, and a few in a table."""

from collections.abc import Sequence

from bankcost_jax.model.errors import counted
from bankcost_jax.report.blocks import Bank, Block, Cell, Lead, Table, Text, Word
from bankcost_jax.report.events import Event, leading_events
from bankcost_jax.report.loss_tables import enough_for, statistic_text
from bankcost_jax.report.stress_cells import (
    bare_shock,
    brings_down,
    error_text,
    model_remarks,
    shock_words,
    span,
    unused,
    whole_of,
    widest,
)
from bankcost_jax.results.display import UNDEFINED, visible
from bankcost_jax.results.stress_tables import BANKS, DISTRIBUTION, FAILURES
from bankcost_jax.results.stress_view import (
    Record,
    StressView,
    chance_text,
    having,
    loss_text,
    unusual,
    variance_text,
)

_CASUALTIES = 5


def headline(views: Sequence[StressView], remarks: Sequence[Text]) -> list[Block]:
    """`remarks` go between the sentence and the table."""
    events = leading_events(views)
    first = events[0]
    lead: list[Block] = [Lead(_sentence(first)), *_assumptions(first), *_casualties(first)]
    return [*lead, *remarks, _table(events)]


def _sentence(event: Event) -> list[Word]:
    view, row = event.figures[event.model]
    ranges, title, settings = view.ranges, view.title(event.model), view.stress.info["settings"]
    mean, low, high = ranges.texts(row, "impact", loss_text)
    if not event.asked and not row["impact_max"]:
        return [f"Under {title}, no bank's failure costs the others anything."]
    ends = ""
    if ranges.probable:
        ends = f" (90% range: {low} to {high})"
    elif ranges.networks > 1:
        ends = f" (in every one of {ranges.networks:,} samples)"
        if low != high:
            ends = f" ({low} to {high} in {ranges.networks:,} samples)"
    whole = f"of {whole_of(view.stress)} under {title}"
    if view.many_scenarios:
        text = (
            f", {_over_scenarios(view, event.model, whole)} Contagion causes a mean loss of {mean}"
        )
    elif settings["loss"] or settings["scenarios"]:
        text = f", contagion costs a further {mean} {whole}"
    else:
        text = f", the other banks lose {mean} {whole}"
    varies = row["failures_min"] < row["failures_max"] or view.many_scenarios
    text += f"{ends}, and {'on average ' * varies}{brings_down(ranges, row)}."
    if not event.asked:
        text += f" {view.collapse(event.model, title) or _standing(view, event.model, row)}"
    period = view.keys.get("period")
    opening = f"In {visible(period, 40)}, if " if period else "If "
    return [opening, *bare_shock(event.first.stress, event.failing), text]


def _over_scenarios(view: StressView, model: str, whole: str) -> str:
    (row,) = having(view.rows(DISTRIBUTION, model), {"figure": "total"}).to_dict("records")
    scenarios = counted(int(view.summary[0]["shocks"]), "scenario")
    text = f"the mean loss over {scenarios} is {statistic_text(row, 'mean')} {whole}"
    if enough_for("es95", view):
        text += f", and {statistic_text(row, 'es95')} in the worst 5% of cases"
    if row["network_share"] >= 0:
        text += f". The network accounts for {variance_text(row['network_share'])} of its variance"
    return f"{text}."


def _assumptions(event: Event) -> list[Text]:
    view, _ = event.figures[event.model]
    phrases, left = unusual(view.stress), unused(view, event.model)
    text = f"Assumed: {', '.join(phrases)}. " * bool(phrases)
    text += f"{view.title(event.model)} {left}." * bool(left)
    return [Text(text)] * bool(text)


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


def _casualties(event: Event) -> list[Text]:
    view, _ = event.figures[event.model]
    rows, ranges = view.rows(FAILURES, event.model), view.ranges
    if view.many_scenarios:
        banks = view.rows(BANKS, event.model).rename(columns={"contagion_chance": "frequency"})
        rows = banks[banks["frequency"] > 0].sort_values(
            "frequency", ascending=False, kind="stable"
        )
    if (rows := having(rows, {"shock": event.failing[0]} if view.stress.in_turn else {})).empty:
        return []
    often = ", with this chance" if ranges.probable else ", in this share of the samples"
    if view.many_scenarios:
        often = " by contagion, in this share of the cases"
    varies = ranges.networks > 1 or view.many_scenarios
    words: list[Word] = [f"Brought down{often * varies}: "]
    for place, row in enumerate(rows.head(_CASUALTIES).to_dict("records")):
        chance = chance_text(row["frequency"], row.get("contagion_chance_mcse", 1))
        share = f" ({chance})" * varies
        words += [", " * bool(place), Bank(row["bank"]), share]
    more = len(rows) - _CASUALTIES
    return [Text([*words, f" and {more:,} more." if more > 0 else "."])]


def _table(events: Sequence[Event]) -> Table:
    first = events[0]
    ranges = first.figures[first.model][0].ranges
    fullest = sorted(events, key=lambda event: -len(event.figures))
    titles = {model: view.title(model) for e in fullest for model, (view, _) in e.figures.items()}
    full = widest(ranges, (row for e in events for _, row in e.figures.values()), "impact")

    def cell(event: Event, model: str) -> Cell:
        if model not in event.figures:
            return [UNDEFINED]
        view, row = event.figures[model]
        remark = "; ".join(filter(None, [brings_down(ranges, row), unused(view, model)]))
        return span(ranges, row, "impact", full, remark)

    rows: list[list[Cell]] = [
        [["If ", *shock_words(e.first.stress, e.failing)], *(cell(e, model) for model in titles)]
        for e in events
    ]
    header = ["Losses beyond the shock", *titles.values()]
    notes = [f"Each mean has the {ranges.label} beside it, and as a line."] * (ranges.networks > 1)
    if error := error_text(first.figures[first.model][1]):
        notes.append(f"The first mean under {titles[first.model]} has a {error}.")
    notes += dict.fromkeys(model_remarks(view) for e in events for view, _ in e.figures.values())
    notes += (
        view.collapse(model, view.title(model))
        for model, (view, _) in first.figures.items()
        if model != first.model and not first.asked
    )
    return Table("", header, rows, range(len(header)), " ".join(filter(None, notes)), cards=True)
